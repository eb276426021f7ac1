"""A plant that was chosen: its units as built, and the model that checks it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from relsim.design.solution import as_claim, round_off
from relsim.design.synthesis.axioms import Counts
from relsim.design.synthesis.flows import FlowData
from relsim.design.synthesis.problems import Superstructure
from relsim.model.components import Component
from relsim.model.model import Model
from relsim.model.structures.pgraph import PGraph, Unit
from relsim.model.validation import unique_name
from relsim.numerics.arrays import Floats


@dataclass(frozen=True, eq=False)
class Plant:
    problem: Superstructure
    flows: FlowData
    counts: Counts
    sizes: Floats
    """Of one copy of each unit."""
    demands: Floats

    def copies(self) -> dict[str, int]:
        """The name of each copy, with the number of its unit. The second of `a` is `a_2`."""
        found: dict[str, int] = {}
        for index, (label, count) in enumerate(zip(self.problem.units, self.counts, strict=True)):
            for copy in range(count):
                found[unique_name(label, {*found, *self.problem.units}) if copy else label] = index
        return found

    def choices(self) -> dict[str, Any]:
        """Each copy with its size, or without flows just their names; and the exchangers' areas."""
        copies, units = self.copies(), list(self.problem.units.values())
        if not self.problem.has_flows:
            return {"units": list(copies)}
        areas = {
            label: round_off(exchanger.area(self.sizes[i]))
            for label, i in copies.items()
            if (exchanger := units[i].exchanger)
        }
        sizes = {label: round_off(self.sizes[i]) for label, i in copies.items()}
        return {"units": sizes} | ({"areas": areas} if areas else {})

    def model(self, unreliability: float, cost: float) -> Model:
        units = list(self.problem.units.values())
        parts = {
            label: Component(reliability=units[i].reliability)
            for label, i in self.copies().items()
            if units[i].reliability is not None
        }
        claims = {"reliability": as_claim(1 - unreliability)}
        if 0 < unreliability < 1e-6:  # the digits of a reliability end before those of this
            claims["unreliability"] = as_claim(unreliability)
        return Model(
            self._process(),
            parts,
            claims=claims,
            name=self.problem.name,
            description=f"The design that costs {cost:.10g}.",
        )

    def _process(self) -> PGraph:
        problem, given = self.problem, list(self.problem.units.values())
        copies, balanced = self.copies(), problem.has_flows
        inputs = {label: dict(given[i].amounts("inputs")) for label, i in copies.items()}
        outputs = {label: dict(given[i].amounts("outputs")) for label, i in copies.items()}
        sizes = {
            label: round_off(self.sizes[i]) if balanced else None for label, i in copies.items()
        }
        raw = [m for m in problem.raw_materials if any(m in taken for taken in inputs.values())]
        # A model lets any surplus go. One that is limited needs room, a material of its own that
        # comes in that amount, and that the users of the surplus give back.
        for row in self._limited_surpluses() if balanced else ():
            room = unique_name(f"room_for_{self.flows.materials[row]}", problem.materials)
            for label, i in copies.items():
                if rate := self.flows.rates[row, i]:
                    (inputs if rate > 0 else outputs)[label][room] = abs(rate)
            outlet = unique_name(f"outlet_of_{self.flows.materials[row]}", inputs)
            inputs[outlet], outputs[outlet] = {}, {room: 1.0}
            sizes[outlet] = self.flows.max_flows[row]
        demands = {
            m: round_off(d) for m, d in zip(self.flows.materials, self.demands, strict=True) if d
        }
        limits = {m: problem.materials[m].max_flow for m in raw if balanced}
        return PGraph(
            raw_materials=raw or [unique_name("nothing", problem.materials)],
            products=list(demands) or problem.required,
            units={n: Unit(inputs=inputs[n], outputs=outputs[n], capacity=sizes[n]) for n in sizes},
            demands=demands,
            limits={m: limit for m, limit in limits.items() if limit is not None},
        )

    def _limited_surpluses(self) -> list[int]:
        greatest = np.maximum(self.flows.rates, 0) @ (self.counts * self.sizes)
        exceeded = greatest > self.flows.max_flows * (1 + 1e-9)
        return np.flatnonzero(~self.flows.raw & exceeded).tolist()
