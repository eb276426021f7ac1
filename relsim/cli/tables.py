"""Results as tables for a terminal."""

from __future__ import annotations

import re
import sys
from collections.abc import Iterable, Iterator
from itertools import zip_longest

from rich import box
from rich.console import Console
from rich.table import Column, Table
from rich.text import Text

from relsim.analysis.cut_sets import Listing
from relsim.analysis.sweep import Sweep
from relsim.cli.streams import pasteable, printable
from relsim.model.model import Model
from relsim.report import summary
from relsim.results import Results, figure_text
from relsim.simulation.history import History
from verify import Check, Report

STYLES = {
    "agree": "green",
    "disagree": "bold red",
    "inconclusive": "yellow",
    "unchecked": "yellow",
}
_CONTROLS = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")
_PIPE_WIDTH = 200
_MAX_COMMANDS = 5


def sanitize(text: str) -> str:
    """Users' text with nothing in it that a terminal would take for a command."""
    return printable(_CONTROLS.sub(lambda match: repr(match[0])[1:-1], text))


def new_console() -> Console:
    width = None if sys.stdout.isatty() else _PIPE_WIDTH
    return Console(markup=False, highlight=False, emoji=False, width=width)


def new_table(*headers: str) -> Table:
    # Folding, because a number cut short by an ellipsis could be misread.
    columns = [Column(header, overflow="fold") for header in headers]
    return Table(
        *columns, box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, padding=(0, 1, 0, 0)
    )


def print_results(outcome: Results | Sweep, time_unit: str) -> None:
    """One table. For a sweep it starts with a column for the parameter."""
    runs = outcome.runs if isinstance(outcome, Sweep) else (outcome,)
    settings = [[figure_text(v)] for v in outcome.values] if isinstance(outcome, Sweep) else [[]]
    checks = [check for run in runs if isinstance(run, Report) for check in run.checks]
    width = 4 if any(result.kind != "exact" for run in runs for result in run) else 2
    if any(map(summary.distance_text, checks)):
        width = max(width, 3)  # a claim's distance stands under the intervals
    leading = [sanitize(outcome.parameter)] if isinstance(outcome, Sweep) else []
    table = new_table(*leading, "measure", *["engine", "value", "interval", "runs"][:width])
    if checks:
        table.add_column("verdict", no_wrap=True)
    remarks = []
    for run, setting in zip(runs, settings, strict=True):
        for index, (heading, cells, verdict) in enumerate(_rows(run, time_unit)):
            shown = [value * (index == 0) for value in setting]
            table.add_row(
                *shown, heading, *[*cells, "", "", "", ""][:width], *[verdict] * bool(checks)
            )
        found = (
            _remarks_on_checks(run.checks)
            if isinstance(run, Report)
            else summary.result_remarks(run)
        )
        remarks += [f"at {setting[0]}, {remark}" if setting else remark for remark in found]
    console = new_console()
    console.print(Text(sanitize(runs[0].model), "bold"), soft_wrap=True)
    console.print(table)
    console.print()
    for remark in remarks:
        console.print(sanitize(remark), soft_wrap=True)
    commands = dict.fromkeys(check.reproduce for check in checks if check.reproduce)
    for command in list(commands)[:_MAX_COMMANDS]:
        console.print(f"To reproduce: {sanitize(pasteable(command))}", soft_wrap=True)
    if checks:
        verdicts = [check.verdict for check in checks]
        worst, tally = summary.worst_verdict(verdicts), summary.verdict_counts(verdicts)
        console.print(Text(f"Verdict: {worst} ({tally})", STYLES[worst]))
    if remarks or checks:
        console.print()


def _rows(results: Results, time_unit: str) -> Iterator[tuple[str, list[str], Text]]:
    """A row for each engine and claim, with the measure and its verdict on the first."""
    checks: dict[str, list[Check]] = {}
    for check in results.checks if isinstance(results, Report) else ():
        checks.setdefault(check.measure, []).append(check)
    rows: dict[str, list[list[str]]] = {label: [] for label in checks}
    digits = summary.conflict_digits(check for own in checks.values() for check in own)
    for result in results:
        shown = summary.result_cells(result, digits.get(result.measure, 0))
        rows.setdefault(result.measure, []).append(shown)
    for label, cells in rows.items():
        own = checks.get(label, [])
        among = next((check for check in own if check.claimed is None), None)
        headings = [sanitize(summary.heading(label, time_unit))]
        for heading, row, verdict in zip_longest(headings, cells or [["none"]], _verdict(among)):
            yield heading or "", row or [], verdict or Text("")
        for check in own:
            if check.claimed is not None:
                yield "", ["claim", check.claimed, summary.distance_text(check)], _verdict(check)[0]


def _verdict(check: Check | None) -> list[Text]:
    """The verdict and, on the line below, how closely the engines confirmed the figure."""
    if check is None:
        return []
    lines = [Text(check.verdict, STYLES[check.verdict])]
    if check.verdict == "agree" and check.resolution is not None:
        lines.append(Text(f"within {summary.percent_text(check.resolution, up=True)}", "dim"))
    return lines


def print_history(history: History) -> None:
    unit = f" ({sanitize(history.time_unit)})" * bool(history.time_unit)
    table = new_table(f"time{unit}", "subject", "event", "system")
    for event in history.events:
        what = f"{event.event} ({event.mode})" if event.mode else event.event
        state = Text("up") if event.system_up else Text("down", "bold red")
        table.add_row(f"{event.time:.8g}", sanitize(event.subject), sanitize(what), state)
    console = new_console()
    console.print(Text(f"{sanitize(history.model)}: seed {history.seed}", "bold"), soft_wrap=True)
    console.print(table)


def _remarks_on_checks(checks: Iterable[Check]) -> list[str]:
    return summary.group_remarks(
        (
            check.about,
            f"{check.verdict}; {'; '.join(filter(None, (check.reason, check.caveat)))}",
        )
        for check in checks
        if check.verdict != "agree" or check.caveat
    )


def print_listing(model: Model, noun: str, listing: Listing, as_products: bool) -> None:
    console = new_console()
    shown = "" if len(listing) == listing.count else f"; here are {len(listing):,}"
    console.print(
        Text(f"{sanitize(model.name)}: {listing.count:,} {noun}{shown}", "bold"), soft_wrap=True
    )
    figures = [
        key
        for key in ("probability", "importance")
        if any(getattr(e, key) is not None for e in listing)
    ]
    table = new_table("order", *figures, "product" if as_products else "members")
    for entry in listing:
        members = str(entry) if as_products else ", ".join((*entry.working, *entry.failed))
        table.add_row(
            str(len(entry.members)),
            *(figure_text(getattr(entry, key)) for key in figures),
            sanitize(members),
        )
    if len(listing):
        console.print(table)
