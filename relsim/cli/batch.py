"""`verify`, `solve` and `simulate` over their files: loading, running, and the exit status."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, field
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import relsim
import verify
from relsim.analysis.sweep import Sweep, bind_each, parse_sweep_values, run_sweep
from relsim.api.files import bind_any
from relsim.cli import status
from relsim.cli.inputs import InputOptions
from relsim.cli.outputs import OutputOptions, print_json, write_csv
from relsim.cli.progress import progress_display
from relsim.cli.status import print_error, print_message
from relsim.cli.streams import Terminal
from relsim.engine import dispatch, registry
from relsim.engine.protocol import Engine
from relsim.engine.risk import bonferroni_confidence
from relsim.engine.session import run_session
from relsim.engine.settings import Settings
from relsim.errors import ModelError, RelsimError
from relsim.formats import loader
from relsim.model.model import Model
from relsim.report.html.content import FailedFile
from relsim.report.text.results import write_results
from relsim.results import Kind, Results
from relsim.runs import checkpoint, interruption

if TYPE_CHECKING:
    from relsim.design import Problem


class ModelCommand(NamedTuple):
    """The kinds of engine that a command uses, and what it does with them to one model."""

    kinds: tuple[Kind, ...]
    run: Callable[..., Results]


def _first_answers(
    model: Model,
    measures: Sequence[str] | None,
    *,
    engines: Sequence[Engine],
    source: Sequence[str],
    **settings: Any,
) -> Results:
    """With the arguments of `verify.check`, though only a verdict has a use for `source`."""
    return dispatch.first_answers(engines, model, measures, Settings(**settings))


VERIFY = ModelCommand(("exact", "approximate", "simulated"), verify.check)
SOLVE = ModelCommand(("exact", "approximate"), _first_answers)
SIMULATE = ModelCommand(("simulated",), _first_answers)


@dataclass
class BatchRun:
    """One command over its files. They share one false-alarm budget, checkpoint and cluster."""

    command: ModelCommand
    files: Sequence[Path]
    measures: Sequence[str] | None
    engine_names: Sequence[str]
    sweep: str | None
    settings: Settings
    inputs: InputOptions
    outputs: OutputOptions
    _rows: list[dict[str, Any]] = field(default_factory=list)
    _reported: list[Results | Sweep | FailedFile] = field(default_factory=list)

    def __post_init__(self) -> None:
        offered = registry.all_engines() if self.engine_names else registry.engines()
        suitable = [engine for engine in offered if engine.kind in self.command.kinds]
        self._engines = registry.select_engines(suitable, self.engine_names)
        saved_in = None if self.settings.checkpoint is None else Path(self.settings.checkpoint)
        self._written = [*self.outputs.paths(), saved_in]
        self.inputs.check_outputs(self.files, self._written)
        if self.outputs.plot is not None and len(self.files) > 1:
            raise ModelError("--plot draws one model; give one file")
        self._parameter, self._values = self._parse_sweep()

    def _parse_sweep(self) -> tuple[str, tuple[float, ...]]:
        if self.sweep is None:
            return "", ()
        name, _, listed = (part.strip() for part in self.sweep.partition("="))
        if not name or not listed:
            raise ModelError(f"--sweep is '{self.sweep}'; write name=1,2,5 or name=start:stop:step")
        return name, parse_sweep_values(name, listed, self.inputs.parameters())

    def run(self) -> int:
        """Work through the files, going on past a bad one, and return the exit status."""
        statuses: list[int] = []
        with interruption.handle_sigint():
            runs = len(self.files) * max(len(self._values), 1)
            with run_session(self.settings, runs) as settings:
                saved = checkpoint.current()
                for file in self.files:
                    statuses += self._run_file(file, settings)
                    if interruption.requested() or (saved and saved.refusal):
                        break
            if interruption.requested():
                print_message(self._interruption_message(bool(statuses), saved))
                return status.INTERRUPTED
        # Where no file gave results, an earlier report of that name stays as it was.
        has_results = not all(isinstance(each, FailedFile) for each in self._reported)
        if has_results and not (saved and saved.refusal):
            self.outputs.write_report(self._reported)
        return status.worst_status(statuses)

    def _run_file(self, file: Path, settings: Settings) -> list[int]:
        statuses: list[int] = []
        outcome = None
        try:
            subjects = self._load(file)
            outcome = self._compute(file, subjects, settings)
            runs = outcome.runs if isinstance(outcome, Sweep) else [outcome]
            with interruption.deferred():
                self._show(outcome)
                self._note_omissions(file, subjects[0], runs[0])
                statuses += map(self._status, subjects, runs)
                self._write_files(outcome)
        except RelsimError as error:
            if outcome is None and interruption.requested():  # it is only for want of a figure
                return []
            print_error(error, file)
            statuses.append(status.BAD_INPUT)
            if outcome is None:
                self._reported.append(FailedFile(str(file), str(error)))
        except KeyboardInterrupt:
            if not interruption.requested():
                raise
        return statuses

    def _load(self, file: Path) -> Sequence[Model | Problem]:
        """The file's model, at each value of a sweep; or its design problem."""
        parameters, parsed = self.inputs.parameters(), self.inputs.parse(file)
        if loader.is_design(parsed) and self.command is VERIFY:
            self.inputs.refuse_for_design({"-m": self.measures, "--sweep": self.sweep})
            return [bind_any(parsed, parameters)]
        template = loader.model_template(parsed)
        if self.sweep is None:
            return self.inputs.prepare(file, [template.bind(parameters)], self._written)
        models = bind_each(template, self._parameter, self._values, parameters)
        return self.inputs.prepare(file, models, self._written)

    def _compute(
        self, file: Path, subjects: Sequence[Model | Problem], settings: Settings
    ) -> Results | Sweep:
        def job(subject: Model | Problem, *swept: str) -> partial[Results]:
            source = self.inputs.arguments(file, *swept)
            keywords = {"engines": self._engines, "source": source, **asdict(settings)}
            return partial(self.command.run, subject, self.measures, **keywords)

        if self.sweep is None:
            share = bonferroni_confidence(settings.confidence, len(self.files))
            return _run_with_progress(partial(job(subjects[0]), confidence=share))
        assignments = [f"{self._parameter}={value!r}" for value in self._values]
        return run_sweep(
            self._parameter,
            self._values,
            list(map(job, subjects, assignments)),
            settings.confidence,
            sweeps=len(self.files),
            distribute=self.command is SOLVE,
            run_here=_run_with_progress,
        )

    def _show(self, outcome: Results | Sweep) -> None:
        flag = {"interrupted": True} if interruption.requested() else {}
        if not self.outputs.json:
            write_results(Terminal(), outcome)
        elif isinstance(outcome, Results):
            print_json(outcome.to_dict() | flag)
        else:
            for value, run in zip(outcome.values, outcome.runs, strict=True):
                print_json({**run.to_dict(), "parameters": {outcome.parameter: value}, **flag})

    def _note_omissions(self, file: Path, subject: Model | Problem, results: Results) -> None:
        if self.outputs.json and not isinstance(results, verify.Report):
            for measure in results.unanswered:
                print_message(f"{file}: no answer for {measure}: {results.reasons(measure)}")
        checks = results.checks if isinstance(results, verify.Report) else ()
        left = len(subject.claims) - sum(check.subject == "claim" for check in checks)
        if left > 0:  # the report of a design also judges the optimiser's own claims
            remedy = "leave out -m" if checks else "run relsim verify"
            claims = "1 claim was" if left == 1 else f"{left} claims were"
            print_message(f"note: {file}: {claims} not judged; to judge all, {remedy}")

    def _status(self, subject: Any, results: Results) -> int:
        if isinstance(results, verify.Report):
            return status.verdict_status(results.verdict)
        if results.unanswered and (self.measures or subject.measures or subject.claims):
            return status.INCONCLUSIVE
        count = self.settings.replications
        simulated = [result for result in results if result.kind == "simulated"]
        finished = all(r.replications == count if count else r.precise for r in simulated)
        return status.AGREE if finished else status.INCONCLUSIVE

    def _write_files(self, outcome: Results | Sweep) -> None:
        """The table is written again after each file, so that it outlasts an interruption."""
        if self.outputs.report is not None:
            self._reported.append(outcome)
        if self.outputs.csv is not None:
            self._rows += outcome.to_rows()
            write_csv(self.outputs.csv, self._rows)
        if self.outputs.plot is not None and not interruption.requested():
            solution = getattr(outcome, "solution", None)  # where the results are of a design
            relsim.plot(outcome if solution is None else solution, self.outputs.plot)

    def _interruption_message(self, has_results: bool, saved: checkpoint.Checkpoint | None) -> str:
        parts = ["interrupted: these are the results so far" if has_results else "interrupted"]
        unwritten = (self.outputs.plot, self.outputs.report)
        parts += [f"{path} was not written" for path in unwritten if path]
        if saved is None:
            parts.append("with --checkpoint FILE a run can be resumed")
        elif saved.is_saved:
            parts.append(f"the same command resumes the run from {saved.path}")
        return "; ".join(parts)


def _run_with_progress(call: partial[Results]) -> Results:
    with progress_display(call.args[0].name) as progress:
        return call(progress=progress)
