"""Modular decomposition: subsystems that share no part, crew, stock or shock get a CTMC each."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.cluster.hierarchy import DisjointSet

from relsim.model.model import Model
from relsim.model.structures.blocks import Block, DependentGroup, KOfN, Parallel, Series, Standby
from relsim.model.structures.fault_tree import FaultTree, SuccessTree
from relsim.model.structures.gates import And, AtLeast, Or
from relsim.model.validation import unique_name
from relsim.numerics.arrays import Floats


class Decomposition(NamedTuple):
    """The system is down while at least `failures` of the subsystems are."""

    subsystems: list[Model]
    failures: int

    def combine(self, figures: Sequence[Floats]) -> Floats:
        """The system's indicators from the subsystems', by the recursion for k out of n."""
        shape = figures[0].shape[:-1]
        # Both are indexed by the number of subsystems that are down.
        probabilities, flows = np.zeros((2, self.failures + 1, *shape))
        probabilities[0] = 1.0
        for up, down, rate in (np.moveaxis(figure, -1, 0) for figure in figures):
            flows[:-1] = (
                flows[:-1] * up
                + np.concatenate([0 * flows[:1], flows[:-2]]) * down
                + probabilities[:-1] * rate
            )
            moved = probabilities[:-1] * down
            probabilities[:-1] *= up
            probabilities[1:] += moved
        return np.stack([probabilities[:-1].sum(axis=0), probabilities[-1], flows[-2]], axis=-1)


def decompose(model: Model) -> Decomposition | None:
    """The independent subsystems under the top block or gate, where there are several."""
    structure = model.structure
    if isinstance(structure, SuccessTree):
        structure = structure.fault_tree
    depends_on_outage = any(crew.pace_while_down != 1 for crew in model.crews.values())
    if depends_on_outage or model.outage.suspend or model.outage.renewal:
        return None
    if not isinstance(structure, Block | FaultTree):
        return None
    nodes = structure.nodes
    top, inputs = nodes[-1]
    while len(inputs) == 1 and isinstance(top, Series | Parallel | And | Or):
        top, inputs = nodes[inputs[0]]
    if isinstance(top, DependentGroup) or not isinstance(
        top, Series | Parallel | And | Or | KOfN | AtLeast
    ):
        return None

    links = DisjointSet([*range(len(nodes)), *(("part", name) for name in model.components)])
    ties: dict[Any, list[Any]] = defaultdict(list)
    for name, part in model.relevant.items():
        for key in ("crew", "stock"):
            ties[key, getattr(part, key) or object()].append(("part", name))
    for label, shock in model.shocks.items():
        ties["shock", label] += [("part", model.events[name][0]) for name in shock.hits]
    for number, (item, places) in enumerate(nodes[: max(inputs) + 1]):
        named = item.switch if isinstance(item, Standby) else item
        ties[number] += [number, *places]
        if isinstance(named, str):
            ties[number].append(("part", model.events[named][0]))
    for first, *others in ties.values():
        for other in others:
            links.merge(first, other)
    modules: dict[Any, list[Any]] = defaultdict(list)
    for place in inputs:
        modules[links[place]].append(nodes[place].item)
    if len(modules) == 1 or (isinstance(top, KOfN | AtLeast) and len(modules) < len(inputs)):
        return None

    def subsystem(items: list[Any]) -> Model:
        inner: Any = (Or if isinstance(structure, FaultTree) else Series)(items)
        inner = top.with_inputs(items) if items[1:] else inner
        if isinstance(structure, FaultTree):
            name = unique_name("subsystem", {*structure.gates, *model.events})
            inner = FaultTree(top=name, gates={**structure.gates, name: inner})
        return model.replace(structure=inner, rewards={}, measures=(), claims=())

    failures = len(modules) if isinstance(top, Parallel | And) else 1
    if isinstance(top, KOfN | AtLeast):
        failures = top.k if isinstance(top, AtLeast) else len(inputs) - top.k + 1
    return Decomposition([subsystem(items) for items in modules.values()], failures)
