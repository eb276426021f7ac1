"""The pilot run of the compiled token game on a net: histories from unlike markings."""

from __future__ import annotations

import math

import numpy as np

from petri.model.formulas import Formula
from petri.simulation.compiled import kernel as h
from petri.simulation.compiled.simulator import CompiledNet
from petri.simulation.planning.recurrence import NetRecurrence
from relsim.model.rewards import Reward
from relsim.numerics.arrays import Floats
from relsim.simulation.steady_state.dispersed_starts import SNAPSHOTS, PilotSnapshots
from relsim.simulation.steady_state.pilot import PILOT_SEED, PilotRun


def observe_dispersed_starts(
    long_run: NetRecurrence, length: float, pilot: PilotRun
) -> PilotSnapshots:
    net, starts = long_run.net, long_run.dispersed_markings
    table = CompiledNet(net, [Formula.of(place) for place in net.places], Reward())
    timed = long_run.clocks
    counted = np.array([table.names.index(name) for name in timed], np.int64)
    times = length * (
        1
        + np.arange(SNAPSHOTS)
        + np.random.default_rng(PILOT_SEED).random((2, len(starts), SNAPSHOTS))
    )
    most = pilot.allowed(2 * len(starts))
    logs = []
    for number, own in enumerate(times.reshape(-1, SNAPSHOTS)):
        plan = h.NetRunSpec(
            own, counted, 0.0, 0.0, 0.0, False, False, 1, most, pilot.stop, False, True
        )
        start = starts[number - len(starts)] if number >= len(starts) else None
        if (played := table.play(plan, PILOT_SEED, range(number, number + 1), start)) is None:
            pilot.abort()
        pilot.spend(played.firings)
        logs.append(played.log[0])
    log = np.reshape(logs, (*times.shape, -1))
    gauged, left = np.split(log[..., h.FIXED_COLUMNS :], [2 * len(net.places)], axis=-1)
    left = np.where((left >= 0) & (left < math.inf), left, math.nan)
    return _snapshots(long_run, gauged[..., ::2], left, timed)


def _snapshots(
    long_run: NetRecurrence, tokens: Floats, left: Floats, timed: list[str]
) -> PilotSnapshots:
    """Two histories that have ended in different closed classes are not compared."""
    markings, where = np.unique(tokens.reshape(-1, tokens.shape[-1]), axis=0, return_inverse=True)
    classes = [long_run.closed_class(tuple(map(int, marking))) for marking in markings]
    numbers = {label: number for number, label in enumerate(dict.fromkeys([None, *classes]))}
    ended = np.array([numbers[label] for label in classes])[where].reshape(tokens.shape[:-1])
    # A clock that has stopped for good keeps its reading, to no effect.
    recurring = [long_run.recurring_from(tuple(map(int, marking))) for marking in markings if timed]
    spent = np.array([[own is not None and t not in own for t in timed] for own in recurring], bool)
    if timed:
        left[spent[where.ravel()].reshape(left.shape)] = math.nan
    apart = (ended[0] != ended[1]) & (ended > 0).all(axis=0)
    places = [place for place in long_run.net.places if place in long_run.steady_places]
    watched = tokens[..., [place in long_run.steady_places for place in long_run.net.places]]
    states = np.concatenate([(ended > 0)[..., None], watched], axis=-1, dtype=float)
    states[1, apart], left[1, apart] = math.nan, math.nan
    labels = ["whether the net has reached the markings in which it stays"]
    labels += [f"the marking of '{place}'" for place in places]
    labels += [f"the clock of '{name}'" for name in timed]
    transient = [0, *(n for n, place in enumerate(places, 1) if long_run.is_constant(place))]
    regular = [timed.index(name) for name in long_run.regular_clocks]
    clockwork = [number for number, name in enumerate(timed) if name in long_run.clockwork]
    return PilotSnapshots(states, left, labels, transient, regular, clockwork)
