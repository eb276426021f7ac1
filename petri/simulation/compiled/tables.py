"""A net, and what to watch in it, as the arrays that the compiled token game plays on."""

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
"""In place of the number of a law."""

_TRANSITION = np.dtype(
    [(f, "u4") for f in ("tests", "tests_end", "changes", "changes_end", "wakes", "wakes_end")]
    + [(f, "i4") for f in ("guard", "formula", "law", "rivals_end", "resumes", "faulty")]
    + [("is_listed", "i8")]
    + [(f, "f8") for f in ("factor", "servers", "urgency", "amount")]
    + [(f, "f8") for f in ("speed", "left", "count", "slowest", "ticks", "rest")]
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
    [("now", "f8"), ("paid", "f8"), ("faults", "i8")]
    + [(f, "f8") for f in ("unit", "counted_at", "ticks", "rest")]
)


class NetTables(NamedTuple):
    """Timed transitions come first, in the net's order; then immediate ones by falling priority."""

    initial: NDArray[np.int64]
    tokens: NDArray[np.int64]
    transitions: NDArray[Any]
    tests: NDArray[Any]
    changes: NDArray[Any]
    wakes: NDArray[np.int32]
    """What to look at again after a firing: a transition, or from their number on, a gauge."""
    program: NDArray[Any]
    results: Floats
    """One for each instruction. Those of numbers are filled in once."""
    gauges: NDArray[Any]
    stale: NDArray[np.int64]
    """Room to list the gauges that must be read again once the marking is tangible."""
    laws: Floats
    due: Floats
    """When each transition fires: never if infinite, and at once if below zero."""
    soonest: NDArray[np.uint32]
    """A binary tree whose node 1 holds the transition that is due first."""
    state: NDArray[Any]
    stream: Stream
    listed: NDArray[Any]
    """The values that delays list, with their ticks."""


def table_order(net: Net) -> list[str]:
    def rank(name: str) -> tuple[bool, int]:
        transition = net.transitions[name]
        return transition.is_immediate, -(transition.priority or 0)

    return sorted(net.transitions, key=rank)


def build_tables(
    net: Net, gauges: Sequence[tuple[Formula, float]], amounts: Mapping[str, float]
) -> NetTables:
    """`gauges` are formulas to follow, each with the rate at which its area is discounted."""
    return _NetTablesBuilder(net).board(gauges, amounts)


class _NetTablesBuilder:
    def __init__(self, net: Net) -> None:
        self.net = net
        self.numbers = {place: number for number, place in enumerate(net.places)}
        self.program: list[tuple[int, ...]] = []
        self.results: list[float] = []
        self.known: dict[Formula, int] = {}

    def compiled(self, formula: Formula | None) -> int:
        if formula is None:
            return -1
        if formula not in self.known:
            start = self.known[formula] = len(self.program)
            for offset, (operation, inputs, value) in enumerate(formula.steps, 1):
                reads = [start + earlier for earlier in inputs] + [
                    start + i for i in inputs[:1] or [0]
                ] * 3
                if isinstance(value, str):
                    reads[0], value = self.numbers[value], 0.0
                last = offset == len(formula.steps)
                self.program.append((OPERATIONS.index(operation), *reads[:3], last))
                self.results.append(value)
        return self.known[formula]

    def limits(self, transition: Transition) -> dict[str, tuple[int, int]]:
        """For each place that matters: the tokens needed, and the number that stops it."""
        stops = dict(transition.inhibitors)
        for place, given in transition.outputs.items():
            room, taken = self.net.places[place].capacity, transition.inputs.get(place, 0)
            if room is not None and given > taken:
                stops[place] = min(stops.get(place, room + 1), room + taken - given + 1)
        return {
            place: (transition.inputs.get(place, 0), stops.get(place, 2**62))
            for place in [*transition.inputs, *stops]
        }

    def board(
        self, gauges: Sequence[tuple[Formula, float]], amounts: Mapping[str, float]
    ) -> NetTables:
        names = table_order(self.net)
        listed = [self.net.transitions[name] for name in names]
        readers: dict[str, set[int]] = defaultdict(set)
        read = [
            [*self.limits(t), *(place for f in t.formulas.values() for place in f.places)]
            for t in listed
        ]
        for number, places in enumerate([*read, *(formula.places for formula, _ in gauges)]):
            for place in places:
                readers[place].add(number)
        group_ends = {transition.priority: end for end, transition in enumerate(listed, 1)}
        rows = np.zeros(len(listed), _TRANSITION)
        lists: dict[str, list[Any]] = {"tests": [], "changes": [], "wakes": []}
        laws: list[float] = []
        for number, (row, name, transition) in enumerate(zip(rows, names, listed, strict=True)):
            changes = transition.changes
            added: dict[str, list[Any]] = {
                "tests": [(self.numbers[p], *ends) for p, ends in self.limits(transition).items()],
                "changes": [(self.numbers[place], by) for place, by in changes.items()],
                "wakes": sorted({number}.union(*(readers[place] for place in changes))),
            }
            for key, entries in added.items():
                row[key], row[f"{key}_end"] = len(lists[key]), len(lists[key]) + len(entries)
                lists[key] += entries
            self.time(row, transition, laws)
            row["rivals_end"], row["amount"] = group_ends[transition.priority], amounts.get(name, 0)
        watched = np.array(
            [(self.compiled(f), rate, 0, 0, 0, 0) for f, rate in gauges], _OBSERVABLE
        )
        leaves = 1 << max(len(listed) - 1, 1).bit_length()
        initial = np.array([place.tokens for place in self.net.places.values()], np.int64)
        state = np.zeros(1, _STATE)
        values = (value for delay in self.net.general.values() for value in delay.atoms)
        counted, state["unit"] = tabulate_ticks(values)
        return NetTables(
            initial,
            initial.copy(),
            rows,
            np.array(lists["tests"], _ENABLING_TEST),
            np.array(lists["changes"], _CHANGE),
            np.array(lists["wakes"], np.int32),
            np.array(self.program, _INSTRUCTION),
            np.array(self.results, float),
            watched,
            np.zeros(len(watched), np.int64),
            np.array(laws, float),
            np.full(leaves, math.inf),
            np.arange(-leaves, leaves).clip(0).astype(np.uint32),
            state,
            np.zeros(4, np.uint64),
            counted,
        )

    def time(self, row: Any, transition: Transition, laws: list[float]) -> None:
        """Its speed is `factor` times its `formula`, if it has one, times its busy servers."""
        speed = transition.rate or transition.weight or transition.pace or Formula.of(1)
        row["guard"], row["servers"] = self.compiled(transition.guard), transition.servers
        row["formula"] = self.compiled(speed) if speed.constant is None else -1
        row["factor"] = 1 if speed.constant is None else speed.constant
        row["law"], row["slowest"] = EXPONENTIAL, math.inf
        if transition.priority is not None:
            row["law"], row["urgency"] = IMMEDIATE, -1.0 - transition.priority
        elif transition.delay is not None and transition.delay.constant_rate:
            row["factor"] *= transition.delay.constant_rate
        elif transition.delay is not None:
            row["law"], row["resumes"] = len(laws), transition.memory == "resume"
            row["is_listed"] = bool(transition.delay.atoms)
            laws += encode_distribution(transition.delay)
