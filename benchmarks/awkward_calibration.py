"""Whether `verify` gives wrong verdicts on awkward but ordinary models.

Each model has a right claim, one that is 10% too high and one that is 10% too low. Work is bounded
by counted events and never by the clock, so a question's number fixes its outcome.
`python -m benchmarks.awkward_calibration FIRST END` prints one line of JSON for each question.
"""

from __future__ import annotations

import dataclasses
import json
import math
import sys
import time
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from typing import Any, NamedTuple
from unittest import mock

from scipy import stats

import relsim as r
import verify
from benchmarks.awkward.questions import claim, kinds, loaded, question, scale
from benchmarks.scoring import Row
from relsim.engine.runner import run_engine
from verify.claims import judge_claim
from verify.verdicts import judge_engines

MODELS = 1000
TOLERANCE = 0.05
EVENTS = 5_000_000
SIMPY_EVENTS = (*[3_000] * 10, 100_000)
"""In turn. SimPy is some 200 times slower than the compiled simulators, so that it gets the events
of a usual spot check on one model in eleven only."""

_FACTORS = (1.0, 1.1, 0.9)
_ORACLE_ERROR = 1e-6


class Outcome(NamedTuple):
    number: int
    family: str
    kinds: list[str]
    measure: str
    truth: float
    source: str
    """`engine`, `oracle`, or `both`."""
    among_engines: str
    claims: list[str]
    """The verdicts on the right claim, the high one and the low one."""
    claims_by_simulation: list[str]
    intervals: list[str]
    """The engines that gave an estimate or a bound."""
    missed: list[str]
    """The exact engines and simulators that exclude the truth, and an oracle that does."""
    approximations_missed: list[str]
    reason: str

    @property
    def false_alarm(self) -> bool:
        return "disagree" in (self.among_engines, self.claims[0], self.claims_by_simulation[0])

    @property
    def is_wrong(self) -> bool:
        passed = "agree" in self.claims[1:] + self.claims_by_simulation[1:]
        return self.false_alarm or passed or bool(self.missed)


def report_on(model: r.Model, seed: int, events: int, simpy_events: int) -> verify.Report:
    def within_budget(engine: Any, model: r.Model, measures: Any, settings: r.Settings) -> Any:
        if engine.name == "simpy":
            settings = dataclasses.replace(
                settings, event_budget=min(settings.event_budget or events, simpy_events)
            )
        return run_engine(engine, model, measures, settings)

    with mock.patch("verify.scheduling.schedule.run_engine", within_budget):
        return verify.check(
            model, seed=seed, tolerance=TOLERANCE, event_budget=events, max_time=math.inf, workers=1
        )


def outcome(number: int) -> Outcome:
    family, data, label, truth, by_engine, by_oracle = question(number)
    model = loaded(data)
    (measure,) = model.resolve(None)
    claims = [r.Claim(claim(label, truth, factor)) for factor in _FACTORS]
    model = model.replace(claims=[(measure, each) for each in claims])
    report = report_on(model, number, EVENTS, SIMPY_EVENTS[number % len(SIMPY_EVENTS)])
    among, *on_claims = report.checks

    simulated = [result for result in report.results if result.kind == "simulated"]
    alone = judge_engines(measure, simulated, "", TOLERANCE)
    slack = _ORACLE_ERROR * scale(label, truth)
    off = [x for x in report.results if x.high < truth - slack or x.low > truth + slack]
    missed = [result.engine for result in off if result.kind != "approximate"]
    if by_oracle is not None and abs(by_oracle - truth) > slack + 1e-14 * truth:
        missed.append("oracle")
    return Outcome(
        number=number,
        family=family,
        kinds=list(kinds(data)),
        measure=label,
        truth=truth,
        source="oracle" if by_engine is None else "engine" if by_oracle is None else "both",
        among_engines=among.verdict,
        claims=[check.verdict for check in on_claims],
        claims_by_simulation=[
            judge_claim(measure, each, simulated, alone, TOLERANCE).verdict for each in claims
        ],
        intervals=[x.engine for x in report.results if not math.isnan(x.value)],
        missed=missed,
        approximations_missed=[result.engine for result in off if result.kind == "approximate"],
        reason=among.reason,
    )


def chance_allows(models: int) -> float:
    """The false alarms that 39 runs in 40 stay within, at a confidence of 99.9%."""
    return float(stats.binom.ppf(0.975, models, 0.001))


def summary(found: Sequence[Outcome]) -> Iterator[Row]:
    sources, allowed = Counter(o.source for o in found), chance_allows(len(found))
    yield Row("Awkward models", len(found))
    yield Row("True figure from an exact engine alone", sources["engine"])
    yield Row("True figure from an exact engine, and an oracle too", sources["both"])
    yield Row("True figure from an oracle alone", sources["oracle"])
    yield Row("Models with a false `disagree`", sum(o.false_alarm for o in found), None, allowed)
    yield Row(
        "Models with an interval that misses", sum(bool(o.missed) for o in found), None, allowed
    )
    yield Row(
        "Models with an approximation that misses",
        sum(bool(o.approximations_missed) for o in found),
    )
    yield Row("Models on which the engines agree", sum(o.among_engines == "agree" for o in found))
    for key, who in (("claims", "all engines"), ("claims_by_simulation", "simulation alone")):
        verdicts = [getattr(o, key) for o in found]
        wrong = Counter(verdict for three in verdicts for verdict in three[1:])
        yield Row(f"Claims 10% off that get `agree`, {who}", wrong["agree"], None, 0)
        yield Row(
            f"Claims 10% off that get `disagree` (%), {who}", 50 * wrong["disagree"] / len(found)
        )
        yield Row(f"Right claims that get `agree`, {who}", sum(v[0] == "agree" for v in verdicts))
    for kind in sorted({kind for o in found for kind in o.kinds}):
        own = [o for o in found if kind in o.kinds]
        yield Row(
            f"Of {len(own)} with {kind}: right claims that get `agree`, simulation alone",
            sum(o.claims_by_simulation[0] == "agree" for o in own),
        )


def rows() -> Iterator[Row]:
    with ProcessPoolExecutor() as pool:
        yield from summary(list(pool.map(outcome, range(MODELS), chunksize=10)))


def main(numbers: Iterable[int]) -> None:
    for number in numbers:
        began = time.process_time()
        found = outcome(number)._asdict()
        print(
            json.dumps(found | {"cpu_seconds": round(time.process_time() - began, 2)}), flush=True
        )


if __name__ == "__main__":
    main(range(*map(int, sys.argv[1:])))
