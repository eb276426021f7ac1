"""Rendering results and models: text tables, HTML, diagrams and plots. Nothing here solves."""

from relsim.results import Displayed


def _to_text(result: Displayed) -> str:
    from relsim.report.text import to_text  # loads rich

    return to_text(result)


Displayed.renderers["text"] = _to_text
