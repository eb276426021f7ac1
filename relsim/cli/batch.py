"""One command over its files: loading, running, printing, and the exit status."""

from __future__ import annotations

import json
import os
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, NamedTuple

import typer

import relsim
import verify
from relsim import engine as dispatch
from relsim.cli.progress import showing_progress
from relsim.cli.tables import plain, print_results
from relsim.engine import Engine, Settings
from relsim.errors import ModelError, RelsimError
from relsim.formats.tables import to_csv
from relsim.formats.text import require_writable, write_text
from relsim.model.model import Model
from relsim.results import Kind, Results

AGREE, DISAGREE, BAD_INPUT, UNSETTLED = 0, 1, 2, 3
_WORST_FIRST = (BAD_INPUT, DISAGREE, UNSETTLED, AGREE)


class Job(NamedTuple):
    """The kinds of engine that a command uses, and what it does with them to one model."""

    kinds: tuple[Kind, ...]
    work: Callable[..., Results]


def first_answers(
    model: Model, measures: Sequence[str] | None, *, engines: Sequence[Engine], **settings: Any
) -> Results:
    return dispatch.first_answers(engines, model, measures, Settings(**settings))


def tell(message: object) -> None:
    print(plain(str(message)), file=sys.stderr)


@contextmanager
def reporting_errors() -> Iterator[None]:
    """Our errors as a message and an exit status."""
    try:
        yield
    except RelsimError as error:
        tell(error)
        raise typer.Exit(BAD_INPUT) from None
    except KeyboardInterrupt:
        tell("interrupted")
        raise typer.Exit(130) from None
    except (typer.Exit, BrokenPipeError):
        raise
    except Exception as error:  # left to Python it would exit with 1, which means "disagree"
        if os.environ.get("RELSIM_DEBUG"):
            raise
        tell(f"relsim itself failed: {error!r}; please report it, with RELSIM_DEBUG=1 for details")
        raise typer.Exit(BAD_INPUT) from None


@dataclass(frozen=True)
class Batch:
    job: Job
    files: Sequence[Path]
    measures: Sequence[str] | None
    assignments: Sequence[str]
    engine_names: Sequence[str]
    settings: Settings

    def run(self, *, as_json: bool, csv: Path | None) -> int:
        """Work through the files, going on past a bad one, and return the exit status."""
        parameters = self._parameters()
        offered = [engine for engine in verify.engines() if engine.kind in self.job.kinds]
        engines = dispatch.choose(offered, self.engine_names)
        if csv is not None:
            require_writable(csv)
            if any(csv.resolve() == file.resolve() for file in self.files):
                raise ModelError("it is a model file; give --csv another name", file=str(csv))
        statuses, rows = [], []
        for file in self.files:
            try:
                model = _load(file, parameters)
                results = self._answer(model, engines)
            except RelsimError as error:
                tell(error if getattr(error, "file", None) else f"{file}: {error}")
                statuses.append(BAD_INPUT)
                continue
            if as_json:
                print(json.dumps(results.to_dict(), allow_nan=False), flush=True)
            else:
                print_results(model, results)
            _mention_what_was_left(file, model, results, as_json)
            statuses.append(self._status(model, results))
            if csv is not None:
                rows += results.to_rows()
                write_text(csv, to_csv(rows))
        return min(statuses, key=_WORST_FIRST.index)

    def _parameters(self) -> dict[str, str]:
        parameters = {}
        for assignment in self.assignments:
            name, _, value = (part.strip() for part in assignment.partition("="))
            if not name or not value:
                raise ModelError(f"--set is '{assignment}'; write it as name=value")
            if name in parameters:
                raise ModelError(f"--set gives '{name}' twice; keep one of them")
            parameters[name] = value
        return parameters

    def _answer(self, model: Model, engines: Sequence[Engine]) -> Results:
        # The risk of a false alarm is for the whole command, so the files share it.
        risk = (1 - self.settings.confidence) / len(self.files)
        with showing_progress(model.name) as progress:
            settings = {**asdict(self.settings), "confidence": 1 - risk, "progress": progress}
            return self.job.work(model, self.measures, engines=engines, **settings)

    def _status(self, model: Model, results: Results) -> int:
        if isinstance(results, verify.Report):
            return {"agree": AGREE, "disagree": DISAGREE}.get(results.verdict, UNSETTLED)
        if results.unanswered and (self.measures or model.measures or model.claims):
            return UNSETTLED
        count = self.settings.replications
        simulated = [result for result in results if result.kind == "simulated"]
        finished = all(r.replications == count if count else r.precise for r in simulated)
        return AGREE if finished else UNSETTLED


def _load(file: Path, parameters: dict[str, str]) -> Model:
    with warnings.catch_warnings(record=True) as remarks:
        warnings.simplefilter("always", relsim.ModelWarning)
        model = relsim.load(file, parameters=parameters)
    for remark in remarks:
        tell(f"warning: {remark.message}")
    return model


def _mention_what_was_left(file: Path, model: Model, results: Results, as_json: bool) -> None:
    if as_json and not isinstance(results, verify.Report):
        for measure in results.unanswered:
            tell(f"{file}: no answer for {measure}: {results.reasons(measure)}")
    checks = results.checks if isinstance(results, verify.Report) else ()
    if left := len(model.claims) - sum(check.subject == "claim" for check in checks):
        remedy = "leave out -m" if checks else "run relsim verify"
        claims = "1 claim was" if left == 1 else f"{left} claims were"
        tell(f"note: {file}: {claims} not judged; to judge all, {remedy}")
