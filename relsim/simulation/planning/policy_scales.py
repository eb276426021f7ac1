"""The time scales of a system with maintenance policies: rough, and on the long side."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from relsim.model.components import Component
from relsim.model.distributions import Distribution
from relsim.model.model import Model
from relsim.model.policies.operation import dependent_groups, durations
from relsim.simulation.planning.durations import (
    common_period,
    dephasing_time,
    length_biased_mean,
    maintenance_periods,
    tail_time,
)
from relsim.simulation.planning.failure_modes import (
    earliest_outage,
    fails_permanently,
    is_deterministic,
    possible_modes,
)
from relsim.simulation.planning.sojourns import UpDown, fixed_sojourns, propagate
from relsim.simulation.planning.time_scales import PossibleStates, SojournBounds, TimeScales


class PolicyTimeScales(TimeScales):
    def __init__(self, model: Model) -> None:
        self._model = model
        self._parts = model.relevant
        self._group_sizes = dict.fromkeys(self._parts, 1)  # a spare lasts as long as its group can
        for group in dependent_groups(model):
            self._group_sizes |= dict.fromkeys(group.of, len(group.of))
        probabilities = [part.unreliability for part in self._parts.values()]
        probabilities += [p.inspection.coverage for p in self._parts.values() if p.inspection]
        probabilities += [block.switch_reliability for block in model.operation.standbys.values()]
        probabilities += [p for shock in model.shocks.values() for p in shock.hits.values()]
        varied = not all(is_deterministic(duration) for _, duration in durations(model))
        self.is_random = varied or any(0 < (p or 0) < 1 for p in probabilities)
        self.is_warm_up_proved = not any(part.failure_modes for part in self._parts.values())
        self._maintenance_periods = maintenance_periods(model)
        if self._maintenance_periods and not model.outage.renewal:  # which would start them anew
            self.period = common_period(self._maintenance_periods)

    def _propagate(self, of_part: dict[str, UpDown], of_mode: dict[str, UpDown]) -> UpDown:
        operation = self._model.operation
        of_group = {}
        for name, block in operation.standbys.items():
            ups, downs = zip(*(of_part[member] for member in block.of), strict=True)
            sure = block.switch is None and block.switch_reliability == 1
            of_group[name] = sum(ups), sorted(downs)[block.k - 1] if sure else max(downs)
        return propagate(operation.structure, of_part | of_mode | of_group)

    def is_deterministic_at(self, time: float) -> bool:
        is_drawn = any(part.reliability and part.unreliability for part in self._parts.values())
        return time == 0 and not is_drawn

    def possible_at(self, time: float, working: str | None = None) -> PossibleStates:
        model = self._model

        def possible(name: str, part: Component) -> UpDown:
            if part.is_fixed:
                return bool(part.reliability), bool(part.unreliability)
            return True, time > 0 and time >= self._earliest_outages[name] < math.inf

        of_part = {name: possible(name, part) for name, part in self._parts.items()}
        of_mode = {f"{n}.{m}": of_part[n] for n, part in self._parts.items() for m in part.modes}
        if time == math.inf and not model.operation.structure.negated:
            of_part |= {n: (False, True) for n in self._parts if fails_permanently(model, n)}
        up, down = map(bool, self._propagate(of_part, of_mode))
        ends_failed = time == math.inf and not self._model.recovers and not self._may_never_fail
        return PossibleStates(up and not ends_failed, down)

    @cached_property
    def _earliest_outages(self) -> dict[str, float]:
        """A little early, since a time that ties in decimals may fall short of it as a float."""
        model = self._model
        times = {name: earliest_outage(model, name) * (1 - 1e-12) for name in self._parts}
        for group in model.operation.load_sharing:  # whose first failure loads the others
            members = [str(member) for member in group.of]
            first = min(0.0 if self._parts[m].is_fixed else times[m] for m in members)
            times |= dict.fromkeys(members, first)
        return times

    @cached_property
    def _may_never_fail(self) -> bool:
        return self.sojourns.up == math.inf or bool(self._model.operation.structure.negated)

    def possible_by(self, time: float) -> PossibleStates:
        return self.possible_at(min(time, 1e300))

    @property
    def alternates(self) -> bool:
        return self._model.recovers and all(self.possible_at(math.inf))

    def _outage(self, part: Component) -> float:
        """The scale of the longest time for which a part stays down; infinite if for good."""
        model, planned = self._model, part.replacement
        modes = part.failure_modes.values()
        repairs = [length_biased_mean(mode.repair) if mode.repair else math.inf for mode in modes]
        outage = max(repairs, default=math.inf)
        if part.crew:
            crew = model.crews[part.crew]
            outage = (outage + self._queueing_time(part.crew)) / min(crew.pace_while_down, 1)
        if part.stock:
            outage += length_biased_mean(model.stocks[part.stock].lead_time)
        if test := part.inspection:
            outage += max(test.every / test.coverage, test.first or 0)
        if planned:
            outage = outage if outage < math.inf else planned.every or outage
            outage += length_biased_mean(planned.duration) if planned.duration else 0.0
        return outage

    def _queueing_time(self, name: str) -> float:
        """About the time that a crew takes over one job for each of its parts."""
        crew = self._model.crews[name]
        parts = [part for part in self._parts.values() if part.crew == name]
        jobs = [
            max(m.repair.expectation() for m in p.failure_modes.values() if m.repair) for p in parts
        ]
        call_out = length_biased_mean(crew.call_out) if crew.call_out else 0.0
        waiting = (sum(jobs) + len(jobs) * call_out) / crew.size if len(jobs) > crew.size else 0.0
        return call_out + waiting

    def _mean_life(self, part: Component) -> float:
        return 1 / sum(1 / m.life.expectation() or 1e-300 for m in part.failure_modes.values())

    @cached_property
    def _rates(self) -> list[float]:
        """Roughly how often each recurring thing happens."""
        rates = [1 / shock.interval.expectation() for shock in self._model.shocks.values()]
        for part in self._parts.values():
            planned = part.replacement
            if part.failure_modes and (part.is_repaired or planned or self._model.outage.renewal):
                rates.append(1 / self._mean_life(part))
            if planned and planned.duration:
                rates.append(1 / (planned.age or planned.every or math.inf))
        return rates

    @cached_property
    def sojourns(self) -> SojournBounds:
        renewal = self._model.outage.renewal
        of_part, of_mode = {}, {}
        for name, part in self._parts.items():
            if part.is_fixed:
                of_part[name] = fixed_sojourns(part)
                continue
            outage = self._outage(part)
            lives = {label: length_biased_mean(m.life) for label, m in part.failure_modes.items()}
            of_part[name] = min(lives.values()), outage
            for mode in part.modes:  # one that ends the part for good keeps the others from coming
                of_mode[f"{name}.{mode}"] = lives[mode] if outage < math.inf else math.inf, outage
        up, down = self._propagate(of_part, of_mode)
        if self._model.operation.structure.negated and up == math.inf:
            up = max(length_biased_mean(duration) for _, duration in durations(self._model))
        degraded = max((outage for _, outage in of_part.values()), default=0.0)
        if renewal:
            down, degraded = length_biased_mean(renewal), min(degraded, up)
        return SojournBounds(up, down, degraded, sum(self._rates))

    @cached_property
    def steady_state_sojourns(self) -> SojournBounds:
        model = self._model
        lost = [name for name in self._parts if fails_permanently(model, name)]
        # How or when it was lost may then matter for ever, as where a spare is left stranded.
        named = [*model.operation.structure.elements]
        named += [n for b in model.operation.standbys.values() for n in (*b.of, b.switch) if n]
        grouped = {str(name) for block in model.operation.standbys.values() for name in block.of}
        by_mode = {model.events[n][0] for n in named if n in model.events and model.events[n][1]}
        if not lost or model.outage.suspend or (grouped | by_mode).intersection(lost):
            return self.sojourns
        outages = (
            self._outage(part)
            for name, part in self._parts.items()
            if name not in lost and part.unreliability != 0
        )
        return self.sojourns._replace(degraded=max(outages, default=0.0))

    @property
    def shortest_mean(self) -> float:
        means = (duration.expectation() for _, duration in durations(self._model))
        return min((mean for mean in means if mean > 0), default=math.inf)

    @property
    def cycle(self) -> float:
        return len(self._rates) / sum(self._rates) if any(self._rates) else 0.0

    def least_warm_up(self, residue: float) -> float:
        slowed = 2 if self._model.outage.suspend or self._model.outage.renewal else 1
        return slowed * max(self._relaxation_times(residue), default=0.0)

    def _relaxation_times(self, residue: float) -> Iterator[float]:
        model, decays = self._model, -math.log(residue)
        periods: list[float] = []
        all_lives = {m.life for part in self._parts.values() for m in part.failure_modes.values()}
        for _, duration in durations(model):
            if duration not in all_lives and duration.expectation():
                yield tail_time(duration, residue)
        for shock in model.shocks.values():
            yield from self._cycle_times([shock.interval], 0.0, math.inf, residue, periods)
        outages = [outage for p in self._parts.values() if (outage := self._outage(p)) < math.inf]
        yield decays * max(outages, default=0.0)
        for name, part in self._parts.items():
            planned, modes = part.replacement, part.failure_modes.values()
            yield (part.inspection and part.inspection.first) or 0.0
            lives, stretch = [mode.life for mode in modes], self._group_sizes[name]
            if planned and planned.every:
                yield decays * planned.every
            elif modes and self._outage(part) == math.inf:
                yield stretch * max(tail_time(m.life, residue**2) for m in modes if not m.repair)
                if model.outage.renewal:  # then its life is a round of the whole system
                    rounds = self._cycle_times(lives, 0.0, math.inf, residue, periods)
                    yield stretch * max(rounds, default=0.0)
            elif modes:
                ageing = not all(life.constant_rate for life in lives)
                age = (planned and planned.age) or math.inf
                if ageing and part.age_kept == 1 and age == math.inf:
                    yield math.inf  # it only ever gets older
                outage_times = [part.failure_modes[m].repair for m in possible_modes(model, name)]
                outage_times += [planned.duration] if planned else []
                variance = min((d.variance() if d else 0.0 for d in outage_times), default=0.0)
                outage = self._outage(part)
                times = self._cycle_times(lives, outage, age, residue, periods, variance)
                yield stretch * max(times, default=0.0) / (1 - part.age_kept or 1)
        if periods:  # deterministic cycles never mix, so cover many common periods
            yield 20 * decays * common_period(periods + self._maintenance_periods)

    def _cycle_times(
        self,
        lives: list[Distribution],
        outage: float,
        age: float,
        residue: float,
        periods: list[float],
        outage_variance: float = 0.0,
    ) -> Iterator[float]:
        """The relaxation times of a cycle: the shortest of `lives` and `age`, then an outage."""
        if age == math.inf and all(life.constant_rate for life in lives):
            return
        end = min(age, *(tail_time(life, residue) for life in lives))
        yield end
        if end == math.inf:
            return
        mean, variance = _competing_moments(lives, end)
        yield -math.log(residue) * (mean + outage)
        if variance + outage_variance > 1e-9 * mean**2:
            yield -math.log(residue) * dephasing_time(mean + outage, variance + outage_variance)
        else:
            periods.append(float(f"{mean + outage:.6g}"))

    def peak_hazard(self, time: float) -> float:
        return math.inf

    def hazard_objections(self, time: float) -> list[str]:
        return [f"it does not estimate the hazard with {self._model.policies[0]}"]


def _competing_moments(lives: list[Distribution], end: float) -> tuple[float, float]:
    """About the mean and the variance of the shortest of some lives, cut at `end`."""
    atoms = [atom for life in lives for atom in life.atoms if atom < end]
    times = np.unique([*np.geomspace(end * 1e-9, end, 4000), *np.linspace(0, end, 4000), *atoms])
    survival = np.prod([life.survival(times) for life in lives], axis=0)
    probabilities = -np.diff(np.concatenate([[1.0], survival[:-1], [0.0]]))
    mean = float(probabilities @ times)
    return mean, float(probabilities @ (times - mean) ** 2)
