"""A crew and its line of jobs.

Each part has a place whose tokens give its turn in the order of arrival, from 1. A job that joins
counts up to the length of the line, and those behind a job that leaves move up.
"""

from __future__ import annotations

from collections.abc import Mapping

from petri.model.formulas import Operand, Term, fold, term
from petri.translation.builder import FiringStage, NetBuilder
from relsim.model.components import Component
from relsim.model.policies.resources import Crew


def add_crew(
    draft: NetBuilder,
    label: str,
    crew: Crew,
    parts: Mapping[str, Component],
    broken: Mapping[str, str],
) -> dict[str, str]:
    """Gives, for each part, the place that has a token while it is being repaired."""
    if crew.size >= len(parts):
        return {}
    line = _RepairQueueSubnet(draft, label, crew, parts)
    free = draft.place(f"{label}_free", crew.size)
    at_work = {name: draft.place(f"{name}_in_repair") for name in parts}
    for name in parts:
        leaving, ahead = line.add(name), line.ahead_of(name)
        # A job that may be interrupted keeps its turn to the end; any other gives it up at once.
        draft.on_repair[name] += [free, *[leaving] * crew.preempts]
        starts = {
            "inputs": [broken[name], free],
            "outputs": [at_work[name], *[leaving] * (not crew.preempts)],
            "guard": term("lt", ahead, crew.size if crew.preempts else 1),
        }
        draft.at_once(FiringStage.TAKE_UP, {f"{name}_is_taken_up": starts})
        if crew.preempts:
            stops = {
                "inputs": at_work[name],
                "outputs": [broken[name], free],
                "guard": term("geq", ahead, crew.size),
            }
            draft.at_once(FiringStage.INTERRUPT, {f"{name}_is_interrupted": stops})
    return at_work


class _RepairQueueSubnet:
    def __init__(
        self, draft: NetBuilder, label: str, crew: Crew, parts: Mapping[str, Component]
    ) -> None:
        self.draft, self.crew, self.parts = draft, crew, parts
        self.length = draft.place(f"{label}_jobs")
        self.turns = {name: draft.place(f"{name}_turn") for name in parts}

    def _peers(self, name: str) -> list[str]:
        return [other for other in self.parts if other != name]

    def add(self, name: str) -> str:
        """Gives the place in which a token takes the job out of the line."""
        draft, turn = self.draft, self.turns[name]
        joining, leaving = draft.place(f"{name}_joining"), draft.place(f"{name}_leaving")
        draft.on_failure[name] += [joining, self.length]
        before = term("sub", turn, 1)
        gap = fold("and", (term("df", self.turns[other], before) for other in self._peers(name)))
        steps = {
            "counts_up": (
                FiringStage.JOIN_LINE,
                joining,
                [joining, turn],
                term("lt", turn, self.length),
            ),
            "has_joined": (FiringStage.JOIN_LINE, joining, [], None),
            "counts_down": (FiringStage.LEAVE_LINE, [leaving, turn], leaving, None),
            "has_left": (FiringStage.LEAVE_LINE, [leaving, self.length], [], None),
            "moves_up": (FiringStage.CLOSE_LINE, {turn: 2}, turn, gap),
        }
        for step, (stage, inputs, outputs, guard) in steps.items():
            arcs = {"inputs": inputs, "outputs": outputs, "guard": guard}
            draft.at_once(stage, {f"{name}_{step}": arcs})
        return leaving

    def ahead_of(self, name: str) -> Term:
        """How many jobs in the line go before this one."""
        turn, tests = self.turns[name], list[Operand]()
        for other in self._peers(name):
            theirs = self.turns[other]
            lead = self.parts[other].priority - self.parts[name].priority
            if self.crew.uses_priority and lead:
                tests += [term("gt", theirs, 0)] * (lead > 0)
            elif self.crew.policy.endswith("lifo"):
                tests.append(term("gt", theirs, turn))
            else:
                tests.append(term("and", theirs, term("lt", theirs, turn)))
        return fold("add", tests)
