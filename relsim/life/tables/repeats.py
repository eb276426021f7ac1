"""Several rows for one unit: the parts of one life, or the failures of a repaired system."""

from __future__ import annotations

import itertools

import numpy as np

from relsim.formats.spreadsheets.table import Column
from relsim.life.tables.layout import ColumnLayout
from relsim.life.tables.lives import LifeBounds
from relsim.life.tables.roles import headed, identifies, mentions, name, option


def one_life_each(layout: ColumnLayout, lives: LifeBounds) -> LifeBounds:
    """Join the rows that follow one unit from age to age, and ask about any other repeats.

    The ages at a repaired system's failures are no lives: fitted as such, they show wear that is
    not there.
    """
    named = [c for c in layout.of(None) if identifies(c) and not layout.cells[c].open.all()]
    repeating = [column for column in named if _repeats(layout, column)]
    # Another column may tell every row apart; but a bare id, as of a work order, names no unit.
    apart = [column for column in named if column not in repeating]
    if layout.of("installed"):
        apart = [column for column in apart if not headed(column, "id")]
    if apart or not repeating:
        return lives
    column = max(repeating, key=lambda each: len(layout.cells[each].distinct.texts))
    if (joined := _joined(layout, column, lives)) is not None:
        layout.set_role(column, "id")
        return joined
    if _are_renewals(layout, column):
        layout.notes.append(
            f"'{name(column)}' repeats, and each row is taken as a life from new or as good as new"
        )
        return lives
    held = layout.cells[column]
    again = ~held.open
    again[held.distinct.firsts()] = False
    counting = ""
    if held.whole and not layout.of("count") and headed(column, "unit|item|sample|specimen"):
        counting = f"; and if it counts units, {option(count=column)}"
    raise layout.table.error(
        f"'{name(column)}' is {held.texts[int(again.argmax())]!r} again. If the rows are the "
        "failures of repaired systems, or readings of a unit as it ages, they are not lives, and "
        "relsim does not fit them; keep each unit's first failure or its suspension. If each row "
        f"is a life of its own, timed from new or as good as new, give {option(ignore=column)}"
        + counting,
        layout.cells.rows[int(again.argmax())],
    )


def _repeats(layout: ColumnLayout, column: Column) -> bool:
    held = layout.cells[column]
    names = list(itertools.compress(held.texts, (~held.open).tolist()))
    return len(set(names)) < len(names)


def _joined(layout: ColumnLayout, column: Column, lives: LifeBounds) -> LifeBounds | None:
    """The lives, if each row of a unit starts where or after its last was suspended."""
    held = layout.cells[column]
    if not layout.of("entry") or held.open.any() or (lives.units != 1).any():
        return None
    lives = lives.where(np.lexsort((lives.entry, held.distinct.which[lives.row])))
    same = np.diff(held.distinct.which[lives.row]) == 0
    if (same & (np.isfinite(lives.upper[:-1]) | (lives.entry[1:] < lives.lower[:-1]))).any():
        return None
    continued = same & (lives.entry[1:] == lives.lower[:-1])
    entry = lives.entry[np.append(True, ~continued)]
    return lives.where(np.append(~continued, True))._replace(entry=entry)


def _are_renewals(layout: ColumnLayout, column: Column) -> bool:
    """Whether the times say that they start afresh, or each row has a date of its own."""
    if any(mentions(time, "between|tbf|ttr|repair") for time in layout.of("time")):
        return True
    if installed := layout.one("installed"):
        dates, units = layout.cells[installed].distinct, layout.cells[column].distinct
        return len(np.unique(units.which * len(dates.texts) + dates.which)) == len(dates.which)
    return False
