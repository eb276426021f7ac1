"""The time scales of a system of independent parts and first-come, first-served crews."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from relsim.model.components import Component
from relsim.model.distributions import Distribution
from relsim.model.model import Model
from relsim.model.structures.base import StructureFunction
from relsim.simulation.planning.durations import (
    common_period,
    dephasing_time,
    length_biased_mean,
    tail_time,
)
from relsim.simulation.planning.failure_modes import is_deterministic
from relsim.simulation.planning.sojourns import UpDown, fixed_sojourns, propagate
from relsim.simulation.planning.time_scales import PossibleStates, SojournBounds, TimeScales


class SystemTimeScales(TimeScales):
    def __init__(self, model: Model) -> None:
        assert isinstance(model.structure, StructureFunction)
        self._model = model
        self._structure = model.structure
        self._kinds = Counter(model.relevant.values())
        self._cycles = {
            part: part.life.expectation() + part.repair.expectation()
            for part in self._kinds
            if part.life and part.repair
        }
        self._durations = {d for part in self._kinds for d in (part.life, part.repair) if d}
        self._possible: dict[object, PossibleStates] = {}
        varied = not all(map(is_deterministic, self._durations))
        has_formula = any(part.unavailability for part in self._kinds)
        self.is_random = varied or not self.is_deterministic_at(0.0) or has_formula
        self.is_warm_up_proved = not self._durations

    def is_deterministic_at(self, time: float) -> bool:
        return not any(all(_possible_states(part, time, time)) for part in self._kinds)

    def possible_at(self, time: float, working: str | None = None) -> PossibleStates:
        return self._possible_between(time, time, working)

    def possible_by(self, time: float) -> PossibleStates:
        return self._possible_between(0.0, time, None)

    def _possible_between(self, start: float, end: float, working: str | None) -> PossibleStates:
        of_kind = {part: _possible_states(part, start, end) for part in self._kinds}
        key = (working, *of_kind.values())
        if key not in self._possible:
            pairs = {name: of_kind[part] for name, part in self._model.relevant.items()}
            pairs |= {working: (1, 0)} if working else {}
            self._possible[key] = PossibleStates(*map(bool, propagate(self._structure, pairs)))
        return self._possible[key]

    @property
    def alternates(self) -> bool:
        return bool(self._cycles) and all(self.possible_at(math.inf))

    @cached_property
    def sojourns(self) -> SojournBounds:
        def of_part(part: Component) -> UpDown:
            if part.unavailability is not None:
                return math.inf, math.inf
            if part.life is None:
                return fixed_sojourns(part)
            return length_biased_mean(part.life), self._outage(part)

        of_kind = {part: of_part(part) for part in self._kinds}
        pairs = {name: of_kind[part] for name, part in self._model.relevant.items()}
        up, down = propagate(self._structure, pairs)
        if self._structure.negated and up == math.inf:
            # A way to stay up for ever may lie beyond a failure, where no first life gets to.
            up = max(map(length_biased_mean, self._durations), default=math.inf)
        rate = sum(self._kinds[part] / cycle for part, cycle in self._cycles.items())
        degraded = max((outage for _, outage in of_kind.values()), default=0.0)
        return SojournBounds(up, down, degraded, rate)

    @cached_property
    def steady_state_sojourns(self) -> SojournBounds:
        lasting = (part for part in self._kinds if part.repair or not part.life)
        outages = (self._outage(part) for part in lasting if part.unreliability != 0)
        return self.sojourns._replace(degraded=max(outages, default=0.0))

    def _outage(self, part: Component) -> float:
        if part.repair is None:
            return math.inf
        wait = self._loads[part.crew] * self._waits.get(part.crew, 0.0)
        return length_biased_mean(part.repair) + wait

    @cached_property
    def _loads(self) -> dict[str | None, float]:
        """For each crew, about its utilisation."""
        loads: dict[str | None, float] = defaultdict(float)
        for part, cycle in self._cycles.items():
            if part.crew and part.repair:
                busy = self._kinds[part] * part.repair.expectation() / cycle
                size = self._model.crews[part.crew].size
                loads[part.crew] = min(1, loads[part.crew] + busy / size)
        return loads

    @cached_property
    def _waits(self) -> dict[str | None, float]:
        """For each crew, the time that it takes to clear the longest possible queue."""
        waits: dict[str | None, float] = {}
        for name, crew in self._model.crews.items():
            jobs = [p.repair for p in self._model.relevant.values() if p.crew == name and p.repair]
            if len(jobs) > crew.size:
                waits[name] = sum(job.expectation() for job in jobs) / crew.size
        return waits

    @property
    def shortest_mean(self) -> float:
        durations = [d for part in self._cycles for d in (part.life, part.repair) if d]
        return min((duration.expectation() for duration in durations), default=math.inf)

    @property
    def cycle(self) -> float:
        count = sum(self._kinds[part] for part in self._cycles)
        rate = self.sojourns.degraded_failure_rate
        return count / rate if rate else 0.0

    def least_warm_up(self, residue: float) -> float:
        return max(self._relaxation_times(residue), default=0.0)

    def _relaxation_times(self, residue: float) -> Iterator[float]:
        decays = -math.log(residue)
        yield from (decays * wait for wait in self._waits.values())
        periods = []
        for part in self._kinds:
            if part.life is None:
                continue
            if part.repair is None:
                # Squared: what is left of it is weighed against a steady-state figure near zero.
                yield tail_time(part.life, residue**2)
                continue
            yield tail_time(part.repair, residue)
            cycle = self._cycles[part]
            if part.life.constant_rate and part.life.expectation() >= part.repair.expectation():
                yield decays * part.repair.expectation()  # an exponential life is memoryless
                continue
            yield max(tail_time(part.life, residue), decays * cycle)
            variance = part.life.variance() + part.repair.variance()
            if variance > 0:  # regular cycles keep their phase until their variance has blurred it
                yield decays * dephasing_time(cycle, variance)
            else:
                periods.append(cycle)
        if periods:  # deterministic cycles never mix, so cover many common periods
            yield 20 * decays * common_period(periods)

    def _clocks(self, part: Component) -> list[Distribution]:
        """The durations of a part whose end can fail the system."""
        durations = [part.life, part.repair if self._structure.negated else None]
        return [duration for duration in durations if duration]

    def peak_hazard(self, time: float) -> float:
        total = 0.0
        for part, count in self._kinds.items():
            ages = time * (np.geomspace(1e-3, 1, 40) if part.repair else np.ones(1))
            for clock in self._clocks(part):
                likely = ages[clock.survival(ages) > 1e-6]
                total += count * float(clock.hazard(likely).max(initial=0.0))
        return total

    def hazard_objections(self, time: float) -> list[str]:
        for name, part in self._model.relevant.items():
            if any(clock.atoms for clock in self._clocks(part)):
                return [f"'{name}' has a duration of listed values, so it has no hazard rate"]
            if time == 0 and part.life and not np.isfinite(part.life.hazard(0.0)):
                return [f"the life of '{name}' has no finite hazard rate at 0; take a later time"]
        return []


def _possible_states(part: Component, start: float, end: float) -> UpDown:
    """Whether a part can be up, and whether it can be down, between two times."""
    if part.unavailability is not None:
        return True, start < end or end != 0 or bool(part.unavailability.probability(end))
    if part.life is None:
        return bool(part.reliability), bool(part.unreliability)
    first, last = part.life.support
    # A time that ties with a listed one in decimals may fall just short of it as a float.
    can_fail = end > first or (end >= first * (1 - 1e-12) and bool(part.life.atoms))
    return part.repair is not None or start < last, can_fail
