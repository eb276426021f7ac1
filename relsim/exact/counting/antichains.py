"""Antichains of minimal sets as ZDDs (Minato, 1993), with the OR and AND of monotone functions.

The `bdd` engine extracts minimal sets from a finished BDD. Here they are multiplied out gate by
gate, with absorption at each step, and no BDD is built.
"""

from __future__ import annotations

from relsim import deadline
from relsim.errors import LimitError

EMPTY_FAMILY, UNIT_FAMILY = 0, 1
"""The family of no sets, and that of the empty set alone."""


class AntichainZdd:
    """Members are numbers from zero, and the highest in a family stands at its top."""

    def __init__(self, max_steps: int) -> None:
        self._max_steps = max_steps
        self._nodes = [(-1, EMPTY_FAMILY, EMPTY_FAMILY), (-1, UNIT_FAMILY, EMPTY_FAMILY)]
        self._numbers: dict[tuple[int, int, int], int] = {}
        self._memo: dict[tuple[str, int, int], int] = {}

    def singleton(self, member: int) -> int:
        return self._node(member, EMPTY_FAMILY, UNIT_FAMILY)

    def union(self, first: int, second: int) -> int:
        """The minimal sets of the OR of two functions."""
        if first == second or EMPTY_FAMILY in (first, second):
            return max(first, second)
        if UNIT_FAMILY in (first, second):
            return UNIT_FAMILY
        key = "or", min(first, second), max(first, second)
        if (known := self._memo.get(key)) is not None:
            return known
        top, first_without, first_with, second_without, second_with = self._cofactors(first, second)
        without = self.union(first_without, second_without)
        with_it = self._without_supersets(self.union(first_with, second_with), without)
        return self._memoize(key, self._node(top, without, with_it))

    def product(self, first: int, second: int) -> int:
        """The minimal sets of the AND of two functions."""
        if EMPTY_FAMILY in (first, second):
            return EMPTY_FAMILY
        if first == second or UNIT_FAMILY in (first, second):
            return max(first, second)
        key = "and", min(first, second), max(first, second)
        if (known := self._memo.get(key)) is not None:
            return known
        top, first_without, first_with, second_without, second_with = self._cofactors(first, second)
        without = self.product(first_without, second_without)
        given = self.product(
            self.union(first_without, first_with), self.union(second_without, second_with)
        )
        return self._memoize(key, self._node(top, without, self._without_supersets(given, without)))

    def size(self, family: int) -> int:
        sizes = [0, 1]
        for _, without, with_it in self._nodes[2 : family + 1]:
            sizes.append(sizes[without] + sizes[with_it])
        return sizes[family]

    def count_avoiding(self, family: int, members: int) -> int:
        """Of the 2 ** `members` sets, how many contain none of the family's."""
        counts = {EMPTY_FAMILY: 2**members, UNIT_FAMILY: 0}

        def count(node: int) -> int:
            if node not in counts:
                _, without, with_it = self._nodes[node]
                counts[node] = (count(without) + count(self.union(without, with_it))) // 2
            return counts[node]

        return count(family)

    def _without_supersets(self, family: int, smaller: int) -> int:
        """The sets of `family` that contain none of `smaller`."""
        if family in (EMPTY_FAMILY, smaller) or smaller == UNIT_FAMILY:
            return EMPTY_FAMILY
        if family == UNIT_FAMILY or smaller == EMPTY_FAMILY:
            return family
        key = "absorb", family, smaller
        if (known := self._memo.get(key)) is not None:
            return known
        top, without, with_it, smaller_without, smaller_with = self._cofactors(family, smaller)
        with_it = self._without_supersets(
            self._without_supersets(with_it, smaller_with), smaller_without
        )
        return self._memoize(
            key, self._node(top, self._without_supersets(without, smaller_without), with_it)
        )

    def _cofactors(self, first: int, second: int) -> tuple[int, int, int, int, int]:
        """The highest member of two families, and the sets of each without it and with it."""
        one, other = self._nodes[first], self._nodes[second]
        if one[0] > other[0]:
            return *one, second, EMPTY_FAMILY
        if one[0] < other[0]:
            return other[0], first, EMPTY_FAMILY, other[1], other[2]
        return *one, other[1], other[2]

    def _node(self, member: int, without: int, with_it: int) -> int:
        if with_it == EMPTY_FAMILY:
            return without
        node = member, without, with_it
        if (number := self._numbers.setdefault(node, len(self._nodes))) == len(self._nodes):
            self._nodes.append(node)
        return number

    def _memoize(self, key: tuple[str, int, int], family: int) -> int:
        if len(self._memo) >= self._max_steps:
            raise LimitError(f"the sets take over {self._max_steps:,} steps; raise --max-nodes")
        if not len(self._memo) % 1024:
            deadline.check()
        self._memo[key] = family
        return family
