"""Reading a list of parts with their rates, stresses and factors."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from itertools import accumulate
from numbers import Real
from pathlib import Path
from typing import Any, Unpack, cast

from relsim.errors import ModelError, suggestion, warn
from relsim.formats.spreadsheets.clocks import read_clocks
from relsim.formats.spreadsheets.grids import Row
from relsim.formats.spreadsheets.headings import Role, words
from relsim.formats.spreadsheets.quantities import Quantity, is_quantity
from relsim.formats.spreadsheets.table import Column, Columns, Table, read_table
from relsim.life.prediction import PredictedPart, Prediction
from relsim.life.stress import KEYS, Amount, StressKeywords, acceleration, amount, dimensionless
from relsim.life.tables.ages import read_count
from relsim.life.tables.roles import COUNT
from relsim.model.units import conversion
from relsim.model.validation import non_negative, positive

_REFERENCE, _IN_USE = r"(ref(erence)?|rated|nominal|base|test)", r"((operating|actual|use) )?"
_TEMPERATURE, _LOAD = r"temp(erature)?", r"(load|stress|voltage|current|power)"

_ROLES = {
    "part": Role(
        r"((part|component|item) )?name|parts?|components?|items?|bauteil|alkatresz", numeric=False
    ),
    "count": Role(COUNT),
    "rate": Role(rf"({_REFERENCE} )?((failure |fit )?rate|lambda|λ|fits?|fpmh)( b)?|ausfallrate"),
    "mttf": Role(r"mttf|mtbf"),
    "temperature": Role(rf"{_IN_USE}{_TEMPERATURE}"),
    "reference_temperature": Role(rf"{_REFERENCE} {_TEMPERATURE}|t ?ref|t ?0"),
    "activation_energy": Role(r"activation( energy)?|e ?a"),
    "doubling": Role(rf"doubling( ({_TEMPERATURE}|step))?"),
    "load": Role(rf"(load|stress|(operating|actual|use) {_LOAD}|{_LOAD} ratio)"),
    "reference_load": Role(rf"{_REFERENCE} {_LOAD}"),
    "exponent": Role(rf"({_LOAD} )?exponent"),
    "factor": Role(
        r"(pi |π ?).+|pi[qeltsacv]|(?!form |power )(.+ )?factor( .+)?|quality|environment|learning",
        several=True,
    ),
}
_TEMPERATURE_KEYS = ("temperature", "reference_temperature", "activation_energy", "doubling")
_LOAD_KEYS = ("load", "reference_load", "exponent")


def predict(
    parts: Any,
    *,
    factor: float = 1.0,
    rate_unit: str | None = None,
    time_unit: str = "h",
    columns: Columns | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    **stress: Unpack[StressKeywords],
) -> Prediction:
    """Predict the failure rate of parts in series: a parts-count or part-stress prediction.

    It is the sum of count * rate * acceleration * factors over the lines of the list.

    Parameters
    ----------
    parts : path, pandas table, list of dict, or str
        A parts list, in CSV or xlsx if it is a file, or one rate such as "200 FIT".
    factor : float
        Multiplies every rate.
    rate_unit : str, optional
        For rates that name no unit, such as "FIT" or "/h".
    time_unit : str
        That of the prediction's rate, MTTF and model.
    columns : mapping of str to str, optional
        Headings for roles, as {"rate": "Lambda"}.
    sheet, encoding : str, optional
        The sheet of a workbook, and the encoding of a text file.
    decimal : str, optional
        "point" or "comma".
    temperature, reference_temperature, activation_energy, doubling : float or str, optional
        As in `acceleration`, for the parts that do not give their own.
    load, reference_load, exponent : float or str, optional
        Likewise.

    Returns
    -------
    Prediction
        The total, and the share of each line.

    Examples
    --------
    >>> import relsim
    >>> parts = [{"part": "relay", "count": 2, "rate": "120 FIT", "pi_E": 4}]
    >>> round(relsim.predict(parts).fit)
    960
    """
    for key in stress.keys() - set(KEYS):
        raise ModelError(f"unknown keyword '{key}'; {suggestion(key, KEYS)}")
    if not (unit := conversion.time_unit(time_unit)):
        raise ModelError(f"time_unit is '{time_unit}'; use one of {', '.join(conversion.HOURS)}")
    given = cast(Mapping[str, Amount | None], stress)
    common = {key: amount(key, value) for key, value in given.items() if value is not None}
    factor = positive("factor", factor)
    if _is_one_rate(parts):
        base = _fit(amount("rate", parts), rate_unit)
        name, speed = str(parts), acceleration(**common)
        found = [
            PredictedPart(name="part", count=1, base_fit=base, acceleration=speed, factor=factor)
        ]
    else:
        table = read_table(
            parts, _ROLES, columns=columns, sheet=sheet, encoding=encoding, decimal=decimal
        )
        reader = _PartsListReader(table, common, rate_unit)
        name, found = table.name, reader.parts(factor)
        if not isinstance(parts, list | tuple):  # a dictionary leaves a key out on purpose
            reader.warn_of_gaps()
    prediction = Prediction(name, tuple(found), unit)
    positive("the total rate", sum(part.fit for part in found) * conversion.FIT)
    return prediction


def _is_one_rate(parts: Any) -> bool:
    if not isinstance(parts, str):
        return isinstance(parts, Real)
    named_like_a_file = parts.lower().endswith((".csv", ".xlsx", ".txt", ".tsv"))
    return is_quantity(parts) and not named_like_a_file and not Path(parts[:200]).is_file()


def _fit(rate: Quantity, rate_unit: str | None) -> float:
    if not (unit := rate.unit or rate_unit):
        raise ModelError(
            "give the rate a unit, as 200 FIT or 2e-7/h, or give one for all with --rate-unit"
        )
    return non_negative("rate", rate.value) * (conversion.rate_per_hour(unit) / conversion.FIT)


class _PartsListReader:
    def __init__(self, table: Table, common: Mapping[str, Quantity], rate_unit: str | None) -> None:
        self.table, self.common, self.rate_unit = table, common, rate_unit
        self.unused = set(common)
        self.unstressed: dict[int, Row] = {}
        if not table.of("rate") and not table.of("mttf"):
            headings = ", ".join(repr(table.label(column)) for column in table.columns[:20])
            raise table.error(
                f"none of {headings} is known as the rate; give --column rate=HEADING"
            )
        read_clocks(table, ["mttf"])
        self.unit_column = table.take_units(conversion.is_rate)
        # Without a heading that says so, the first column of words names the parts.
        self.names = table.column("part") or next(
            (c for c in table.of(None) if not all(is_quantity(c(row)) for row in table.rows)), None
        )

    def parts(self, factor: float) -> list[PredictedPart]:
        table = self.table
        *above, last = table.rows
        if self.names and not self.names(last) and above and all(map(self.names, above)):
            raise table.error("the last row has no name; if it is a total, call it Total", last)
        found = [self._part(row, factor) for row in table.rows]
        self._require_no_total(found)
        table.warn_of_unused([column for column in table.of(None) if column != self.names])
        if self.unstressed:
            table.warn(
                f"{len(self.unstressed)} of the parts have an acceleration model but no "
                "temperature or load in use, and keep their reference rate; give --temperature "
                "or --load",
                next(iter(self.unstressed.values())),
            )
        for key in sorted(self.unused):
            message = f"{table.file}: the {key} given for all parts has no effect on any"
            warn(message)
        return found

    def _require_no_total(self, parts: list[PredictedPart]) -> None:
        """A row such as "Total for board 1" would count the parts above it twice."""
        for index, (row, part) in enumerate(zip(self.table.rows, parts, strict=True)):
            if re.search(r"\b(sub ?)?totals?\b|\bsum(me)?\b|gesamt", words(part.name)):
                above = parts[:index][::-1]
                sums = (
                    *accumulate(each.base_fit for each in above),
                    *accumulate(each.count * each.base_fit for each in above),
                )
                if any(math.isclose(part.base_fit, each, rel_tol=0.01) for each in sums):
                    raise self.table.error(
                        f"'{part.name}' may be the sum of rows above it; if it is, delete it, and "
                        "if not, rename it",
                        row,
                    )

    def warn_of_gaps(self) -> None:
        """An empty cell may mean "as above", and is what a merged cell becomes in a CSV file."""
        table = self.table
        for column in [*table.columns, *filter(None, [self.unit_column])]:
            if column.role == "factor":
                meaning = "is taken as 1"
            elif column is self.unit_column and not self.rate_unit:
                meaning = "the rate has the unit of its own cell or heading"
            elif column.role in KEYS and column.role not in self.common:
                meaning = f"the part has no {column.role.replace('_', ' ')}"
            else:
                continue
            empty = [r for r in table.rows if column(r) == "" and self._would_matter(column, r)]
            if empty and any(self._given(column, row) for row in table.rows):
                more = f" here and in {len(empty) - 1} more rows" if len(empty) > 1 else ""
                dash = ", or write - in it if that is meant" if column.role else ""
                table.warn(
                    f"{table.label(column)} is empty{more}, and {meaning}; fill the cell{dash}",
                    empty[0],
                )

    def _would_matter(self, column: Column, row: Row) -> bool:
        """Of an acceleration model, only its first key can be left out with no error."""
        return column.role not in KEYS or (
            column.role in (_TEMPERATURE_KEYS[0], _LOAD_KEYS[0]) and row.line not in self.unstressed
        )

    def _part(self, row: Row, factor: float) -> PredictedPart:
        counts = self.table.column("count")
        for column in self.table.of("factor"):
            if self._given(column, row):
                with self.table.locate_errors(row, column):
                    value, unit = self.table.quantity(column, row)
                    # Brackets in a factor's heading explain it, and are no unit.
                    if unit == "%":
                        value, unit = value / 100, ""
                    unit = "" if unit == column.unit else unit
                    factor *= dimensionless("factor", Quantity(value, unit))
        name = " ".join(self.names.text(row).split()) if self.names else ""
        return PredictedPart(
            name=name or f"line {row.line}",
            count=read_count(self.table, counts, row) if counts else 1,
            base_fit=self._base_fit(row),
            acceleration=self._acceleration(row),
            factor=factor,
        )

    def _given(self, column: Column, row: Row) -> bool:
        return column(row) not in ("", "-", "\u2013")

    def _base_fit(self, row: Row) -> float:
        columns = self.table.of("rate") + self.table.of("mttf")
        filled = [column for column in columns if self._given(column, row)] or columns[:1]
        if len(filled) > 1:
            message = "it has both a rate and an mttf; keep one, or give --column ignore=HEADING"
            raise self.table.error(message, row)
        with self.table.locate_errors(row, filled[0]):
            given = self.table.quantity(filled[0], row, units=self.unit_column)
            if filled[0].role == "rate":
                if given.unit == "%":
                    usual = self.unit_column.text(row) if self.unit_column else ""
                    span = usual or filled[0].unit.strip("%") or self.rate_unit or ""
                    given = Quantity(given.value, conversion.percent_unit(span))
                return _fit(given, self.rate_unit)
            if not given.unit:
                raise ModelError("give it a unit, as 50000 h, or head the column 'mttf (h)'")
            rate = 1 / positive("mttf", given.value)
            return rate / conversion.time_ratio(given.unit, "h") / conversion.FIT

    def _acceleration(self, row: Row) -> float:
        own = {}
        for key in KEYS:
            if (column := self.table.column(key)) and self._given(column, row):
                with self.table.locate_errors(row, column):
                    own[key] = self.table.quantity(column, row)
        common = dict(self.common)
        if "activation_energy" in own or "doubling" in own:  # its own model replaces either kind
            common = {k: v for k, v in common.items() if k not in ("activation_energy", "doubling")}
        if "exponent" not in own and "exponent" not in common and "load" not in own:
            common = {k: v for k, v in common.items() if k not in _LOAD_KEYS}
        stress = common | own
        load, rated = stress.get("load"), stress.get("reference_load")
        if load and rated and load.unit == "%" and not rated.unit and rated.value <= 1:
            stress["load"] = Quantity(load.value / 100, "")  # both are shares of a rating
        for keys in (_TEMPERATURE_KEYS, _LOAD_KEYS):
            if keys[0] not in stress and any(key in stress for key in keys):
                if any(key in stress for key in keys[2:]):
                    self.unstressed[row.line] = row
                stress = {key: value for key, value in stress.items() if key not in keys}
        self.unused -= stress.keys() - own.keys()
        with self.table.locate_errors(row):
            return acceleration(**stress)
