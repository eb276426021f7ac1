"""Pictures of models, and the same as DOT text for Graphviz.

`structures` describes a model as sketches, which say what is joined to what but not where. `dot`
writes those as they are; `layouts` turn them into marks on a page, which `painter` paints.
"""

from __future__ import annotations

import os
from collections.abc import Callable
from typing import TYPE_CHECKING

from relsim.formats.drawing.dot import dot_text
from relsim.formats.drawing.pictures import PICTURES, picture_path, write_picture
from relsim.formats.drawing.sketch import Drawing
from relsim.formats.drawing.structures import describe
from relsim.formats.text import write_text
from relsim.model.model import Model

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["draw", "to_dot", "to_figure"]

_DOT = (".dot", ".gv")


def draw(model: Model, path: str | os.PathLike[str]) -> None:
    """A picture (.png, .svg, .pdf) or DOT text (.dot, .gv) of the model, written to `path`."""
    write_drawing(lambda: describe(model), path)


def write_drawing(make: Callable[[], Drawing], path: str | os.PathLike[str]) -> None:
    """The path is checked before the drawing is made."""
    target = picture_path(path, PICTURES + _DOT)
    if target.suffix.lower() in _DOT:
        write_text(target, dot_text(make()))
    else:
        write_picture(_figure(make()), target)


def to_dot(model: Model) -> str:
    """The model as a Graphviz graph. There is no limit to its size."""
    return dot_text(describe(model))


def to_figure(model: Model) -> Figure:
    """The model as a matplotlib figure, sized to fit and unknown to pyplot.

    A model that is too large for a picture raises `LimitError`.
    """
    return _figure(describe(model))


def _figure(drawing: Drawing) -> Figure:
    from relsim.formats.drawing.page import compose
    from relsim.formats.drawing.painter import paint

    return paint(compose(drawing))
