"""Phase-type expansion: a net with phase-type delays as a GSPN, with exponential ones only."""

from __future__ import annotations

from typing import Any

import numpy as np

from petri.exact.state_space import NetStateSpace
from petri.model.formulas import Formula, term
from petri.model.net import Net, Place, Transition
from relsim.errors import ModelError
from relsim.exact.phase_type.phases import PhaseFitter, PhaseRates, phase_rates
from relsim.model.validation import unique_name
from relsim.numerics.arrays import Flags, Indexes


class PhaseExpansion:
    """Each delay gets a place whose tokens count its phase, and a transition for each move."""

    def __init__(self, net: Net, fit: PhaseFitter) -> None:
        self._original = net
        self._places = dict(net.places)
        self._transitions: dict[str, Transition] = {}
        self._priority = max((t.priority or 0 for t in net.transitions.values()), default=0)
        self.origins: list[str] = []
        """For each transition, the original one whose firing it is; empty for any other."""
        for name, transition in net.transitions.items():
            if name in net.general:
                self._expand(name, transition, phase_rates(fit(net.general[name])))
            else:
                self._transitions[name] = transition
                self.origins.append(name)
        self.net = net.replace(places=self._places, transitions=self._transitions)

    def _add(self, preferred_name: str, origin: str, **fields: Any) -> None:
        taken = self._transitions.keys() | self._original.transitions.keys()
        self._transitions[unique_name(preferred_name, taken)] = Transition(**fields)
        self.origins.append(origin)

    def _expand(self, name: str, transition: Transition, phases: PhaseRates) -> None:
        clock = unique_name(f"phase of {name}", self._places)
        self._places[clock] = Place()
        self._priority += 1
        enabled = self._original.enabling(transition)
        running, stopped = Formula.of(enabled), Formula.of(term("not", enabled))

        def scaled(rate: float) -> Formula:
            return Formula.of(term("mul", transition.pace.term, rate) if transition.pace else rate)

        for phase, leaving in enumerate(phases.exits.tolist()):
            label = f"{name}, phase {phase + 1}"
            held, no_more = {clock: phase} if phase else {}, {clock: phase + 1}
            here = {"inputs": held, "inhibitors": no_more}
            for onward in np.flatnonzero(phases.moves[phase]).tolist():
                move = {"guard": running, "rate": scaled(phases.moves[phase, onward])}
                outputs = {clock: onward} if onward else {}
                self._add(f"{label} to {onward + 1}", "", **here, **move, outputs=outputs)
            if leaving > 0:
                self._add(
                    label,
                    name,
                    inputs={**transition.inputs, **held},
                    outputs=transition.outputs,
                    inhibitors={**transition.inhibitors, **no_more},
                    guard=transition.guard,
                    rate=scaled(leaving),
                )
            if phase and transition.memory == "restart":
                self._add(f"{label} is lost", "", **here, guard=stopped, priority=self._priority)


def racing_transitions(space: NetStateSpace, *, at_a_time: bool) -> list[str]:
    """The general transitions whose clocks run from time zero, or beside another such clock.

    For a figure `at_a_time`, waits that are short beside a delay hardly blur when it starts.
    """
    net, names = space.net, list(space.net.transitions)
    general = np.array([name in net.general for name in names])[space.fired]
    sources = space.sources()
    concurrent = np.bincount(sources[general], minlength=len(space)) > 1
    rates = np.bincount(sources[~general], space.speeds[~general], minlength=len(space))

    def races(name: str) -> bool:
        brief = (rates > 1 / net.general[name].expectation()) & at_a_time
        early = space.reachable(np.arange(len(space)) == 0, (space.vanishing | brief)[sources])
        return bool((concurrent | early)[sources[space.fired == names.index(name)]].any())

    return list(filter(races, net.general))


def preemption_times(space: NetStateSpace) -> dict[str, float]:
    """For each delay that can be preempted: the longest mean sojourn where it is enabled."""
    net = space.net
    sources = space.sources()
    means = [net.general[n].expectation() if n in net.general else 1.0 for n in net.transitions]
    rates = space.speeds / np.array(means)[space.fired]
    found = {}
    for name in net.general:
        own = space.fired == list(net.transitions).index(name)
        runs = np.bincount(sources[own], minlength=len(space)) > 0
        rivals = runs[sources] & ~own
        resumes = net.transitions[name].memory == "resume"
        if resumes or not _can_disable(space, sources, rivals, name):
            continue
        leaving = np.bincount(sources[rivals], rates[rivals], len(space))[sources[own]]
        if (slowest := float((leaving / space.speeds[own]).min())) > 0:
            found[name] = 1 / slowest
    return found


def _can_disable(space: NetStateSpace, sources: Indexes, edges: Flags, name: str) -> bool:
    """Whether these edges, or the immediate firings after them, can disable a transition."""
    entered = np.bincount(space.targets[edges], minlength=len(space)) > 0
    passed = space.reachable(entered, space.vanishing[sources])
    enabled = Formula.of(space.net.enabling(space.net.transitions[name]))
    try:
        return not space.values(enabled, passed).all()
    except ModelError:  # a guard with no value, which does not hold
        return True
