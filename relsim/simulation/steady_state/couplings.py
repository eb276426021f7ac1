"""Slow relaxation that comes from the dependence between parts, and that no part has alone.

A deterministic cycle keeps its phase until something random shifts it. And where each failure
brings the next one sooner or slows the repairs, an overloaded system is metastable.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

from relsim.model.distributions import Distribution
from relsim.model.model import Model
from relsim.model.policies.operation import dependent_groups, needs_switchover
from relsim.simulation.planning.durations import maintenance_periods
from relsim.simulation.planning.failure_modes import (
    is_deterministic,
    may_fail_permanently,
    possible_modes,
    shock_modes,
)


def deterministic_cycles(model: Model) -> list[str]:
    """The parts that, left to themselves, repeat a deterministic cycle for ever."""
    return [
        name
        for name, part in model.relevant.items()
        if part.failure_modes and not may_fail_permanently(model, name)
        if possible_modes(model, name) or (part.replacement and part.replacement.age)
        if all(map(is_deterministic, _cycle_durations(model, name)))
    ]


def longest_deterministic_cycle(model: Model) -> float:
    """About the period of the slowest of them; zero without any."""
    periods = [0.0]
    for name in deterministic_cycles(model):
        plan = model.relevant[name].replacement
        times = [time.expectation() for time in _cycle_durations(model, name) if time]
        periods.append(sum(times) + ((plan and plan.age) or 0.0))
    return max(periods)


def perturbed_cycles(model: Model) -> list[str]:
    """The deterministic cycles that a crew, a stock, a group or an outage can shift at random."""
    fixed = deterministic_cycles(model)
    if not fixed or model.outage.renewal:  # which starts them all in phase again
        return []
    perturbed = {n for n in model.relevant if n not in fixed or _has_random_input(model, n)}
    coupled = list(_coupled_sets(model))
    while reached := {name for names in coupled if perturbed & names for name in names} - perturbed:
        perturbed |= reached
    return [name for name in fixed if name in perturbed]


def fixed_periods(model: Model) -> list[float]:
    """The periods of proof tests, block replacements and shocks that come at fixed times."""
    periods = maintenance_periods(model)
    intervals = (shock.interval for shock in model.shocks.values())
    periods += [interval.expectation() for interval in intervals if is_deterministic(interval)]
    return sorted(set(periods) - {0.0})


def _cycle_durations(model: Model, name: str) -> list[Distribution | None]:
    part = model.relevant[name]
    modes = [part.failure_modes[label] for label in possible_modes(model, name)]
    times = [time for mode in modes for time in (mode.life, mode.repair)]
    return [*times, part.replacement.duration if part.replacement else None]


def _has_random_input(model: Model, name: str) -> bool:
    part = model.relevant[name]
    crew, stock = model.crews.get(part.crew or ""), model.stocks.get(part.stock or "")
    times = [crew.call_out if crew else None, stock.lead_time if stock else None]
    standbys = model.operation.standbys.values()
    probabilities = [block.switch_reliability for block in standbys if name in block.of]
    probabilities.append(part.inspection.coverage if part.inspection else 1.0)
    return (
        bool(shock_modes(model, name))
        or not all(map(is_deterministic, [*times, model.outage.renewal]))
        or any(0 < p < 1 for p in probabilities)
    )


def _coupled_sets(model: Model) -> Iterator[set[str]]:
    """Sets of parts of which each can shift the others."""
    parts = model.relevant
    for label, crew in model.crews.items():
        users = {name for name, part in parts.items() if part.crew == label}
        if len(users) > crew.size or crew.batch:
            yield users
        if crew.pace_while_down != 1:
            yield set(parts)
    for label in model.stocks:
        yield {name for name, part in parts.items() if part.stock == label}
    for group in dependent_groups(model):
        names = (*group.of, getattr(group, "switch", None))
        yield {model.events[str(name)][0] for name in names if name is not None}
    if model.outage.suspend or model.outage.renewal:
        yield set(parts)


def absorbing_members(model: Model) -> list[str]:
    """The members of standby groups that, once in service, never leave it."""
    blocks = filter(needs_switchover, model.operation.standbys.values())
    return [
        name
        for name in (str(member) for block in blocks for member in block.of)
        if model.relevant[name].reliability != 0 and not possible_modes(model, name)
        if not ((plan := model.relevant[name].replacement) and plan.duration)
    ]


def overload_time(model: Model) -> float:
    """About the mean time to recover from all parts failed, where failures feed themselves."""
    times = [0.0]
    for group in model.operation.load_sharing:
        times.append(_recovery_time(model, [str(name) for name in group.of], group.exponent))
    for label, crew in model.crews.items():
        if crew.pace_while_down < 1:
            users = [name for name, part in model.relevant.items() if part.crew == label]
            times.append(_recovery_time(model, users, 0.0))
    return max(times)


def _recovery_time(model: Model, names: Sequence[str], exponent: float) -> float:
    """In a birth-death chain with the quickest life and the slowest repair among the parts."""
    parts = [part for name in names if (part := model.relevant[name]).is_repaired]
    if not parts:
        return 0.0
    modes = [mode for part in parts for mode in part.failure_modes.values()]
    crews = [model.crews[part.crew] for part in parts if part.crew]
    delays = [crew.call_out for crew in crews]
    delays += [model.stocks[part.stock].lead_time for part in parts if part.stock]
    outage = max(mode.repair.expectation() for mode in modes if mode.repair)
    outage += max((delay.expectation() for delay in delays if delay), default=0.0)
    rate = max(sum(1 / m.life.expectation() for m in part.failure_modes.values()) for part in parts)
    count = len(names)
    size = min((crew.size for crew in crews), default=count)
    speed = min([1.0, *(crew.pace_while_down for crew in crews)])

    def load(failed: int) -> float:
        """The failures in the time of one repair."""
        working = count - failed
        if not working:
            return 0.0
        return rate * working * math.exp(min(exponent * math.log(count / working), 500)) * outage

    usual = next((j for j in range(count) if load(j) < min(j + 1, size)), count)
    total = step = 0.0
    for failed in range(count, usual, -1):
        step = (outage + load(failed) * step) / (min(failed, size) * speed)
        total += step
    return total
