"""Exit statuses, and messages on standard error."""

from __future__ import annotations

import os
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import typer

from relsim.cli.streams import sanitize
from relsim.errors import ModelError, ModelWarning, RelsimError

AGREE, DISAGREE, BAD_INPUT, INCONCLUSIVE, INTERRUPTED = 0, 1, 2, 3, 130
_WORST_FIRST = (BAD_INPUT, DISAGREE, INCONCLUSIVE, AGREE)


def verdict_status(verdict: str) -> int:
    return {"agree": AGREE, "disagree": DISAGREE}.get(verdict, INCONCLUSIVE)


def worst_status(statuses: Sequence[int]) -> int:
    return min(statuses, key=_WORST_FIRST.index)


def print_message(message: object) -> None:
    print(sanitize(str(message)), file=sys.stderr)


def print_error(error: RelsimError, file: Path | None) -> None:
    """The error, after the name of the file unless it names one itself."""
    placed = (isinstance(error, ModelError) and error.file) or str(error).startswith(f"{file}:")
    print_message(error if file is None or placed else f"{file}: {error}")


@contextmanager
def handle_errors(file: Path | None = None) -> Iterator[None]:
    """Warnings as lines on standard error, and errors as a message and an exit status."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", ModelWarning)
            warnings.showwarning = lambda message, *_, **__: print_message(f"warning: {message}")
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
