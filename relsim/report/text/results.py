"""Text tables of figures and verdicts, of cut sets, and of a simulated history."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import zip_longest
from typing import TYPE_CHECKING

from relsim.report import summary
from relsim.report.run_set import RunSet
from relsim.report.text.writer import VERDICT_STYLES, Cell, TextWriter
from relsim.results import Results, figure_text, with_unit

if TYPE_CHECKING:
    from relsim.analysis.listing import Listing
    from relsim.analysis.sweep import Sweep
    from relsim.simulation.history import History
    from verify import Check

_COLUMNS = ("engine", "value", "interval", "runs")
_MAX_COMMANDS = 5


def write_results(out: TextWriter, outcome: Results | Sweep) -> None:
    """A row for each engine and claim, then the remarks and, of a report, the verdict.

    A sweep has one table for all its values, with a first column for the parameter.
    """
    runs = RunSet(outcome)
    parameter, checks = runs.parameter, [check for _, check in runs.each("checks")]
    if any(result.kind != "exact" for _, result in runs.each("results")):
        width = 4
    else:  # a claim's distance stands under the intervals
        width = 3 if any(map(summary.distance_text, checks)) else 2
    headers = [parameter, "measure", *_COLUMNS[:width], "verdict"]
    shown = slice(0 if parameter else 1, None if checks else -1)
    rows: list[list[Cell]] = []
    remarks = []
    for run, value in zip(runs.runs, runs.value_texts, strict=True):
        for index, (heading, cells, verdict) in enumerate(_rows(run, runs.time_unit)):
            padded = [*cells, "", "", ""][:width]
            rows.append(["" if index else value, heading, *padded, verdict])
        remarks += [f"at {value}, {remark}" if parameter else remark for remark in _remarks(run)]
    out.title(runs.first.model)
    out.table(headers[shown], (row[shown] for row in rows), unbroken=-1 if checks else None)
    out.line()
    for remark in remarks:
        out.line(remark)
    commands = dict.fromkeys(check.reproduce for check in checks if check.reproduce)
    for command in list(commands)[:_MAX_COMMANDS]:
        out.command("To reproduce: ", command)
    if checks:
        worst, counts = summary.worst_verdict(runs.verdicts), summary.verdict_counts(runs.verdicts)
        out.line((f"Verdict: {worst} ({counts})", VERDICT_STYLES[worst]))
    if remarks or checks:
        out.line()


def _checks(results: Results) -> Sequence[Check]:
    return getattr(results, "checks", ())


def _rows(results: Results, time_unit: str) -> Iterator[tuple[str, list[str], Cell]]:
    """A row for each engine and claim, with the measure and its verdict on the first."""
    checks: dict[str, list[Check]] = {}
    for check in _checks(results):
        checks.setdefault(check.measure, []).append(check)
    rows: dict[str, list[list[str]]] = {label: [] for label in checks}
    digits = summary.conflict_digits(_checks(results))
    for result in results:
        cells = summary.result_cells(result, digits.get(result.measure, 0))
        rows.setdefault(result.measure, []).append(cells)

    for label, own_rows in rows.items():
        own = checks.get(label, [])
        among_engines = next((_verdict(check) for check in own if check.claimed is None), [])
        headings = [summary.heading(label, time_unit)]
        for heading, row, verdict in zip_longest(headings, own_rows or [["none"]], among_engines):
            yield heading or "", row or [""], verdict or ""
        for check in own:
            if check.claimed is not None:
                yield "", ["claim", check.claimed, summary.distance_text(check)], _verdict(check)[0]


def _verdict(check: Check) -> list[Cell]:
    """The verdict and, on the line below, how closely the engines confirmed the figure."""
    lines: list[Cell] = [(check.verdict, VERDICT_STYLES[check.verdict])]
    if check.verdict == "agree" and check.resolution is not None:
        lines.append((f"within {summary.percent_text(check.resolution, up=True)}", "dim"))
    return lines


def _remarks(results: Results) -> list[str]:
    if not (checks := _checks(results)):
        notes = [(result.measure, result.note) for result in results if result.note]
        return summary.group_remarks(notes + summary.unanswered_remarks(results))
    return summary.group_remarks(
        (check.about, "; ".join(filter(None, (check.verdict, check.reason, check.caveat))))
        for check in checks
        if check.verdict != "agree" or check.caveat
    )


def write_listing(
    out: TextWriter, listing: Listing, title: str = "", as_products: bool | None = None
) -> None:
    """Sets of components; as products where some entry has both working and failed ones."""
    if as_products is None:
        as_products = any(e.working for e in listing) and any(e.failed for e in listing)
    title = title or f"{listing.count:,} in all"
    out.title(title if len(listing) == listing.count else f"{title}; here are {len(listing):,}")
    figures = [
        key
        for key in ("probability", "importance")
        if any(getattr(entry, key) is not None for entry in listing)
    ]
    rows = [
        [
            str(len(entry.members)),
            *(figure_text(getattr(entry, key)) for key in figures),
            str(entry) if as_products else ", ".join((*entry.working, *entry.failed)),
        ]
        for entry in listing
    ]
    if rows:
        out.table(["order", *figures, "product" if as_products else "members"], rows)


def write_history(out: TextWriter, history: History) -> None:
    """A row for each event."""
    rows: list[list[Cell]] = [
        [
            f"{event.time:.8g}",
            event.subject,
            f"{event.event} ({event.mode})" if event.mode else event.event,
            "up" if event.system_up else ("down", "bold red"),
        ]
        for event in history.events
    ]

    out.title(f"{history.model}: seed {history.seed}")
    out.table([with_unit("time", history.time_unit), "subject", "event", "system"], rows)
