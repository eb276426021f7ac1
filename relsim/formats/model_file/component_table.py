"""A list of components in a CSV or xlsx file, as the entries that a model file would hold."""

from __future__ import annotations

import math
import os
import re
import unicodedata
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from relsim.errors import ModelError
from relsim.formats.model_file.entries import FileEntry, parse_yaml
from relsim.formats.spreadsheets.clocks import read_clocks
from relsim.formats.spreadsheets.dates import is_date
from relsim.formats.spreadsheets.grids import Row
from relsim.formats.spreadsheets.headings import Role
from relsim.formats.spreadsheets.quantities import is_quantity
from relsim.formats.spreadsheets.table import Column, Table, read_table
from relsim.model.units import conversion
from relsim.model.units.quantities import TypedUnits

_REPAIR = r"(repair( times?| distribution)?|time to repair)"
_ROLES = {
    "name": Role(r"((part|component|item) )?name|parts?|components?|items?|tag|bauteil", False),
    "reliability": Role(r"reliability"),
    "unreliability": Role(r"unreliability|failure probability|probability of failure"),
    "rate": Role(r"(failure )?rate|lambda|λ|fits?|fpmh|ausfallrate"),
    "mttf": Role(r"mttf|mtbf|mean life"),
    "shape": Role(r"(weibull )?(shape|beta)|β"),
    "scale": Role(r"(weibull )?(scale|eta)|η|characteristic life"),
    "mttr": Role(rf"mttr|(mean )?repair time|mean time to repair|{_REPAIR} mean"),
    "repair_rate": Role(r"repair rate|mu|μ"),
    "repair_shape": Role(rf"{_REPAIR} (weibull )?(shape|beta|β)"),
    "repair_scale": Role(rf"{_REPAIR} (weibull )?(scale|eta|η)"),
    "life": Role(r"(life )?distribution|life", False),
    "repair": Role(r"repair( distribution)?", False),
    "crew": Role(r"crew", False),
    "stock": Role(r"stock", False),
    "priority": Role(r"priority"),
}
# Where each number goes: the key of the component, the distribution, and the key in that.
_KEY_PATHS = {
    "rate": ("life", "exponential", "rate"),
    "mttf": ("life", "exponential", "mean"),
    "shape": ("life", "weibull", "shape"),
    "scale": ("life", "weibull", "scale"),
    "mttr": ("repair", "exponential", "mean"),
    "repair_rate": ("repair", "exponential", "rate"),
    "repair_shape": ("repair", "weibull", "shape"),
    "repair_scale": ("repair", "weibull", "scale"),
}
_RATES, _TIMES = ("rate", "repair_rate"), ("mttf", "scale", "mttr", "repair_scale")
_BARE_NUMBER = re.compile(r"[\d.,]+([eE][-+]?\d+)?")
_EMPTY = ("", "-", "\u2013", "n/a")
# What a component does without each key, and the key without which it would not matter.
_DEFAULTS = {
    "repair": ("is never repaired", "life"),
    "crew": ("waits for no crew", "repair"),
    "stock": ("needs no spare", "repair"),
    "priority": ("has the usual priority", "crew"),
}


def _open(entry: FileEntry) -> tuple[Path, Table]:
    options = ["sheet", "encoding", "decimal", "columns"]
    fields = {"file": entry} if isinstance(entry.value, str) else entry.fields(["file"], options)
    path = Path(entry.file or "").parent / fields.pop("file").text("a file").replace("\\", "/")
    if not os.path.isfile(path):  # Path.is_file raises on too long a name
        remedy = "give its path from this file's folder"
        if not str(path).isprintable():
            remedy = "in double quotes \\ starts an escape, so write the path with /"
        raise entry.error(f"there is no table '{path}'; {remedy}")
    given: dict[str, Any] = {k: f.text("some text") for k, f in fields.items() if k != "columns"}
    if "columns" in fields:
        given["columns"] = {
            role.lower(): [h.text() for h in (e.value if isinstance(e.value, list) else [e])]
            for role, e in fields["columns"].mapping("roles with headings").items()
        }
    with entry.locate_errors():
        return path, read_table(path, _ROLES, **given)


