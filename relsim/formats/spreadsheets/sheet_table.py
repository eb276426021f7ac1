"""A sheet divided into its titles, its header and its rows of data."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from relsim.errors import LimitError, ModelError, warn
from relsim.formats.spreadsheets import grids
from relsim.formats.spreadsheets.body import starts_remark
from relsim.formats.spreadsheets.headings import IGNORE, Heading, Vocabulary
from relsim.formats.spreadsheets.sheets import Address, Sheet, cell_name
from relsim.formats.spreadsheets.stacked_headings import Header, read_header


class SheetTable:
    """`data` has the rows below the header, by line. `used` are the columns that will be read."""

    def __init__(self, sheet: Sheet, vocabulary: Vocabulary, file: str) -> None:
        self.sheet, self.vocabulary, self.file = sheet, vocabulary, file
        self.covered = dict(self._uncover())
        """What lay under merged cells."""
        grid = sheet.grid()
        sheet.rows = dict(grid.rows)
        index = vocabulary.header(grid) if grid.rows else None
        self.header = Header(0, 0, [])
        if index is not None:
            self.header = read_header(sheet, grid.rows[index].line, vocabulary, file)
        self.titles = [row for row in grid.rows if row.line < self.header.top]
        self.data = {line: values for line, values in grid.rows if line > self.header.bottom}
        width = max(map(len, self.data.values()), default=0)
        padded = [*self.header.headings, *[""] * (width - len(self.header.headings))]
        self.headings: list[Heading] = [vocabulary.heading(value) for value in padded]
        roles = {i: h.role for i, h in enumerate(self.headings) if h.role != IGNORE}
        self.numeric = {i for i, role in roles.items() if role and vocabulary.roles[role].numeric}
        # Where no heading is known, any column may turn out to be the one that is read.
        known = bool(self.numeric) or sum(map(bool, roles.values())) > 1
        self.used = {i for i, role in roles.items() if role or not known}
        self.numeric = self.numeric or {i for i, role in roles.items() if not role}

    def error(self, message: str, line: int) -> ModelError:
        return ModelError(message, file=self.file, line=line)

    def warn(self, message: str, line: int) -> None:
        warn(str(self.error(message, line)))

    def label(self, line: int, column: int) -> str:
        heading = " ".join(self.headings[column].text[:60].split())
        return f"{heading or 'the cell'} ({cell_name(line, column)})"

    def filled(self, line: int) -> list[int]:
        return [column for column, value in enumerate(self.data[line]) if value != ""]

    def read(self, cells: Iterable[Address]) -> list[Address]:
        """Those of these cells that bear on the result, in order."""
        return sorted(
            (line, column)
            for line, column in cells
            if column in self.used and line in self.data and not self.is_remark(line)
        )

    def is_remark(self, line: int) -> bool:
        """Such a row is left out of any table, whatever its format."""
        first = next(value for value in self.data[line] if value != "")
        return isinstance(first, str) and starts_remark(first)

    def leave_out(self, lines: list[int], one: str, several: str) -> None:
        for line in lines:
            del self.data[line]
        if len(lines) == 1:
            self.warn(f"this row {one}, and is left out", lines[0])
        elif lines:
            self.warn(f"rows {listed(lines)} {several}, and are left out", lines[0])

    def _uncover(self) -> Iterator[tuple[Address, str]]:
        """Empty the cells that a merge hides. LibreOffice and Excel's format painter keep them."""
        lines, work = list(self.sheet.rows), 0
        for area in self.sheet.merges:
            for line in area.among(lines):
                values = self.sheet.rows[line]
                columns = range(area.left + (line == area.top), min(area.right + 1, len(values)))
                if (work := work + len(columns) + 1) > grids.MAX_CELLS:
                    raise LimitError(f"{self.file}: its merged cells overlap; unmerge them")
                for column in columns:
                    if values[column] not in ("", self.sheet.at(area.top, area.left)):
                        yield (line, column), str(values[column]).removesuffix(".0")
                    values[column] = ""
                    self.sheet.doubts.pop((line, column), None)
                    self.sheet.formulas.pop((line, column), None)
                    self.sheet.struck.discard((line, column))


def listed(lines: list[int]) -> str:
    more = f" and {len(lines) - 8:,} more" if len(lines) > 8 else ""
    return ", ".join(map(str, lines[:8])) + more
