"""Merged cells below a header: values that rows share, and the titles of sections."""

from __future__ import annotations

import re
from collections import defaultdict

from relsim.formats.spreadsheets.grids import Value
from relsim.formats.spreadsheets.headings import words
from relsim.formats.spreadsheets.quantities import is_quantity
from relsim.formats.spreadsheets.sheet_table import SheetTable
from relsim.formats.spreadsheets.sheets import Area

_NOTHING = ("", "-", "\u2013", "n/a")
_COUNT_ROLES = ("failed", "suspended", "survivors", "at_risk", "inspected")
_STILL_WORKING = re.compile(r"\b(in (service|operation|use)|still|unfailed|intact|alive|active)\b")


def drop_section_titles(table: SheetTable) -> None:
    """Rows that hold only words, merged across columns: the titles of sections."""
    lines: list[int] = []
    for area in sorted(set(table.sheet.merges)):
        text = table.sheet.at(area.top, area.left)
        if area.top not in table.data or is_quantity(text) or table.filled(area.top) != [area.left]:
            continue
        headed = sum(bool(h.text) for h in table.headings[area.left : area.right + 1])
        if headed > 1 and area.top not in lines[-1:]:
            if _names_outcome(table, words(text)):
                _require_status(table, text, area.top)
            lines.append(area.top)
    table.leave_out(lines, "is a title across the table", "are titles across the table")


def _names_outcome(table: SheetTable, title: str) -> bool:
    if "status" in table.vocabulary.roles and _STILL_WORKING.search(title):
        return True
    return any(table.vocabulary.heading(word).role in _COUNT_ROLES for word in title.split())


def _require_status(table: SheetTable, title: Value, line: int) -> None:
    has_status = any(heading.role in (*_COUNT_ROLES, "status") for heading in table.headings)
    if not has_status and line < max(table.data):
        raise table.error(
            f"the title '{title!s:.60}' may say how the units below it ended; say that in a "
            "column headed status, or else delete the title",
            line,
        )


def fill_merges(table: SheetTable) -> None:
    """A value that is merged down holds for each row that has something of its own."""
    lines = list(table.data)
    shared: dict[int, dict[int, Area]] = defaultdict(dict)
    for area in table.sheet.merges:
        value = table.sheet.at(area.top, area.left)
        if value == "" or area.top <= table.header.bottom or area.left >= len(table.headings):
            continue
        rows = area.among(lines)
        if area.top not in table.data and not is_quantity(value) and area.left < area.right:
            continue  # a section title
        if rows:
            _require_one_column(table, area, value)
        for line in rows:
            if line != area.top:
                shared[line][area.left] = area
    for line, areas in sorted(shared.items()):
        if not table.is_remark(line):
            _require_counted_once(table, line, areas)
            for column, area in areas.items():
                table.sheet.put(line, column, table.sheet.at(area.top, column))
    if covered := table.read(table.covered):
        line, column = covered[0]
        table.warn(
            f"{table.label(line, column)} holds '{table.covered[line, column]:.60}' under a "
            "merged cell; the value that is shown is read",
            line,
        )


def _require_one_column(table: SheetTable, area: Area, value: Value) -> None:
    others = [i for i in table.used if area.left < i <= area.right and table.headings[i].text]
    in_remark = area.top in table.data and table.is_remark(area.top)
    if others and str(value).lower() not in _NOTHING and not in_remark:
        raise table.error(
            f"{table.label(area.top, area.left)} is merged with the cell under "
            f"'{table.headings[others[0]].text}'; unmerge {area}, and give each its own value",
            area.top,
        )


def _require_counted_once(table: SheetTable, line: int, areas: dict[int, Area]) -> None:
    merged = {table.headings[column].role: area for column, area in areas.items()}
    own = {table.headings[i].role for i in table.filled(line) if i in table.used}
    doubtful = [merged[role] for role in ("name", "count") if role in merged]
    for role in merged.keys() & _COUNT_ROLES:
        held = (table.sheet.at(n, merged[role].left) for n in table.data)
        if any(not isinstance(value, str) and value > 1 for value in held):
            doubtful.append(merged[role])
    if not own or ("part" in merged and "count" not in own and merged.keys() & {"rate", "mttf"}):
        doubtful += [area for column, area in sorted(areas.items()) if column in table.used]
    if doubtful:
        area = doubtful[0]
        raise table.error(
            f"{table.label(area.top, area.left)} is merged over rows {area.top} to "
            f"{area.bottom}, and could count once or once in each; unmerge {area}, and give "
            "each row its own value or keep one row",
            area.top,
        )
