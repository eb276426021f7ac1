"""HTML reports, which run the default analyses and then render; and the hooks of `Displayed`."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING, Any

from relsim.analysis.sweep import Sweep
from relsim.errors import ModelError
from relsim.formats.text import write_text
from relsim.report.outputs import checked_report_path
from relsim.report.run_set import RunSet
from relsim.results import Displayed, Results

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
    from relsim.report.html.rendering import render  # loads jinja2

    subjects = results if isinstance(results, list | tuple) else [results]
    if not subjects:
        raise ModelError("there is nothing to report; give some results")
    return render("report.html", [_analysed_chapter(each) for each in subjects], command)


def _analysed_chapter(subject: object) -> Chapter:
    from relsim.analysis.default_analyses import default_analyses
    from relsim.report.html.chapters import chapter, results_chapter

    if not isinstance(subject, Results | Sweep):
        return chapter(subject, full=True)
    runs = RunSet(subject)
    missing = {"curves": not runs.curves, "importances": not runs.importances}
    return results_chapter(runs, default_analyses(runs.first, **missing))


def _notebook_html(result: Displayed) -> str:
    from relsim.report.html.chapters import chapter
    from relsim.report.html.rendering import render

    return render("notebook.html", [chapter(result, full=False)])


def _text(result: Displayed) -> str:
    from relsim.report.text import to_text  # loads rich

    return to_text(result)


Displayed.renderers.update(html=_notebook_html, text=_text)
