"""Pilot runs for batch means: of the SimPy token game, and of the compiled one on a translation."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable
from random import Random
from typing import NamedTuple

import numpy as np

from petri.model.net import Net
from petri.simulation.compiled import kernel
from petri.simulation.compiled.simulator import CompiledNet
from petri.simulation.discrete_event.token_game import TokenGame, dependency_graph
from petri.simulation.firing_rules import FiringRules, Tokens
from petri.simulation.planning.recurrence import NetRecurrence
from relsim.model.model import Model
from relsim.model.rewards import Reward
from relsim.simulation.steady_state.batch_means import BATCHES, RUNS, PilotBatches
from relsim.simulation.steady_state.pilot import PILOT_SEED, PilotRun
from relsim.simulation.steady_state.recurrence import permanently_failing, recurring_events

Rows = list[list[float]]


class TranslatedSystem(NamedTuple):
    """A system's net, and the transitions by which a part fails and leaves service."""

    model: Model
    failure: Callable[[str], str]
    leaving_service: Callable[[str], str]


def translation_batches(
    system: Model, translation: TranslatedSystem, length: float, pilot: PilotRun
) -> PilotBatches:
    net, (_, failure, leaving_service) = translation.model.structure, translation
    assert isinstance(net, Net)
    events, unrepaired = recurring_events(system, by_part=False), permanently_failing(system)
    names = [(leaving_service if e.kind == "service" else failure)(e.part) for e in events]
    compiled = CompiledNet(net, [], Reward())
    timed = [name for name in compiled.names if not net.transitions[name].is_immediate]
    counted = np.array([*map(compiled.names.index, [*names, *timed])], np.int64)
    times = length * np.arange(1.0, BATCHES + 1)
    counts, totals = np.zeros((RUNS, BATCHES, len(events))), np.zeros((RUNS, BATCHES, 2))
    labels = [str(event) for event in events]
    for run in range(RUNS):
        spec = kernel.NetRunSpec(times, counted, pilot.allowed(), pilot.stop)
        if (output := compiled.run(spec, PILOT_SEED, range(run, run + 1))) is None:
            pilot.abort()
        pilot.spend(output.firings)
        log = np.diff(output.log[0], axis=0, prepend=0.0)
        counts[run], fired = np.split(log[:, kernel.FIXED_COLUMNS :], [len(names)], axis=1)
        totals[run] = np.column_stack([log[:, kernel.DOWNTIME], fired.sum(axis=1)])
        if not fired[1:].any() and (output.tables.due == math.inf).all():
            counts[run] = math.nan
        elif alive := [name for name in unrepaired if not fired[0, timed.index(failure(name))]]:
            return PilotBatches(counts, labels, totals, f"the last failure of '{alive[0]}'")
    return PilotBatches(counts, labels, totals)


def simpy_batches(recurrence: NetRecurrence, length: float, pilot: PilotRun) -> PilotBatches:
    names = list(recurrence.net.transitions)
    labels = [f"the firing of '{name}'" for name in names]
    runs = []
    for number, start in enumerate([None] * RUNS + recurrence.distant_markings[:RUNS]):
        if (run := _simpy_run(recurrence, start, number, length, pilot)) is None:
            nothing = np.zeros((RUNS, BATCHES, 0))
            return PilotBatches(nothing, labels, nothing, "an irreversible change of the marking")
        runs.append(run)
    counts, tokens, clocks = (np.array(side) for side in zip(*runs, strict=True))
    # A run that has ended among other markings for good is not expected back.
    ends = [tuple(np.isnan(run[0])) for run in counts]
    dispersed = tokens[[n for n in range(RUNS, len(runs)) if ends[n] in ends[:RUNS]]]
    return PilotBatches(
        counts[:RUNS], labels, tokens[:RUNS], clocks=clocks[:RUNS], dispersed=dispersed
    )


def _simpy_run(
    recurrence: NetRecurrence, start: Tokens | None, number: int, length: float, pilot: PilotRun
) -> tuple[Rows, Rows, Rows] | None:
    """The firings in each batch, and the tokens and clocks at its end; None if it is transient."""
    rules, watched = FiringRules(recurrence.net), sorted(recurrence.steady_places)
    rules.initial = dict(start or rules.initial)
    game = TokenGame(rules, dependency_graph(rules), Random(f"net {PILOT_SEED}/{number}"))
    fired = Counter[str]()
    game.on_firing = lambda name: fired.update([name])
    counts, tokens, clocks = Rows(), Rows(), Rows()
    for batch in range(BATCHES):
        while game.environment.peek() <= (batch + 1) * length:
            game.step()
            if game.firings > pilot.allowed() or pilot.stop[0]:
                pilot.abort(game.firings)
        if batch == 0:
            recurring = recurrence.recurring_from(tuple(game.tokens.values()))
        if recurring is None or (batch and not recurring >= fired.keys()):
            pilot.spend(game.firings)
            return None
        counts.append([fired[n] if n in recurring else math.nan for n in rules.net.transitions])
        tokens.append([float(game.tokens[place]) for place in watched])
        clocks.append([game.time_left(name) for name in recurrence.regular_clocks])
        fired.clear()
    pilot.spend(game.firings)
    return counts, tokens, clocks
