"""Pivotal decomposition (factoring): a system's states as a sum of disjoint products."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from relsim import deadline
from relsim.errors import LimitError
from relsim.numerics.arrays import Floats

WORKS, FAILED, EITHER = range(3)


@dataclass(frozen=True)
class DisjointProducts:
    """Each product is a row, with WORKS, FAILED or EITHER for each variable."""

    up: NDArray[np.int8]
    down: NDArray[np.int8]
    undecided: NDArray[np.int8]


def sum_of_products(products: NDArray[np.int8], works: Floats, fails: Floats) -> Floats:
    """The probability of disjoint products. Leading axes of the probabilities are kept."""
    factors = np.stack([works, fails, np.ones_like(works)], axis=-1)
    terms = np.ones((*works.shape[:-1], len(products)))
    for variable, column in enumerate(products.T):
        deadline.check(terms.size)
        terms *= factors[..., variable, :][..., column]
    return terms.sum(axis=-1)


def too_many_tests(limit: int) -> LimitError:
    return LimitError(
        f"it would test more than {limit:,} states of this structure; raise --max-states, set "
        "--max-failures, or try relsim simulate"
    )


def enumerate_states(
    operates: Callable[[frozenset[int]], bool],
    count: int,
    noncoherent: int,
    max_tests: int,
    max_failures: int | None = None,
) -> DisjointProducts:
    """Decide one variable after another, and stop wherever the rest cannot matter.

    Where the best case under a node fails, all do; where the worst works, all do. Each child
    shares one of the two with its parent, so a node costs one test. That does not hold for the
    first `noncoherent` variables, whose failure may help, so those are all decided first.
    """
    tests = 0

    def test(failed: frozenset[int]) -> bool:
        nonlocal tests
        if (tests := tests + 1) > max_tests:
            raise too_many_tests(max_tests)
        deadline.check()
        return operates(failed)

    found: dict[bool | None, list[tuple[frozenset[int], int]]] = {True: [], False: [], None: []}
    stack: list[tuple[frozenset[int], int, bool, bool]] = [(frozenset(), 0, False, False)]
    while stack:
        failed, depth, best_works, worst_fails = stack.pop()
        if max_failures is not None and len(failed) > max_failures:
            found[None].append((failed, depth))
        elif depth >= noncoherent and not (best_works or test(failed)):
            found[False].append((failed, depth))
        elif depth == count or (
            depth >= noncoherent and not worst_fails and test(failed.union(range(depth, count)))
        ):
            found[True].append((failed, depth))
        else:
            known = depth >= noncoherent
            stack += [
                (failed | {depth}, depth + 1, False, known),
                (failed, depth + 1, known, False),
            ]
    return DisjointProducts(*(_rows(found[outcome], count) for outcome in (True, False, None)))


def _rows(products: list[tuple[frozenset[int], int]], count: int) -> NDArray[np.int8]:
    rows = np.full((len(products), count), EITHER, np.int8)
    for row, (failed, depth) in zip(rows, products, strict=True):
        row[:depth] = WORKS
        row[list(failed)] = FAILED
    return rows


def minimal_sets(products: NDArray[np.int8], state: int) -> list[frozenset[int]]:
    """Of the sets of variables that each product has in `state`, those that contain no other."""
    kept: list[frozenset[int]] = []
    sets = {frozenset(np.flatnonzero(row == state).tolist()) for row in products}
    for members in sorted(sets, key=len):
        deadline.check()
        if not any(smaller <= members for smaller in kept):
            kept.append(members)
    return kept
