"""Progress on standard error: a bar in a terminal, and a line now and then in a log."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import monotonic

from relsim.cli.streams import sanitize
from relsim.engine.settings import Progress

_FIRST_LINE, _LATER_LINES = 1.0, 5.0  # seconds


def _describe(progress: Progress) -> str:
    if progress.kind != "simulated":
        return f"{progress.engine}: solving for {progress.seconds:.0f} s"
    return f"{progress.engine}: {progress.replications:,} replications"


@contextmanager
def progress_display(model: str) -> Iterator[Callable[[Progress], None]]:
    if not sys.stderr.isatty():
        yield _logger(sanitize(model))
        return
    from rich import progress as bars
    from rich.console import Console

    columns = (
        bars.SpinnerColumn(),
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(),
        bars.TaskProgressColumn(),
        bars.TimeElapsedColumn(),
    )
    with bars.Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("solving (a first run also compiles)", total=None)
        # A full bar would count as finished, and stop its clock.
        yield lambda p: bar.update(
            task, description=_describe(p), total=1.001, completed=p.fraction
        )


def _logger(model: str) -> Callable[[Progress], None]:
    last = -_LATER_LINES

    def log(progress: Progress) -> None:
        nonlocal last
        if progress.seconds >= _FIRST_LINE and monotonic() - last >= _LATER_LINES:
            last = monotonic()
            done = f", about {progress.fraction:.0%} done" if progress.kind == "simulated" else ""
            print(f"{model}: {_describe(progress)}{done}", file=sys.stderr, flush=True)

    return log
