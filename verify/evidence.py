"""Which engine gets how much work, so that every verdict has its evidence."""

from __future__ import annotations

import dataclasses
import time
from collections.abc import Sequence
from typing import Any

from relsim.engine import Engine, Settings, put, screen
from relsim.model.measures import Measure
from relsim.model.model import Model
from relsim.results import Declined, Result
from relsim.simulate.relief import with_relief
from verify.verdicts import confirming_pair

_SPOT_CHECK_EVENTS = 100_000  # about a second of SimPy
_SECOND_OPINION = 50  # a solver's limit on states is divided by this where another has answered


class Evidence:
    def __init__(
        self, model: Model, measures: Sequence[Measure], settings: Settings, named: bool
    ) -> None:
        self.named = named
        self.model = model
        self.measures = measures
        self.settings = settings
        self.answers: list[Result | Declined] = []
        self._results: dict[str, list[Result]] = {str(measure): [] for measure in measures}

    def results(self, measure: Measure) -> list[Result]:
        return self._results[str(measure)]

    def solve(self, engine: Engine) -> None:
        accepted = self._screen(engine)
        answered = [m for m in accepted if any(result.precise for result in self.results(m))]
        self._run(engine, [measure for measure in accepted if measure not in answered])
        states = max(self.settings.max_states // _SECOND_OPINION, 1)
        if engine.kind == "exact" or self.named:  # an approximation adds little to an answer
            self._run(engine, answered, max_states=states)

    def simulate(self, engines: Sequence[Engine]) -> None:
        """The first simulator to take a measure runs in full, and so does one that its verdict
        still needs. Any other makes a spot check, which can contradict but need not confirm.
        """
        engines = with_relief(engines)
        accepted = [self._screen(engine) for engine in engines]
        risk = (1 - self.settings.confidence) / (sum(map(len, accepted)) or 1)
        seconds = self.settings.time_limit
        names = {engine.name for engine in engines}
        for turn, (engine, measures) in enumerate(zip(engines, accepted, strict=True)):
            first = [m for m in measures if not self._simulated(m)]
            needed = [m for m in measures if self._simulated(m) and self._lacks_partner(m, names)]
            spot = [m for m in measures if m not in first and m not in needed]
            for_later = {m for later in accepted[turn + 1 :] for m in later}
            reserve = (
                0.5
                if any(
                    m in for_later and not any(r.precise for r in self.results(m)) for m in first
                )
                else 0.0
            )
            count = self.settings.replications
            follow = {"replications": None, "max_replications": count} if count else {}
            for batch, options in (
                (first, {}),
                (needed, follow),
                (spot, {**follow, "event_budget": _SPOT_CHECK_EVENTS}),
            ):
                if not batch:
                    continue
                # Whatever the others took, a spot check gets a tenth of the time.
                share = max(seconds * (1 - reserve), self.settings.time_limit / 10)
                began = time.monotonic()
                self._run(
                    engine, batch, confidence=1 - risk * len(batch), max_time=share, **options
                )
                seconds -= min(time.monotonic() - began, share)

    def _simulated(self, measure: Measure) -> bool:
        return any(result.kind == "simulated" for result in self.results(measure))

    def _lacks_partner(self, measure: Measure, names: set[str]) -> bool:
        """Whether a faster simulator met the tolerance, and nothing has matched it yet.

        One that is not among the `names` took over a rare event, which no slower one would see.
        """
        results = self.results(measure)
        reached = any(result.engine in names and result.precise for result in results)
        solved = any(result.kind == "exact" for result in results)
        matched = confirming_pair(measure, results, self.settings.tolerance) is not None
        return reached and not solved and not matched

    def _screen(self, engine: Engine) -> list[Measure]:
        accepted, declined = screen(engine, self.model, self.measures)
        self.answers += declined
        return accepted

    def _run(self, engine: Engine, measures: Sequence[Measure], **changes: Any) -> None:
        settings = dataclasses.replace(self.settings, **changes)
        for answer in put(engine, self.model, measures, settings):
            self.answers.append(answer)
            if isinstance(answer, Result):
                self._results[answer.measure].append(answer)
