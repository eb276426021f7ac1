"""The solution structures of a P-graph, by the algorithm SSG."""

from __future__ import annotations

import dataclasses
import itertools
from collections.abc import Iterator

from relsim import deadline
from relsim.errors import LimitError
from relsim.model.structures.pgraph import PGraph


def list_solution_structures(process: PGraph, limit: int) -> list[tuple[str, ...]]:
    if len(found := list(itertools.islice(_ssg(process), limit + 1))) > limit:
        raise LimitError(f"there are over {limit:,} solution structures; raise --max-states")
    return found


def _ssg(process: PGraph) -> Iterator[tuple[str, ...]]:
    """Every set of units that meets the five axioms, once each.

    This is the algorithm SSG (Friedler, Varga and Fan, Chemical Engineering Science 50, 1995):
    for one needed material after another, decide which of its makers are in.
    """
    process = dataclasses.replace(process, start_up=False)  # the axioms let a loop feed itself
    units = process.maximal_structure()
    producers: dict[str, set[str]] = {}
    for unit in units:
        for material in process.units[unit].outputs:
            producers.setdefault(material, set()).add(unit)

    def extensions(
        chosen: frozenset[str], excluded: frozenset[str], material: str
    ) -> Iterator[tuple[frozenset[str], frozenset[str]]]:
        free = sorted(producers[material] - chosen - excluded)
        for size in range(producers[material].isdisjoint(chosen), len(free) + 1):
            for taken in itertools.combinations(free, size):
                yield chosen.union(taken), excluded.union(free).difference(taken)

    stack = [iter([(frozenset[str](), frozenset[str]())])] if units else []
    while stack:
        deadline.check()
        if (decided := next(stack[-1], None)) is None:
            stack.pop()
            continue
        chosen, excluded = decided
        if excluded and not chosen.issubset(process.maximal_structure(set(units) - excluded)):
            continue
        needed = [*process.products, *(m for u in sorted(chosen) for m in process.units[u].inputs)]
        undecided = [
            m
            for m in needed
            if m in producers and not (producers[m] & chosen and producers[m] <= chosen | excluded)
        ]
        if undecided:
            stack.append(extensions(chosen, excluded, undecided[0]))
        else:
            yield tuple(unit for unit in units if unit in chosen)
