"""What a page is made of. All text here is plain; the templates escape it."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from relsim.errors import RelsimError
from relsim.report.outputs import encode
from relsim.report.summary import value_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MAX_ROWS = 300
_REST = "--csv and to_frame() give them all"


@dataclass(frozen=True)
class TableBlock:
    headers: Sequence[str]
    rows: Sequence[Sequence[str]]
    numbers: Sequence[str] = ()
    """The headers of the columns that are set as numbers."""
    verdicts: str | None = None
    """The header of the column that holds verdicts."""


@dataclass(frozen=True)
class FigureBlock:
    svg: str
    points: float
    """Its natural width."""
    label: str
    """What it shows, for those who cannot see it."""


@dataclass(frozen=True)
class BulletList:
    lines: Sequence[str]


@dataclass(frozen=True)
class DefinitionList:
    facts: Mapping[str, str]


@dataclass(frozen=True)
class Omission:
    """Something that the page leaves out, and why."""

    text: str


Content = str | TableBlock | FigureBlock | BulletList | DefinitionList | Omission


@dataclass(frozen=True)
class ReportSection:
    title: str
    blocks: Sequence[Content]
    folded: bool = False


@dataclass(frozen=True)
class Chapter:
    """All that is said of one model or problem."""

    title: str
    status: str = ""
    """A verdict, or what stands in its place."""
    summary: str = ""
    sections: Sequence[ReportSection] = ()
    description: str = ""


@dataclass(frozen=True)
class FailedFile:
    """A file that gave no results. A page without it would pass for the whole."""

    file: str
    message: str


def section(title: str, make: Callable[..., Iterable[Content]], *arguments: Any) -> ReportSection:
    """The blocks that `make` gives. Where it fails, those so far and the reason."""
    blocks: list[Content] = []
    try:
        for block in make(*arguments):
            blocks.append(block)
    except RelsimError as error:
        blocks.append(Omission(f"Not shown: {error}."))
    except Exception as error:  # the verdicts may have taken hours, and must still be written
        if os.environ.get("RELSIM_DEBUG"):
            raise
        fault = f"relsim itself failed here ({error!r})"
        blocks.append(Omission(f"Not shown: {fault}; please report it."))
    return ReportSection(title, blocks)


def table(
    headers: Sequence[str],
    rows: Sequence[Sequence[str]],
    *,
    numbers: Sequence[str] = (),
    verdicts: str | None = None,
    rest: str = _REST,
) -> Iterator[Content]:
    """The first rows, without the columns that are empty in them, and a word on the rest."""
    shown = rows[:_MAX_ROWS]
    kept = [place for place in range(len(headers)) if any(row[place] for row in shown)]
    if kept:
        cells = [[row[place] for place in kept] for row in shown]
        yield TableBlock([headers[place] for place in kept], cells, numbers, verdicts)
    if len(rows) > len(shown):
        yield Omission(f"These are the first {len(shown):,} of {len(rows):,} rows; {rest}.")


def records(rows: Sequence[Mapping[str, Any]], rest: str = _REST) -> Iterator[Content]:
    """A table with a column for each key."""
    keys = list(dict.fromkeys(key for row in rows for key in row))
    numbers = [key for key in keys if all(isinstance(r.get(key), float | int | None) for r in rows)]
    cells = [[value_text(row.get(key)) for key in keys] for row in rows]
    return table(keys, cells, numbers=numbers, rest=rest)


def picture(figure: Figure, label: str) -> FigureBlock:
    return FigureBlock(encode(figure, "svg").decode(), 72 * figure.get_figwidth(), label)
