"""The simulators' estimators on a known sample, against plain sums and textbook intervals.

The sample takes the way of a simulator's own, from batches to results. The textbook side uses none
of that code, nor its special functions.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from statistics import NormalDist

import numpy as np

from relsim.engine.settings import Settings
from relsim.model.components import Component
from relsim.model.distributions import Exponential
from relsim.model.measures.measure import Measure
from relsim.model.model import Model
from relsim.model.structures.blocks import Series
from relsim.numerics.arrays import Floats
from relsim.results import Result
from relsim.simulation.planning.experiments import Experiment, RunType
from relsim.simulation.sampler import ReplicationBatch
from relsim.simulation.sequential_estimator import SequentialEstimator
from relsim.simulation.tally import Observations
from verify.laws.violation import Violation, differ

_ESTIMATE_LAW = "an estimate is that of its observations"
_INTERVAL_LAW = "an interval is no narrower than the textbook's"

_COUNT = 250
_LEVEL = 0.6
_RISK = 1e-3
_INTERIM_ANALYSES = 10  # at least so many come before _COUNT, and each spends some alpha

# The spread is large beside the mean, so that no allowance for unseen replications hides a narrow
# interval. Irrational steps spread the sample evenly, with no ties.
_STEPS = np.arange(1, _COUNT + 1)
_LIVES = 1000 * -np.log(_STEPS * (math.sqrt(5) - 1) / 2 % 1)
_SPREAD = _LIVES - 1000 * (_STEPS * math.sqrt(2) % 1)
_FAILURES = (1 + _STEPS % 3).astype(np.float64)


def check_estimators() -> Iterator[Violation]:
    proportion, mean, ratio, quantile = _estimates(
        {
            Measure("unreliability", 1.0): Observations(_LIVES < 900),
            Measure("mttf"): Observations(_SPREAD),
            Measure("hazard", 1.0): Observations(_SPREAD, _FAILURES),
            Measure("life_quantile", item=str(_LEVEL)): Observations(_LIVES),
        }
    )
    yield from _check_proportion(proportion, int(np.count_nonzero(_LIVES < 900)))
    yield from _check_ratio("mean", mean, _SPREAD, np.ones(_COUNT))
    yield from _check_ratio("ratio", ratio, _SPREAD, _FAILURES)
    yield from _check_quantile(quantile, _LIVES)


def _estimates(samples: dict[Measure, Observations]) -> list[Result]:
    """From a sequential run that cannot meet its tolerance, and so takes the whole sample."""
    part = Component(life=Exponential(rate=1), repair=Exponential(rate=1))
    model, experiment = Model(Series("a"), {"a": part}), Experiment(RunType.MISSION, tuple(samples))
    settings = Settings(tolerance=1e-6, max_replications=_COUNT)
    estimator = SequentialEstimator("", model, experiment, settings, _RISK)
    while estimator.is_open:
        for rows in estimator.batches(1 << 20):
            seen = (samples[measure] for measure in estimator.experiment.measures)
            cut = [Observations(x[rows], None if y is None else y[rows]) for x, y in seen]
            estimator.add(ReplicationBatch(cut, len(rows)))
    results = {result.measure: result for result in estimator.results()}
    return [results[str(measure)] for measure in samples]


def _check_estimate(what: str, result: Result, wanted: float) -> Iterator[Violation]:
    if differ(result.value, wanted):
        reason = f"the {what} of a known sample is {wanted:.7g}, but it gives {result.value:.7g}"
        yield Violation(_ESTIMATE_LAW, reason)


def _too_narrow(what: str, result: Result) -> Violation:
    interval = f"{result.low:.7g} to {result.high:.7g}"
    return Violation(_INTERVAL_LAW, f"for the {what} of a known sample it gives only {interval}")


def _check_ratio(what: str, result: Result, x: Floats, y: Floats) -> Iterator[Violation]:
    """The interval is the normal one of the delta method."""
    value = math.fsum(x) / math.fsum(y)
    yield from _check_estimate(what, result, value)
    error = math.sqrt(math.fsum((x - value * y) ** 2)) / math.fsum(y)
    half_width = NormalDist().inv_cdf(1 - _RISK / _INTERIM_ANALYSES / 2) * error
    if not (result.low <= value - half_width and value + half_width <= result.high):
        yield _too_narrow(what, result)


def _check_proportion(result: Result, hits: int) -> Iterator[Violation]:
    """At either end of the interval, a count as extreme as the one seen must be unlikely."""
    yield from _check_estimate("proportion", result, hits / _COUNT)
    if not _are_unlikely((result.low, range(hits, _COUNT + 1)), (result.high, range(hits + 1))):
        yield _too_narrow("proportion", result)


def _check_quantile(result: Result, sample: Floats) -> Iterator[Violation]:
    """The number of observations below the true quantile is binomial."""
    yield from _check_estimate("quantile", result, sorted(sample)[math.ceil(_LEVEL * _COUNT) - 1])
    too_few = range(np.count_nonzero(sample <= result.low))
    too_many = range(np.count_nonzero(sample < result.high) + 1, _COUNT + 1)
    if not _are_unlikely((_LEVEL, too_few), (_LEVEL, too_many)):
        yield _too_narrow("quantile", result)


def _are_unlikely(*tails: tuple[float, range]) -> bool:
    """Whether each binomial tail, given by its p and its counts, is within its risk."""
    return all(
        sum(math.comb(_COUNT, k) * p**k * (1 - p) ** (_COUNT - k) for k in counts)
        <= _RISK / _INTERIM_ANALYSES / 2
        for p, counts in tails
    )
