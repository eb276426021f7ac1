"""The sets that describe a structure: cuts, paths, disjoint products, solution structures."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

from relsim import deadline
from relsim.engine.session import time_limited
from relsim.engine.settings import Settings, read_settings
from relsim.errors import LimitError, ModelError
from relsim.exact import independence
from relsim.model.measures.expansion import single_system
from relsim.model.measures.measure import Measure
from relsim.model.model import Model
from relsim.model.structures.pgraph import PGraph
from relsim.model.validation import integer, invalid
from relsim.results import Displayed

if TYPE_CHECKING:
    import pandas as pd

    from relsim.analysis.cut_set_sources import CutSetSource

SortKey = Literal["order", "probability"]


@dataclass(frozen=True, kw_only=True)
class Entry:
    """Components that work and components that have failed, with all others in either state."""

    working: tuple[str, ...] = ()
    failed: tuple[str, ...] = ()
    probability: float | None = None
    importance: float | None = None
    """Of a cut set: its probability over that of the system being down."""

    @property
    def members(self) -> frozenset[str]:
        return frozenset((*self.working, *self.failed))

    def __str__(self) -> str:
        """As a product: p for a part that works, q for one that has failed."""
        factors = [*(f"p[{n}]" for n in self.working), *(f"q[{n}]" for n in self.failed)]
        return "*".join(factors) or "1"


@dataclass(frozen=True)
class Listing(Displayed):
    """The first `entries` of a family that has `count` in all."""

    entries: tuple[Entry, ...]
    count: int

    def __iter__(self) -> Iterator[Entry]:
        return iter(self.entries)

    def __len__(self) -> int:
        return len(self.entries)

    def to_rows(self) -> list[dict[str, Any]]:
        return [
            {
                "order": len(entry.members),
                "working": " + ".join(entry.working),
                "failed": " + ".join(entry.failed),
                "probability": entry.probability,
                "importance": entry.importance,
            }
            for entry in self.entries
        ]

    def to_frame(self) -> pd.DataFrame:
        import pandas as pd

        return pd.DataFrame(self.to_rows())


def minimal_cut_sets(
    model: Model,
    *,
    by: SortKey = "order",
    time: float | None = None,
    limit: int | None = None,
    max_order: int | None = None,
    **settings: Any,
) -> Listing:
    """The least sets whose failure fails the system: smallest first, or likeliest first.

    Probabilities are those at `time`, or else fixed or long-run ones. Under negation, a cut set
    fails the system when all else works. `limit` keeps the first so many.
    """
    with time_limited(read_settings(model, settings)):
        return _ListingBuilder(model, time, limit, settings).sets(True, by, max_order)


def minimal_path_sets(
    model: Model,
    *,
    by: SortKey = "order",
    time: float | None = None,
    limit: int | None = None,
    max_order: int | None = None,
    **settings: Any,
) -> Listing:
    """The least sets whose working keeps the system up. Options are those of the cut sets."""
    with time_limited(read_settings(model, settings)):
        return _ListingBuilder(model, time, limit, settings).sets(False, by, max_order)


def disjoint_products(
    model: Model, *, time: float | None = None, limit: int | None = None, **settings: Any
) -> Listing:
    """The reliability polynomial: cases that exclude each other, and in which the system is up."""
    with time_limited(read_settings(model, settings)):
        lister = _ListingBuilder(model, time, limit, settings)
        count, products = lister.source.products()
        return lister.take(itertools.starmap(lister.entry, products), count)


def solution_structures(model: Model, *, limit: int | None = None, **settings: Any) -> Listing:
    """Every set of a P-graph's units that meets the five axioms."""
    from relsim.exact.enumeration.solution_structures import list_solution_structures

    options = read_settings(model, settings)
    if not isinstance(model.structure, PGraph):
        raise ModelError("only a P-graph has solution structures; convert the model to one")
    with time_limited(options):
        found = sorted(list_solution_structures(model.structure, options.max_states), key=len)
    kept = found[: None if limit is None else integer("limit", limit, 0)]
    return Listing(tuple(Entry(working=units) for units in kept), len(found))


class _ListingBuilder:
    def __init__(
        self, model: Model, time: float | None, limit: int | None, settings: dict[str, Any]
    ) -> None:
        from relsim.analysis.cut_set_sources import cut_set_source  # loads numba

        self.settings: Settings = read_settings(model, settings)
        self.limit = None if limit is None else integer("limit", limit, 0)
        system = single_system(model, "a listing")
        self.source: CutSetSource = cut_set_source(system, self.settings)
        self.rank = {name: place for place, name in enumerate(system.components)}
        self.obstacles = independence.objections(system, Measure("unavailability", time))
        if time is None and not (
            system.is_static or any(p.repair for p in system.relevant.values())
        ):
            self.obstacles = ["the probabilities change with time; give one with --time"]
        if self.obstacles and time is not None:
            raise ModelError(f"there are no probabilities at that time: {self.obstacles[0]}")
        self.chances = None if self.obstacles else self.source.chances(time)

    def entry(self, working: Iterable[str], failed: Iterable[str], cut: bool = False) -> Entry:
        deadline.check()
        good, bad = (tuple(sorted(names, key=self.rank.__getitem__)) for names in (working, failed))
        if self.chances is None:
            return Entry(working=good, failed=bad)
        works, fails, down = self.chances
        chance = math.prod(
            [*(works[name] for name in good), *(fails[name] for name in bad)], start=1.0
        )
        importance = chance / down if cut and down else None
        return Entry(working=good, failed=bad, probability=chance, importance=importance)

    def sets(self, cuts: bool, by: SortKey, max_order: int | None) -> Listing:
        if by not in ("order", "probability"):
            raise invalid("by", by, "use order or probability")
        if by == "probability" and self.obstacles:
            raise ModelError(f"cannot sort by probability: {self.obstacles[0]}")
        most = math.inf if max_order is None else integer("max_order", max_order, 0)
        odds = {} if self.chances is None else self.chances[1] if cuts else self.chances[0]
        # A member costs more than any probability can, wherever the order comes first.
        each = 1e6 if by == "order" or max_order is not None else 0.0
        count, found = self.source.sets(
            cuts, lambda n: each - math.log(max(odds.get(n, 1), 1e-300))
        )
        wanted = itertools.takewhile(lambda members: len(members) <= most, found)
        entries: Iterable[Entry] = (
            self.entry((), m, True) if cuts else self.entry(m, ()) for m in wanted
        )
        if by == "probability" and max_order is not None:
            entries = sorted(self._all(entries), key=lambda entry: -(entry.probability or 0))
        return self.take(entries, count)

    def take(self, entries: Iterable[Entry], count: float) -> Listing:
        return Listing(self._all(itertools.islice(entries, self.limit)), int(min(count, 1e308)))

    def _all(self, entries: Iterable[Entry]) -> tuple[Entry, ...]:
        most = self.settings.max_states
        if len(listed := tuple(itertools.islice(entries, most + 1))) > most:
            raise LimitError(f"that lists more than {most:,}; give a limit, or raise --max-states")
        return listed
