"""The subnet of a repair crew and its queue.

Each component has a place whose tokens give its position in the order of arrival, from 1. A job
that joins counts up to the length of the queue, and those behind a job that leaves move up.
"""

from __future__ import annotations

from collections.abc import Mapping

from petri.model.formulas import Operand, Term, fold, term
from petri.translation.builder import FiringStage, NetBuilder
from relsim.model.components import Component
from relsim.model.policies.resources import Crew


def add_crew(
    builder: NetBuilder,
    label: str,
    crew: Crew,
    parts: Mapping[str, Component],
    broken: Mapping[str, str],
) -> dict[str, str]:
    """Gives, for each part, the place that has a token while it is being repaired."""
    if crew.size >= len(parts):
        return {}
    queue = _RepairQueueSubnet(builder, label, crew, parts)
    free = builder.place(f"{label}_free", crew.size)
    in_repair = {name: builder.place(f"{name}_in_repair") for name in parts}
    for name in parts:
        leaving, ahead = queue.add(name), queue.jobs_ahead(name)
        # A job that may be pre-empted keeps its position to the end; any other leaves at once.
        builder.on_repair[name] += [free, leaving] if crew.preempts else [free]
        starts = {
            "inputs": [broken[name], free],
            "outputs": [in_repair[name]] if crew.preempts else [in_repair[name], leaving],
            "guard": term("lt", ahead, crew.size if crew.preempts else 1),
        }
        builder.immediate(FiringStage.START_REPAIR, {f"{name}_is_taken_up": starts})
        if crew.preempts:
            stops = {
                "inputs": in_repair[name],
                "outputs": [broken[name], free],
                "guard": term("geq", ahead, crew.size),
            }
            builder.immediate(FiringStage.PREEMPT, {f"{name}_is_interrupted": stops})
    return in_repair


class _RepairQueueSubnet:
    def __init__(
        self, builder: NetBuilder, label: str, crew: Crew, parts: Mapping[str, Component]
    ) -> None:
        self.builder, self.crew, self.parts = builder, crew, parts
        self.length = builder.place(f"{label}_jobs")
        self.positions = {name: builder.place(f"{name}_turn") for name in parts}

    def _peers(self, name: str) -> list[str]:
        return [other for other in self.parts if other != name]

    def add(self, name: str) -> str:
        """Gives the place in which a token takes the job out of the queue."""
        builder, position = self.builder, self.positions[name]
        joining, leaving = builder.place(f"{name}_joining"), builder.place(f"{name}_leaving")
        builder.on_failure[name] += [joining, self.length]
        before = term("sub", position, 1)
        gap = fold("and", (term("df", self.positions[peer], before) for peer in self._peers(name)))
        short = term("lt", position, self.length)
        steps = {
            "counts_up": (FiringStage.JOIN_QUEUE, joining, [joining, position], short),
            "has_joined": (FiringStage.JOIN_QUEUE, joining, [], None),
            "counts_down": (FiringStage.LEAVE_QUEUE, [leaving, position], leaving, None),
            "has_left": (FiringStage.LEAVE_QUEUE, [leaving, self.length], [], None),
            "moves_up": (FiringStage.ADVANCE_QUEUE, {position: 2}, position, gap),
        }
        for step, (stage, inputs, outputs, guard) in steps.items():
            arcs = {"inputs": inputs, "outputs": outputs, "guard": guard}
            builder.immediate(stage, {f"{name}_{step}": arcs})
        return leaving

    def jobs_ahead(self, name: str) -> Term:
        """How many jobs in the queue go before this one."""
        position, tests = self.positions[name], list[Operand]()
        for other in self._peers(name):
            theirs = self.positions[other]
            lead = self.parts[other].priority - self.parts[name].priority
            if self.crew.uses_priority and lead:
                if lead > 0:
                    tests.append(term("gt", theirs, 0))
            elif self.crew.policy.endswith("lifo"):
                tests.append(term("gt", theirs, position))
            else:
                tests.append(term("and", theirs, term("lt", theirs, position)))
        return fold("add", tests)
