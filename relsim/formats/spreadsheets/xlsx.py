"""The sheets of an xlsx file (ECMA-376 SpreadsheetML): each cell as shown, and their layout.

It is read here in one pass, since openpyxl gives values, formulas and merged cells only in one pass
each, and drops what lies under a merge.
"""

from __future__ import annotations

import datetime
import io
import math
import posixpath
import re
import zipfile
from collections.abc import Iterator
from typing import IO, NamedTuple
from xml.etree.ElementTree import Element, iterparse, parse

from relsim.errors import LimitError
from relsim.formats.spreadsheets import grids
from relsim.formats.spreadsheets.grids import Value
from relsim.formats.spreadsheets.number_formats import BUILT_IN, NumberFormat, NumberSection
from relsim.formats.spreadsheets.sheets import Address, Area, CellFormula, Sheet

MAX_UNPACKED_BYTES = 500_000_000

_TRUE = ("1", "true")
_RAISED = str.maketrans("0123456789-+\u2212", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺⁻")
_NO_VALUE = (
    "is empty, as its formula has no value; open the file in a spreadsheet, recalculate all "
    "(Ctrl+Shift+F9 in LibreOffice) and save it"
)


class _Style(NamedTuple):
    format: NumberFormat | None
    """None if it shows plain numbers."""
    struck: bool


class _Text(NamedTuple):
    value: Value
    struck: bool | None
    """None if that is for the cell's style to say."""


class Workbook:
    """A damaged file raises whatever zipfile or the XML parser does."""

    def __init__(self, data: bytes, file: str) -> None:
        self._file, self._archive = file, zipfile.ZipFile(io.BytesIO(data))
        if sum(entry.file_size for entry in self._archive.infolist()) > MAX_UNPACKED_BYTES:
            raise LimitError(
                f"{file}: it unpacks to more than {MAX_UNPACKED_BYTES:,} bytes; save the sheet "
                "that is needed as CSV"
            )
        # Some programs differ from their own references in case, or write backslashes.
        self._parts = {name.replace("\\", "/").lower(): name for name in self._archive.namelist()}
        main = dict(self._relations("").values()).get("officeDocument", "xl/workbook.xml")
        book, relations = parse(self._open(main)).getroot(), self._relations(main)
        settings = {k: v for element in book for k, v in element.items()}
        self._from_1904 = settings.get("date1904") in _TRUE
        self._never_calculated = settings.get("fullCalcOnLoad") in _TRUE
        self._sheets: dict[str, tuple[str, bool]] = {}
        for sheet in book.iterfind("{*}sheets/{*}sheet"):
            relation = next((v for k, v in sheet.items() if k.endswith("}id")), "")
            kind, part = relations.get(relation, ("", ""))
            if kind == "worksheet":
                hidden = sheet.get("state", "visible") != "visible"
                self._sheets[sheet.attrib["name"]] = part, hidden
        self.names = list(self._sheets)
        parts = dict(relations.values())
        self._styles = dict(self._read_styles(parts.get("styles", "xl/styles.xml")))
        self._texts = list(self._read_texts(parts.get("sharedStrings", "xl/sharedstrings.xml")))

    def _open(self, part: str) -> IO[bytes]:
        if part not in self._parts:
            raise ValueError(f"it has no part {part}")
        return self._archive.open(self._parts[part])

    def _relations(self, part: str) -> dict[str, tuple[str, str]]:
        """By id, the kind and name of each part that this one refers to."""
        folder, name = posixpath.split(part)
        found = {}
        if (listing := posixpath.join(folder, "_rels", f"{name}.rels")) in self._parts:
            for relation in parse(self._open(listing)).getroot():
                target = posixpath.join(folder, relation.attrib["Target"].replace("\\", "/"))
                kind = relation.attrib["Type"].rpartition("/")[2]
                found[relation.attrib["Id"]] = kind, posixpath.normpath(target).lstrip("/").lower()
        return found

    def _read_styles(self, part: str) -> Iterator[tuple[str, _Style]]:
        """Those that bear on a cell's meaning, by the number that cells call them."""
        if part not in self._parts:
            return
        styles = parse(self._open(part)).getroot()
        codes = BUILT_IN | {
            int(entry.attrib["numFmtId"]): entry.get("formatCode") or "General"
            for entry in styles.iterfind("{*}numFmts/{*}numFmt")
        }
        formats = {key: NumberFormat(code, self._from_1904) for key, code in codes.items()}
        fonts = styles.iterfind("{*}fonts/*")
        struck = {str(index) for index, font in enumerate(fonts) if _is_struck(font)}
        for index, entry in enumerate(styles.iterfind("{*}cellXfs/*")):
            shown = formats.get(int(entry.get("numFmtId", 0)))
            style = _Style(
                None if not shown or shown.is_plain else shown, entry.get("fontId") in struck
            )
            if any(style):
                yield str(index), style

    def _read_texts(self, part: str) -> Iterator[_Text]:
        if part in self._parts:
            for _, element in iterparse(self._open(part)):
                if element.tag.endswith("}si"):
                    yield _text(element)
                    element.clear()

    def sheet(self, name: str) -> Sheet:
        from openpyxl.utils import range_boundaries

        part, hidden = self._sheets[name]
        sheet, line, cells = Sheet(name, hidden), 0, 0
        for kind, table in self._relations(part).values():
            if kind == "table" and table in self._parts:
                sheet.tables.add(parse(self._open(table)).getroot().get("displayName", "").upper())
        reader = _CellReader(sheet, self._styles, self._texts)
        for _, element in iterparse(self._open(part)):
            tag = element.tag
            if tag.endswith("}row"):
                line = int(float(element.get("r", line + 1)))
                if element.get("hidden") in _TRUE or element.get("ht") == "0":
                    sheet.hidden_lines.add(line)
                if values := reader.row(element, line):
                    sheet.rows[line] = values
                if (cells := cells + len(values) + 1) > grids.MAX_CELLS:
                    raise LimitError(
                        f"{self._file}: it has more than {grids.MAX_CELLS:,} cells; keep those "
                        "needed"
                    )
                element.clear()
            elif len(element.keys()) == 0:
                continue
            elif tag.endswith("}mergeCell"):
                left, top, right, bottom = range_boundaries(element.attrib["ref"])
                area = Area(top or 1, (left or 1) - 1, bottom or 1 << 20, (right or 1 << 14) - 1)
                sheet.merges.append(area)
            elif tag.endswith("}col") and (
                element.get("hidden") in _TRUE or element.get("width") == "0"
            ):
                first, last = (int(element.attrib[end]) for end in ("min", "max"))
                sheet.hidden_columns.append(range(first - 1, last))
        # XlsxWriter stores 0 for every formula, and asks for them to be calculated on opening.
        if self._never_calculated and reader.zeros and not reader.calculated:
            for cell in reader.zeros:
                reader.without_value(cell)
        sheet.rows = dict(sorted(sheet.rows.items()))
        return sheet


class _CellReader:
    def __init__(self, sheet: Sheet, styles: dict[str, _Style], texts: list[_Text]) -> None:
        self.sheet, self.styles, self.texts = sheet, styles, texts
        self.columns: dict[str, int] = {}
        self.shared_formulas: dict[str | None, CellFormula] = {}
        self.zeros: list[Address] = []
        """The formulas whose value is 0."""
        self.calculated = False
        """Whether any formula has another."""

    def row(self, row: Element, line: int) -> list[Value]:
        space = row.tag.removesuffix("row")
        value_tag, formula_tag = f"{space}v", f"{space}f"
        values: list[Value] = []
        column = -1
        for cell in row:
            name = cell.get("r")
            column = self._column(name.rstrip("0123456789")) if name else column + 1
            if not len(cell):
                continue
            text, kind = cell.findtext(value_tag), cell.get("t", "n")
            style, struck = self.styles.get(cell.get("s", "0")), None
            value: Value
            if kind == "inlineStr" and (inline := cell.find(f"{space}is")) is not None:
                value, struck = _text(inline)
            elif not text:
                value = ""
            elif kind == "s":
                value, struck = self.texts[int(text)]
            else:
                value = _stored(text, kind)
            if (formula := cell.find(formula_tag)) is not None:
                value = self._formula(formula, value, kind, (line, column))
            if value == "":
                continue
            if kind == "e":
                self.sheet.doubts[line, column] = f"shows the error {value}; mend its formula"
            if style and style.format:
                value = self._shown(value, style.format, (line, column))
            if struck or (style and style.struck and struck is None):
                self.sheet.struck.add((line, column))
            if column >= len(values):
                values += [""] * (column + 1 - len(values))
            values[column] = value
        return values

    def _column(self, letters: str) -> int:
        if letters not in self.columns:
            from openpyxl.utils import column_index_from_string

            self.columns[letters] = column_index_from_string(letters) - 1
        return self.columns[letters]

    def _formula(self, formula: Element, value: Value, kind: str, cell: Address) -> Value:
        if formula.text:
            self.shared_formulas[formula.get("si")] = CellFormula(formula.text, *cell)
        self.sheet.formulas[cell] = self.shared_formulas.get(
            formula.get("si"), CellFormula("", *cell)
        )
        if value == "" and kind != "str":  # it must not pass for an empty cell
            self.sheet.doubts[cell] = _NO_VALUE
            return f"={formula.text or ''}"
        if value == 0:
            self.zeros.append(cell)
        else:
            self.calculated = True
        return value

    def without_value(self, cell: Address) -> None:
        self.sheet.put(*cell, f"={self.sheet.formulas[cell].text}")
        self.sheet.doubts[cell] = _NO_VALUE

    def _shown(self, value: Value, number_format: NumberFormat, cell: Address) -> Value:
        if isinstance(value, str):
            section = number_format.for_text
            if isinstance(section, NumberSection):
                return f"{section.before}{value} {section.unit}".strip()
            return value
        section = number_format.section(value)
        shown, doubt = section.show(value)
        if doubt:
            self.sheet.doubts[cell] = doubt
        elif isinstance(shown, str):
            self.sheet.formatted[cell[1], section].append(cell[0])
        return shown


def _stored(text: str, kind: str) -> Value:
    if kind == "n":
        return number if math.isfinite(number := float(text)) else text
    if kind == "b":
        return str(text in _TRUE)
    if kind == "d":
        return _iso(text)
    return grids.cell_value(text)


def _iso(text: str) -> Value:
    """Strict files store dates and times as text. Times become days, for their format to show."""
    from openpyxl.utils.datetime import from_ISO8601, to_excel

    moment = from_ISO8601(text)
    if isinstance(moment, datetime.date) and moment.year > 1900:
        return str(moment).removesuffix(" 00:00:00")
    return float(to_excel(moment))


def _is_struck(font: Element | None) -> bool:
    strike = None if font is None else font.find("{*}strike")
    return strike is not None and strike.get("val", "1") in _TRUE


def _text(element: Element) -> _Text:
    """Struck-out runs are left out, and raised digits stay raised: 10⁶ is not 106."""
    if len(element) == 1 and element[0].tag.endswith("}t"):
        return _Text(_unescaped(element[0].text or ""), None)
    kept, struck = [element.findtext("{*}t", "")], list[str]()
    for run in element.iterfind("{*}r"):
        text = run.findtext("{*}t", "")
        if run.find("{*}rPr/{*}vertAlign[@val='superscript']") is not None:
            text = text.translate(_RAISED)
        (struck if _is_struck(run.find("{*}rPr")) else kept).append(text)
    if struck and not "".join(kept).strip():
        return _Text(_unescaped("".join(struck)), True)
    return _Text(_unescaped("".join(kept)), None)


def _unescaped(text: str) -> Value:
    if "_x" in text:
        text = re.sub(r"_x(00[0-9A-Fa-f]{2})_", lambda match: chr(int(match[1], 16)), text)
    return grids.cell_value(text)
