"""Families of minimal sets, and the algebra of "either" and "both" on them.

A family is a node of a zero-suppressed graph (Minato, 1993). The `bdd` engine takes minimal sets
out of a finished decision diagram; here they are multiplied out gate by gate, with no such diagram.
"""

from __future__ import annotations

from relsim import deadline
from relsim.errors import LimitError

EMPTY_FAMILY, UNIT_FAMILY = 0, 1
"""The family of no sets, and that of the empty set alone."""


class AntichainZdd:
    """Members are numbers from zero, and the highest in a family stands at its top."""

    def __init__(self, most_steps: int) -> None:
        self._most_steps = most_steps
        self._nodes = [(-1, EMPTY_FAMILY, EMPTY_FAMILY), (-1, UNIT_FAMILY, EMPTY_FAMILY)]
        self._numbers: dict[tuple[int, int, int], int] = {}
        self._known: dict[tuple[str, int, int], int] = {}

    def single(self, member: int) -> int:
        return self._node(member, EMPTY_FAMILY, UNIT_FAMILY)

    def either(self, first: int, second: int) -> int:
        if first == second or EMPTY_FAMILY in (first, second):
            return max(first, second)
        if UNIT_FAMILY in (first, second):
            return UNIT_FAMILY
        key = "either", min(first, second), max(first, second)
        if (known := self._known.get(key)) is not None:
            return known
        top, first_without, first_with, second_without, second_with = self._split(first, second)
        without = self.either(first_without, second_without)
        with_it = self._unabsorbed(self.either(first_with, second_with), without)
        return self._keep(key, self._node(top, without, with_it))

    def both(self, first: int, second: int) -> int:
        if EMPTY_FAMILY in (first, second):
            return EMPTY_FAMILY
        if first == second or UNIT_FAMILY in (first, second):
            return max(first, second)
        key = "both", min(first, second), max(first, second)
        if (known := self._known.get(key)) is not None:
            return known
        top, first_without, first_with, second_without, second_with = self._split(first, second)
        without = self.both(first_without, second_without)
        given = self.both(
            self.either(first_without, first_with), self.either(second_without, second_with)
        )
        return self._keep(key, self._node(top, without, self._unabsorbed(given, without)))

    def size(self, family: int) -> int:
        sizes = [0, 1]
        for _, without, with_it in self._nodes[2 : family + 1]:
            sizes.append(sizes[without] + sizes[with_it])
        return sizes[family]

    def avoiding(self, family: int, members: int) -> int:
        """Of the 2 ** `members` sets, how many contain none of the family's."""
        counts = {EMPTY_FAMILY: 2**members, UNIT_FAMILY: 0}

        def count(node: int) -> int:
            if node not in counts:
                _, without, with_it = self._nodes[node]
                counts[node] = (count(without) + count(self.either(without, with_it))) // 2
            return counts[node]

        return count(family)

    def _unabsorbed(self, family: int, smaller: int) -> int:
        """The sets of `family` that contain none of `smaller`."""
        if family in (EMPTY_FAMILY, smaller) or smaller == UNIT_FAMILY:
            return EMPTY_FAMILY
        if family == UNIT_FAMILY or smaller == EMPTY_FAMILY:
            return family
        key = "unabsorbed", family, smaller
        if (known := self._known.get(key)) is not None:
            return known
        top, without, with_it, smaller_without, smaller_with = self._split(family, smaller)
        with_it = self._unabsorbed(self._unabsorbed(with_it, smaller_with), smaller_without)
        return self._keep(key, self._node(top, self._unabsorbed(without, smaller_without), with_it))

    def _split(self, first: int, second: int) -> tuple[int, int, int, int, int]:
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

    def _keep(self, key: tuple[str, int, int], family: int) -> int:
        if len(self._known) >= self._most_steps:
            raise LimitError(f"the sets take over {self._most_steps:,} steps; raise --max-nodes")
        if not len(self._known) % 1024:
            deadline.check()
        self._known[key] = family
        return family
