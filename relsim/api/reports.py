"""HTML reports: run the default analyses, and then render."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING, Any

from relsim.analysis.listing import Listing
from relsim.analysis.sweep import Sweep
from relsim.errors import ModelError
from relsim.formats.text import write_text
from relsim.model.model import Model
from relsim.report.outputs import checked_report_path
from relsim.results import Displayed, Results
from relsim.simulation.history import History

if TYPE_CHECKING:
    from relsim.report.html.content import Chapter


def save_report(results: Any, path: str | os.PathLike[str], *, command: str | None = None) -> None:
    """Write the HTML report that `to_html` makes.

    Parameters
    ----------
    results, command
        As for `to_html`.
    path : str or path
        The file, whose name ends in .html. It is checked before anything is worked out.

    Examples
    --------
    >>> import pathlib, relsim
    >>> model = relsim.Model(relsim.Series("pump"), {"pump": relsim.Component(reliability=0.9)})
    >>> relsim.save_report(relsim.solve(model), "report.html")
    >>> "Minimal cut sets" in pathlib.Path("report.html").read_text(encoding="utf-8")
    True
    """
    target = checked_report_path(path)
    write_text(target, to_html(results, command=command))


def to_html(results: Any, *, command: str | None = None) -> str:
    """One self-contained web page: verdicts, diagram, plots, assumptions and provenance.

    Where a run has no curves or importance measures, some are computed for the page, as are its
    minimal cut sets. They are marked, since no verdict covers them. A section that is too large
    says so, and the rest is written.

    Parameters
    ----------
    results : result, Model, or list of those
        What `solve`, `simulate`, `sweep`, `verify.check`, `design.solve`, `fit`, `predict`,
        `history` or `minimal_cut_sets` returned. Each gets a chapter.
    command : str, optional
        How the results were made, for the page to state.

    Returns
    -------
    str
        The HTML. It runs no script and fetches nothing.

    Examples
    --------
    >>> import relsim
    >>> pump = relsim.Component(reliability=0.9)
    >>> model = relsim.Model(relsim.Parallel("a", "b"), {"a": pump, "b": pump}, name="Pumps")
    >>> page = relsim.to_html(relsim.solve(model, "reliability"))
    >>> "<h1>Pumps</h1>" in page, ">0.99<" in page
    (True, True)
    """
    from relsim.report.html.rendering import render

    subjects = results if isinstance(results, list | tuple) else [results]
    if not subjects:
        raise ModelError("there is nothing to report; give some results")
    return render("report.html", [_chapter(each, full=True) for each in subjects], command)


def _notebook_html(subject: Displayed) -> str:
    from relsim.report.html.rendering import render

    return render("notebook.html", [_chapter(subject, full=False)])


def _chapter(subject: object, *, full: bool) -> Chapter:
    """All is imported at its first use, to keep start-up short."""
    from relsim.analysis.default_analyses import default_analyses
    from relsim.report.html import chapters
    from relsim.report.html.content import Chapter, FailedFile
    from relsim.report.run_set import RunSet

    match subject:
        case Results() | Sweep() if full:
            runs = RunSet(subject)
            wanted = {"curves": not runs.curves, "importances": not runs.importances}
            return chapters.results_chapter(runs, default_analyses(runs.first, **wanted))
        case Results() | Sweep():
            return chapters.brief_results_chapter(RunSet(subject))
        case Model():
            return chapters.model_chapter(subject, full=full)
        case Listing():
            return chapters.listing_chapter(subject)
        case History():
            return chapters.history_chapter(subject)
        case FailedFile():
            return Chapter(subject.file, "error", subject.message)

    from relsim.design import Solution
    from relsim.life.fits import LifeFits
    from relsim.life.prediction import Prediction

    match subject:
        case Solution():
            return chapters.solution_chapter(subject, full=full)
        case LifeFits():
            return chapters.fits_chapter(subject, full=full)
        case Prediction():
            return chapters.prediction_chapter(subject, full=full)
    raise ModelError(
        f"cannot make a report of a {type(subject).__name__}; give results, a sweep, a design "
        "solution or a model, or a list of those"
    )


Displayed.renderers["html"] = _notebook_html
