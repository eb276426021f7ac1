"""Strokes and text on a page, and the room that they take.

A place is a complex number in points: the real part runs right, and the imaginary part down.
"""

from __future__ import annotations

import dataclasses
import textwrap
import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from matplotlib.font_manager import FontProperties, fontManager
from matplotlib.textpath import text_to_path
from numpy.typing import ArrayLike, NDArray

from relsim.report.drawing.diagram import printable

Points = NDArray[np.complex128]

INK, GREY, PAPER = "#1c2430", "#6b7480", "#ffffff"
NAME_SIZE, NOTE_SIZE = 10.0, 8.5

_LINE_HEIGHT = 1.25
_MAX_LINE_LENGTH = 48
_FALLBACK_FONTS = ("Noto Sans CJK JP", "Microsoft YaHei", "Hiragino Sans", "Arial Unicode MS")


class Box(NamedTuple):
    left: float
    top: float
    right: float
    bottom: float

    @property
    def width(self) -> float:
        return self.right - self.left

    @property
    def height(self) -> float:
        return self.bottom - self.top

    def moved(self, by: complex) -> Box:
        x, y = by.real, by.imag
        return Box(self.left + x, self.top + y, self.right + x, self.bottom + y)

    def grown(self, by: float) -> Box:
        return Box(self.left - by, self.top - by, self.right + by, self.bottom + by)


@dataclass(frozen=True)
class Stroke:
    """A line, or with a `fill` a closed shape. Shapes hide the lines that run under them."""

    points: Points
    fill: str | None = None
    width: float = 1.0
    colour: str = INK

    @property
    def box(self) -> Box:
        x, y = self.points.real, self.points.imag
        return Box(x.min(), y.min(), x.max(), y.max())

    def moved(self, by: complex) -> Stroke:
        return dataclasses.replace(self, points=self.points + by)


@dataclass(frozen=True)
class TextMark:
    """Lines centred on `at`, or starting there if `flush_left`. `backed` text hides lines."""

    text: str
    at: complex = 0j
    size: float = NAME_SIZE
    colour: str = INK
    bold: bool = False
    flush_left: bool = False
    backed: bool = False

    @property
    def shown(self) -> str:
        return _wrapped(self.text)

    @property
    def box(self) -> Box:
        width, height = _extent(self.text, self.size, self.bold)
        left = 0 if self.flush_left else -width / 2
        return Box(left, -height / 2, left + width, height / 2).moved(self.at)

    def moved(self, by: complex) -> TextMark:
        return dataclasses.replace(self, at=self.at + by)


Mark = Stroke | TextMark


def stroke(
    points: ArrayLike, fill: str | None = None, width: float = 1.0, colour: str = INK
) -> Stroke:
    return Stroke(np.asarray(points, dtype=complex), fill, width, colour)


def translated(marks: Iterable[Mark], by: complex) -> list[Mark]:
    return [mark.moved(by) for mark in marks]


def bounds(marks: Iterable[Mark]) -> Box:
    """The smallest box around the marks, or an empty one at the origin if there are none."""
    boxes = [mark.box for mark in marks] or [Box(0, 0, 0, 0)]
    left, top, right, bottom = zip(*boxes, strict=True)
    return Box(min(left), min(top), max(right), max(bottom))


def bezier(*controls: complex, steps: int = 24) -> Points:
    """Evenly timed points on the Bézier curve with these control points."""
    time = np.linspace(0, 1, steps + 1)
    points = [np.full(steps + 1, control, dtype=complex) for control in controls]
    while len(points) > 1:
        points = [a + (b - a) * time for a, b in pairwise(points)]
    return points[0]


@cache
def font(size: float, bold: bool) -> FontProperties:
    """The font that comes with matplotlib, then installed ones for the scripts that it lacks."""
    installed = {entry.name for entry in fontManager.ttflist}
    fallbacks = [name for name in _FALLBACK_FONTS if name in installed]
    return FontProperties(
        family=["DejaVu Sans", *fallbacks, "sans-serif"],
        style="normal",
        weight="bold" if bold else "normal",
        size=size,
    )


def _wrapped(text: str) -> str:
    return "\n".join(
        textwrap.fill(line, _MAX_LINE_LENGTH) if len(line) > _MAX_LINE_LENGTH else line
        for line in printable(text).split("\n")
    )


@lru_cache(maxsize=8192)
def _extent(text: str, size: float, bold: bool) -> tuple[float, float]:
    if not text:
        return 0.0, 0.0
    rows = _wrapped(text).split("\n")
    measure = text_to_path.get_text_width_height_descent
    with warnings.catch_warnings():  # a missing glyph is reported once, when it is painted
        warnings.filterwarnings("ignore", "Glyph")
        width = max(measure(row, font(size, bold), ismath=False)[0] if row else 0 for row in rows)
    # Hinting can make painted text a little wider than its outline.
    return 1.04 * width + 1, _LINE_HEIGHT * size * len(rows)
