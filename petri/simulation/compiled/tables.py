"""A net and its observables, as the arrays on which the compiled token game runs.

An observable is a formula in the marking whose value and integral over time are followed.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from petri.model.formulas import OPERATIONS, Formula
from petri.model.net import Net, Transition
from petri.simulation.compiled.ticks import tabulate_ticks
from petri.simulation.compiled.variates import Stream, encode_distribution
from relsim.numerics.arrays import Floats

IMMEDIATE, EXPONENTIAL = -2, -1
"""In place of the offset of a distribution."""

_TRANSITION = np.dtype(
    [
        # Its slices of the tables of those names
        *((f, "u4") for f in ("tests", "tests_end", "changes", "changes_end")),
        *((f, "u4") for f in ("dependents", "dependents_end")),
        *((f, "i4") for f in ("guard", "formula")),  # offsets in the program, or -1
        ("distribution", "i4"),
        ("conflict_end", "i4"),  # the row after the last with its priority
        *((f, "i4") for f in ("resumes", "faulty")),
        ("is_discrete", "i8"),
        *((f, "f8") for f in ("factor", "servers")),
        ("priority_key", "f8"),  # an enabled immediate transition is due at this negative time
        ("impulse", "f8"),
        # What changes as it runs
        *((f, "f8") for f in ("speed", "remaining", "count", "slowest", "ticks", "rest")),
    ]
)
_ENABLING_TEST = np.dtype([("place", "u8"), ("needs", "i8"), ("below", "i8")])
_CHANGE = np.dtype([("place", "u8"), ("by", "i8")])
_INSTRUCTION = np.dtype([(f, "u4") for f in ("code", "x", "y", "z", "last")])
_OBSERVABLE = np.dtype(
    [
        ("formula", "i8"),
        *((f, "f8") for f in ("discount", "value", "since", "area")),
        ("stale", "i8"),
    ]
)
_STATE = np.dtype(
    [("now", "f8"), ("impulse_total", "f8"), ("faults", "i8")]
    + [(f, "f8") for f in ("unit", "counted_at", "ticks", "rest")]
)


class NetTables(NamedTuple):
    """Timed transitions come first, in the net's order; then immediate ones by falling priority."""

    initial: NDArray[np.int64]
    tokens: NDArray[np.int64]
    transitions: NDArray[Any]
    tests: NDArray[Any]
    changes: NDArray[Any]
    dependents: NDArray[np.int32]
    """What to update after a firing: a transition, or from their number on, an observable."""
    program: NDArray[Any]
    results: Floats
    """One for each instruction. Those of numbers are filled in once."""
    observables: NDArray[Any]
    stale: NDArray[np.int64]
    """Room to list the observables that must be read again once the marking is tangible."""
    distributions: Floats
    due: Floats
    """When each transition fires: never if infinite, and at once if below zero."""
    tournament: NDArray[np.uint32]
    """A tournament tree, whose node 1 holds the transition that is due first."""
    state: NDArray[Any]
    stream: Stream
    atoms: NDArray[Any]
    """The values of the discrete delays, with their ticks."""


def table_order(net: Net) -> list[str]:
    """The names of the transitions, in the order of the rows of `NetTables.transitions`."""

    def rank(name: str) -> tuple[bool, int]:
        transition = net.transitions[name]
        return transition.is_immediate, -(transition.priority or 0)

    return sorted(net.transitions, key=rank)


def build_tables(
    net: Net, observables: Sequence[tuple[Formula, float]], impulses: Mapping[str, float]
) -> NetTables:
    """Each observable is a formula, with the rate at which its integral is discounted."""
    return _NetTablesBuilder(net).build(observables, impulses)


