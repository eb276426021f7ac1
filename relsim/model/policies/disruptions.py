"""What strikes several parts at once: shocks, and the failure of the system itself."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from relsim.errors import ModelError
from relsim.model.distributions import Distribution, as_distribution
from relsim.model.validation import FrozenMap, assign, entries, name, probability


@dataclass(frozen=True, init=False)
class Shock:
    """A common cause that comes again and again, `interval` apart.

    It fails each working part in `hits` with the probability given, or surely if they are just
    listed. A name may be that of a mode, as in `valve.stuck`; otherwise the first mode is meant.
    """

    interval: Distribution
    hits: Mapping[str, float]

    def __init__(
        self, *, interval: Distribution | Any, hits: Mapping[str, float] | Sequence[str]
    ) -> None:
        if not isinstance(hits, Mapping) or not hits:
            hits = dict.fromkeys(entries("hits", hits or ()), 1.0)
        chances = {name(n, ("hits",)): probability("hits", p, n) for n, p in hits.items()}
        assign(self, interval=as_distribution("interval", interval), hits=FrozenMap(chances))


@dataclass(frozen=True, kw_only=True)
class Outage:
    """What happens while the system is down.

    The parts in `suspend`, or all if it is true, do not age, fail or suffer shocks. With a
    `renewal`, everything stops instead, and after that time the system starts again as at time
    zero.
    """

    suspend: bool | Sequence[str] = False
    renewal: Distribution | Any = None

    def __post_init__(self) -> None:
        if not isinstance(self.suspend, bool):
            listed = enumerate(entries("suspend", self.suspend))
            assign(self, suspend=tuple(name(part, ("suspend", i)) for i, part in listed))
        if self.renewal is not None:
            assign(self, renewal=as_distribution("renewal", self.renewal))
            if not isinstance(self.suspend, bool):
                raise ModelError("a renewal stops every part; remove suspend", ("suspend",))

    def suspends(self, part: str) -> bool:
        return self.suspend if isinstance(self.suspend, bool) else part in self.suspend
