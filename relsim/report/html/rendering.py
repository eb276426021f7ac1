"""Chapters as HTML, through the Jinja templates."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import cache
from itertools import count

import jinja2
from markupsafe import Markup, escape

from relsim.report.drawing.diagram import printable
from relsim.report.html.content import Chapter, FigureBlock
from relsim.report.summary import verdict_counts

_WORST_FIRST = ("error", "disagree", "inconclusive", "unchecked", "no verdict", "not proved")


def render(template: str, chapters: Sequence[Chapter], command: str | None = None) -> str:
    numbers = count(1)
    statuses = [chapter.status for chapter in chapters]
    worst = next((status for status in _WORST_FIRST if status in statuses), statuses[0])
    page = _environment().get_template(template)
    return page.render(
        chapters=chapters,
        worst=worst,
        tally=verdict_counts(filter(None, statuses)),
        svg=lambda picture: _inline_svg(picture, next(numbers)),
        command=command,
    )


@cache
def _environment() -> jinja2.Environment:
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("relsim.report.html"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=lambda value: printable(value) if type(value) is str else value,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters["kind"] = lambda block: type(block).__name__
    return templates


def _inline_svg(picture: FigureBlock, number: int) -> Markup:
    """An SVG file as part of a page. matplotlib has escaped its text, so every < opens a tag."""
    svg = picture.svg[picture.svg.index("<svg") :]
    svg = re.sub(r"<(metadata|style)\b.*?</\1>", "", svg, flags=re.DOTALL)
    opening, _, body = svg.partition(">")
    box = re.findall(r'viewBox="[^"]*"', opening)[0]

    def own_ids(tag: re.Match[str]) -> str:
        return re.sub(r'( id="|href="#|url\(#)', rf"\1f{number}-", tag[0])

    label = escape(printable(picture.label))
    return Markup(f'<svg role="img" aria-label="{label}" {box}>{re.sub("<[^>]*>", own_ids, body)}')
