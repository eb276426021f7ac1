"""Which engine gets how much work, so that every verdict has its evidence."""

from __future__ import annotations

import dataclasses
import time
from collections.abc import Sequence
from typing import Any

from relsim.engine import Engine, Settings, put, refusal, screen
from relsim.errors import UnsupportedError
from relsim.model.measures import Measure
from relsim.model.model import Model
from relsim.results import Declined, Result
from relsim.simulate.relief import Relieved, sees_rare, with_relief
from verify.verdicts import confirming_pair, is_contested

_SPOT_CHECK_EVENTS = 100_000  # about a second of SimPy
_THIRD_OPINION = 10  # spot checks, where two engines disagree and one is to stand alone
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
        plain = {engine.name for engine in engines}
        for turn, engine in enumerate(engines):
            measures = self._without_unseen(engine, accepted[turn], plain)
            first = [m for m in measures if not self._simulated(m)]
            needed = [m for m in measures if self._simulated(m) and self._lacks_partner(m)]
            others = [m for m in measures if m not in first and m not in needed]
            contested = [m for m in others if is_contested(m, self.results(m))]
            spot = [m for m in others if m not in contested]
            for_later = {m for later in accepted[turn + 1 :] for m in later}
            reserve = (
                0.5
                if any(
                    m in for_later and not any(r.precise for r in self.results(m)) for m in first
                )
                else 0.0
            )
            count = self.settings.replications
            own = engine.plain if isinstance(engine, Relieved) else engine
            events = _SPOT_CHECK_EVENTS * getattr(own, "spot_checks", 1)
            follow = {"replications": None, "max_replications": count} if count else {}
            for batch, options in (
                (first, {}),
                (needed, follow),
                (contested, {**follow, "event_budget": _THIRD_OPINION * events}),
                (spot, {**follow, "event_budget": events}),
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

    def _lacks_partner(self, measure: Measure) -> bool:
        """Whether a faster simulator met the tolerance, and nothing has matched it yet."""
        results = self.results(measure)
        reached = any(result.kind == "simulated" and result.precise for result in results)
        solved = any(result.kind == "exact" for result in results)
        matched = confirming_pair(measure, results, self.settings.tolerance) is not None
        return reached and not solved and not matched

    def _without_unseen(
        self, engine: Engine, measures: Sequence[Measure], plain: set[str]
    ) -> list[Measure]:
        """Less those that took a rare-event method, unless a second such method is of use."""
        kept = []
        for measure in measures:
            results = self.results(measure)
            rare = any(r.kind == "simulated" and r.engine not in plain for r in results)
            wanted = rare and (self._lacks_partner(measure) or is_contested(measure, results))
            if not rare or (wanted and sees_rare(engine, self.model, measure)):
                kept.append(measure)
            else:
                reason = UnsupportedError("it is too rare for a plain run to check")
                self.answers.append(refusal(engine.name, measure, reason))
        return kept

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