class _NetTablesBuilder:
    def __init__(self, net: Net) -> None:
        self.net = net
        self.numbers = {place: number for number, place in enumerate(net.places)}
        self.program: list[tuple[int, ...]] = []
        self.results: list[float] = []
        self.known: dict[Formula, int] = {}

    def _compile(self, formula: Formula | None) -> int:
        """Where the instructions of a formula start in the program; -1 for no formula."""
        if formula is None:
            return -1
        if formula not in self.known:
            start = self.known[formula] = len(self.program)
            for offset, (operation, inputs, value) in enumerate(formula.steps, 1):
                # An instruction has three operands; those that it lacks repeat the first.
                reads = [start + earlier for earlier in inputs] or [start]
                reads += [reads[0]] * 2
                if isinstance(value, str):
                    reads[0], value = self.numbers[value], 0.0
                last = offset == len(formula.steps)
                self.program.append((OPERATIONS.index(operation), *reads[:3], last))
                self.results.append(value)
        return self.known[formula]

    def _token_limits(self, transition: Transition) -> dict[str, tuple[int, int]]:
        """For each place that it tests: the tokens needed, and the count that disables it."""
        stops = dict(transition.inhibitors)
        for place, given in transition.outputs.items():
            room, taken = self.net.places[place].capacity, transition.inputs.get(place, 0)
            if room is not None and given > taken:
                stops[place] = min(stops.get(place, room + 1), room + taken - given + 1)
        return {
            place: (transition.inputs.get(place, 0), stops.get(place, 2**62))
            for place in [*transition.inputs, *stops]
        }

    def build(
        self, observables: Sequence[tuple[Formula, float]], impulses: Mapping[str, float]
    ) -> NetTables:
        names = table_order(self.net)
        ordered = [self.net.transitions[name] for name in names]
        readers: dict[str, set[int]] = defaultdict(set)
        read = [
            [*self._token_limits(t), *(place for f in t.formulas.values() for place in f.places)]
            for t in ordered
        ]
        for number, places in enumerate([*read, *(formula.places for formula, _ in observables)]):
            for place in places:
                readers[place].add(number)
        conflict_ends = {transition.priority: end for end, transition in enumerate(ordered, 1)}
        rows = np.zeros(len(ordered), _TRANSITION)
        lists: dict[str, list[Any]] = {"tests": [], "changes": [], "dependents": []}
        distributions: list[float] = []
        for number, (row, name, transition) in enumerate(zip(rows, names, ordered, strict=True)):
            changes = transition.changes
            added: dict[str, list[Any]] = {
                "tests": [
                    (self.numbers[p], *ends) for p, ends in self._token_limits(transition).items()
                ],
                "changes": [(self.numbers[place], by) for place, by in changes.items()],
                "dependents": sorted({number}.union(*(readers[place] for place in changes))),
            }
            for key, entries in added.items():
                row[key], row[f"{key}_end"] = len(lists[key]), len(lists[key]) + len(entries)
                lists[key] += entries
            self._set_timing(row, transition, distributions)
            row["conflict_end"] = conflict_ends[transition.priority]
            row["impulse"] = impulses.get(name, 0)
        watched = np.array(
            [(self._compile(f), rate, 0, 0, 0, 0) for f, rate in observables], _OBSERVABLE
        )
        leaves = 1 << max(len(ordered) - 1, 1).bit_length()
        initial = np.array([place.tokens for place in self.net.places.values()], np.int64)
        state = np.zeros(1, _STATE)
        values = (value for delay in self.net.general.values() for value in delay.atoms)
        atoms, state["unit"] = tabulate_ticks(values)
        return NetTables(
            initial,
            initial.copy(),
            rows,
            np.array(lists["tests"], _ENABLING_TEST),
            np.array(lists["changes"], _CHANGE),
            np.array(lists["dependents"], np.int32),
            np.array(self.program, _INSTRUCTION),
            np.array(self.results, float),
            watched,
            np.zeros(len(watched), np.int64),
            np.array(distributions, float),
            np.full(leaves, math.inf),
            np.arange(-leaves, leaves).clip(0).astype(np.uint32),
            state,
            np.zeros(4, np.uint64),
            atoms,
        )

    def _set_timing(self, row: Any, transition: Transition, distributions: list[float]) -> None:
        """Its speed is `factor` times its `formula`, if it has one, times its enabling degree."""
        speed = transition.rate or transition.weight or transition.pace or Formula.of(1)
        row["guard"], row["servers"] = self._compile(transition.guard), transition.servers
        row["formula"] = self._compile(speed) if speed.constant is None else -1
        row["factor"] = 1 if speed.constant is None else speed.constant
        row["distribution"], row["slowest"] = EXPONENTIAL, math.inf
        if transition.priority is not None:
            row["distribution"], row["priority_key"] = IMMEDIATE, -1.0 - transition.priority
        elif transition.delay is not None and transition.delay.constant_rate:
            row["factor"] *= transition.delay.constant_rate
        elif transition.delay is not None:
            row["distribution"], row["resumes"] = len(distributions), transition.memory == "resume"
            row["is_discrete"] = bool(transition.delay.atoms)
            distributions += encode_distribution(transition.delay)
