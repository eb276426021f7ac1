"""Telling a sheet's totals and statistics from its rows of data, by their formulas."""

from __future__ import annotations

import re
from collections import defaultdict
from typing import NamedTuple

from relsim.formats.spreadsheets.headings import words
from relsim.formats.spreadsheets.quantities import is_quantity
from relsim.formats.spreadsheets.sheet_table import SheetTable
from relsim.formats.spreadsheets.sheets import CellFormula, cell_name

_SUMS = "SUM|SUMPRODUCT|SUBTOTAL|AGGREGATE"
_PLAIN_SUM = re.compile(rf"\+?(({_SUMS}|SUMIFS?)\([^()]*\)|[$A-Z]+\d+(\+[$A-Z]+\d+)+)")
_STATISTIC = re.compile(
    rf"\b({_SUMS}|AVERAGE|MEDIAN|MIN|MAX|COUNTA?|GEOMEAN|(STDEV|VAR|PERCENTILE|QUARTILE)[.A-Z]*)\("
)
_LOOKUP = re.compile(r"\b([HVX]?LOOKUP|INDEX|MATCH|OFFSET)\(")
_REFERENCE = re.compile(
    r"(?<![\w!$:])\$?([A-Z]{1,3})\$?(\d+)(?::\$?([A-Z]{1,3})\$?(\d+))?(?![\w(])"
)
_TABLE_COLUMN = re.compile(r"([\w.]*)\[[^@#\[\]]+\]")
_SUMMARY_WORD = re.compile(
    r"\b(average|avg|mean|median|typical|min|max|minimum|maximum|total|mt[bt]f|rate|reliability)\b"
)
_OUTCOMES = ("status", "failed", "suspended")


class _References(NamedTuple):
    """What a formula takes from the table."""

    aggregates: bool
    """Whether it makes one figure of several other rows."""
    plain_sum: bool
    lines: frozenset[int]
    """The other lines of which it takes single cells, unless it takes any of its own."""


def drop_summary_rows(table: SheetTable) -> None:
    """Rows whose figures are made of other rows, or of such a summary above them."""
    if any(heading.role == "name" for heading in table.headings):
        return  # a named component counts only where the model uses it
    summaries: set[int] = set()
    for line, references in sorted(_references_by_cell(table).items()):
        made = {
            i: each for i, each in references.items() if each.aggregates or each.lines & summaries
        }
        if made and (table.is_remark(line) or _is_summary(table, line, made)):
            summaries.add(line)
    table.leave_out(sorted(summaries), "is a summary of others", "are summaries of others")


def _references_by_cell(table: SheetTable) -> dict[int, dict[int, _References]]:
    """By line and column, for the formulas among the figures that are read."""
    known: dict[CellFormula, _References] = {}
    found: dict[int, dict[int, _References]] = defaultdict(dict)
    aggregating: dict[int, list[int]] = defaultdict(list)
    for (line, column), formula in table.sheet.formulas.items():
        if line in table.data and column in table.used and column in table.numeric:
            if formula not in known:
                known[formula] = _references(formula, table)
            found[line][column] = known[formula]
            if known[formula].aggregates:
                aggregating[column].append(line)
    for column, lines in aggregating.items():
        # A running figure, which every row has but the first few.
        if len(lines) > max(len(table.data) * 2 / 3, 2) and min(lines) in list(table.data)[:3]:
            for references in found.values():
                references.pop(column, None)
    return found


def _references(formula: CellFormula, table: SheetTable) -> _References:
    name = re.escape(table.sheet.name.upper().replace("'", "''"))
    text = re.sub(rf"\"[^\"]*\"|(?<![\w\]])'?{name}'?!|\s", "", formula.text.upper())
    own, references = cell_name(1, formula.column).removesuffix("1"), _REFERENCE.findall(text)
    cells = [(left, int(top)) for left, top, right, _ in references if not right]
    others = {line for _, line in cells} - {formula.line}
    spans = [
        left
        for left, top, right, bottom in references
        if left == right
        and top != bottom
        and int(bottom) > table.header.bottom
        and not int(top) <= formula.line <= int(bottom)
    ]
    plain_sum, statistic = bool(_PLAIN_SUM.fullmatch(text)), bool(_STATISTIC.search(text))
    down_own = len(others & table.data.keys()) > 1 and {left for left, _ in cells} == {own}
    tables = {name for name in _TABLE_COLUMN.findall(text) if name in table.sheet.tables | {""}}
    aggregates = not _LOOKUP.search(text) and (
        own in spans
        or (statistic and bool(spans or tables or down_own))
        or (plain_sum and down_own)
    )
    on_own_line = any(line == formula.line for _, line in cells)
    return _References(aggregates, plain_sum, frozenset(() if on_own_line else others))


def _is_summary(table: SheetTable, line: int, made: dict[int, _References]) -> bool:
    """A row of data may borrow one figure from others, but has the rest of its own."""
    roles = {i: heading.role for i, heading in enumerate(table.headings) if heading.role}
    typed = {
        column: table.data[line][column]
        for column in table.filled(line)
        if column in roles and column in table.used and column not in made
    }
    figures = {roles[column]: value for column, value in typed.items() if is_quantity(value)}
    label = " ".join(
        words(value) for i, value in typed.items() if roles[i] == "part" or not is_quantity(value)
    ).strip()
    figures.pop("part", None)
    named_so = bool(_SUMMARY_WORD.search(label))
    has_status = not named_so and any(roles[column] in _OUTCOMES for column in typed)
    if any(each.plain_sum for each in made.values()):
        if not (figures or has_status):
            return True
        if figures == {"count": 1} and not has_status:  # the sum, as one assembly
            return True
    elif figures or has_status:
        return False
    elif named_so or not label or _lacks_count(table, line):
        return True
    raise table.error(
        f"{table.label(line, min(made))} is worked out from other rows, so this row may be their "
        "summary; if it is, delete it, and if not, type the number in place of the formula",
        line,
    )


def _lacks_count(table: SheetTable, line: int) -> bool:
    counts = [column for column, heading in enumerate(table.headings) if heading.role == "count"]
    return any(table.sheet.at(line, column) == "" for column in counts)
