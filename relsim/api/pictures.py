"""Pictures: diagrams of models, plots of results, and timelines of histories."""

from __future__ import annotations

import os
from importlib import import_module
from typing import TYPE_CHECKING

from relsim.analysis.sweep import Sweep
from relsim.errors import ModelError
from relsim.model.model import Model
from relsim.model.validation import invalid
from relsim.report import by_class
from relsim.report.drawing import drawing_figure, write_drawing
from relsim.report.drawing.dot import dot_text
from relsim.report.drawing.structures import model_drawing
from relsim.report.outputs import checked_image_path, write_image
from relsim.report.plots.curves import results_figure
from relsim.report.plots.timeline import timeline_figure
from relsim.report.run_set import RunSet
from relsim.results import Displayed, Plotted, Results
from relsim.simulation.history import History

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FIGURES = {
    "Solution": ("design", "solution_figure"),
    "LifeFits": ("life", "fits_figure"),
    "Prediction": ("life", "prediction_figure"),
}


def draw(model: Model, path: str | os.PathLike[str]) -> None:
    """Write the model's diagram: its RBD, fault tree, network, P-graph, Markov chain or net.

    Parameters
    ----------
    model : Model
        What to draw.
    path : str or path
        Its suffix chooses the format: .png, .svg or .pdf, or .dot or .gv for Graphviz text.

    Raises
    ------
    LimitError
        If the picture would be too large to read. Graphviz text has no limit.

    Examples
    --------
    >>> import pathlib, relsim
    >>> model = relsim.Model(relsim.Series("pump"), {"pump": relsim.Component(reliability=0.9)})
    >>> relsim.draw(model, "plant.svg")
    >>> "q = 0.1" in pathlib.Path("plant.svg").read_text(encoding="utf-8")
    True
    """
    write_drawing(lambda: model_drawing(model), path)


def to_dot(model: Model) -> str:
    """The model's diagram in the DOT language of Graphviz.

    Parameters
    ----------
    model : Model
        What to draw, of any size.

    Returns
    -------
    str
        One directed graph.

    Examples
    --------
    >>> import relsim
    >>> model = relsim.Model(relsim.Series("pump"), {"pump": relsim.Component(reliability=0.9)})
    >>> relsim.to_dot(model).splitlines()[5]
    '  n1 [label="pump\\\\nq = 0.1", shape="box"]'
    """
    return dot_text(model_drawing(model))


def to_figure(model: Model) -> Figure:
    """The model's diagram, as `draw` writes it.

    Parameters
    ----------
    model : Model
        What to draw. If it is too large for a picture, `LimitError` is raised.

    Returns
    -------
    matplotlib.figure.Figure
        Sized to fit, and unknown to pyplot.

    Examples
    --------
    >>> import relsim
    >>> parts = {"pump": relsim.Component(reliability=0.9)}
    >>> figure = relsim.to_figure(relsim.Model(relsim.Series("pump"), parts, name="Plant"))
    >>> [text.get_text() for text in figure.axes[0].texts][:3]
    ['Plant', 'pump', 'q = 0.1']
    """
    return drawing_figure(model_drawing(model))


def plot(results: Results | Sweep | Plotted, path: str | os.PathLike[str]) -> None:
    """Plot each measure over time or over a swept parameter, with each engine's intervals.

    Parameters
    ----------
    results : Results, Sweep, design.Solution, LifeFits or Prediction
        Up to 24 measures. The last three are drawn as their own `to_figure` draws them.
    path : str or path
        Its suffix chooses the format: .png, .svg or .pdf.

    Examples
    --------
    >>> import pathlib, relsim
    >>> pump = relsim.Component(life=relsim.Exponential(rate=0.01))
    >>> model = relsim.Model(relsim.Series("pump"), {"pump": pump})
    >>> relsim.plot(relsim.solve(model, "reliability@0:300:10"), "curve.svg")
    >>> "bdd (exact)" in pathlib.Path("curve.svg").read_text(encoding="utf-8")
    True
    """
    target = checked_image_path(path)
    if isinstance(results, Results | Sweep):
        write_image(results_figure(RunSet(results)), target)
    elif hasattr(results, "to_figure"):
        write_image(results.to_figure(), target)
    else:
        kind = type(results).__name__
        raise ModelError(f"cannot plot a {kind}; give results, or draw a model with draw")


def draw_timeline(history: History, path: str | os.PathLike[str]) -> None:
    """Write the timeline of one simulated history: a lane for the system and for each component.

    However short a state lasts, it shows as a line. A Markov chain has a lane for each state.

    Parameters
    ----------
    history : History
        What `history` returned, with up to 300 lanes.
    path : str or path
        Its suffix chooses the format: .png, .svg or .pdf.

    Examples
    --------
    >>> import pathlib, relsim
    >>> life, repair = relsim.Deterministic(value=10), relsim.Deterministic(value=2)
    >>> model = relsim.Model(relsim.Series("a"), {"a": relsim.Component(life=life, repair=repair)})
    >>> relsim.draw_timeline(relsim.history(model, 30), "timeline.svg")
    >>> "in repair" in pathlib.Path("timeline.svg").read_text(encoding="utf-8")
    True
    """
    if not isinstance(history, History):
        raise invalid("history", type(history).__name__, "give what relsim.history returns")
    target = checked_image_path(path)
    write_image(timeline_figure(history), target)


def _own_figure(result: Plotted) -> Figure:
    """A module of plots is imported only when it is needed, since it loads its subject's."""
    if (found := by_class(_FIGURES, result)) is None:
        raise ModelError(f"a {type(result).__name__} has no plots of its own")
    module, function = found
    return getattr(import_module(f"relsim.report.plots.{module}"), function)(result)


Displayed.renderers.update(figure=_own_figure, plot=plot)
