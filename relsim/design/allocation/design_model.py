"""One allocation as a model: the problem's structure, with each part replaced by its units."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from typing import Any

from relsim.design.allocation.problem import Allocation
from relsim.model.components import Component
from relsim.model.model import Model
from relsim.model.structures.base import StructureFunction
from relsim.model.structures.blocks import Block, KOfN, Parallel, Series
from relsim.model.structures.fault_tree import FaultTree, SuccessTree
from relsim.model.structures.gates import And, AtLeast, Gate, Or
from relsim.model.structures.network import Network
from relsim.model.structures.pgraph import GraphStructure, PGraph, Unit
from relsim.model.validation import unique_name

Vote = tuple[int, list[str]]
"""So many of these units must work. A part is a list of votes in series."""


def build_model(problem: Allocation, counts: Mapping[str, Mapping[str, int]], **more: Any) -> Model:
    """`counts` gives each component's units by type. Further keywords are those of `Model`."""
    structure = problem.skeleton.structure
    assert isinstance(structure, StructureFunction)
    taken = {*structure.elements, *getattr(structure, "gates", ()), *problem.components}
    components: dict[str, Component] = {}
    votes: dict[str, Vote] = {}
    for name, slot in problem.components.items():
        units = [(t, slot.choices[t].component) for t, n in counts[name].items() for _ in range(n)]
        labels = []
        for number, (kind, part) in enumerate(units or [("absent", Component(reliability=0))], 1):
            labels.append(unique_name("_".join(filter(None, (name, kind, str(number)))), taken))
            taken.add(labels[-1])
            components[labels[-1]] = part
        votes[name] = (slot.k if units else 1, labels)
    parts = {name: [votes[member] for member in part.of] for name, part in problem.parts.items()}
    return Model(_expand_structure(structure, parts, taken), components, **more)


def _expand_structure(
    structure: StructureFunction, parts: dict[str, list[Vote]], taken: set[str]
) -> StructureFunction:
    if isinstance(structure, FaultTree | SuccessTree):
        of_failures = isinstance(structure, FaultTree)
        gates = {name: _vote_gate(votes, of_failures) for name, votes in parts.items()}
        return dataclasses.replace(structure, gates={**structure.gates, **gates})
    if isinstance(structure, Block):
        made: list[Any] = []
        for item, inputs in structure.nodes:
            made.append(
                _vote_block(parts[item])
                if isinstance(item, str)
                else item.with_inputs([made[i] for i in inputs])
            )
        return made[-1]
    assert isinstance(structure, GraphStructure)
    plain = all(len(votes) == 1 and votes[0][0] == 1 for votes in parts.values())
    if isinstance(structure, Network) and plain and parts.keys() <= structure.links.keys():
        links = {
            label: ends
            for link, ends in structure.links.items()
            for label in (parts[link][0][1] if link in parts else [link])
        }
        return dataclasses.replace(structure, links=links)
    return _expand_pgraph(structure.process, parts, taken)


def _vote_block(votes: list[Vote]) -> Block | str:
    blocks = [KOfN(k, of) if k > 1 else Parallel(of) if of[1:] else of[0] for k, of in votes]
    return Series(blocks) if blocks[1:] else blocks[0]


def _vote_gate(votes: list[Vote], of_failures: bool) -> Gate:
    gates: list[Gate] = []
    for k, of in votes:
        least = len(of) - k + 1 if of_failures else k
        gates.append(Or(of) if least == 1 else And(of) if least == len(of) else AtLeast(least, of))
    return (Or if of_failures else And)(gates) if gates[1:] else gates[0]


def _expand_pgraph(process: PGraph, parts: dict[str, list[Vote]], taken: set[str]) -> PGraph:
    """Each fitted unit makes a token, and units that never fail count the tokens."""
    taken = taken | {*process.units}
    taken |= {m for unit in process.units.values() for m in (*unit.inputs, *unit.outputs)}
    units: dict[str, Unit] = {}

    def fresh(wanted: str) -> str:
        taken.add(name := unique_name(wanted, taken))
        return name

    source = fresh("units fitted")

    def count_tokens(k: int, labels: list[str]) -> str:
        """The material that is made while at least k of these work."""
        at_least = [fresh(f"{labels[0]}: one works")] if k == 1 else []
        for place, label in enumerate(labels, 1):
            token = at_least[0] if k == 1 else fresh(f"{label} works")
            units[label] = Unit(inputs=[source], outputs=[token])
            if k == 1:
                continue
            least = max(k - len(labels) + place, 1)  # fewer could no longer reach k
            onward = [""] * (least - 1)
            for count in range(least, min(place, k) + 1):
                onward.append(made := fresh(f"{count} up to {label}"))
                ways = [[token, *at_least[count - 2 : count - 1]] if count > 1 else [token]]
                for inputs in ways + [[before] for before in at_least[count - 1 : count]]:
                    units[fresh(f"count {made}")] = Unit(inputs=inputs, outputs=[made])
            at_least = onward
        return at_least[-1]

    tokens = {name: [count_tokens(*vote) for vote in votes] for name, votes in parts.items()}
    for label, unit in process.units.items():
        needed = {token: 1.0 for name in process.needs(label) for token in tokens.get(name, ())}
        units[label] = Unit(inputs={**unit.inputs, **needed}, outputs=unit.outputs)
    whole = PGraph(
        raw_materials=[*process.raw_materials, source],
        products=process.products,
        units=units,
        start_up=process.start_up,
    )
    # A link that runs both ways gives two units, and one of those may be of no use.
    fitted = (unit for votes in parts.values() for _, of in votes for unit in of)
    kept = {*whole.maximal_structure(), *fitted}
    return dataclasses.replace(whole, units={n: unit for n, unit in units.items() if n in kept})
