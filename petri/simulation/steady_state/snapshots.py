"""The pilot run of the compiled token game on a net: snapshots from dispersed starts."""

from __future__ import annotations

import math

import numpy as np

from petri.model.formulas import Formula
from petri.simulation.compiled import kernel
from petri.simulation.compiled.simulator import CompiledNet
from petri.simulation.planning.recurrence import NetRecurrence
from relsim.model.rewards import Reward
from relsim.numerics.arrays import Floats
from relsim.simulation.steady_state.dispersed_starts import SNAPSHOTS, PilotSnapshots
from relsim.simulation.steady_state.pilot import PILOT_SEED, PilotRun


def observe_dispersed_starts(
    recurrence: NetRecurrence, length: float, pilot: PilotRun
) -> PilotSnapshots:
    net, starts = recurrence.net, recurrence.dispersed_markings
    compiled = CompiledNet(net, [Formula.of(place) for place in net.places], Reward())
    counted = np.array([compiled.names.index(name) for name in recurrence.clocks], np.int64)
    jitter = np.random.default_rng(PILOT_SEED).random((2, len(starts), SNAPSHOTS))
    times = length * (1 + np.arange(SNAPSHOTS) + jitter)
    most = pilot.allowed(2 * len(starts))
    logs = []
    for number, own in enumerate(times.reshape(-1, SNAPSHOTS)):
        spec = kernel.NetRunSpec(own, counted, most, pilot.stop, wants_clocks=True)
        start = starts[number - len(starts)] if number >= len(starts) else None
        if (output := compiled.run(spec, PILOT_SEED, range(number, number + 1), start)) is None:
            pilot.abort()
        pilot.spend(output.firings)
        logs.append(output.log[0])
    log = np.reshape(logs, (*times.shape, -1))
    observed, remaining = np.split(log[..., kernel.FIXED_COLUMNS :], [2 * len(net.places)], axis=-1)
    remaining = np.where((remaining >= 0) & (remaining < math.inf), remaining, math.nan)
    return _snapshots(recurrence, observed[..., ::2], remaining)


def _snapshots(recurrence: NetRecurrence, tokens: Floats, remaining: Floats) -> PilotSnapshots:
    """Two histories that have ended in different closed classes are not compared."""
    timed = recurrence.clocks
    markings, where = np.unique(tokens.reshape(-1, tokens.shape[-1]), axis=0, return_inverse=True)
    classes = [recurrence.closed_class(tuple(map(int, marking))) for marking in markings]
    numbers = {label: number for number, label in enumerate(dict.fromkeys([None, *classes]))}
    ended = np.array([numbers[label] for label in classes])[where].reshape(tokens.shape[:-1])
    # A clock that has stopped for good keeps its reading, to no effect.
    if timed:
        recurring = [recurrence.recurring_from(tuple(map(int, marking))) for marking in markings]
        spent = np.array([[own is not None and t not in own for t in timed] for own in recurring])
        remaining[spent[where.ravel()].reshape(remaining.shape)] = math.nan
    apart = (ended[0] != ended[1]) & (ended > 0).all(axis=0)
    places = [place for place in recurrence.net.places if place in recurrence.steady_places]
    watched = tokens[..., [place in recurrence.steady_places for place in recurrence.net.places]]
    states = np.concatenate([(ended > 0)[..., None], watched], axis=-1, dtype=float)
    states[1, apart], remaining[1, apart] = math.nan, math.nan
    labels = ["whether the net has reached the markings in which it stays"]
    labels += [f"the marking of '{place}'" for place in places]
    labels += [f"the clock of '{name}'" for name in timed]
    transient = [0, *(n for n, place in enumerate(places, 1) if recurrence.is_constant(place))]
    regular = [timed.index(name) for name in recurrence.regular_clocks]
    deterministic = [i for i, name in enumerate(timed) if name in recurrence.deterministic]
    return PilotSnapshots(states, remaining, labels, transient, regular, deterministic)
