"""Block diagrams and fault trees, as a model file holds them.

Each leaf carries its own component, and names are given afterwards. So when Hypothesis deletes a
branch its components go with it, and those left are still called a, b, c.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

from hypothesis import strategies as st

from verify.strategies.components import ModelData, component_names

_MAX_INPUTS = 4
_VOTERS = ("k_of_n", "at_least")
_BLOCKS = ("series", "parallel", "k_of_n")
_GATES = ("or", "and", "at_least")


class _ComponentDraw(NamedTuple):
    part: ModelData
    repeat: int | None
    """Picks a component or a gate that is already named, in place of the new `part`."""


class _GateDraw(NamedTuple):
    kind: str
    inputs: list[Any]
    spare: int
    """For a voter, how far k is from the number of its inputs."""

    def over(self, inputs: list[Any]) -> ModelData:
        if self.kind in _VOTERS:
            return {self.kind: {"k": len(inputs) - self.spare % len(inputs), "of": inputs}}
        if self.kind == "not":
            return {"not": inputs[0]}
        return {self.kind: inputs}


def _trees(
    kinds: Sequence[str], parts: st.SearchStrategy[ModelData], most: int, shared: bool
) -> st.SearchStrategy[_GateDraw]:
    def branches(inputs: st.SearchStrategy[Any]) -> st.SearchStrategy[_GateDraw]:
        return st.builds(
            lambda kind, of, spare: _GateDraw(kind, of[:1] if kind == "not" else of, spare),
            st.sampled_from(kinds),
            st.lists(inputs, min_size=2, max_size=_MAX_INPUTS),
            st.integers(0, _MAX_INPUTS - 1),
        )

    # A new part is the simpler leaf, so a repeat survives shrinking only where it matters.
    repeats = st.sampled_from([*[None] * 3 * most, *range(most)]) if shared else st.none()
    leaves = st.builds(_ComponentDraw, parts, repeats)
    return st.recursive(
        branches(leaves), lambda inner: branches(leaves | inner), max_leaves=max(most // 2, 2)
    )


class _TreeNamer:
    """Names the components of a tree, and leaves out those beyond the `most`."""

    def __init__(self, most: int, *, names_gates: bool) -> None:
        self.components: ModelData = {}
        self.gates: ModelData = {}
        self._most = most
        self._names_gates = names_gates
        self._named: list[str] = []
        self._names = component_names()

    def formula(self, branch: _GateDraw) -> ModelData | None:
        inputs = [written for item in branch.inputs if (written := self._input(item))]
        return branch.over(inputs) if inputs else None

    def _input(self, item: _GateDraw | _ComponentDraw) -> ModelData | str | None:
        if isinstance(item, _GateDraw):
            if not (formula := self.formula(item)) or not self._names_gates:
                return formula
            self.gates[name := f"gate{len(self.gates) + 1}"] = formula
        elif item.repeat is not None and self._named:
            return self._named[item.repeat % len(self._named)]
        elif len(self.components) < self._most:
            self.components[name := next(self._names)] = dict(item.part)
        else:
            return None
        self._named.append(name)
        return name


def blocks(
    parts: st.SearchStrategy[ModelData], most: int, shared: bool
) -> st.SearchStrategy[ModelData]:
    def written(top: _GateDraw) -> ModelData:
        namer = _TreeNamer(most, names_gates=False)
        return {"components": namer.components, "blocks": namer.formula(top)}

    return _trees(_BLOCKS, parts, most, shared).map(written)


def gates(
    parts: st.SearchStrategy[ModelData], most: int, shared: bool, negation: bool
) -> st.SearchStrategy[ModelData]:
    def written(top: _GateDraw) -> ModelData:
        namer = _TreeNamer(most, names_gates=True)
        formula = namer.formula(top)
        tree = {"top": "top", "gates": {"top": formula, **namer.gates}}
        return {"components": namer.components, "fault_tree": tree}

    kinds = (*_GATES, "not", "xor") if negation else _GATES
    return _trees(kinds, parts, most, shared).map(written)
