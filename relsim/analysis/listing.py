"""A listing of cut sets, path sets, disjoint products or solution structures."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from relsim.results import Tabular


@dataclass(frozen=True, kw_only=True)
class Entry:
    """One item of a `Listing`: some components work, some have failed, and the rest do not matter.

    Attributes
    ----------
    working : tuple of str
        The members of a path set or a solution structure, or a product's working components.
    failed : tuple of str
        The members of a cut set, or a product's failed components.
    probability : float or None
        The product of its members' probabilities. None where the components are not independent,
        or their probabilities change with time and no time was given.
    importance : float or None
        For a cut set, its probability divided by that of the system being down.

    Examples
    --------
    The system is down with probability 1 - 0.99 * 0.96 = 0.0496:

    >>> import relsim
    >>> valve, pump = relsim.Component(reliability=0.99), relsim.Component(reliability=0.8)
    >>> rbd = relsim.Series("valve", relsim.Parallel("a", "b"))
    >>> model = relsim.Model(rbd, {"valve": valve, "a": pump, "b": pump})
    >>> entry = relsim.minimal_cut_sets(model).entries[1]
    >>> entry.failed, round(entry.probability, 6), round(entry.importance, 4)
    (('a', 'b'), 0.04, 0.8065)
    >>> print(entry)
    q[a]*q[b]
    """

    working: tuple[str, ...] = ()
    failed: tuple[str, ...] = ()
    probability: float | None = None
    importance: float | None = None

    @property
    def members(self) -> frozenset[str]:
        """The names of the working and the failed components together."""
        return frozenset((*self.working, *self.failed))

    def __str__(self) -> str:
        """As a product: p for a part that works, q for one that has failed."""
        factors = [*(f"p[{n}]" for n in self.working), *(f"q[{n}]" for n in self.failed)]
        return "*".join(factors) or "1"


@dataclass(frozen=True)
class Listing(Tabular):
    """The first members of a family of sets, such as the minimal cut sets, and the size of it all.

    Iterating gives the entries, and `len` their number.

    Attributes
    ----------
    entries : tuple of Entry
        Those that were asked for.
    count : int
        How many there are in all, whatever `limit` and `max_order` kept.

    Examples
    --------
    A 3-out-of-10 system fails when any 8 of its components do, and C(10, 8) = 45:

    >>> import relsim
    >>> parts = {f"c{i}": relsim.Component(reliability=0.9) for i in range(10)}
    >>> model = relsim.Model(relsim.KOfN(3, list(parts)), parts)
    >>> cut_sets = relsim.minimal_cut_sets(model, limit=2)
    >>> len(cut_sets), cut_sets.count, cut_sets.to_rows()[0]["order"]
    (2, 45, 8)
    """

    entries: tuple[Entry, ...]
    count: int

    def __iter__(self) -> Iterator[Entry]:
        return iter(self.entries)

    def __len__(self) -> int:
        return len(self.entries)

    def to_rows(self) -> list[dict[str, Any]]:
        """A dictionary for each entry: its order, members, probability and importance."""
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
