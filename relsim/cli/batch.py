"""One command over its files: loading, running, and the exit status."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import relsim
import verify
from relsim import engine as dispatch
from relsim.cli.model_files import BAD_INPUT, Reading, tell, tell_error
from relsim.cli.outputs import Outputs
from relsim.cli.progress import showing_progress
from relsim.engine import Engine, Settings
from relsim.errors import ModelError, RelsimError
from relsim.exact import APPROXIMATIONS
from relsim.formats.sweep import Sweep, models_at, values_of
from relsim.model.model import Model
from relsim.results import Kind, Results
from relsim.simulate.relief import with_relief

if TYPE_CHECKING:
    from relsim.design import Problem

AGREE, DISAGREE, UNSETTLED = 0, 1, 3
_WORST_FIRST = (BAD_INPUT, DISAGREE, UNSETTLED, AGREE)


class Job(NamedTuple):
    """The kinds of engine that a command uses, and what it does with them to one model."""

    kinds: tuple[Kind, ...]
    work: Callable[..., Results]


def first_answers(
    model: Model,
    measures: Sequence[str] | None,
    *,
    engines: Sequence[Engine],
    source: Sequence[str],
    **settings: Any,
) -> Results:
    return dispatch.first_answers(with_relief(engines), model, measures, Settings(**settings))


def worst_status(statuses: Sequence[int]) -> int:
    return min(statuses, key=_WORST_FIRST.index)


@dataclass(frozen=True)
class Batch:
    job: Job
    files: Sequence[Path]
    measures: Sequence[str] | None
    reading: Reading
    engine_names: Sequence[str]
    settings: Settings
    sweep: str | None

    def run(self, outputs: Outputs) -> int:
        """Work through the files, going on past a bad one, and return the exit status."""
        offered = verify.engines() + APPROXIMATIONS * bool(self.engine_names)
        engines = dispatch.choose(
            [e for e in offered if e.kind in self.job.kinds], self.engine_names
        )
        outputs.require(self.reading, self.files)
        statuses: list[int] = []
        for file in self.files:
            outcome = None
            try:
                models, outcome = self._work_on(file, engines)
                runs = outcome.runs if isinstance(outcome, Sweep) else [outcome]
                outputs.show(outcome, models[0].time_unit)
                _mention_what_was_left(file, models[0], runs[0], outputs.as_json)
                statuses += map(self._status, models, runs)
                outputs.keep(outcome)
            except RelsimError as error:
                tell_error(error, file)
                statuses.append(BAD_INPUT)
                if outcome is None:
                    outputs.keep_error(file, error)
        outputs.finish()
        return worst_status(statuses)

    def _work_on(self, file: Path, engines: Sequence[Engine]) -> tuple[list[Any], Results | Sweep]:
        """The file's models, or its design problem, and the results."""
        try:
            return self._work_on_model(file, engines)
        except ModelError:
            if not relsim.design.is_problem(file):  # asked last, since the optimisers load slowly
                raise
        return self._check_design(file, engines)

    def _work_on_model(
        self, file: Path, engines: Sequence[Engine]
    ) -> tuple[list[Model], Results | Sweep]:
        if self.sweep is None:
            model = self.reading.load(file)
            return [model], self._answer(model, engines, 1, self._source(file))
        name, _, listed = (part.strip() for part in self.sweep.partition("="))
        if not name or not listed:
            raise ModelError(f"--sweep is '{self.sweep}'; write name=1,2,5 or name=start:stop:step")
        values = values_of(name, listed, self.reading.parameters())
        models = models_at(values, lambda value: self.reading.load(file, {name: value}))
        runs = tuple(
            self._answer(model, engines, len(models), self._source(file, f"{name}={value!r}"))
            for model, value in zip(models, values, strict=True)
        )
        return models, Sweep(name, values, runs)

    def _check_design(self, file: Path, engines: Sequence[Engine]) -> tuple[list[Any], Results]:
        if self.job.work is not verify.check:
            raise ModelError("it is a design problem, not a model; run relsim design")
        reading = self.reading
        given = {"-m": self.measures, "--sweep": self.sweep, "--with": reading.with_files}
        for flag, value in {**given, "--top": reading.top}.items():
            if value:
                raise ModelError(
                    f"a design problem takes no {flag}; leave it out, or save the design with "
                    "relsim design --save and verify that"
                )
        problem = relsim.design.load(file, parameters=reading.parameters())
        return [problem], self._answer(problem, engines, 1, self._source(file))

    def _answer(
        self, subject: Model | Problem, engines: Sequence[Engine], runs: int, source: list[str]
    ) -> Results:
        # The risk of a false alarm is for the whole command, so all its runs share it.
        risk = (1 - self.settings.confidence) / len(self.files) / runs
        with showing_progress(subject.name) as progress:
            settings = {**asdict(self.settings), "confidence": 1 - risk, "progress": progress}
            return self.job.work(subject, self.measures, engines=engines, source=source, **settings)

    def _source(self, file: Path, *swept: str) -> list[str]:
        """The words that load this very model again."""
        options = {
            "--set": [*(self.reading.assignments or ()), *swept],
            "--with": self.reading.with_files or (),
            "--top": [] if self.reading.top is None else [self.reading.top],
        }
        pairs = ((flag, str(value)) for flag, values in options.items() for value in values)
        name = "./" * str(file).startswith("-") + str(file)
        return [name, *(word for pair in pairs for word in pair)]

    def _status(self, model: Model, results: Results) -> int:
        if isinstance(results, verify.Report):
            return {"agree": AGREE, "disagree": DISAGREE}.get(results.verdict, UNSETTLED)
        if results.unanswered and (self.measures or model.measures or model.claims):
            return UNSETTLED
        count = self.settings.replications
        simulated = [result for result in results if result.kind == "simulated"]
        finished = all(r.replications == count if count else r.precise for r in simulated)
        return AGREE if finished else UNSETTLED


def _mention_what_was_left(file: Path, model: Model, results: Results, as_json: bool) -> None:
    if as_json and not isinstance(results, verify.Report):
        for measure in results.unanswered:
            tell(f"{file}: no answer for {measure}: {results.reasons(measure)}")
    checks = results.checks if isinstance(results, verify.Report) else ()
    left = len(model.claims) - sum(check.subject == "claim" for check in checks)
    if left > 0:  # the report of a design also judges the optimiser's own claims
        remedy = "leave out -m" if checks else "run relsim verify"
        claims = "1 claim was" if left == 1 else f"{left} claims were"
        tell(f"note: {file}: {claims} not judged; to judge all, {remedy}")
