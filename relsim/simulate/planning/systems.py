"""The outlook of a system of components."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import cached_property

import numpy as np

from relsim.model.blocks import KOfN, Parallel
from relsim.model.components import Component
from relsim.model.distributions import Distribution
from relsim.model.gates import And, AtLeast, Constant, Not, Xor
from relsim.model.model import Model
from relsim.model.structure import Logic
from relsim.simulate.planning.outlook import Outlook, Possible, Spells

Pair = tuple[float, float]


class SystemOutlook(Outlook):
    def __init__(self, model: Model, structure: Logic) -> None:
        self._model = model
        self._structure = structure
        self._kinds = Counter(model.relevant.values())
        self._cycles = {
            part: part.life.expectation() + part.repair.expectation()
            for part in self._kinds
            if part.life and part.repair
        }
        self._durations = {d for part in self._kinds for d in (part.life, part.repair) if d}
        self._possible: dict[tuple[Pair, ...], Possible] = {}
        varied = any(len(set(duration.atoms)) != 1 for duration in self._durations)
        self.is_random = varied or not self.starts_alike()

    def starts_alike(self) -> bool:
        return not any(part.reliability and part.unreliability for part in self._kinds)

    def possible_at(self, time: float) -> Possible:
        return self._possible_between(time, time)

    def possible_by(self, time: float) -> Possible:
        return self._possible_between(0.0, time)

    def _possible_between(self, start: float, end: float) -> Possible:
        def of_part(part: Component) -> Pair:
            if part.life is None:
                return bool(part.reliability), bool(part.unreliability)
            first, last = part.life.support
            can_fail = end > first or (end == first and bool(part.life.atoms))
            return part.repair is not None or start < last, can_fail

        key = tuple(of_part(part) for part in self._kinds)
        if key not in self._possible:
            self._possible[key] = Possible(*map(bool, self._through_structure(of_part)))
        return self._possible[key]

    @property
    def alternates(self) -> bool:
        return bool(self._cycles) and all(self.possible_at(math.inf))

    @cached_property
    def spells(self) -> Spells:
        def of_part(part: Component) -> Pair:
            if part.life is None:
                return (
                    math.inf if part.reliability else 0.0,
                    math.inf if part.unreliability else 0.0,
                )
            return _long_spell(part.life), self._outage(part)

        up, down = self._through_structure(of_part)
        if self._structure.negated and up == math.inf:
            # A way to stay up for ever may lie beyond a failure, where no first life gets to.
            up = max((_long_spell(duration) for duration in self._durations), default=math.inf)
        rate = sum(self._kinds[part] / cycle for part, cycle in self._cycles.items())
        return Spells(up, down, max(of_part(part)[1] for part in self._kinds), rate)

    def _outage(self, part: Component) -> float:
        if part.repair is None:
            return math.inf
        return _long_spell(part.repair) + self._loads[part.crew] * self._waits.get(part.crew, 0.0)

    @cached_property
    def _loads(self) -> dict[str | None, float]:
        """For each crew, about the share of the time that it is busy."""
        loads: dict[str | None, float] = defaultdict(float)
        for part, cycle in self._cycles.items():
            if part.crew and part.repair:
                busy = self._kinds[part] * part.repair.expectation() / cycle
                loads[part.crew] = min(
                    1, loads[part.crew] + busy / self._model.crews[part.crew].size
                )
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

    def _through_structure(self, of_part: Callable[[Component], Pair]) -> Pair:
        """How long the top can be up and down, given that for each part. 0 and 1 serve too."""
        pairs: list[Pair] = []
        for item, inputs in self._structure.nodes:
            if isinstance(item, str):
                pairs.append(of_part(self._model.components[item]))
                continue
            ups, downs = (sorted(side) for side in zip(*(pairs[i] for i in inputs), strict=True))
            match item:
                case Not():
                    pairs.append((downs[0], ups[0]))
                    continue
                case Xor():
                    pairs.append((min(max(pairs[i]) for i in inputs),) * 2)
                    continue
                case Parallel() | And():
                    failures = len(inputs)
                case KOfN():
                    failures = len(inputs) - item.k + 1
                case AtLeast():
                    failures = item.k
                case _:
                    failures = 1
            pairs.append((ups[failures - 1], downs[-failures]))
        return pairs[-1]

    @property
    def shortest_step(self) -> float:
        durations = [d for part in self._cycles for d in (part.life, part.repair) if d]
        return min((duration.expectation() for duration in durations), default=math.inf)

    @property
    def cycle(self) -> float:
        count = sum(self._kinds[part] for part in self._cycles)
        return count / self.spells.trouble_rate if self.spells.trouble_rate else 0.0

    def settling_time(self, residue: float) -> float:
        return max(self._settling_times(residue), default=0.0)

    def _settling_times(self, residue: float) -> Iterator[float]:
        decays = -math.log(residue)
        yield from (decays * wait for wait in self._waits.values())
        periods = []
        for part in self._kinds:
            if part.life is None:
                continue
            if part.repair is None:
                # Squared: what is left of it is weighed against a long-run figure near zero.
                yield _tail_time(part.life, residue**2)
                continue
            yield _tail_time(part.repair, residue)
            cycle = self._cycles[part]
            if part.life.constant_rate and part.life.expectation() >= part.repair.expectation():
                yield decays * part.repair.expectation()  # a life that does not age has no past
                continue
            yield max(_tail_time(part.life, residue), decays * cycle)
            spread = part.life.variance() + part.repair.variance()
            if spread > 0:  # regular cycles keep their phase until their spread has blurred it
                yield decays * cycle * (cycle / math.sqrt(spread) / math.pi) ** 2 / 2
            else:
                periods.append(Fraction(f"{cycle:.12g}"))
        if periods:  # clockwork never settles, so cover many rounds of the whole pattern
            whole = math.lcm(*(period.numerator for period in periods))
            pattern = Fraction(whole, math.gcd(*(period.denominator for period in periods)))
            yield 20 * decays * float(min(pattern, Fraction(10**200)))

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

    def against_hazard(self, time: float) -> list[str]:
        for name, part in self._model.relevant.items():
            if any(clock.atoms for clock in self._clocks(part)):
                return [f"'{name}' has a duration of listed values, so it has no hazard rate"]
            if time == 0 and part.life and not np.isfinite(part.life.hazard(0.0)):
                return [f"the life of '{name}' has no finite hazard rate at 0; take a later time"]
        return []


def _long_spell(duration: Distribution) -> float:
    """The mean of the spell that a random moment falls in, which weighs the long ones."""
    mean = duration.expectation()
    return mean + duration.variance() / mean if mean < math.inf else math.inf


def _tail_time(duration: Distribution, residue: float) -> float:
    """The time beyond which lies only the share `residue` of a duration's mean."""
    mean = duration.expectation()
    if not mean < 1e150:
        return math.inf
    times = mean * 2.0 ** (np.arange(0, 800) / 8)
    slices = duration.survival(times[:-1]) * np.diff(times) / mean
    beyond = np.cumsum(slices[::-1])[::-1]
    return float(times[:-1][beyond <= residue].min(initial=math.inf))
