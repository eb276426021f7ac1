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
    """A repair crew that components share. A job is a call-out, if any, and then the repair.

    Parameters
    ----------
    size : int
        The repairers, each on one job at a time.
    policy : str
        The queue discipline: "fifo", "lifo", or "priority" (by the components' priority, then by
        arrival). "preemptive" and "preemptive_lifo" order jobs as "priority" and "lifo" do, and a
        job that comes first takes over a repairer.
    interrupted : str
        Whether a preempted job will "resume" or "restart".
    call_out : distribution, optional
        The time to get to the job.
    batch : bool
        Whether the end of one job restores every part that the crew has, at work or waiting.
    pace_while_down : float
        How many times as fast the crew works while the system is down.

    Examples
    --------
    With one repairer, the states of this pair have the weights 1, 1 and 0.5.

    >>> from relsim import Component, Crew, Exponential, Model, Parallel, solve
    >>> pump = Component(life=Exponential(rate=1), repair=Exponential(rate=2), crew="fitter")
    >>> model = Model(Parallel("a", "b"), dict.fromkeys("ab", pump), crews={"fitter": Crew(size=1)})
    >>> round(solve(model, "unavailability")["unavailability"].value, 6)
    0.2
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
    """Spare parts, replenished one for one: an (S - 1, S) policy.

    Parameters
    ----------
    size : int
        The spares on the shelf at time zero.
    lead_time : distribution
        From a demand to the delivery of the spare that it orders.

    Examples
    --------
    With an empty shelf, each outage is a lead time and a repair.

    >>> from relsim import Component, Exponential, Model, Series, Stock, solve
    >>> pump = Component(life=Exponential(mean=90), repair=Exponential(mean=2), stock="seals")
    >>> seals = Stock(size=0, lead_time=Exponential(mean=8))
    >>> model = Model(Series("pump"), {"pump": pump}, stocks={"seals": seals})
    >>> round(solve(model, "mdt")["mdt"].value, 6)
    10.0
    """

    size: int
    lead_time: Distribution | Any

    def __post_init__(self) -> None:
        lead_time = as_distribution("lead_time", self.lead_time)
        assign(self, size=integer("size", self.size, 0, 10_000), lead_time=lead_time)
