"""Analysis of the underlying untimed net: random walks, and dead and non-repetitive transitions."""

from __future__ import annotations

import itertools
import math
import operator
from collections import Counter
from collections.abc import Mapping, Sequence
from random import Random
from typing import NamedTuple

import numpy as np

from petri.model.net import Net, Transition
from petri.simulation.firing_rules import FiringRules, Tokens
from petri.simulation.tangible_graph import TangibleGraph
from relsim import deadline
from relsim.simulation.planning.failure_modes import is_deterministic
from relsim.simulation.steady_state.dispersed_starts import PAIRS
from relsim.simulation.steady_state.pilot import PILOT_SEED

_STEPS = 4  # of a walk, for each transition and each token at the start
_MAX_TOKENS = 200  # of those at the start, that count towards the length of a walk
_MAX_ENABLING_TESTS = 1_500_000  # in the walks of one kind
_MAX_FILLED_PLACES = 16
_MAX_THRESHOLD = 5000  # tokens
_FILL_BIAS = 10.0  # how much a walk that fills a place favours the firings that do


def diverse_markings(graph: TangibleGraph, kept: Tokens) -> list[Tokens]:
    """Where each transition can fire, where each place is fullest and emptiest, and a spread.

    They all have the tokens of `kept`, if any marking has.
    """
    every = range(len(graph.markings))
    numbers = [n for n in every if kept.items() <= graph.markings[n].items()] or list(every)
    chosen = {name: number for number in numbers for name in sorted(graph.firing[number])}
    extremes = [
        pick(numbers, key=lambda number: graph.markings[number][place])
        for place in graph.markings[0]
        for pick in (min, max)
    ]
    special = sorted({*chosen.values(), *extremes})
    count = max(PAIRS - len(special), PAIRS // 2)
    spread = [numbers[i * len(numbers) // count] for i in range(count)]
    return [graph.markings[number] for number in (*special, *spread)]


def places_read(transition: Transition) -> set[str]:
    """The places on which its enabling or its speed depends, capacities aside."""
    formulas = transition.formulas.values()
    return {*transition.inputs, *transition.inhibitors, *(p for f in formulas for p in f.places)}


def deterministic_transitions(net: Net) -> set[str]:
    """The transitions whose firing times are not random, such as those of a calendar."""
    levels = Counter(t.priority for t in net.transitions.values() if t.is_immediate)
    fixed = {
        name
        for name, t in net.transitions.items()
        if (levels[t.priority] == 1 if t.is_immediate else t.delay and is_deterministic(t.delay))
    }
    while True:
        changed = {p for name, t in net.transitions.items() if name not in fixed for p in t.changes}
        affected = {name for name in fixed if changed & places_read(net.transitions[name])}
        if not affected:
            return fixed
        fixed -= affected


class RandomWalks(NamedTuple):
    ends: list[Tokens]
    fullest: list[Tokens]
    """Of the walks that fill one place, where it was fullest."""
    fired: set[str]


def random_walks(net: Net, places: Sequence[str]) -> RandomWalks:
    """Walks that heed no rate or weight, and fire first whatever has never fired.

    Half of the ends are of short walks, each with favourites of its own among the transitions.
    The others lie along walks that fill one of the `places` beyond every threshold in the net.
    """
    rules, rng, walks = FiringRules(net), Random(PILOT_SEED), RandomWalks([], [], set())
    most_steps = max(_MAX_ENABLING_TESTS // len(net.transitions), PAIRS)

    def walk(steps: int, favour: Mapping[str, float]) -> list[Tokens]:
        deadline.check()
        path: list[Tokens] = [rules.initial]
        while len(path) <= steps and (names := list(rules.firable(path[-1]))):
            names = [name for name in names if name not in walks.fired] or names
            (name,) = rng.choices(names, [favour[name] for name in names])
            path.append(rules.fire(name, path[-1]))
            walks.fired.add(name)
        return path

    size = len(net.transitions) + min(sum(rules.initial.values()), _MAX_TOKENS)
    filled = rng.sample(places, min(len(places), _MAX_FILLED_PLACES))
    for place in filled:
        gains = {name: t.changes.get(place, 0) for name, t in net.transitions.items()}
        favour = {name: _FILL_BIAS ** float(np.sign(gain)) for name, gain in gains.items()}
        steps = _STEPS * (size + _highest_threshold(net))
        path = walk(min(steps, most_steps // len(filled)), favour)
        count = PAIRS // 2 // len(filled)
        walks.ends.extend(path[(len(path) - 1) * (n + 1) // count] for n in range(count))
        walks.fullest.append(max(path, key=operator.itemgetter(place)))
    while len(walks.ends) < PAIRS:
        favour = {name: rng.lognormvariate(0, 2) for name in net.transitions}
        steps = rng.randint(1, min(_STEPS * size, 4 * most_steps // PAIRS))
        walks.ends.append(walk(steps, favour)[-1])
    return walks


def _highest_threshold(net: Net) -> int:
    """About the most tokens at which a place can still change what the net does."""
    numbers = [float(place.capacity or 0) for place in net.places.values()]
    for transition in net.transitions.values():
        numbers += [*transition.inputs.values(), *transition.inhibitors.values()]
        steps = (step for f in transition.formulas.values() if f.places for step in f.steps)
        constants = [abs(v) for _, inputs, v in steps if not inputs and not isinstance(v, str)]
        numbers += [*constants, *(1 / value for value in constants if value >= 1e-3)]
    return math.ceil(min(max(numbers), _MAX_THRESHOLD))


def dead_transitions(net: Net) -> set[str]:
    """Those that plainly never fire: their rate is zero, or an input can never get a token."""
    marked = {name for name, place in net.places.items() if place.tokens}
    off = {n for n, t in net.transitions.items() if t.rate is not None and t.rate.constant == 0}
    dead = set(net.transitions)
    while live := {n for n in dead - off if marked.issuperset(net.transitions[n].inputs)}:
        dead -= live
        marked.update(place for name in live for place in net.transitions[name].outputs)
    return dead


def non_repetitive_transitions(net: Net) -> set[str]:
    """Those that can fire only finitely often, such as a total loss.

    Any other is in the support of a repetitive vector: x >= 0 with C x >= 0, for the incidence
    matrix C. One linear programme finds them all.
    """
    from scipy import optimize, sparse

    count, index = len(net.transitions), {place: row for row, place in enumerate(net.places)}
    taken = sparse.dok_array((len(index), count))
    for column, transition in enumerate(net.transitions.values()):
        for place, change in transition.changes.items():
            taken[index[place], column] = -change
    mix = optimize.linprog(
        np.concatenate([-np.ones(count), np.zeros(count)]),
        A_ub=sparse.hstack([taken, taken]),
        b_ub=np.zeros(len(index)),
        bounds=[(0, 1)] * count + [(0, None)] * count,
    )
    shares = mix.x[:count] if mix.success else np.zeros(count)
    return {name for name, share in zip(net.transitions, shares, strict=True) if share < 0.5}


def always_preempted(net: Net, graph: TangibleGraph) -> set[str]:
    """The transitions that always start with a rival which is surely quicker, and stops them."""
    rules, losers = FiringRules(net), set()
    for (loser, slow), (winner, quick) in itertools.permutations(net.general.items(), 2):
        if not quick.support[1] * (1 + 1e-9) < slow.support[0] < math.inf:
            continue
        racing = [m for m, f in zip(graph.markings, graph.firing, strict=True) if winner in f]
        if _start_together(net, net.transitions[loser], net.transitions[winner]) and not any(
            rules.is_enabled(loser, rules.fire(winner, marking), strict=False)
            for marking in racing
            if rules.is_enabled(winner, marking, strict=False)
        ):
            losers.add(loser)
    return losers


def _start_together(net: Net, first: Transition, second: Transition) -> bool:
    keys = ("inputs", "inhibitors", "guard", "pace")
    return (
        all(getattr(first, key) == getattr(second, key) for key in keys)
        and first.memory == second.memory == "restart"
        and all(net.places[place].capacity is None for place in (*first.outputs, *second.outputs))
    )
