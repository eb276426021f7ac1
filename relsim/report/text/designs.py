"""Text tables of the designs that an optimiser found."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from relsim.report.summary import capitalised, design_rows, value_text
from relsim.report.text.writer import TextWriter

if TYPE_CHECKING:
    from relsim.design import Solution

_MAX_ROWS = 60


def write_solution(out: TextWriter, solution: Solution) -> None:
    """The designs, the solution's further tables, and how far it is proved optimal."""
    out.title(solution.problem)
    rows = design_rows(solution)
    # Where choices that are lists would crowd the figures out of a terminal, they come below.
    width = sum(2 + max(len(key), *(len(value_text(r.get(key))) for r in rows)) for key in rows[0])
    choices = solution.best.choices if width > out.width else {}
    lists = [key for key, value in choices.items() if isinstance(value, Mapping | list | tuple)]
    _write_records(out, [{k: v for k, v in row.items() if k not in lists} for row in rows])
    if lists:
        _write_records(out, [{key: row.get(key) for key in ("design", *lists)} for row in rows])
    for title, records in solution.tables.items():
        if records:
            out.title(title.replace("_", " ").capitalize())
            _write_records(out, records[:_MAX_ROWS], _short_text)
        if len(records) > _MAX_ROWS:
            out.line(f"and {len(records) - _MAX_ROWS:,} more rows, which --json gives\n")
    for note in solution.notes:
        out.line(note)
    out.line((capitalised(solution.status), "green" if solution.optimal else "yellow"))


def _short_text(value: Any) -> str:
    """Six digits, or as many as it takes to tell a probability from 1."""
    return value_text(value, isinstance(value, float) and not 0.999 < value < 1)


def _write_records(
    out: TextWriter, records: Sequence[Mapping[str, Any]], text: Callable[[Any], str] = value_text
) -> None:
    keys = list(dict.fromkeys(key for record in records for key in record))
    out.table(keys, ([text(record.get(key)) for key in keys] for record in records))
    out.line()
