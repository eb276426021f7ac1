"""Place invariants by Farkas's elimination (Martinez and Silva, 1982), in whole numbers."""

from __future__ import annotations

import math
from collections import Counter
from typing import NamedTuple

from petri.model.net import Net
from relsim.errors import LimitError

_MAX_WORK = 30_000_000  # comparisons of two sets of places


class _FarkasRow(NamedTuple):
    """Weights of places, those places as bits, and what each transition does to the sum."""

    weights: dict[str, int]
    support: int
    changes: dict[str, int]


def minimal_invariants(net: Net) -> list[dict[str, int]]:
    """The weightings of places, none below zero, that no firing changes, with fewest places."""
    rows = {p: _FarkasRow({p: 1}, 1 << bit, {}) for bit, p in enumerate(net.places)}
    for name, transition in net.transitions.items():
        for place, change in transition.changes.items():
            rows[place].changes[name] = change
    current, work = list(rows.values()), 0
    while name := _next_pivot(current):
        gaining = [row for row in current if row.changes.get(name, 0) > 0]
        losing = [row for row in current if row.changes.get(name, 0) < 0]
        supports = [row.support for row in current]
        work += len(gaining) * len(losing) * len(supports)
        if work > _MAX_WORK:
            raise LimitError("the net has too many place invariants to list; ask for bounds")
        current = [row for row in current if name not in row.changes] + [
            _eliminate(one, other, name)
            for one in gaining
            for other in losing
            if _is_minimal(one.support | other.support, supports)
        ]
    ordered = sorted(current, key=lambda row: (row.support & -row.support, row.support))
    return [{p: row.weights[p] for p in net.places if p in row.weights} for row in ordered]


def _next_pivot(rows: list[_FarkasRow]) -> str:
    """The transition whose removal adds the fewest rows; empty when none is left."""
    signs = Counter((name, change > 0) for row in rows for name, change in row.changes.items())

    def added(name: str) -> int:
        return (signs[name, True] - 1) * (signs[name, False] - 1)

    return min((name for name, _ in signs), key=added, default="")


def _is_minimal(union: int, supports: list[int]) -> bool:
    """Whether only the two rows that make it lie within it."""
    return sum(support | union == union for support in supports) == 2


def _eliminate(one: _FarkasRow, other: _FarkasRow, name: str) -> _FarkasRow:
    a, b = -other.changes[name], one.changes[name]

    def mixed(first: dict[str, int], second: dict[str, int]) -> dict[str, int]:
        sums = {key: a * first.get(key, 0) + b * second.get(key, 0) for key in first | second}
        return {key: value for key, value in sums.items() if value}

    weights, changes = mixed(one.weights, other.weights), mixed(one.changes, other.changes)
    common = math.gcd(*weights.values())
    return _FarkasRow(
        {place: weight // common for place, weight in weights.items()},
        one.support | other.support,
        {key: change // common for key, change in changes.items()},
    )
