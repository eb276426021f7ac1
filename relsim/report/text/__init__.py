"""Results as text tables, for the command line and for `print` alike."""

from __future__ import annotations

import io
from collections.abc import Callable
from typing import Any

from relsim.report import by_class
from relsim.report.text import designs, life_data, results
from relsim.report.text.writer import PIPE_WIDTH, TextWriter

_LAYOUTS: dict[str, Callable[[TextWriter, Any], None]] = {
    "Results": results.write_results,
    "Sweep": results.write_results,
    "Listing": results.write_listing,
    "History": results.write_history,
    "Solution": designs.write_solution,
    "LifeFits": life_data.write_fits,
    "Prediction": life_data.write_prediction,
}


def to_text(result: object) -> str:
    """What the command would print, with no colours; the `repr` of what has no table."""
    if (layout := by_class(_LAYOUTS, result)) is None:
        return repr(result)
    layout(TextWriter(buffer := io.StringIO(), PIPE_WIDTH), result)
    # A rule in ASCII, or printing it would fail on a Windows code page.
    lines = buffer.getvalue().replace("\u2500", "-").rstrip().splitlines()
    return "\n".join(line.rstrip() for line in lines)
