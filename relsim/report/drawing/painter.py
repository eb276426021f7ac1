"""Marks as a matplotlib figure."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure

from relsim.numerics.arrays import Floats
from relsim.report.drawing.marks import PAPER, Mark, Stroke, TextMark, bounds, font, stroke
from relsim.report.drawing.symbols import rectangle

_MARGIN = 18.0
_DPI = 144
_MAX_PIXELS = 50e6


def paint(marks: Sequence[Mark]) -> Figure:
    """A figure with one axes whose units are points, so that text fits as it was measured."""
    page = bounds(marks).grown(_MARGIN)
    inches = page.width / 72, page.height / 72
    dpi = min(_DPI, int(math.sqrt(_MAX_PIXELS / math.prod(inches))))
    figure = Figure(figsize=inches, dpi=dpi, facecolor=PAPER)
    figure.set_layout_engine("none")
    FigureCanvasAgg(figure)
    axes = figure.add_axes((0, 0, 1, 1), xlim=(page.left, page.right), ylim=(page.bottom, page.top))
    axes.set_axis_off()
    texts = [mark for mark in marks if isinstance(mark, TextMark)]
    lines = [mark for mark in marks if isinstance(mark, Stroke) and mark.fill is None]
    shapes = [stroke(rectangle(text.box.grown(1)), PAPER, 0) for text in texts if text.backed]
    shapes += [mark for mark in marks if isinstance(mark, Stroke) and mark.fill is not None]
    under = LineCollection(
        [_vertices(line) for line in lines],
        colors=[line.colour for line in lines],
        linewidths=[line.width for line in lines],
        zorder=1,
    )
    over = PolyCollection(
        [_vertices(shape) for shape in shapes],
        facecolors=[shape.fill for shape in shapes],
        edgecolors=[shape.colour for shape in shapes],
        linewidths=[shape.width for shape in shapes],
        zorder=2,
    )
    axes.add_collection(under, autolim=False)
    axes.add_collection(over, autolim=False)
    for text in texts:
        axes.text(
            text.at.real,
            text.at.imag,
            text.shown,
            color=text.colour,
            fontproperties=font(text.size, text.bold),
            horizontalalignment="left" if text.flush_left else "center",
            verticalalignment="center",
            parse_math=False,
            usetex=False,
        )
    return figure


def _vertices(mark: Stroke) -> Floats:
    return np.column_stack([mark.points.real, mark.points.imag])
