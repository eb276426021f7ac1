"""Ranks and plotting positions beside a list of ages, which may show that the list is no sample.

A worksheet for a probability plot often lists only the failures, and its ranks then allow for the
suspensions. A table of a survival curve has the same columns, and its ages are not lives at all.
"""

from __future__ import annotations

import numpy as np

from relsim.formats.spreadsheets.table import Column
from relsim.life.tables.layout import ColumnLayout
from relsim.life.tables.lives import LifeBounds
from relsim.life.tables.roles import headed, mentions

_POSITION = (
    r"rank|cdf|[frs] t|(un)?reliability|survival|probability|(percent|fraction|proportion) fail\w*"
)
_MIN_ROWS = 3
_SIGNIFICANCE = 0.01


def shows_other_units(layout: ColumnLayout, column: Column, lives: LifeBounds) -> bool:
    """Whether it rises or falls with age in a way that a complete sample of these units cannot."""
    held, size = layout.cells[column], lives.units.sum()
    if not held.numeric or not mentions(column, _POSITION) or mentions(column, "ln|log|time"):
        return False
    if len(lives.row) < _MIN_ROWS or len(layout.cells) < len(layout.all_cells):
        return False
    order = np.argsort(lives.upper, kind="stable")
    values, gaps = held.numbers[lives.row[order]], np.diff(lives.upper[order])
    rises = np.diff(values)[gaps > 0]
    if not ((rises >= 0).all() or (rises <= 0).all()) or not rises.any() or values.min() < 0:
        return False
    if headed(column, "(adjusted |reverse )?rank") and values.max() > 1:
        return bool(values.max() > size)
    if values.max() > 100:
        return False
    shares = values / (100 if values.max() > 1 else 1)
    failed = shares[-1] if rises.sum() > 0 else 1 - shares[-1]
    tabulated = len(gaps) > _MIN_ROWS and size == len(order) and np.allclose(gaps, gaps[0])
    # The greatest of n uniform variates is below F with the probability F^n.
    return bool(tabulated or failed**size < _SIGNIFICANCE)