class ComponentTable:
    """The table that an entry of a model file names. Its file is read once, here."""

    def __init__(self, entry: FileEntry, time_unit: str) -> None:
        self.path, self.table = _open(entry)
        self.time_unit = time_unit
        with entry.locate_errors():
            self.names = self._check_columns()

    def _check_columns(self) -> Column:
        """It gives the column of names."""
        table = self.table
        if (names := table.column("name")) is None:
            raise table.error("no column is known as the name; head one 'name'")
        for column in table.of(None):  # a unit that is left out would change the figures
            if any(
                conversion.time_unit(t) or conversion.is_rate(t)
                for t in map(column.text, table.rows)
            ):
                raise table.error(
                    f"'{table.label(column)}' holds units; write each after its number, as in "
                    "200 FIT, or in the heading, as in 'mttr (h)'"
                )
        read_clocks(table, _TIMES, self.time_unit)
        self._require_no_unit_in_titles()
        return names

    def components(self, typed: TypedUnits) -> dict[str, FileEntry]:
        """The entry of each row, by name. `typed` is told of each number with a unit."""
        table, names, found = self.table, self.names, dict[str, FileEntry]()
        for row in table.rows:
            if not (name := unicodedata.normalize("NFC", names.text(row))):
                raise table.error("this row has no name; give it one", row)
            if name in found:
                raise table.error(f"'{name}' is already on line {found[name].line}; rename it", row)
            found[name] = self._at(row, name, self._fields(row, typed))
        if unused := [repr(table.label(column)) for column in table.of(None)]:
            table.warn(
                f"not used: {', '.join(unused[:20])}; columns: {{ROLE: HEADING}} gives a column a "
                "role, or with ignore leaves it out"
            )
        return found

    def _require_no_unit_in_titles(self) -> None:
        """Plain numbers are in the model's unit, which a line above the header may contradict."""
        table = self.table
        bare = [
            column
            for column in table.columns
            if column.role in (*_TIMES, *_RATES) and not column.unit
            if any(_BARE_NUMBER.fullmatch(column.text(row)) for row in table.rows)
        ]
        for title in table.titles if bare and self.time_unit else ():
            for unit in (unit for value in title.values for unit in _units_in_title(str(value))):
                is_rate = conversion.is_rate(unit)
                size = (
                    1 / conversion.rate_per_hour(unit)
                    if is_rate
                    else conversion.time_ratio(unit, "h")
                )
                doubted = [column for column in bare if column.role in _RATES or not is_rate]
                if doubted and not math.isclose(size, self._hours()):
                    raise table.error(
                        f"this line speaks of {unit}, and '{doubted[0].heading}' has no unit, so "
                        f"it would be read in the model's; end its heading with its unit in "
                        "brackets",
                        title,
                    )

    def _hours(self) -> float:
        """In the model's unit; NaN if that is no unit of time."""
        return conversion.HOURS.get(conversion.time_unit(self.time_unit) or "", math.nan)

    def gaps(self, components: dict[str, FileEntry]) -> Iterator[str]:
        """An empty cell may mean "as above", and is what a merged cell becomes in a CSV file."""
        table = self.table
        rows = list(zip(table.rows, components.items(), strict=True))
        for key, (meaning, needed) in _DEFAULTS.items():
            columns = [
                c for c in table.columns if key in (c.role, _KEY_PATHS.get(c.role or "", "?")[0])
            ]
            empty = [
                (row, name)
                for row, (name, entry) in rows
                if needed in entry.mapping("keys") and all(column(row) == "" for column in columns)
            ]
            filled = [
                c for c in columns if any(c.text(r).lower() not in _EMPTY for r in table.rows)
            ]
            if empty and filled:
                (row, name), more = empty[0], len(empty) - 1
                remark = table.error(
                    f"{table.label(filled[0])} is empty, so '{name}' {meaning}"
                    + (f", like {more} more below it" if more else "")
                    + "; fill the cell, or write - in it if that is meant",
                    row,
                )
                yield str(remark)

    def _at(self, row: Row, label: str, value: Any) -> FileEntry:
        if isinstance(value, FileEntry):
            value = value.value
        if isinstance(value, dict):
            value = {key: self._at(row, key, inner) for key, inner in value.items()}
        elif isinstance(value, list):
            value = [self._at(row, label, inner) for inner in value]
        return FileEntry(value, label, self.table.file, row.line)

    def _fields(self, row: Row, typed: TypedUnits) -> dict[str, Any]:
        fields: dict[str, Any] = {}
        written = {}
        for column in self.table.columns:
            role = column.role
            if role not in _ROLES or role == "name" or column.text(row).lower() in _EMPTY:
                continue
            with self.table.locate_errors(row, column):
                if role in ("life", "repair"):
                    written[role] = _parse_distribution(column.text(row))
                elif role in ("crew", "stock"):
                    fields[role] = unicodedata.normalize("NFC", column.text(row))
                elif role in _KEY_PATHS:
                    key, kind, parameter = _KEY_PATHS[role]
                    body = fields.setdefault(key, {}).setdefault(kind, {})
                    body[parameter] = self._number(column, row, typed)
                else:
                    fields[role] = self._number(column, row, typed)
        for key, value in written.items():
            # A column that only names the distribution must agree with the numbers beside it.
            if key in fields and [str(value).lower()] != list(fields[key]):
                kinds = " and ".join(fields[key])
                raise self.table.error(
                    f"its {key} is given twice, and the other columns make it {kinds}; write it "
                    "whole in one cell, as in lognormal: {mean: 24, sd: 12}, and empty the others",
                    row,
                )
            fields.setdefault(key, value)
        return fields

    def _number(self, column: Column, row: Row, typed: TypedUnits) -> str:
        """In the model's unit. A cell that is no number may be a parameter or an expression."""
        if column.text(row).startswith("#"):
            raise ModelError("that is a spreadsheet's error; correct its formula")
        if is_date(column(row)):  # as arithmetic, 2020-03-01 would be 2016
            raise ModelError("give a number, not a date")
        if not is_quantity(column(row)) and not column.text(row).startswith("="):
            if column.unit and conversion.normalize_text(column.unit) != conversion.normalize_text(
                self.time_unit
            ):
                raise ModelError(f"give a number, since the column is in {column.unit}")
            return column.text(row)
        value, unit = self.table.quantity(column, row)
        if unit == "%" and column.role in _RATES and column.unit not in ("", "%"):
            unit = conversion.percent_unit(column.unit)
        elif unit == "%" and column.role in ("reliability", "unreliability"):
            return f"{value / 100:.15g}"
        if unit == "%" and column.role in _RATES:
            # Such a rate is most often a yearly one, whatever the model's unit.
            if self.time_unit and conversion.time_unit(self.time_unit) != "y":
                raise ModelError("say in what time, with a heading such as 'rate (%/y)'")
            return f"{value / 100:.15g}"
        if not unit or unit == "-":
            return repr(value)
        if column.role not in (*_RATES, *_TIMES):
            raise ModelError(f"it takes no unit such as {unit}; give a plain number")
        if not self.time_unit:
            raise ModelError(f"it is in {unit}, and the model has no time_unit; give it one")
        if column.role in _TIMES:
            size = conversion.convert_time(value, unit, self.time_unit)
        else:
            # Rates do not tie, and need no more than the digits of a spreadsheet.
            size = (
                value * conversion.rate_per_hour(unit) * conversion.time_ratio(self.time_unit, "h")
            )
            size = float(f"{size:.15g}")
        # In a table 1/h is a unit, and not one over an hour.
        spelt = re.sub(r"^1\s*/", "/", unit)
        if not spelt[0].isdigit() and spelt[0] != "%":
            typed.quantities[f"{value!r} {spelt}"] = size
        return repr(size)


def _units_in_title(title: str) -> list[str]:
    """Of time or rate: as the whole cell, in brackets, or after "in", "per" or a colon."""
    named = [title, *re.findall(r"[(\[](?:in )?([^()\[\]]+)[)\]]", title)]
    named += re.findall(r"(?i)(?:\bin |\bper |\bunits?: ?)([^\W\d]+)\b", title)
    # In "Pump(s)" the s is a plural.
    return [
        text
        for text in named
        if text != "s" and (conversion.time_unit(text) or conversion.is_rate(text))
    ]


def _parse_distribution(text: str) -> Any:
    if is_quantity(text):
        raise ModelError("give a distribution here, and a mean under mttf or mttr")
    try:
        return parse_yaml(text, "cell").value
    except ModelError:
        raise ModelError("write it as in a model file: weibull: {shape: 2, scale: 900}") from None
