"""The gates of fault trees and success trees."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

from relsim.errors import ModelError
from relsim.model.structures.base import Combination, checked_inputs, topological_order
from relsim.model.validation import assign, entries, integer, invalid, unique_name


@dataclass(frozen=True, init=False)
class Gate(Combination):
    """A gate over basic events, named gates and gates written in place."""

    of: tuple[str | Gate, ...]

    def __init__(self, *of: str | Gate | Iterable[str | Gate]) -> None:
        assign(self, of=checked_inputs(of, Gate))


class And(Gate):
    """A gate that occurs while all of its inputs do.

    Parameters
    ----------
    *of : str or gate
        Names of basic events or of gates, and gates written in place.

    Examples
    --------
    >>> from relsim import And, Component, FaultTree, Model, solve
    >>> tree = FaultTree(top="loss", gates={"loss": And("a", "b")})
    >>> model = Model(tree, dict.fromkeys("ab", Component(unreliability=0.1)))
    >>> round(solve(model, "unreliability")["unreliability"].value, 6)
    0.01
    """

    input_keys = ("and",)


class Or(Gate):
    """A gate that occurs while any of its inputs does.

    Parameters
    ----------
    *of : str or gate
        Names of basic events or of gates, and gates written in place.

    Examples
    --------
    >>> from relsim import Component, FaultTree, Model, Or, solve
    >>> tree = FaultTree(top="loss", gates={"loss": Or("a", "b")})
    >>> model = Model(tree, dict.fromkeys("ab", Component(unreliability=0.1)))
    >>> round(solve(model, "unreliability")["unreliability"].value, 6)
    0.19
    """

    input_keys = ("or",)


class Xor(Gate):
    """A gate that occurs while an odd number of its inputs do. It makes a tree non-coherent.

    Parameters
    ----------
    *of : str or gate
        Names of basic events or of gates, and gates written in place.

    Examples
    --------
    >>> from relsim import Component, FaultTree, Model, Xor, solve
    >>> tree = FaultTree(top="mismatch", gates={"mismatch": Xor("a", "b")})
    >>> model = Model(tree, dict.fromkeys("ab", Component(unreliability=0.1)))
    >>> round(solve(model, "unreliability")["unreliability"].value, 6)
    0.18
    """

    input_keys = ("xor",)
    signs = (1, -1)


class Not(Gate):
    """A gate that occurs while its input does not. It makes a tree non-coherent.

    Parameters
    ----------
    *of : str or gate
        Exactly one input.

    Examples
    --------
    >>> from relsim import And, Component, FaultTree, Model, Not, solve
    >>> tree = FaultTree(top="only_a", gates={"only_a": And("a", Not("b"))})
    >>> model = Model(tree, dict.fromkeys("ab", Component(unreliability=0.1)))
    >>> round(solve(model, "unreliability")["unreliability"].value, 6)
    0.09
    """

    input_keys = ("not",)
    signs = (-1,)

    def __init__(self, *of: str | Gate | Iterable[str | Gate]) -> None:
        super().__init__(*of)
        if len(self.of) != 1:
            raise ModelError(f"not has {len(self.of)} inputs; give exactly one")


@dataclass(frozen=True, init=False)
class AtLeast(Gate):
    """A voting gate, which occurs while at least `k` of its inputs do.

    Parameters
    ----------
    k : int
        How many must occur.
    of : list of str or gate
        Names of basic events or of gates, and gates written in place.

    Examples
    --------
    >>> from relsim import AtLeast, Component, FaultTree, Model, solve
    >>> tree = FaultTree(top="loss", gates={"loss": AtLeast(2, ["a", "b", "c"])})
    >>> model = Model(tree, dict.fromkeys("abc", Component(unreliability=0.2)))
    >>> round(solve(model, "unreliability")["unreliability"].value, 6)
    0.104
    """

    k: int
    input_keys = ("at_least", "of")

    def __init__(self, k: int, of: Iterable[str | Gate]) -> None:
        super().__init__(entries("of", of))
        assign(self, k=integer("k", k, most=len(self.of)))


@dataclass(frozen=True, init=False)
class Constant(Gate):
    """A house event: it always occurs, or never.

    Parameters
    ----------
    value : bool
        Whether it occurs.

    Examples
    --------
    >>> from relsim import And, Component, Constant, FaultTree, Model, solve
    >>> gates = {"loss": And("a", "b_isolated"), "b_isolated": Constant(True)}
    >>> model = Model(FaultTree(top="loss", gates=gates), {"a": Component(unreliability=0.1)})
    >>> round(solve(model, "unreliability")["unreliability"].value, 6)
    0.1
    """

    value: bool
    input_keys = ("constant",)

    def __init__(self, value: bool) -> None:
        if not isinstance(value, bool):
            raise invalid("constant", value, "give true or false")
        assign(self, of=(), value=value)

    def with_inputs(self, inputs: Sequence[Any]) -> Self:
        return self


def rebuild(
    roots: Sequence[str | Gate], make: Callable[[Any, list[Any]], str | Gate]
) -> list[str | Gate]:
    """The formulas made anew from the bottom up: `make` gets each name or gate and its inputs."""
    nodes = topological_order(roots, {})
    made: list[str | Gate] = []
    for item, inputs in nodes:
        made.append(make(item, [made[place] for place in inputs]))
    by_key = {
        item if isinstance(item, str) else id(item): new
        for (item, _), new in zip(nodes, made, strict=True)
    }
    return [by_key[root if isinstance(root, str) else id(root)] for root in roots]


def dual(item: str | Gate, inputs: list[str | Gate]) -> str | Gate:
    """For `rebuild`: the gate over the opposite events that gives the opposite event."""
    match item:
        case str():
            return item
        case And():
            return Or(inputs)
        case Or():
            return And(inputs)
        case AtLeast():
            return AtLeast(len(inputs) - item.k + 1, inputs)
        case Constant():
            return Constant(not item.value)
        case Xor() if len(inputs) % 2 == 0:
            return Not(Xor(inputs))
    return item.with_inputs(inputs)


def flatten_gates(gates: Mapping[str, Gate], taken: Collection[str]) -> dict[str, Gate]:
    """The gates with every gate inside them given a name of its own, and used by that name."""
    names = {id(gate): label for label, gate in gates.items()}
    used = {*taken, *gates}
    flat: dict[str, Gate] = {}
    labels: list[str] = []
    for item, inputs in topological_order(list(gates.values()), {}):
        if isinstance(item, Gate):
            label = names.get(id(item)) or unique_name(f"g{len(flat) + 1}", used)
            used.add(label)
            flat[label] = item.with_inputs([labels[place] for place in inputs])
        labels.append(item if isinstance(item, str) else label)
    return {label: flat[names[id(gate)]] for label, gate in gates.items()} | flat
