"""A builder of nets, which gives out unique names and the priorities of immediate transitions."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from enum import IntEnum, auto
from typing import Any

from petri.model.formulas import Formula, Operand, Term, fold
from petri.model.net import Net, Transition
from relsim.model.distributions import Distribution
from relsim.model.validation import unique_name


class FiringStage(IntEnum):
    """The order in which immediate transitions do their work."""

    INITIALISE = auto()
    SWITCH_OVER = auto()
    RETURN_TO_SERVICE = auto()
    LEAVE_QUEUE = auto()
    ADVANCE_QUEUE = auto()
    JOIN_QUEUE = auto()
    PREEMPT = auto()
    START_REPAIR = auto()


class NetBuilder:
    def __init__(self) -> None:
        self._places: dict[str, int] = {}
        self._timed: dict[str, Transition] = {}
        self._conflict_sets: list[tuple[FiringStage, Mapping[str, Mapping[str, Any]]]] = []
        self.up: dict[str, str] = {}
        """For each part, the place that has a token while it is not down."""
        self.on_failure: dict[str, list[str]] = defaultdict(list)
        """For each part, the further places that its failure gives a token."""
        self.on_repair: dict[str, list[str]] = defaultdict(list)

    def place(self, preferred_name: str, tokens: int = 0) -> str:
        name = unique_name(preferred_name, self._places)
        self._places[name] = tokens
        return name

    def timed(
        self,
        preferred_name: str,
        delay: Distribution | None,
        paces: Sequence[Operand],
        *,
        resumes: bool = False,
        **arcs: Any,
    ) -> str:
        """Add a timed transition whose clock runs at the product of `paces`, and give its name."""
        assert delay is not None
        name = unique_name(preferred_name, self._timed)
        if delay.constant_rate:
            rate = Formula.of(fold("mul", [delay.constant_rate, *paces]))
            self._timed[name] = Transition(rate=rate, **arcs)
        else:
            pace = Formula.of(fold("mul", paces)) if paces else None
            memory = "resume" if resumes else "restart"
            self._timed[name] = Transition(delay=delay, pace=pace, memory=memory, **arcs)
        return name

    def immediate(self, stage: FiringStage, conflict_set: Mapping[str, Mapping[str, Any]]) -> None:
        """Add a conflict set of immediate transitions, by their arguments, at its own priority.

        So nothing can happen in two orders, which would only multiply the vanishing markings.
        """
        self._conflict_sets.append((stage, conflict_set))

    def net(self, up: Term) -> Net:
        transitions = dict(self._timed)
        ordered = sorted(self._conflict_sets, key=lambda choice: choice[0])
        for rank, (_, conflict_set) in enumerate(ordered):
            for preferred_name, given in conflict_set.items():
                if given.get("weight") != 0:
                    made = Transition(priority=len(ordered) - rank, **given)
                    transitions[unique_name(preferred_name, transitions)] = made
        if not transitions:  # the top is a constant, and nothing can fail
            transitions["never"] = Transition(inputs=self.place("nothing"), rate=1)
        return Net(places=self._places, transitions=transitions, up=Formula.of(up))
