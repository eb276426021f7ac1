"""Plots of results, histories, designs and life data, as matplotlib figures."""

from __future__ import annotations

from typing import Any

MARKERS = "osD^v"


def text_style(size: float, bold: bool = False) -> dict[str, Any]:
    """How to set a user's text, so that no $ in it starts a formula."""
    from relsim.report.drawing.marks import INK, font  # loads matplotlib

    return {"fontproperties": font(size, bold), "color": INK, "parse_math": False, "usetex": False}
