"""Pictures of models, and the same as DOT text for Graphviz.

`structures` describes a model as sketches, which say what is joined to what but not where. `dot`
writes those as they are; `layouts` turn them into marks on a page, which `painter` paints.
"""

from __future__ import annotations

import os
from collections.abc import Callable
from typing import TYPE_CHECKING

from relsim.formats.text import write_text
from relsim.model.model import Model
from relsim.report.drawing.diagram import Drawing
from relsim.report.drawing.dot import dot_text
from relsim.report.drawing.images import IMAGE_SUFFIXES, checked_image_path, write_image
from relsim.report.drawing.structures import model_drawing

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["draw", "to_dot", "to_figure"]

_DOT = (".dot", ".gv")


def draw(model: Model, path: str | os.PathLike[str]) -> None:
    """A picture (.png, .svg, .pdf) or DOT text (.dot, .gv) of the model, written to `path`."""
    write_drawing(lambda: model_drawing(model), path)


def write_drawing(make: Callable[[], Drawing], path: str | os.PathLike[str]) -> None:
    """The path is checked before the drawing is made."""
    target = checked_image_path(path, IMAGE_SUFFIXES + _DOT)
    if target.suffix.lower() in _DOT:
        write_text(target, dot_text(make()))
    else:
        write_image(_figure(make()), target)


def to_dot(model: Model) -> str:
    """The model as a Graphviz graph. There is no limit to its size."""
    return dot_text(model_drawing(model))


def to_figure(model: Model) -> Figure:
    """The model as a matplotlib figure, sized to fit and unknown to pyplot.

    A model that is too large for a picture raises `LimitError`.
    """
    return _figure(model_drawing(model))


def _figure(drawing: Drawing) -> Figure:
    from relsim.report.drawing.page import compose
    from relsim.report.drawing.painter import paint

    return paint(compose(drawing))
