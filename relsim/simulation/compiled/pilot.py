"""The compiled simulator's pilot run: its recorded states, as the columns for dispersed starts."""

from __future__ import annotations

import math

import numpy as np

from relsim.model.model import Model
from relsim.model.policies.operation import needs_switchover
from relsim.model.structures.blocks import Standby
from relsim.numerics.arrays import Flags, Floats
from relsim.simulation.compiled.dispersal import AGE, LEFT, PART_COLUMNS, RUNNING, SERVING, STATUS
from relsim.simulation.compiled.policies.tables import UNREPAIRABLE, UP
from relsim.simulation.planning.failure_modes import is_always_renewed, possible_modes, shock_modes
from relsim.simulation.steady_state import couplings
from relsim.simulation.steady_state.dispersed_starts import PilotSnapshots
from relsim.simulation.steady_state.pilot import is_regular
from relsim.simulation.steady_state.recurrence import ages, permanently_failing


def record_width(model: Model) -> int:
    return PART_COLUMNS * len(model.relevant) + len(model.stocks) + 1


def mode_flags(model: Model) -> Flags:
    """For each mode of each part in turn, whether it can happen."""
    flags = []
    for name, part in model.relevant.items():
        possible = possible_modes(model, name)
        flags += [label in possible for label in part.failure_modes]
    return np.array(flags, bool)


def snapshots(model: Model, records: Floats, down: Flags, times: Floats) -> PilotSnapshots:
    """`records` is indexed by start, pair, snapshot and column; the others by the first three."""
    parts = {
        name: records[..., PART_COLUMNS * place : PART_COLUMNS * (place + 1)]
        for place, name in enumerate(model.relevant)
    }
    blocks = [block for block in model.operation.standbys.values() if needs_switchover(block)]
    # A model may have several absorbing states, and to end in another is no initial bias.
    ended = _is_absorbed(model, parts, down)
    frozen, absorbed = dict.fromkeys(parts, ended), ended.astype(float)
    for block in blocks if model.policies else ():
        stranded = _is_stranded(model, block, parts)
        absorbed[stranded] = math.nan
        frozen |= {str(member): frozen[str(member)] | stranded for member in block.of}
    columns = {"whether the system is in an absorbing state": absorbed}
    for name in permanently_failing(model):
        lost = (parts[name][..., STATUS] == UNREPAIRABLE) | frozen[name]
        columns[f"whether '{name}' has failed for good"] = lost.astype(float)
    transient = range(len(columns))

    def add(label: str, name: str, values: Floats | Flags, into: dict[str, Floats]) -> None:
        into[label] = np.where(frozen[name], math.nan, values)

    for name in (str(member) for block in blocks for member in block.of):
        add(f"whether '{name}' is in service", name, parts[name][..., SERVING], columns)
    for name, part in model.relevant.items():
        if part.failure_modes:
            add(f"whether '{name}' is down", name, parts[name][..., STATUS] != UP, columns)
        if part.age_kept and ages(part):
            age = np.where(parts[name][..., STATUS] == UP, parts[name][..., AGE], math.nan)
            add(f"the virtual age of '{name}'", name, age, columns)
    for place, name in enumerate(model.stocks, PART_COLUMNS * len(parts)):
        columns[f"the stock '{name}'"] = records[..., place]
    columns["whether the system is being renewed"] = records[..., -1]
    clocks: dict[str, Floats] = {}
    ageing = sorted(
        (n for n in parts if ages(model.relevant[n])), key=lambda n: _mean_life(model, n)
    )
    for name in ageing:
        own = parts[name]
        is_ageing = (own[..., STATUS] == UP) & (own[..., AGE] > 0)
        add(f"the age of '{name}'", name, np.where(is_ageing, own[..., LEFT], math.nan), clocks)
    regular = [place for place, name in enumerate(ageing) if _is_regular(model, name)]
    perturbed = couplings.perturbed_cycles(model)
    fixed = set(couplings.deterministic_cycles(model)).difference(perturbed)
    deterministic = [place for place, name in enumerate(ageing) if name in fixed]
    for period in couplings.fixed_periods(model) if perturbed else ():
        regular.append(len(clocks))
        deterministic.append(len(clocks))
        clocks[f"the maintenance schedule of period {period!r}"] = -times % period
    values = np.stack([*columns.values(), *clocks.values()], axis=-1)
    states, left = np.split(values, [len(columns)], axis=-1)
    return PilotSnapshots(states, left, [*columns, *clocks], transient, regular, deterministic)


def _is_regular(model: Model, name: str) -> bool:
    part = model.relevant[name]
    by_age = bool(part.replacement and part.replacement.age)
    return by_age or any(is_regular(mode.life) for mode in part.failure_modes.values())


def _mean_life(model: Model, name: str) -> float:
    part = model.relevant[name]
    planned = (part.replacement and part.replacement.age) or math.inf
    return min(planned, *(mode.life.expectation() for mode in part.failure_modes.values()))


def _is_idle(record: Floats) -> Flags:
    return np.isin(record[..., STATUS], (UP, UNREPAIRABLE)) & (record[..., RUNNING] == 0)


def _is_absorbed(model: Model, parts: dict[str, Floats], down: Flags) -> Flags:
    """Whether no part will ever change again."""
    if model.outage.renewal or any(is_always_renewed(model, name) for name in parts):
        return np.zeros_like(down)
    ended = np.ones_like(down)
    for name, record in parts.items():
        ended &= _is_idle(record)
        if shock_modes(model, name):
            ended &= (record[..., STATUS] == UNREPAIRABLE) | (down & model.outage.suspends(name))
    return ended


def _is_stranded(model: Model, block: Standby, parts: dict[str, Floats]) -> Flags:
    """Whether no member is in service, and nothing will ever bring one in."""
    members = [str(member) for member in block.of]
    stranded = np.all(
        [_is_idle(parts[name]) & (parts[name][..., SERVING] == 0) for name in members], axis=0
    )
    restarts = any(shock_modes(model, name) or is_always_renewed(model, name) for name in members)
    if block.switch is not None:
        switch = model.relevant[model.events[block.switch][0]]
        restarts = restarts or switch.is_repaired or bool(switch.replacement)
    return stranded & (not (restarts or block.dormancy or model.outage.renewal))
