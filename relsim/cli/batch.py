"""One command over its files: loading, running, and the exit status."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import relsim
import verify
from relsim.analysis.sweep import Sweep, models_at, parse_sweep_values
from relsim.cli.inputs import BAD_INPUT, INTERRUPTED, InputOptions, print_error, print_message
from relsim.cli.outputs import Outputs
from relsim.cli.progress import progress_display
from relsim.engine import dispatch, registry
from relsim.engine.protocol import Engine
from relsim.engine.registry import select_engines
from relsim.engine.session import run_session
from relsim.engine.settings import Settings
from relsim.errors import ModelError, RelsimError
from relsim.model.model import Model
from relsim.results import Kind, Results
from relsim.runs import checkpoint, interruption
from relsim.runs.checkpoint import Checkpoint
from relsim.runs.parallel_sweep import solve_all

if TYPE_CHECKING:
    from relsim.design import Problem

AGREE, DISAGREE, INCONCLUSIVE = 0, 1, 3
_WORST_FIRST = (BAD_INPUT, DISAGREE, INCONCLUSIVE, AGREE)


class ModelCommand(NamedTuple):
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
    return dispatch.first_answers(engines, model, measures, Settings(**settings))


def worst_status(statuses: Sequence[int]) -> int:
    return min(statuses, key=_WORST_FIRST.index)


@dataclass(frozen=True)
class BatchRun:
    job: ModelCommand
    files: Sequence[Path]
    measures: Sequence[str] | None
    reading: InputOptions
    engine_names: Sequence[str]
    settings: Settings
    sweep: str | None

    def run(self, outputs: Outputs) -> int:
        """Work through the files, going on past a bad one, and return the exit status."""
        offered = registry.all_engines() if self.engine_names else registry.engines()
        engines = select_engines(
            [e for e in offered if e.kind in self.job.kinds], self.engine_names
        )
        saved_in = None if self.settings.checkpoint is None else Path(self.settings.checkpoint)
        outputs.require(self.reading, self.files, saved_in)
        runs = len(self.files) * (1 if self.sweep is None else len(self._swept()[1]))
        statuses: list[int] = []
        with interruption.handle_sigint():
            with run_session(self.settings, runs) as settings:
                batch, kept = replace(self, settings=settings), checkpoint.current()
                for file in self.files:
                    statuses += batch._run_file(file, engines, outputs)
                    if interruption.requested() or (kept and kept.refusal):
                        break
            if interruption.requested():
                print_message(_interruption_message(bool(statuses), kept, outputs))
                return INTERRUPTED
        if not (kept and kept.refusal):
            outputs.finish()
        return worst_status(statuses)

    def _run_file(self, file: Path, engines: Sequence[Engine], outputs: Outputs) -> list[int]:
        statuses: list[int] = []
        outcome = None
        try:
            models, outcome = self._work_on(file, engines)
            runs = outcome.runs if isinstance(outcome, Sweep) else [outcome]
            with interruption.deferred():
                outputs.show(outcome)
                _report_omissions(file, models[0], runs[0], outputs.as_json)
                statuses += map(self._status, models, runs)
                outputs.keep(outcome)
        except RelsimError as error:
            if outcome is None and interruption.requested():  # it is only for want of a figure
                return []
            print_error(error, file)
            statuses.append(BAD_INPUT)
            if outcome is None:
                outputs.keep_error(file, error)
        except KeyboardInterrupt:
            if not interruption.requested():
                raise
        return statuses

    def _work_on(self, file: Path, engines: Sequence[Engine]) -> tuple[list[Any], Results | Sweep]:
        """The file's models, or its design problem, and the results."""
        try:
            return self._work_on_model(file, engines)
        except ModelError:
            if not relsim.design.is_problem(file):  # asked last, since the optimisers load slowly
                raise
        return self._check_design(file, engines)

    def _swept(self) -> tuple[str, tuple[float, ...]]:
        name, _, listed = (part.strip() for part in (self.sweep or "").partition("="))
        if not name or not listed:
            raise ModelError(f"--sweep is '{self.sweep}'; write name=1,2,5 or name=start:stop:step")
        return name, parse_sweep_values(name, listed, self.reading.parameters())

    def _work_on_model(
        self, file: Path, engines: Sequence[Engine]
    ) -> tuple[list[Model], Results | Sweep]:
        if self.sweep is None:
            model = self.reading.load(file)
            return [model], _run_with_progress(self._call(model, engines, 1, self._source(file)))
        name, values = self._swept()
        models = models_at(values, lambda value: self.reading.load(file, {name: value}))
        calls = [
            self._call(model, engines, len(models), self._source(file, f"{name}={value!r}"))
            for model, value in zip(models, values, strict=True)
        ]
        simulates = "simulated" in self.job.kinds
        runs: list[Results] = []
        try:
            for run in (
                map(_run_with_progress, calls)
                if simulates
                else solve_all(calls, _run_with_progress)
            ):
                runs.append(run)
                if interruption.requested():
                    break
        except KeyboardInterrupt:
            if not (runs and interruption.requested()):
                raise
        return models, Sweep(name, values[: len(runs)], tuple(runs))

    def _check_design(self, file: Path, engines: Sequence[Engine]) -> tuple[list[Any], Results]:
        if self.job.work is not verify.check:
            raise ModelError("it is a design problem, not a model; run relsim design")
        reading = self.reading
        given = {"-m": self.measures, "--sweep": self.sweep, "--with": reading.with_files}
        for flag, value in {**given, "--net": reading.net, "--top": reading.top}.items():
            if value:
                raise ModelError(
                    f"a design problem takes no {flag}; leave it out, or save the design with "
                    "relsim design -o FILE and verify that"
                )
        problem = relsim.design.load(file, parameters=reading.parameters())
        return [problem], _run_with_progress(self._call(problem, engines, 1, self._source(file)))

    def _call(
        self, subject: Model | Problem, engines: Sequence[Engine], runs: int, source: list[str]
    ) -> partial[Results]:
        # The risk of a false alarm is for the whole command, so all its runs share it.
        risk = (1 - self.settings.confidence) / len(self.files) / runs
        settings = {**asdict(self.settings), "confidence": 1 - risk}
        return partial(
            self.job.work, subject, self.measures, engines=engines, source=source, **settings
        )

    def _source(self, file: Path, *swept: str) -> list[str]:
        """The words that load this very model again."""
        options = {
            "--set": [*(self.reading.assignments or ()), *swept],
            "--with": self.reading.with_files or (),
            "--net": [] if self.reading.net is None else [self.reading.net],
            "--top": [] if self.reading.top is None else [self.reading.top],
        }
        pairs = ((flag, str(value)) for flag, values in options.items() for value in values)
        name = "./" * str(file).startswith("-") + str(file)
        return [name, *(word for pair in pairs for word in pair)]

    def _status(self, model: Model, results: Results) -> int:
        if isinstance(results, verify.Report):
            return {"agree": AGREE, "disagree": DISAGREE}.get(results.verdict, INCONCLUSIVE)
        if results.unanswered and (self.measures or model.measures or model.claims):
            return INCONCLUSIVE
        count = self.settings.replications
        simulated = [result for result in results if result.kind == "simulated"]
        finished = all(r.replications == count if count else r.precise for r in simulated)
        return AGREE if finished else INCONCLUSIVE


def _run_with_progress(call: partial[Results]) -> Results:
    with progress_display(call.args[0].name) as progress:
        return call(progress=progress)


def _interruption_message(has_results: bool, kept: Checkpoint | None, outputs: Outputs) -> str:
    said = ["interrupted: these are the results so far" if has_results else "interrupted"]
    said += [f"{path} was not written" for path in (outputs.plot, outputs.report) if path]
    if kept is None:
        said.append("with --checkpoint FILE a run can be resumed")
    elif kept.is_saved:
        said.append(f"the same command resumes the run from {kept.path}")
    return "; ".join(said)


def _report_omissions(file: Path, model: Model, results: Results, as_json: bool) -> None:
    if as_json and not isinstance(results, verify.Report):
        for measure in results.unanswered:
            print_message(f"{file}: no answer for {measure}: {results.reasons(measure)}")
    checks = results.checks if isinstance(results, verify.Report) else ()
    left = len(model.claims) - sum(check.subject == "claim" for check in checks)
    if left > 0:  # the report of a design also judges the optimiser's own claims
        remedy = "leave out -m" if checks else "run relsim verify"
        claims = "1 claim was" if left == 1 else f"{left} claims were"
        print_message(f"note: {file}: {claims} not judged; to judge all, {remedy}")
