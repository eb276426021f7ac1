"""How hard to bias, found from pilot runs whose results are then thrown away."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from relsim.errors import LimitError
from relsim.model.arrays import Floats
from relsim.simulate.rare.paths.layout import Aim

Sums = dict[str, Floats]
Run = Callable[[Aim, range, int], tuple[Sums, int] | None]
"""Some replications and their steps in all, unless one of them takes more steps than given."""

_PILOT, _CHUNK = 96, 16  # replications
_LONGEST = 20_000  # the mean steps of an unbiased replication, beyond which it gives up
_CHEAP, _AFFORDABLE = 25, 1000  # the mean steps that biasing may add
_ENOUGH, _PLENTY = 1 / 8, 4  # paths that are worth the whole figure
_OFTEN = 0.3  # the share of the replications that must show each sum


class _Pilot(NamedTuple):
    aim: Aim
    sums: Sums
    steps: float
    """For each replication."""

    def bias(self, name: str) -> float:
        return self.aim.per_downtime if name == "downtime" else self.aim.per_failure

    def lacks(self, name: str, paths: float) -> bool:
        sums = self.sums[name]
        return bool(self.bias(name) * sums.mean() < paths or np.mean(sums > 0) < _OFTEN)

    def with_biases(self, biases: dict[str, float]) -> Aim:
        length = float((self.sums["uptime"] + self.sums["downtime"]).mean())
        aim = self.aim._replace(per_time=1 / length if self.aim.from_home and length else 0.0)
        for name, bias in biases.items():
            of_time = name == "downtime"
            aim = aim._replace(per_downtime=bias) if of_time else aim._replace(per_failure=bias)
        return aim


def tune(unbiased: Aim, names: Sequence[str], run: Run, deadline: float) -> Aim:
    """An aim under which the named sums show often: in plenty if that is cheap, else enough."""

    def attempt(aim: Aim, affordable: float) -> _Pilot | None:
        pieces, steps = [], 0
        for first in range(0, _PILOT, _CHUNK):
            if time.monotonic() > deadline:
                raise LimitError("the time ran out in finding how to bias; raise --max-time")
            allowed = int(affordable * min(first + 2 * _CHUNK, _PILOT)) - steps
            found = run(aim, range(first, first + _CHUNK), allowed)
            if found is None or found[1] > allowed:
                return None
            pieces.append(found[0])
            steps += found[1]
        sums = {name: np.concatenate([piece[name] for piece in pieces]) for name in pieces[0]}
        return _Pilot(aim, sums, steps / _PILOT)

    if (best := attempt(unbiased, _LONGEST)) is None:
        raise LimitError(f"one mission or cycle takes over {_LONGEST:,} events on average")
    cheap, affordable = _CHEAP + 3 * best.steps, _AFFORDABLE + 10 * best.steps
    first = {n: 1 / min(unbiased.cycle, unbiased.horizon) if n == "downtime" else 1 for n in names}

    leap = 100.0  # blindly, until something is seen
    while leap > 2 and (unseen := [name for name in names if not best.sums[name].any()]):
        biases = {name: (best.bias(name) or first[name]) * leap for name in unseen}
        if max(biases.values()) > 1e300:
            return best.aim
        found = attempt(best.with_biases(biases), affordable)
        best, leap = (best, math.sqrt(leap)) if found is None else (found, leap)

    least = {n: _ENOUGH / mean for n in names if (mean := float(best.sums[n].mean())) > 1e-300}
    best = attempt(best.with_biases(least), affordable) or best
    for paths, budget in ((_ENOUGH / 2, affordable), (_PLENTY, cheap)):
        for _ in range(30):
            lacking = [name for name in names if best.lacks(name, paths)]
            biases = {name: 2.5 * (best.bias(name) or first[name]) for name in lacking}
            if not biases or (found := attempt(best.with_biases(biases), budget)) is None:
                break
            best = found
    return best.aim
