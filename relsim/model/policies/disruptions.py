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
    """A recurring event that fails several parts at once: a common cause as a shock model.

    Parameters
    ----------
    interval : distribution
        The time between shocks.
    hits : mapping of str to float, or list of str
        The probability that a shock fails each working part; 1 if they are just listed. A name may
        be that of a failure mode, as in `valve.stuck`; otherwise the first mode is meant.

    Examples
    --------
    >>> from relsim import Component, Exponential, Model, Series, Shock, solve
    >>> flood = Shock(interval=Exponential(rate=0.02), hits={"pump": 0.5})
    >>> pump = Component(life=Exponential(rate=0.01))
    >>> model = Model(Series("pump"), {"pump": pump}, shocks={"flood": flood})
    >>> round(solve(model, "mttf")["mttf"].value, 6)  # 1 / (0.01 + 0.02 * 0.5)
    50.0
    """

    interval: Distribution
    hits: Mapping[str, float]

    def __init__(
        self, *, interval: Distribution | Any, hits: Mapping[str, float] | Sequence[str]
    ) -> None:
        if not isinstance(hits, Mapping) or not hits:
            hits = dict.fromkeys(entries("hits", hits or ()), 1.0)
        checked = {name(n, ("hits",)): probability("hits", p, n) for n, p in hits.items()}
        assign(self, interval=as_distribution("interval", interval), hits=FrozenMap(checked))


@dataclass(frozen=True, kw_only=True)
class Outage:
    """What happens to the parts while the system is down.

    Parameters
    ----------
    suspend : bool or list of str
        The parts, or all if true, that then do not age, fail or suffer shocks.
    renewal : distribution, optional
        Everything stops instead, and after this time the system starts again as at time zero.

    Examples
    --------
    Two suspended parts in series have the availability 1 / (1 + 0.125 + 0.125).

    >>> from relsim import Component, Exponential, Model, Outage, Series, solve
    >>> parts = dict.fromkeys("ab", Component(life=Exponential(mean=8), repair=Exponential(mean=1)))
    >>> model = Model(Series("a", "b"), parts, outage=Outage(suspend=True))
    >>> round(solve(model, "availability")["availability"].value, 6)
    0.8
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
