"""Reliability block diagrams. Blocks combine parts that work; a name used twice is one part."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from relsim.errors import Path
from relsim.model.structure import Combination, Logic, Node, checked_inputs, in_order, names_within
from relsim.model.validation import assign, entries, whole


@dataclass(frozen=True, init=False)
class Block(Combination, Logic):
    """A block of components and other blocks. Any block can be a model's structure."""

    of: tuple[str | Block, ...]

    def __init__(self, *of: str | Block | Iterable[str | Block]) -> None:
        assign(self, of=checked_inputs(of, Block))

    @cached_property
    def nodes(self) -> tuple[Node, ...]:
        return in_order([self], {})

    def mentions(self) -> Mapping[str, Path]:
        return dict(names_within(self, ()))

    def with_causes(self, causes: Mapping[str, tuple[str, ...]]) -> Block:
        made: list[Any] = []
        for item, inputs in self.nodes:
            if isinstance(item, str):
                made.append(Series(item, *causes[item]) if item in causes else item)
            else:
                made.append(item.over([made[place] for place in inputs]))
        return made[-1]


class Series(Block):
    """Works while all of its inputs work."""

    input_keys = ("series",)


class Parallel(Block):
    """Works while any of its inputs works."""

    input_keys = ("parallel",)


@dataclass(frozen=True, init=False)
class KOfN(Block):
    """Works while at least `k` of its inputs work."""

    k: int
    input_keys = ("k_of_n", "of")

    def __init__(self, k: int, of: Iterable[str | Block]) -> None:
        super().__init__(entries("of", of))
        assign(self, k=whole("k", k, most=len(self.of)))
