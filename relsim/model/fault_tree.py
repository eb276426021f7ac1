"""Fault trees. Gates combine failures; a basic event is the failure of the named component."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

from relsim.errors import ModelError, Path, suggestion
from relsim.model.structure import Combination, Logic, Node, checked_inputs, in_order, names_within
from relsim.model.validation import assign, entries, name, named, whole


@dataclass(frozen=True, init=False)
class Gate(Combination):
    """A gate over basic events, named gates and gates written in place."""

    of: tuple[str | Gate, ...]

    def __init__(self, *of: str | Gate | Iterable[str | Gate]) -> None:
        assign(self, of=checked_inputs(of, Gate))


class And(Gate):
    """Occurs while all of its inputs do."""

    input_keys = ("and",)


class Or(Gate):
    """Occurs while any of its inputs does."""

    input_keys = ("or",)


class Xor(Gate):
    """Occurs while an odd number of its inputs do."""

    input_keys = ("xor",)
    signs = (1, -1)


class Not(Gate):
    """Occurs while its one input does not."""

    input_keys = ("not",)
    signs = (-1,)

    def __init__(self, *of: str | Gate | Iterable[str | Gate]) -> None:
        super().__init__(*of)
        if len(self.of) != 1:
            raise ModelError(f"not has {len(self.of)} inputs; give exactly one")


@dataclass(frozen=True, init=False)
class AtLeast(Gate):
    """Occurs while at least `k` of its inputs do."""

    k: int
    input_keys = ("at_least", "of")

    def __init__(self, k: int, of: Iterable[str | Gate]) -> None:
        super().__init__(entries("of", of))
        assign(self, k=whole("k", k, most=len(self.of)))


@dataclass(frozen=True, kw_only=True)
class FaultTree(Logic):
    """The system is down while the gate named `top` occurs."""

    top: str
    gates: Mapping[str, Gate]

    def __post_init__(self) -> None:
        assign(self, top=name(self.top, ("top",)), gates=named("gates", self.gates, Gate))
        if self.top not in self.gates:
            remedy = suggestion(self.top, self.gates, "add it under gates")
            raise ModelError(f"top is '{self.top}', which is not a gate; {remedy}", ("top",))
        in_order(list(self.gates), self.gates)  # finds a cycle, under the top or not

    @cached_property
    def nodes(self) -> tuple[Node, ...]:
        return in_order([self.top], self.gates)

    def mentions(self) -> Mapping[str, Path]:
        return {
            event: place
            for label, gate in self.gates.items()
            for event, place in names_within(gate, ("gates", label))
            if event not in self.gates
        }

    def unused(self) -> Iterator[tuple[Path, str]]:
        reached = {id(node.item) for node in self.nodes}
        for label, gate in self.gates.items():
            if id(gate) not in reached:
                yield ("gates", label), f"gate '{label}' is not under the top, so it has no effect"
