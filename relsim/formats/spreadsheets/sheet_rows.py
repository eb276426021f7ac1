"""The rows of a sheet as they are seen, with a warning wherever it holds something else."""

from __future__ import annotations

from relsim.formats.spreadsheets.clocks import CLOCK_UNITS, TIME_OF_DAY, without_decimal_mark
from relsim.formats.spreadsheets.dates import is_date
from relsim.formats.spreadsheets.grids import Grid, Row
from relsim.formats.spreadsheets.headings import IGNORE, Vocabulary, words
from relsim.formats.spreadsheets.merges import drop_section_titles, fill_merges
from relsim.formats.spreadsheets.number_formats import DurationSection, NumberSection
from relsim.formats.spreadsheets.sheet_table import SheetTable, listed
from relsim.formats.spreadsheets.sheets import Sheet
from relsim.formats.spreadsheets.stacked_headings import is_unit
from relsim.formats.spreadsheets.summaries import drop_summary_rows
from relsim.model.units.conversion import is_rate, normalize_text, rate_per_hour, time_unit


def displayed_grid(sheet: Sheet, vocabulary: Vocabulary, file: str) -> Grid:
    """With one row of headings, merged values in each of their rows, and no totals or titles."""
    table = SheetTable(sheet, vocabulary, f"{file}[{sheet.name}]")
    _drop_struck_rows(table)
    drop_summary_rows(table)
    drop_section_titles(table)
    _require_no_doubts(table)
    _reconcile_formats(table)
    fill_merges(table)
    _warn_of_hidden(table)
    header = [Row(table.header.top, table.header.headings)] if table.header.headings else []
    return Grid([*table.titles, *header, *map(Row._make, table.data.items())], sheet.name)


def _drop_struck_rows(table: SheetTable) -> None:
    struck, lines = table.sheet.struck, list[int]()
    for line, column in table.read(struck):
        if line in lines[-1:]:
            continue
        if any((line, i) not in struck for i in table.filled(line) if i in table.used):
            raise table.error(
                f"{table.label(line, column)} is struck through, and the rest of its row is "
                "not; strike the whole row to leave it out, or else correct the cell",
                line,
            )
        lines.append(line)
    table.leave_out(lines, "is struck through", "are struck through")


def _require_no_doubts(table: SheetTable) -> None:
    for line, column in table.read(table.sheet.doubts):
        raise table.error(f"{table.label(line, column)} {table.sheet.doubts[line, column]}", line)


def _reconcile_formats(table: SheetTable) -> None:
    for (column, section), formatted in table.sheet.formatted.items():
        if not isinstance(section, NumberSection | DurationSection):
            continue
        lines = [n for n in formatted if n in table.data and table.sheet.at(n, column) != ""]
        lines = [n for n in lines if (n, column) not in table.sheet.doubts]
        padded = isinstance(section, NumberSection) and section == NumberSection(
            width=section.width
        )
        if lines and padded and table.headings[column].role not in (None, "name", "part"):
            for line in lines:  # 007 is a name, but 01 is a plain flag
                table.data[line][column] = float(table.data[line][column])
            continue
        if column not in table.numeric:
            continue
        if lines and isinstance(section, DurationSection):
            _require_duration(table, section, lines[0], column)
        elif lines and _differ(section.unit, table.headings[column].unit):
            table.warn(
                f"{table.label(lines[0], column)} is read as it is shown, in {section.unit}, "
                "which is not the unit of its heading; if that is wrong, correct its format",
                lines[0],
            )
        for line in lines:
            table.data[line][column] = without_decimal_mark(str(table.data[line][column]))


def _require_duration(table: SheetTable, clock: DurationSection, line: int, column: int) -> None:
    heading = table.headings[column]
    unit = CLOCK_UNITS.get(normalize_text(heading.unit)) or time_unit(heading.unit)
    if clock.unit == "h" and clock.wraps and unit in ("min", "s"):
        raise table.error(
            f"{table.label(line, column)} holds {table.data[line][column]}, as a spreadsheet "
            "takes 4:30 for hours and minutes; type minutes as 0:04:30 in the format [mm]:ss, "
            "or else give the heading the unit h",
            line,
        )
    dated = any(map(is_date, table.data[line]))
    if clock.wraps and dated and not unit and TIME_OF_DAY.fullmatch(words(heading.text)):
        raise table.error(
            f"{table.label(line, column)} may be the time of day of the date beside it; if it "
            f"is a duration, head it '{heading.text} (h)'",
            line,
        )


def _warn_of_hidden(table: SheetTable) -> None:
    if lines := sorted(table.sheet.hidden_lines & table.data.keys()):
        table.warn(
            f"hidden or filtered rows are read with the others ({listed(lines)}); show them, "
            "or delete those that should not count",
            lines[0],
        )
    for column in sorted(table.used):
        if table.headings[column].text and any(column in r for r in table.sheet.hidden_columns):
            table.warn(
                f"the column '{table.headings[column].text}' is hidden, and is read; show it, or "
                f"give it the role {IGNORE}",
                table.header.top,
            )


def _differ(first: str, second: str) -> bool:
    if "%" in first + second or not (is_unit(first) and is_unit(second)):
        return False
    if is_rate(first) and is_rate(second):
        return abs(rate_per_hour(first) / rate_per_hour(second) - 1) > 1e-9
    one, other = (time_unit(unit) or normalize_text(unit) for unit in (first, second))
    return one != other
