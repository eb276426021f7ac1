"""Diagrams of models, as pictures and as DOT text for Graphviz.

`structures` describes a model as diagrams, which say what is joined to what but not where. `dot`
writes those as they are; `layouts` turn them into marks on a page, which `painter` paints.
"""

from __future__ import annotations

import os
from collections.abc import Callable
from typing import TYPE_CHECKING

from relsim.formats.text import write_text
from relsim.report.drawing.diagram import Drawing
from relsim.report.drawing.dot import dot_text
from relsim.report.outputs import IMAGE_SUFFIXES, checked_image_path, write_image

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_DOT_SUFFIXES = (".dot", ".gv")


def write_drawing(make: Callable[[], Drawing], path: str | os.PathLike[str]) -> None:
    """The path is checked before the drawing is made."""
    target = checked_image_path(path, IMAGE_SUFFIXES + _DOT_SUFFIXES)
    if target.suffix.lower() in _DOT_SUFFIXES:
        write_text(target, dot_text(make()))
    else:
        write_image(drawing_figure(make()), target)


def drawing_figure(drawing: Drawing) -> Figure:
    from relsim.report.drawing.page import compose  # these load matplotlib
    from relsim.report.drawing.painter import paint

    return paint(compose(drawing))
