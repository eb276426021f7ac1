"""Results as tables for a terminal."""

from __future__ import annotations

import re
import sys
from collections import Counter
from collections.abc import Iterable, Mapping

from rich import box
from rich.console import Console
from rich.table import Column, Table
from rich.text import Text

from relsim.exact.listing import Listing
from relsim.model.model import Model
from relsim.results import Result, Results, figure_text
from verify import Check, Report

_STYLES = {
    "agree": "green",
    "disagree": "bold red",
    "inconclusive": "yellow",
    "unchecked": "yellow",
}
_PIPE_WIDTH = 200


def plain(text: str) -> str:
    """Users' text with nothing in it that a terminal would take for a command."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", lambda match: repr(match[0])[1:-1], text)


def _console() -> Console:
    width = None if sys.stdout.isatty() else _PIPE_WIDTH
    return Console(markup=False, highlight=False, emoji=False, width=width)


def _table(*headers: str) -> Table:
    # Folding, because a number cut short by an ellipsis could be misread.
    columns = [Column(header, overflow="fold") for header in headers]
    return Table(
        *columns, box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, padding=(0, 1, 0, 0)
    )


def print_results(model: Model, results: Results) -> None:
    console = _console()
    checks = results.checks if isinstance(results, Report) else ()
    by_measure: dict[str, list[Result]] = {}
    for result in results:
        by_measure.setdefault(result.measure, []).append(result)
    ranged = any(result.kind != "exact" for result in results)
    table = _table("measure", "engine", "value", *(["interval", "runs"] if ranged else []))
    if checks:
        table.add_column("verdict", no_wrap=True)
    for label in dict.fromkeys([*(check.measure for check in checks), *by_measure]):
        rows = [_cells(result)[: 4 if ranged else 2] for result in by_measure.get(label, [])]
        rows = rows or [["none"]]
        verdicts = [Text("")] * len(rows)
        for check in (check for check in checks if check.measure == label):
            verdict = Text(check.verdict, _STYLES[check.verdict])
            if check.claimed is None:
                verdicts[0] = verdict
            else:
                rows.append(["claim", check.claimed])
                verdicts.append(verdict)
        for index, (cells, verdict) in enumerate(zip(rows, verdicts, strict=True)):
            padded = [*cells, "", "", ""][: 4 if ranged else 2]
            heading = _heading(label, model) if index == 0 else ""
            table.add_row(heading, *padded, *([verdict] if checks else []))
    console.print(Text(plain(results.model), "bold"), soft_wrap=True)
    console.print(table)
    remarks = _remarks_on_checks(checks) if checks else _remarks_on_results(results)
    console.print()
    for remark in remarks:
        console.print(plain(remark), soft_wrap=True)
    if isinstance(results, Report):
        counts = Counter(check.verdict for check in checks)
        tally = ", ".join(f"{count} {verdict}" for verdict, count in counts.items())
        console.print(Text(f"Verdict: {results.verdict} ({tally})", _STYLES[results.verdict]))
    if remarks or checks:
        console.print()


def _heading(label: str, model: Model) -> str:
    measure = model.resolve(label)[0]
    unit = plain(measure.unit(model.time_unit))
    return f"{plain(label)} ({unit})" if unit else plain(label)


def _cells(result: Result) -> list[str]:
    if result.kind == "exact":
        return [result.engine, figure_text(result.value), "exact", ""]
    width = result.high - result.low
    if result.kind == "approximate":
        value, low, high = map(figure_text, (result.value, result.low, result.high))
        return [result.engine, value, f"{low} to {high}", "approximate"]
    value, low, high = (figure_text(end, width) for end in (result.value, result.low, result.high))
    return [result.engine, value, f"{low} to {high}", f"{result.replications or 0:,}"]


def _grouped(remarks: Iterable[tuple[str, str]]) -> list[str]:
    """One line for each remark, after the measures that it is about."""
    measures: dict[str, list[str]] = {}
    for measure, remark in remarks:
        measures.setdefault(remark, []).append(measure)
    return [
        f"{', '.join(labels[:6])}{', ...' if labels[6:] else ''}: {remark}"
        for remark, labels in measures.items()
    ]


def _remarks_on_checks(checks: Iterable[Check]) -> list[str]:
    return _grouped(
        (
            check.measure if check.claimed is None else f"claim {check.measure} = {check.claimed}",
            f"{check.verdict}; {'; '.join(filter(None, (check.reason, check.caveat)))}",
        )
        for check in checks
        if check.verdict != "agree" or check.caveat
    )


def _remarks_on_results(results: Results) -> list[str]:
    notes = [(result.measure, result.note) for result in results if result.note]
    missing = [(label, f"no answer; {results.reasons(label)}") for label in results.unanswered]
    return _grouped(notes + missing)


def print_listing(model: Model, noun: str, listing: Listing, as_products: bool) -> None:
    console = _console()
    shown = "" if len(listing) == listing.count else f"; here are {len(listing):,}"
    console.print(
        Text(f"{plain(model.name)}: {listing.count:,} {noun}{shown}", "bold"), soft_wrap=True
    )
    figures = [
        key
        for key in ("probability", "importance")
        if any(getattr(e, key) is not None for e in listing)
    ]
    table = _table("order", *figures, "product" if as_products else "members")
    for entry in listing:
        members = str(entry) if as_products else ", ".join((*entry.working, *entry.failed))
        table.add_row(
            str(len(entry.members)),
            *(figure_text(getattr(entry, key)) for key in figures),
            plain(members),
        )
    if len(listing):
        console.print(table)


def print_catalogue(models: Mapping[str, Model]) -> None:
    table = _table("scenario", "model")
    for name, model in models.items():
        table.add_row(name, model.name)
    console = _console()
    console.print(table)
    console.print("\nTo start from one: relsim scenarios NAME > NAME.yaml")
