"""Result tables as CSV."""

from __future__ import annotations

import csv
import io
import math
from collections.abc import Mapping, Sequence
from typing import Any

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def to_csv(rows: Sequence[Mapping[str, Any]]) -> str:
    """CSV with a header, numbers at full precision, and no text that a spreadsheet would run.

    Excel reads UTF-8 only after a byte-order mark. Plain ASCII needs none, and gets none.
    """
    text = io.StringIO()
    writer = csv.DictWriter(text, list(dict.fromkeys(key for row in rows for key in row)))
    writer.writeheader()
    writer.writerows({key: _escape_cell(value) for key, value in row.items()} for row in rows)
    table = text.getvalue()
    return table if table.isascii() else "\ufeff" + table


def _escape_cell(value: Any) -> Any:
    if isinstance(value, str) and value.lstrip(" ").startswith(_FORMULA_STARTS):
        return "'" + value
    return None if isinstance(value, float) and math.isnan(value) else value
