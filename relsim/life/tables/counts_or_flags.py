"""Whether a column of failures counts units, as in a life table, or says how one unit ended."""

from __future__ import annotations

import numpy as np

from relsim.formats.spreadsheets.table import Column
from relsim.life.tables.layout import STATUS_ROLES, ColumnLayout
from relsim.life.tables.roles import headed, identifies, mentions, name, option

_PLURAL = "failures|fails|events|deaths|defectives|ausfalle|number|no|nr|n|num|units|count|qty"
MIN_RUN = 3  # rows, for a pattern in them to be more than chance


def counts_units(layout: ColumnLayout, columns: list[Column], coded: bool) -> bool:
    """Whether `failed` counts units, as in a life table, and is not a flag or a code.

    `columns` are those of the ages. `coded` says that the user gave the meaning of codes.
    """
    cells, failed = layout.cells, layout.one("failed")
    others = layout.of("suspended", "survivors")
    numbers = all(cells[c].numeric or cells[c].blank.all() for c in layout.of("failed") + others)
    if not coded and counts_survivors(layout) and len(columns) == 1:
        return False
    if not failed or coded or layout.of("status", "follow_up") or not numbers:
        for column in layout.of("at_risk", "inspected", "survivors"):
            if column.chosen and column.role != "survivors":
                raise layout.error(
                    f"'{name(column)}' needs a count of failures beside it, and no status; give "
                    "--column failed=HEADING, and leave out --failed"
                )
            counting = cells[column].numeric and not layout.holds_flags(column)
            if column.role != "survivors" or counting:
                layout.set_role(column, None)
        return False
    if layout.of("at_risk", "inspected"):
        return True
    flags = all(layout.holds_flags(column) for column in (failed, *others))
    if count := layout.one("count"):
        if not flags and (cells[failed].numbers <= cells[count].numbers).all():
            raise layout.error(
                f"'{name(failed)}' may count failures out of '{name(count)}'; give "
                f"{option(at_risk=count)} if those were at risk beforehand, or "
                f"{option(inspected=count)} if each row is of other units, inspected once. If it "
                "holds codes, give --failed with each that means a failure"
            )
        return False
    if others:  # two flags that are alike may count units, or contradict each other
        total = np.nan_to_num(cells[failed].numbers) + np.nan_to_num(cells[others[0]].numbers)
        said = failed.chosen or mentions(failed, _PLURAL) or len(columns) > 1
        return not flags or bool((total == 1).all() or said)
    if flags and mentions(failed, _PLURAL) and not failed.chosen:
        _ask_if_periods(layout, failed, columns)
    if flags or not cells[failed].numeric:
        return len(columns) == 1 and columns[0].role != "time"
    ordered = (np.diff(np.nan_to_num(cells[columns[0]].numbers)) > 0).all()
    if mentions(failed, _PLURAL):
        of_units = any(map(identifies, layout.of(None)))
        counted = not of_units and bool(ordered or cells[failed].levels[0] > 0)
        if not failed.chosen and [column.role for column in columns] == ["time"]:
            shuffled = (np.diff(cells[columns[0]].numbers) < 0).any()
            _ask_if_exposure(layout, failed, columns[0], of_units or bool(counted and shuffled))
        return counted or failed.chosen
    # Under a bare "failed", numbers may be codes for modes of failure.
    return bool(ordered and columns[0].role != "time" and not headed(failed, "event|delta"))


def _ask_if_exposure(layout: ColumnLayout, failed: Column, time: Column, likely: bool) -> None:
    """A list of equipment gives the hours that each ran in all, and its failures in that time."""
    unused = [layout.cells[column] for column in layout.of(None)]
    named = any(not each.numeric and len(set(each.texts)) == len(each.texts) for each in unused)
    if likely or named or mentions(time, "total|accumulated"):
        raise layout.error(
            f"'{name(time)}' may be a total time in service, with the '{name(failed)}' in that "
            "time; such rows are not lives, and their failure rate is the one sum over the other. "
            f"If so many units failed at just that age, give {option(failed=failed)}"
        )


def _ask_if_periods(layout: ColumnLayout, failed: Column, columns: list[Column]) -> None:
    """A 0 among the failures of evenly spaced ages may be an empty period, and no suspension."""
    if [column.role for column in columns] != ["time"] or not layout.holds_both_flags(failed):
        return
    gaps = np.diff(layout.cells[columns[0]].numbers)
    if len(gaps) >= MIN_RUN and gaps[0] > 0 and np.allclose(gaps, gaps[0]):
        raise layout.error(
            f"'{name(columns[0])}' rises in even steps; give {option(upper=columns[0])} if "
            f"'{name(failed)}' counts the failures in each step, or {option(failed=failed)} if "
            "each row is one unit, and 0 is a suspension"
        )


def counts_survivors(layout: ColumnLayout) -> bool:
    """Whether all that the table gives is how many units are left at each age."""
    told = layout.of(*STATUS_ROLES, "count", "entry", "at_risk", "inspected")
    if [column.role for column in told] != ["survivors"] or not layout.of("time"):
        return False
    return layout.cells[told[0]].numeric and not layout.holds_flags(told[0])
