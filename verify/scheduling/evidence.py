"""The answers gathered so far for one model, and what each verdict still lacks."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Sequence

from relsim.model.measures.measure import Measure
from relsim.results import Declined, Result
from verify.intervals import are_inconsistent
from verify.verdicts import confirming_pair

Answer = Result | Declined


class Evidence:
    """Kept by measure, since a curve has thousands and none may cost a search of them all."""

    def __init__(self, measures: Sequence[Measure], tolerance: float) -> None:
        self._tolerance = tolerance
        self._answers: dict[str, list[Answer]] = {str(measure): [] for measure in measures}

    @property
    def answers(self) -> list[Answer]:
        return [answer for own in self._answers.values() for answer in own]

    def results(self, measure: Measure) -> list[Result]:
        return [answer for answer in self._answers[str(measure)] if isinstance(answer, Result)]

    def simulated(self, measure: Measure) -> list[Result]:
        return [result for result in self.results(measure) if result.kind == "simulated"]

    def add(self, answers: Iterable[Answer]) -> None:
        for answer in answers:
            self._answers[answer.measure].append(answer)

    def replace(self, old: Answer, new: Sequence[Answer]) -> None:
        own = self._answers[old.measure]
        place = next(place for place, answer in enumerate(own) if answer is old)
        own[place : place + 1] = new

    def improve(self, answer: Answer) -> None:
        """An engine's second answer takes the place of its first, unless it says less."""
        old = next(each for each in self._answers[answer.measure] if each.engine == answer.engine)
        if isinstance(old, Declined) or (
            isinstance(answer, Result) and answer.high - answer.low <= old.high - old.low
        ):
            self.replace(old, [answer])

    def is_precise(self, measure: Measure) -> bool:
        return any(result.precise for result in self.results(measure))

    def is_solved(self, measure: Measure) -> bool:
        return any(result.kind == "exact" for result in self.results(measure))

    def is_confirmed(self, measure: Measure) -> bool:
        return confirming_pair(measure, self.results(measure), self._tolerance) is not None

    def is_disputed(self, measure: Measure) -> bool:
        rigorous = [result for result in self.results(measure) if result.kind != "approximate"]
        return any(are_inconsistent(measure, *pair) for pair in itertools.combinations(rigorous, 2))

    def needs_solver(self, measure: Measure, solver: str) -> bool:
        """Whether a precise figure from this solver could confirm one, or be the only one."""
        results, simulated = self.results(measure), self.simulated(measure)
        if any(r.engine == solver and r.precise for r in results) or self.is_confirmed(measure):
            return False
        has_figure = any(0 < measure.scale(result.value) < math.inf for result in results)
        return not (simulated and has_figure) or any(result.precise for result in simulated)

    def needs_simulator(self, measure: Measure, *, fixed_replications: bool) -> bool:
        """Whether no two engines confirm each other yet, and a further full run could help."""
        if not (simulated := self.simulated(measure)):
            return True
        if self.is_confirmed(measure):
            return False
        if any(result.precise for result in simulated):
            return not (self.is_solved(measure) and self.is_disputed(measure))
        # Where a faster simulator fell short, only one with another run length can do better.
        return not fixed_replications and any(result.run_length for result in simulated)
