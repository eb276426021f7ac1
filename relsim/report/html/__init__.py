"""Results as HTML: a report to attach to a review, and the same in brief for a notebook.

`chapters` chooses the sections, `findings` and `assumptions` fill them with the plain pieces of
`content`, and `rendering` hands those to the templates.
"""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

from relsim.errors import ModelError
from relsim.formats.text import require_writable, write_text
from relsim.results import Displayed

__all__ = ["save_report", "to_html"]


def save_report(results: Any, path: str | os.PathLike[str], *, command: str | None = None) -> None:
    """Write the page that `to_html` makes to a file whose name ends in .html."""
    target = checked_report_path(path)
    write_text(target, to_html(results, command=command))


def to_html(results: Any, *, command: str | None = None) -> str:
    """One self-contained page: the verdicts, pictures, assumptions and provenance.

    It takes what `solve`, `simulate`, `sweep`, `verify.check` or `design.solve` gave, a model, or
    a list of those. `command` is how they were made, for the page to state.
    """
    from relsim.report.html.chapters import chapter
    from relsim.report.html.rendering import render

    things = results if isinstance(results, list | tuple) else [results]
    if not things:
        raise ModelError("there is nothing to report; give some results")
    return render("report.html", [chapter(thing, full=True) for thing in things], command=command)


def checked_report_path(path: str | os.PathLike[str]) -> Path:
    """The path, once it is known that a report can be written there."""
    if not isinstance(path, str | os.PathLike):
        raise ModelError("a report needs a path after the results, such as 'report.html'")
    if (target := Path(path)).suffix.lower() not in (".html", ".htm"):
        raise ModelError("a report is a web page; end its name in .html", file=str(target))
    require_writable(target)
    return target


def _notebook_html(thing: Any) -> str:
    from relsim.report.html.chapters import chapter
    from relsim.report.html.rendering import render

    return render("notebook.html", [chapter(thing, full=False)])


Displayed.renderers["html"] = _notebook_html
