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

    kind = "blocks"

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
                made.append(item.with_inputs([made[place] for place in inputs]))
        return made[-1]


class Series(Block):
    """An RBD block that works while all of its inputs work.

    Parameters
    ----------
    *of : str or block
        Names of components and other blocks, or one list of them.

    Examples
    --------
    >>> from relsim import Component, Model, Series, solve
    >>> parts = {"pump": Component(reliability=0.9), "valve": Component(reliability=0.8)}
    >>> round(solve(Model(Series("pump", "valve"), parts))["reliability"].value, 6)
    0.72
    """

    input_keys = ("series",)


class Parallel(Block):
    """An RBD block that works while any of its inputs works: active redundancy.

    Parameters
    ----------
    *of : str or block
        Names of components and other blocks, or one list of them.

    Examples
    --------
    >>> from relsim import Component, Model, Parallel, solve
    >>> pumps = dict.fromkeys("ab", Component(reliability=0.9))
    >>> round(solve(Model(Parallel("a", "b"), pumps))["reliability"].value, 6)
    0.99
    """

    input_keys = ("parallel",)


@dataclass(frozen=True, init=False)
class KOfN(Block):
    """An RBD block that works while at least `k` of its inputs work (k-out-of-n:G, or MooN).

    Parameters
    ----------
    k : int
        How many must work.
    of : list of str or block
        Names of components and other blocks.

    Examples
    --------
    Two out of three have the reliability 3p^2 - 2p^3.

    >>> from relsim import Component, KOfN, Model, solve
    >>> sensors = dict.fromkeys("abc", Component(reliability=0.9))
    >>> round(solve(Model(KOfN(2, ["a", "b", "c"]), sensors))["reliability"].value, 6)
    0.972
    """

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

    def with_inputs(self, inputs: Sequence[Any]) -> Self:
        if tuple(inputs) != self.of:
            raise ModelError("a beta factor cannot split a member of a group; use a shock")
        return self


@dataclass(frozen=True, init=False)
class Standby(DependentGroup):
    """Standby redundancy: it works while `k` members are in service, and the others wait.

    Parameters
    ----------
    of : list of str
        The members, in the order in which they are put into service.
    k : int
        How many must be in service.
    dormancy : float
        How fast a waiting member ages: 0 is cold standby, 1 hot, and anything between warm.
    switch : str, optional
        A component, or a failure mode, that must not be down at a changeover.
    switch_reliability : float
        The probability that a changeover succeeds.

    Examples
    --------
    The lives of a cold standby pair add up.

    >>> from relsim import Component, Exponential, Model, Standby, solve
    >>> pumps = dict.fromkeys("ab", Component(life=Exponential(mean=100)))
    >>> round(solve(Model(Standby(["a", "b"]), pumps), "mttf")["mttf"].value, 6)
    200.0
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
    """Members that share a load. It works while `k` of them do, and survivors age faster.

    Parameters
    ----------
    of : list of str
        The members.
    k : int
        How many must work.
    exponent : float
        With j of n working, each ages (n / j) ** exponent times as fast.

    Examples
    --------
    The survivor of a pair fails at twice its rate, so the MTTF is 100/2 + 100/2.

    >>> from relsim import Component, Exponential, LoadSharing, Model, solve
    >>> fans = dict.fromkeys("ab", Component(life=Exponential(mean=100)))
    >>> round(solve(Model(LoadSharing(["a", "b"]), fans), "mttf")["mttf"].value, 6)
    100.0
    """

    of: tuple[str, ...]
    exponent: float
    input_keys = ("load_sharing", "of")

    def __init__(self, of: Iterable[str], *, k: int = 1, exponent: float = 1.0) -> None:
        self._set_members(k, of)
        assign(self, exponent=non_negative("exponent", exponent))
        if self.exponent > 20:
            raise invalid("exponent", self.exponent, "give at most 20")
