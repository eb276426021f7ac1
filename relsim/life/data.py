"""What is known of each unit's life: a time of failure or bounds on it, and its age at entry."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from relsim.errors import ModelError
from relsim.life.reading import TableReading
from relsim.model.validation import assign, integer, invalid, non_negative, positive
from relsim.numerics.arrays import Floats

Times = Iterable[float] | Mapping[float, int]
Intervals = Iterable[tuple[float, float]] | Mapping[tuple[float, float], int]

MAX_UNITS = 10**12
_MIN_AGE, _MAX_AGE = 1e-100, 1e100  # as for any duration in a model


class CensoredRows(NamedTuple):
    """So many `units` ended after `lower` and by `upper`, or just then where the two are equal."""

    lower: Floats
    upper: Floats
    units: Floats

    def where(self, chosen: Any) -> CensoredRows:
        return CensoredRows(self.lower[chosen], self.upper[chosen], self.units[chosen])


class TruncatedRows(NamedTuple):
    """`CensoredRows` as they were given, each with the age at which its observation began."""

    entry: Floats
    lower: Floats
    """Never below `entry`, for the unit was working then."""
    upper: Floats
    units: Floats

    def where(self, chosen: Any) -> TruncatedRows:
        return TruncatedRows(*(column[chosen] for column in self))

    @property
    def last(self) -> Floats:
        """The age at which each was last seen, working or failed."""
        return np.where(np.isfinite(self.upper), self.upper, self.lower)

    def merged(self) -> CensoredRows:
        """Sorted, with like rows merged, and without the ages at entry."""
        order = np.argsort(self.lower)
        lower = self.lower[order]
        if (lower[1:] == lower[:-1]).any():  # sorting by two keys takes several times as long
            order = np.argsort(self.upper)
            order = order[np.argsort(self.lower[order], kind="stable")]
        upper, fresh = self.upper[order], np.ones(len(order), dtype=bool)
        fresh[1:] = (lower[1:] != lower[:-1]) | (upper[1:] != upper[:-1])
        units = np.add.reduceat(self.units[order], np.flatnonzero(fresh))
        return CensoredRows(lower[fresh], upper[fresh], units)


@dataclass(frozen=True, init=False, eq=False, repr=False)
class LifeData:
    """The lives of like units, each timed from new: complete, censored or left-truncated.

    Each kind of observation is a list, or a mapping to counts of units. For the columns of a
    table, `from_arrays` is handier.

    Parameters
    ----------
    failed : list of float
        The ages at which units failed.
    suspended : list of float
        The ages at which units were last seen working (right censoring).
    between : list of (float, float)
        Pairs of ages between which a unit failed (interval censoring). The first is 0 for a unit
        found failed at its first inspection (left censoring).
    entry : float or list of float, optional
        The age at which observation began, where units that failed before it left no record (left
        truncation). Give one for all, or one for each item of the three lists, in their order.
    name, time_unit : str
        Labels for tables and plots.

    Examples
    --------
    >>> from relsim import LifeData
    >>> LifeData(failed=[34, 51], suspended=[60], entry=[20, 0, 45])
    <LifeData 'life data': 3 units, 2 failed, 2 entered late>
    """

    rows: CensoredRows
    records: TruncatedRows
    name: str
    time_unit: str
    reading: TableReading | None
    """How the table was read, if the data came from one."""

    def __init__(
        self,
        failed: Times = (),
        suspended: Times = (),
        between: Intervals = (),
        *,
        entry: ArrayLike | None = None,
        name: str = "life data",
        time_unit: str = "",
    ) -> None:
        rows = []
        for i, time, count in _with_counts("failed", failed):
            rows.append((age := positive("failed", time, i), age, count))
        for i, time, count in _with_counts("suspended", suspended):
            rows.append((non_negative("suspended", time, i), math.inf, count))
        for i, pair, count in _with_counts("between", between):
            rows.append((*_checked_interval(pair, i), count))
        lower, upper, counts = np.array(rows, dtype=float).reshape(-1, 3).T
        self._store(_records(lower, upper, counts, entry), name, time_unit, None)

    @classmethod
    def from_arrays(
        cls,
        lower: ArrayLike,
        upper: ArrayLike,
        *,
        counts: ArrayLike | None = None,
        entry: ArrayLike | None = None,
        name: str = "life data",
        time_unit: str = "",
        reading: TableReading | None = None,
    ) -> LifeData:
        """Life data from columns: `counts` units failed after `lower` and by `upper`.

        Equal ends are a failure at that age, and an infinite `upper` is a suspension. `entry` is
        the age at which observation began. A unit was working then, so a `lower` below it is
        raised to it, unless the unit was suspended at `lower`, which is an error.

        Examples
        --------
        >>> import math, relsim
        >>> relsim.LifeData.from_arrays([34, 60], [34, math.inf], counts=[1, 5], entry=[20, 45])
        <LifeData 'life data': 6 units, 1 failed, 6 entered late>
        """
        starts = _ages("lower", lower)
        ends = _column("upper", upper, len(starts))
        usable = (ends >= _MIN_AGE) & (ends <= _MAX_AGE) | (ends == math.inf)
        _require("upper", ends, usable, "give an age above zero, or inf for a suspension")
        _require("upper", ends, ends >= starts, "give an age that is not below lower")
        units = _column("counts", 1 if counts is None else counts, len(starts))
        usable = (units >= 0) & (units <= MAX_UNITS) & (units == np.floor(units))
        _require("counts", units, usable, f"give a whole number from 0 to {MAX_UNITS}")
        data = cls.__new__(cls)
        data._store(_records(starts, ends, units, entry), name, time_unit, reading)
        return data

    def _store(
        self, records: TruncatedRows, name: str, unit: str, reading: TableReading | None
    ) -> None:
        rows = records.merged()
        for column in (*rows, *records):
            column.flags.writeable = False
        assign(self, rows=rows, records=records, reading=reading)
        assign(self, name=str(name), time_unit=str(unit))

    @property
    def units(self) -> int:
        """How many units there are in all."""
        return int(self.rows.units.sum())

    @property
    def failures(self) -> int:
        """How many units are known to have failed, whether or not it is known just when."""
        return int(self.rows.units[np.isfinite(self.rows.upper)].sum())

    @property
    def late_entries(self) -> int:
        """How many units came under observation at an age above zero."""
        return int(self.records.units[self.records.entry > 0].sum())

    def scaled(self, factor: float) -> LifeData:
        """The same with every time multiplied, as from an accelerated test to normal use."""
        factor = positive("factor", factor)
        entry, lower, upper, units = self.records
        return LifeData.from_arrays(
            lower * factor,
            upper * factor,
            counts=units,
            entry=entry * factor,
            name=self.name,
            time_unit=self.time_unit,
            reading=self.reading,
        )

    def __repr__(self) -> str:
        late = f", {self.late_entries} entered late" if self.late_entries else ""
        return f"<LifeData {self.name!r}: {self.units} units, {self.failures} failed{late}>"


def _records(lower: Floats, upper: Floats, units: Floats, entry: ArrayLike | None) -> TruncatedRows:
    entered = _ages("entry", 0 if entry is None else entry, len(lower))
    last = np.where(np.isfinite(upper), upper, lower)
    if (late := entered > last).any():
        remedy = f"give the age at which observation began, at most {last[late.argmax()]:.12g}"
        _require("entry", entered, ~late, f"{remedy}, the age at which it ended")
    if (dead := (entered == upper) & (lower < upper)).any():
        remedy = "that unit had failed by then, so it was never under observation; leave it out"
        _require("entry", entered, ~dead, remedy)
    records = TruncatedRows(entered, np.maximum(lower, entered), upper, units)
    records = records.where((units > 0) & (last > 0))
    if not len(records.units):
        raise ModelError("there are no units with a time above zero; give at least one")
    return records


def _column(key: str, values: Any, size: int | None = None) -> Floats:
    """A list of numbers. Where its `size` is known, one number stands for them all."""
    try:
        given = np.asarray(values)
        column = given.astype(float) if given.dtype.kind in "iufO" else None
    except (TypeError, ValueError, OverflowError):
        column = None
    if column is not None and column.ndim == 0 and size is not None:
        return np.full(size, column)
    if column is None or column.ndim != 1:
        raise ModelError(f"{key} is not a list of numbers; give one for each row", (key,))
    if size is not None and len(column) != size:
        raise ModelError(
            f"the length of {key} is {len(column)}, not {size}; give one number for each row",
            (key,),
        )
    return column


def _ages(key: str, values: Any, size: int | None = None) -> Floats:
    ages = _column(key, values, size)
    remedy = f"give a finite age of zero or more, at most {_MAX_AGE:g}"
    _require(key, ages, (ages >= 0) & (ages <= _MAX_AGE), remedy)
    return np.abs(ages)


def _require(key: str, values: Floats, holds: Any, remedy: str) -> None:
    if not holds.all():
        row = int(holds.argmin())
        raise ModelError(f"{key} is {values[row]:.12g} in row {row + 1}; {remedy}", (key, row))


def _with_counts(key: str, values: Any) -> Iterator[tuple[int, Any, int]]:
    if isinstance(values, str | bytes) or not isinstance(values, Iterable):
        raise invalid(key, values, "give a list, or a mapping to counts")
    if isinstance(values, Mapping):
        for i, (value, count) in enumerate(values.items()):
            yield i, value, integer("count", count, 0, MAX_UNITS)
    else:
        yield from ((i, value, 1) for i, value in enumerate(values))


def _checked_interval(pair: Any, index: int) -> tuple[float, float]:
    try:
        first, second = pair
    except (TypeError, ValueError):
        raise invalid("between", pair, "give a pair of times", index) from None
    lower = non_negative("between", first, index)
    endless = isinstance(second, float) and second == math.inf
    upper = math.inf if endless else positive("between", second, index)
    if upper < lower:
        raise invalid("between", (lower, upper), "give the earlier time first", index)
    return lower, upper
