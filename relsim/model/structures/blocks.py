"""Reliability block diagrams. Blocks combine parts that work; a name used twice is one part."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

from relsim.errors import KeyPath, ModelError
from relsim.model.structures.base import (
    Combination,
    Logic,
    LogicNode,
    checked_inputs,
    input_names,
    topological_order,
)
from relsim.model.validation import (
    assign,
    entries,
    integer,
    invalid,
    name,
    non_negative,
    probability,
)


@dataclass(frozen=True, init=False)
class Block(Combination, Logic):
    """A block of components and other blocks. Any block can be a model's structure."""

    of: tuple[str | Block, ...]

    def __init__(self, *of: str | Block | Iterable[str | Block]) -> None:
        assign(self, of=checked_inputs(of, Block))

    @cached_property
    def nodes(self) -> tuple[LogicNode, ...]:
        return topological_order([self], {})

    def component_references(self) -> Mapping[str, KeyPath]:
        return dict(input_names(self, ()))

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
        assign(self, k=integer("k", k, most=len(self.of)))


class DependentGroup(KOfN):
    """A k-of-n block of components whose ageing depends on each other."""

    of: tuple[str, ...]

    def _set_members(self, k: int, of: Iterable[str]) -> None:
        KOfN.__init__(self, k, of)
        if not all(isinstance(member, str) for member in self.of):
            raise ModelError("its members must be components; list their names", ("of",))
        if len(set(self.of)) < len(self.of):
            raise ModelError("it lists a member twice; list each once", ("of",))

    def over(self, inputs: Sequence[Any]) -> Self:
        if tuple(inputs) != self.of:
            raise ModelError("a beta factor cannot split a member of a group; use a shock")
        return self


@dataclass(frozen=True, init=False)
class Standby(DependentGroup):
    """Works while `k` members are in service. The others wait, ageing at the pace `dormancy`.

    A changeover needs the component `switch`, if one is named, to be working, and then succeeds
    with the probability `switch_reliability`.
    """

    of: tuple[str, ...]
    dormancy: float
    switch: str | None
    switch_reliability: float
    input_keys = ("standby", "of")

    def __init__(
        self,
        of: Iterable[str],
        *,
        k: int = 1,
        dormancy: float = 0.0,
        switch: str | None = None,
        switch_reliability: float = 1.0,
    ) -> None:
        self._set_members(k, of)
        if switch in self.of:
            raise ModelError("the switch is a member; make it a component of its own", ("switch",))
        assign(
            self,
            dormancy=probability("dormancy", dormancy),
            switch=None if switch is None else name(switch, ("switch",)),
            switch_reliability=probability("switch_reliability", switch_reliability),
        )


@dataclass(frozen=True, init=False)
class LoadSharing(DependentGroup):
    """Works while `k` members do. With j of n working, each ages (n / j) ** `exponent` as fast."""

    of: tuple[str, ...]
    exponent: float
    input_keys = ("load_sharing", "of")

    def __init__(self, of: Iterable[str], *, k: int = 1, exponent: float = 1.0) -> None:
        self._set_members(k, of)
        assign(self, exponent=non_negative("exponent", exponent))
        if self.exponent > 20:
            raise invalid("exponent", self.exponent, "give at most 20")
