"""Pilot runs by batch means: of the SimPy token game, and of the compiled one on a translation."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable
from random import Random
from typing import NamedTuple

import numpy as np

from petri.net import Net
from petri.simulation import histories as h
from petri.simulation.outlook import NetOutlook
from petri.simulation.player import Table
from petri.simulation.reference import Game, readers_of
from petri.simulation.rules import Rules
from relsim.model.model import Model
from relsim.model.rewards import Reward
from relsim.simulate.steady_state.batch_means import BATCHES, RUNS, Batches
from relsim.simulate.steady_state.pilot import SEED, Pilot
from relsim.simulate.steady_state.recurrence import mortal_parts, recurring_events


class Translation(NamedTuple):
    """A system's net, and the transitions by which a part fails and leaves service."""

    model: Model
    failure: Callable[[str], str]
    leaving_service: Callable[[str], str]


def of_translation(system: Model, translation: Translation, length: float, pilot: Pilot) -> Batches:
    net, (_, failure, leaving_service) = translation.model.structure, translation
    assert isinstance(net, Net)
    events, mortal = recurring_events(system, by_part=False), mortal_parts(system)
    names = [(leaving_service if e.kind == "service" else failure)(e.part) for e in events]
    table = Table(net, [], Reward())
    timed = [name for name in table.names if not net.transitions[name].is_immediate]
    counted = np.array([*map(table.names.index, [*names, *timed])], np.int64)
    times = length * np.arange(1.0, BATCHES + 1)
    counts, totals = np.zeros((RUNS, BATCHES, len(events))), np.zeros((RUNS, BATCHES, 2))
    labels = [str(event) for event in events]
    for run in range(RUNS):
        plan = h.Plan(times, counted, 0.0, 0.0, 0.0, False, False, 1, pilot.allowed(), pilot.stop)
        if (played := table.play(plan, SEED, range(run, run + 1))) is None:
            pilot.cut_short()
        pilot.spend(played.firings)
        log = np.diff(played.log[0], axis=0, prepend=0.0)
        counts[run], fired = np.split(log[:, h.FIXED_COLUMNS :], [len(names)], axis=1)
        totals[run] = np.column_stack([log[:, h.DOWNTIME], fired.sum(axis=1)])
        if not fired[1:].any() and (played.board.due == math.inf).all():
            counts[run] = math.nan
        elif alive := [name for name in mortal if not fired[0, timed.index(failure(name))]]:
            return Batches(counts, labels, totals, f"the last failure of '{alive[0]}'")
    return Batches(counts, labels, totals)


def in_simpy(outlook: NetOutlook, length: float, pilot: Pilot) -> Batches:
    rules, names = Rules(outlook.net), list(outlook.net.transitions)
    readers, watched = readers_of(rules), sorted(outlook.steady_places)
    counts, totals = np.zeros((RUNS, BATCHES, len(names))), np.zeros((RUNS, BATCHES, len(watched)))
    clocks = np.zeros((RUNS, BATCHES, len(outlook.clocks)))
    labels = [f"the firing of '{name}'" for name in names]
    for run in range(RUNS):
        game, fired = Game(rules, readers, Random(f"net {SEED}/{run}")), Counter[str]()
        game.on_firing = lambda name, fired=fired: fired.update([name])  # type: ignore[misc]
        for batch in range(BATCHES):
            while game.environment.peek() <= (batch + 1) * length:
                game.step()
                if game.firings > pilot.allowed() or pilot.stop[0]:
                    pilot.cut_short(game.firings)
            if batch == 0:
                recurring = outlook.recurring_from(tuple(game.tokens.values()))
            if recurring is None or (batch and not recurring >= fired.keys()):
                pilot.spend(game.firings)
                return Batches(counts, labels, totals, "a change of the marking for good")
            counts[run, batch] = [fired[n] if n in recurring else math.nan for n in names]
            totals[run, batch] = [game.tokens[place] for place in watched]
            clocks[run, batch] = [game.time_left(name) for name in outlook.clocks]
            fired.clear()
        pilot.spend(game.firings)
    return Batches(counts, labels, totals, clocks=clocks)
