"""What a repair needs: someone to do it, and a spare part."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from relsim.errors import ModelError, suggestion
from relsim.model.distributions import Distribution, as_distribution
from relsim.model.validation import assign, flag, integer, invalid, positive

QUEUE_DISCIPLINES = ("fifo", "lifo", "priority", "preemptive", "preemptive_lifo")
PREEMPTION_RULES = ("resume", "restart")


@dataclass(frozen=True, kw_only=True)
class Crew:
    """`size` repairers, each on one job at a time. A job is a `call_out`, if any, then the repair.

    The `policy` orders the jobs: by arrival (`fifo`), the latest first (`lifo`), or by the parts'
    priority and then by arrival (`priority`). `preemptive` is `priority`, and `preemptive_lifo` is
    `lifo`, with a job that comes first taking over a repairer; the `interrupted` job will
    `resume` or `restart`. With `batch`, the end of one job mends every part that the crew has.
    While the system is down the crew works `pace_while_down` times as fast.
    """

    size: int = 1
    policy: str = "fifo"
    interrupted: str = "resume"
    call_out: Distribution | Any = None
    batch: bool = False
    pace_while_down: float = 1.0

    def __post_init__(self) -> None:
        assign(
            self,
            size=integer("size", self.size),
            batch=flag("batch", self.batch),
            pace_while_down=positive("pace_while_down", self.pace_while_down),
        )
        for key, known in (("policy", QUEUE_DISCIPLINES), ("interrupted", PREEMPTION_RULES)):
            if getattr(self, key) not in known:
                raise invalid(key, getattr(self, key), suggestion(getattr(self, key), known))
        if self.interrupted != "resume" and not self.preempts:
            raise ModelError(
                "no job is ever interrupted; use a preemptive policy", ("interrupted",)
            )
        if self.call_out is not None:
            assign(self, call_out=as_distribution("call_out", self.call_out))

    @property
    def preempts(self) -> bool:
        return self.policy.startswith("preemptive")

    @property
    def uses_priority(self) -> bool:
        return self.policy in ("priority", "preemptive")


@dataclass(frozen=True, kw_only=True)
class Stock:
    """`size` spares on the shelf. Each demand orders one, which comes after the `lead_time`."""

    size: int
    lead_time: Distribution | Any

    def __post_init__(self) -> None:
        lead_time = as_distribution("lead_time", self.lead_time)
        assign(self, size=integer("size", self.size, 0, 10_000), lead_time=lead_time)
