"""What a page is made of. All text here is plain; the templates escape it."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from relsim.errors import RelsimError
from relsim.formats.summary import value_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_ROWS = 300


@dataclass(frozen=True)
class Table:
    headers: Sequence[str]
    rows: Sequence[Sequence[str]]
    numbers: Sequence[str] = ()
    """The headers of the columns that are set as numbers."""
    verdicts: str | None = None
    """The header of the column that holds verdicts."""


@dataclass(frozen=True)
class Picture:
    svg: str
    points: float
    """Its natural width."""
    label: str
    """What it shows, for those who cannot see it."""


@dataclass(frozen=True)
class Lines:
    lines: Sequence[str]


@dataclass(frozen=True)
class Facts:
    facts: Mapping[str, str]


@dataclass(frozen=True)
class Gap:
    """Something that the page leaves out, and why."""

    text: str


Block = str | Table | Picture | Lines | Facts | Gap


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]
    folded: bool = False


@dataclass(frozen=True)
class Chapter:
    """All that is said of one model or problem."""

    title: str
    status: str
    """A verdict, or what stands in its place."""
    summary: str
    sections: Sequence[Section] = ()
    description: str = ""


@dataclass(frozen=True)
class Failure:
    """A file that gave no results. A page without it would pass for the whole."""

    file: str
    message: str


def section(title: str, make: Callable[..., Iterable[Block]], *arguments: Any) -> Section:
    """The blocks that `make` gives. Where it fails, those so far and the reason."""
    blocks: list[Block] = []
    try:
        for block in make(*arguments):
            blocks.append(block)
    except RelsimError as error:
        blocks.append(Gap(f"Not shown: {error}."))
    except Exception as error:  # the verdicts may have taken hours, and must still be written
        if os.environ.get("RELSIM_DEBUG"):
            raise
        blocks.append(Gap(f"Not shown: relsim itself failed here ({error!r}); please report it."))
    return Section(title, blocks)


def table(
    headers: Sequence[str],
    rows: Sequence[Sequence[str]],
    *,
    numbers: Sequence[str] = (),
    verdicts: str | None = None,
    rest: str = "--csv and to_frame() give them all",
) -> Iterator[Block]:
    """The first rows, without the columns that are empty in them, and a word on the rest."""
    shown = rows[:MOST_ROWS]
    kept = [place for place in range(len(headers)) if any(row[place] for row in shown)]
    if kept:
        cells = [[row[place] for place in kept] for row in shown]
        yield Table([headers[place] for place in kept], cells, numbers, verdicts)
    if len(rows) > len(shown):
        yield Gap(f"These are the first {len(shown):,} of {len(rows):,} rows; {rest}.")


def records(rows: Sequence[Mapping[str, Any]], **options: Any) -> Iterator[Block]:
    """A table with a column for each key."""
    keys = list(dict.fromkeys(key for row in rows for key in row))
    numbers = [key for key in keys if all(isinstance(r.get(key), float | int | None) for r in rows)]
    cells = [[value_text(row.get(key)) for key in keys] for row in rows]
    return table(keys, cells, numbers=numbers, **options)


def picture(figure: Figure, label: str) -> Picture:
    from relsim.formats.drawing.painter import encode  # loads matplotlib

    return Picture(encode(figure, "svg").decode(), 72 * figure.get_figwidth(), label)
