"""Groups and modes of failure: saying that they are pooled, and checking a choice among them."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from relsim.command_lines import command_line
from relsim.formats.spreadsheets.headings import IGNORE
from relsim.formats.spreadsheets.table import Column
from relsim.life.tables.layout import STATUS_ROLES, ColumnLayout
from relsim.life.tables.lives import LifeBounds
from relsim.life.tables.roles import MODE, TRUNCATION, headed, mentions, name, option
from relsim.life.tables.statuses import code_of, status_of

_MAX_GROUPS = 12
_MAX_NOTED = 3
_SAMPLED = 1000


def selection(layout: ColumnLayout, column: Column) -> str:
    """The option that keeps the rows with its first value."""
    held = layout.cells[column]
    return command_line(["--where", f"{name(column)}={held.texts[int((~held.open).argmax())]}"])


def note_pooling(layout: ColumnLayout, lives: LifeBounds) -> None:
    """Say which groups, and which modes of failure, are fitted as one."""
    notes = [_pooled_groups(layout, column, lives) for column in layout.of(None)]
    notes += [_pooled_modes(layout, column, lives) for column in layout.of(None, "status")]
    layout.notes += [note for note in notes if note][:_MAX_NOTED]


def check_selection(layout: ColumnLayout, selecting: Sequence[Column], lives: LifeBounds) -> None:
    """Rows that are chosen by how they ended are no sample of the units."""
    if np.isinf(lives.upper).any() or len(layout.cells) == len(layout.all_cells):
        return
    for column in selecting:
        if headed(column, MODE) and column.role != IGNORE:
            remedy = "list them as suspensions"
            if _are_exact(lives):
                remedy = f"in its place give {_one_mode(column, layout.cells[column].texts[0])}"
            raise layout.error(
                f"--where keeps only the failures of one '{name(column)}', which gives too short "
                f"a life, since the other units survived that mode; {remedy}. If each mode is a "
                f"group of its own, add {option(ignore=column)}"
            )
        if column.role in STATUS_ROLES:
            layout.table.warn(
                f"--where leaves out units by their '{name(column)}'; a fit without the "
                "suspensions gives too short a life"
            )


def _one_mode(column: Column, mode: str) -> str:
    return f"{option(status=column)} {command_line(['--failed', mode])}"


def _pooled_groups(layout: ColumnLayout, column: Column, lives: LifeBounds) -> str | None:
    held = layout.cells[column]
    if headed(column, MODE) or mentions(column, TRUNCATION) or column.index in layout.explained:
        return None
    if len(set(held.texts[:_SAMPLED])) > _MAX_GROUPS or held.holds_dates:
        return None
    groups = np.unique(held.distinct.which[~held.open]).size
    if not 1 < groups <= min(_MAX_GROUPS, len(held.texts) - 1):
        return None
    if np.isinf(lives.upper).any() and not _mixed(layout, column, lives):  # it is an outcome
        return None
    return (
        f"the {groups} groups in '{name(column)}' are pooled; {selection(layout, column)} fits one"
    )


def _pooled_modes(layout: ColumnLayout, column: Column, lives: LifeBounds) -> str | None:
    if not headed(column, MODE):
        return None
    held = layout.cells[column].distinct
    named = np.unique(held.which[lives.row[np.isfinite(lives.upper)]])
    modes = [text for n in named if (text := held.texts[n]) and status_of(code_of(text)) is None]
    if len(modes) < 2:
        return None
    pooled = f"the {len(modes)} modes in '{name(column)}' are pooled"
    if _mixed(layout, column, lives) or not _are_exact(lives):
        return pooled
    return f"{pooled}; {_one_mode(column, modes[0])} fits one, with the others as suspensions"


def _mixed(layout: ColumnLayout, column: Column, lives: LifeBounds) -> bool:
    """Whether some value of it goes with both failures and suspensions."""
    held, suspended = layout.cells[column].distinct, np.isinf(lives.upper)
    which = held.which[lives.row]
    return bool(np.intersect1d(which[suspended], which[~suspended]).size)


def _are_exact(lives: LifeBounds) -> bool:
    """Whether the age of every failure is known, so that a mode can be its only status."""
    return bool(((lives.lower == lives.upper) | np.isinf(lives.upper)).all())
