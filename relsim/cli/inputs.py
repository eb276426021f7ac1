"""Reading the models that a command names, and telling the user what went wrong."""

from __future__ import annotations

import os
import sys
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import typer

import petri
import relsim
from relsim.cli.terminal import sanitize
from relsim.errors import ModelError, RelsimError
from relsim.formats.model_file.reader import TABLES_READ
from relsim.formats.text import require_writable
from relsim.model.model import Model

BAD_INPUT, INTERRUPTED = 2, 130


def print_message(message: object) -> None:
    print(sanitize(str(message)), file=sys.stderr)


def print_error(error: RelsimError, file: Path | None) -> None:
    placed = getattr(error, "file", None) or str(error).startswith(f"{file}:")
    print_message(error if file is None or placed else f"{file}: {error}")


@contextmanager
def handle_errors(file: Path | None = None) -> Iterator[None]:
    """Warnings as lines on standard error, and errors as a message and an exit status."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", relsim.ModelWarning)
            warnings.showwarning = lambda message, *where, **more: print_message(
                f"warning: {message}"
            )
            yield
    except RelsimError as error:
        print_error(error, file)
        raise typer.Exit(BAD_INPUT) from None
    except KeyboardInterrupt:
        print_message("interrupted")
        raise typer.Exit(INTERRUPTED) from None
    except (typer.Exit, BrokenPipeError):
        raise
    except Exception as error:  # left to Python it would exit with 1, which means "disagree"
        if os.environ.get("RELSIM_DEBUG"):
            raise
        print_message(
            f"relsim itself failed: {error!r}; please report it, with RELSIM_DEBUG=1 for details"
        )
        raise typer.Exit(BAD_INPUT) from None


@dataclass(frozen=True)
class InputOptions:
    """The options that say how to read a model."""

    assignments: Sequence[str] | None
    with_files: Sequence[Path] | None
    top: str | None
    net: str | None = None
    _outputs: set[Path] = field(default_factory=set)

    def load(self, file: Path, swept: Mapping[str, float] | None = None) -> Model:
        parameters: dict[str, float | str] = {**self.parameters(), **(swept or {})}
        try:
            model = petri.load(
                file, parameters=parameters, with_files=self.with_files or (), net=self.net
            )
        except ModelError:
            if relsim.design.is_problem(file):
                message = "it is a design problem, not a model; run relsim design"
                raise ModelError(message, file=str(file)) from None
            raise
        for table in model.derived(TABLES_READ, list[Path]):
            if table.resolve() in self._outputs:
                raise ModelError("it is a table being read; choose another name", file=str(table))
        model.warnings.emit()
        if self.top is None:
            return model
        if model.claims:
            print_message(f"note: {file}: with --top, the file's claims are left out")
        return model.with_top(self.top)

    def parameters(self) -> dict[str, str]:
        parameters = {}
        for assignment in self.assignments or ():
            name, _, value = (part.strip() for part in assignment.partition("="))
            if not name or not value:
                raise ModelError(f"--set is '{assignment}'; write it as name=value")
            if name in parameters:
                raise ModelError(f"--set gives '{name}' twice; keep one of them")
            parameters[name] = value
        return parameters

    def require_output(self, output: Path | None, files: Sequence[Path]) -> None:
        if output is not None:
            require_writable(output)
            if output.resolve() in self._outputs:
                raise ModelError("two outputs have one name; give each a file of its own")
            self._outputs.add(output.resolve())
            if any(output.resolve() == f.resolve() for f in [*files, *(self.with_files or ())]):
                raise ModelError(
                    "it is a model file being read; choose another name", file=str(output)
                )
