"""How a table of life data was read, for a person to check against the table."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

_MAX_SHOWN = 12


class ColumnReading(NamedTuple):
    role: str
    """As `--column ROLE=HEADING` calls it."""
    heading: str
    meaning: str


class StatusReading(NamedTuple):
    """What one value of a column was taken to say of the units in so many rows."""

    heading: str
    value: str
    meaning: str
    rows: int


class UnitCounts(NamedTuple):
    """How many units ended in each way, and how many of them all were left truncated."""

    exact: int = 0
    interval_censored: int = 0
    left_censored: int = 0
    suspended: int = 0
    left_truncated: int = 0


@dataclass(frozen=True)
class TableReading:
    """Which column was what, what its codes meant, what was assumed, and the counts.

    `rows` is the number of rows of data that were read, and `unused` holds the headings of the
    columns that were not. `str()` gives it all as text.
    """

    columns: tuple[ColumnReading, ...]
    statuses: tuple[StatusReading, ...]
    unused: tuple[str, ...]
    notes: tuple[str, ...]
    rows: int
    counts: UnitCounts

    def lines(self) -> list[str]:
        """The counts, each column, and then each assumption."""
        kinds = ("failed at a known age", "interval censored", "left censored", "suspended")
        *ends, late = self.counts
        ended = ", ".join(f"{n} {kind}" for n, kind in zip(ends, kinds, strict=True) if n)
        truncated = f"; {late} left truncated" if late else ""
        lines = [f"{_plural(self.rows, 'row')}, {_plural(sum(ends), 'unit')}: {ended}{truncated}"]
        for role, heading, meaning in self.columns:
            codes = [
                f"{repr(each.value) if each.value else 'empty'} is {each.meaning}"
                for each in self.statuses
                if each.heading == heading
            ]
            lines.append(f"{role} = '{heading}': {_listed(codes) or meaning}")
        if self.unused:
            lines.append(f"not used: {_listed([repr(heading) for heading in self.unused])}")
        return [*lines, *self.notes]

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints under `reading`."""
        return {
            "rows": self.rows,
            "counts": self.counts._asdict(),
            "columns": [column._asdict() for column in self.columns],
            "statuses": [status._asdict() for status in self.statuses],
            "unused": list(self.unused),
            "notes": list(self.notes),
        }

    def __str__(self) -> str:
        return "\n".join(self.lines())


def _plural(count: int, noun: str) -> str:
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def _listed(items: list[str]) -> str:
    more = f", and {len(items) - _MAX_SHOWN} more" if len(items) > _MAX_SHOWN else ""
    return ", ".join(items[:_MAX_SHOWN]) + more
