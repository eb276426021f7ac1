"""The states that a pilot run recorded, as the columns in which a start could be remembered."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from relsim.model.arrays import Floats
from relsim.model.blocks import Standby
from relsim.model.model import Model
from relsim.model.operation import has_roles
from relsim.simulate.compiled.dispersal import AGE, LEFT, OF_EACH_PART, RUNNING, SERVING, STATUS
from relsim.simulate.compiled.operated.tables import DEAD, UP
from relsim.simulate.planning.fates import is_revived, possible_modes, struck_modes
from relsim.simulate.steady_state import couplings
from relsim.simulate.steady_state.dispersed_starts import Snapshots
from relsim.simulate.steady_state.pilot import is_regular
from relsim.simulate.steady_state.recurrence import ages, mortal_parts

Flags = NDArray[np.bool_]


def record_width(model: Model) -> int:
    return OF_EACH_PART * len(model.relevant) + len(model.stocks) + 1


def mode_flags(model: Model) -> Flags:
    """For each mode of each part in turn, whether it can happen."""
    flags = []
    for name, part in model.relevant.items():
        possible = possible_modes(model, name)
        flags += [label in possible for label in part.ways_to_fail]
    return np.array(flags, bool)


def snapshots(model: Model, records: Floats, down: Flags, times: Floats) -> Snapshots:
    """`records` is indexed by start, pair, look and column, and the others by the first three."""
    parts = {
        name: records[..., OF_EACH_PART * place : OF_EACH_PART * (place + 1)]
        for place, name in enumerate(model.relevant)
    }
    blocks = [block for block in model.operation.standbys.values() if has_roles(block)]
    # What has come to a standstill for good may have done so in several ways, and none is an error.
    ended = _has_ended(model, parts, down)
    frozen, standstill = dict.fromkeys(parts, ended), ended.astype(float)
    for block in blocks if model.policies else ():
        stranded = _is_stranded(model, block, parts)
        standstill[stranded] = math.nan
        frozen |= {str(member): frozen[str(member)] | stranded for member in block.of}
    columns = {"whether the system has come to a standstill": standstill}
    for name in mortal_parts(model):
        lost = (parts[name][..., STATUS] == DEAD) | frozen[name]
        columns[f"whether '{name}' has failed for good"] = lost.astype(float)
    transient = range(len(columns))

    def add(label: str, name: str, values: Floats | Flags, into: dict[str, Floats]) -> None:
        into[label] = np.where(frozen[name], math.nan, values)

    for name in (str(member) for block in blocks for member in block.of):
        add(f"whether '{name}' is in service", name, parts[name][..., SERVING], columns)
    for name, part in model.relevant.items():
        if part.ways_to_fail:
            add(f"whether '{name}' is down", name, parts[name][..., STATUS] != UP, columns)
        if part.age_kept and ages(part):
            age = np.where(parts[name][..., STATUS] == UP, parts[name][..., AGE], math.nan)
            add(f"the virtual age of '{name}'", name, age, columns)
    for place, name in enumerate(model.stocks, OF_EACH_PART * len(parts)):
        columns[f"the stock '{name}'"] = records[..., place]
    columns["whether the system is being renewed"] = records[..., -1]
    clocks: dict[str, Floats] = {}
    ageing = sorted((n for n in parts if ages(model.relevant[n])), key=lambda n: _life(model, n))
    for name in ageing:
        own = parts[name]
        is_ageing = (own[..., STATUS] == UP) & (own[..., AGE] > 0)
        add(f"the age of '{name}'", name, np.where(is_ageing, own[..., LEFT], math.nan), clocks)
    regular = [place for place, name in enumerate(ageing) if _is_regular(model, name)]
    swayed = [] if model.outage.renewal else couplings.swayed_cycles(model)
    fixed = set(couplings.fixed_cycles(model)).difference(swayed)
    clockwork = [place for place, name in enumerate(ageing) if name in fixed]
    for period in couplings.calendars(model) if swayed else ():
        regular.append(len(clocks))
        clockwork.append(len(clocks))
        clocks[f"the calendar of period {period!r}"] = -times % period
    values = np.stack([*columns.values(), *clocks.values()], axis=-1)
    states, left = np.split(values, [len(columns)], axis=-1)
    return Snapshots(states, left, [*columns, *clocks], transient, regular, clockwork)


def _is_regular(model: Model, name: str) -> bool:
    part = model.relevant[name]
    by_age = bool(part.replacement and part.replacement.age)
    return by_age or any(is_regular(mode.life) for mode in part.ways_to_fail.values())


def _life(model: Model, name: str) -> float:
    part = model.relevant[name]
    planned = (part.replacement and part.replacement.age) or math.inf
    return min(planned, *(mode.life.expectation() for mode in part.ways_to_fail.values()))


def _is_idle(record: Floats) -> Flags:
    return np.isin(record[..., STATUS], (UP, DEAD)) & (record[..., RUNNING] == 0)


def _has_ended(model: Model, parts: dict[str, Floats], down: Flags) -> Flags:
    """Whether no part will ever change again."""
    if model.outage.renewal or any(is_revived(model, name) for name in parts):
        return np.zeros_like(down)
    ended = np.ones_like(down)
    for name, record in parts.items():
        ended &= _is_idle(record)
        if struck_modes(model, name):
            ended &= (record[..., STATUS] == DEAD) | (down & model.outage.suspends(name))
    return ended


def _is_stranded(model: Model, block: Standby, parts: dict[str, Floats]) -> Flags:
    """Whether no member is in service, and nothing will ever bring one in."""
    members = [str(member) for member in block.of]
    stranded = np.all(
        [_is_idle(parts[name]) & (parts[name][..., SERVING] == 0) for name in members], axis=0
    )
    woken = any(struck_modes(model, name) or is_revived(model, name) for name in members)
    if block.switch is not None:
        switch = model.relevant[model.events[block.switch][0]]
        woken = woken or switch.is_repaired or bool(switch.replacement)
    return stranded & (not (woken or block.dormancy or model.outage.renewal))
