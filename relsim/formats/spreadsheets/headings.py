"""Finding a table's header among titles and notes, and telling what each column holds."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from relsim.errors import ModelError, suggestion
from relsim.formats.spreadsheets.dates import is_date
from relsim.formats.spreadsheets.grids import Grid, Row, Value
from relsim.formats.spreadsheets.quantities import is_quantity
from relsim.model.units.conversion import normalize_text, time_unit

IGNORE = "ignore"
"""The role of a column that the user says is not needed."""
SEARCHED_ROWS = 100

_BRACKETED = re.compile(r"\s*[(\[]([^()\[\]]*)[)\]]\s*")
_LETTER = re.compile(r"[^\W\d]")
_OTHER_UNITS = {"fit", "fits", "fpmh", "c", "k", "f", "ev"}
USAGE = (
    r"km|kilomet(er|re)s?|miles|(kilo|mega|k)?cycles|revolutions|revs|operations|actuations"
    r"|landings|flights|demands|starts"
)
"""What a life is measured in, other than time."""
MULTIPLE = r"(hundreds?|thousands?|millions?|billions?|x? ?10+s?|x? ?10 \d|x? ?1e\d|k)"
"""As in `thousands of cycles` and `hours x1000`."""


class Role(NamedTuple):
    """What a column may hold. `headings` is a regular expression over the `words` of a heading."""

    headings: str
    numeric: bool = True
    several: bool = False


class Heading(NamedTuple):
    text: str
    role: str | None
    unit: str
    """What stands in brackets, or a unit among its last words."""
    chosen: bool = False
    """Whether the user gave it its role."""


def words(value: Value) -> str:
    """Lower-case words and numbers with one space between, however they were joined."""
    text = value if isinstance(value, str) else f"{value:.15g}"
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text)
    return " ".join(re.findall(r"[^\W_]+", normalize_text(text)))


@dataclass(frozen=True)
class Vocabulary:
    """The roles that a kind of table knows, and the headings that the user gave for them."""

    roles: Mapping[str, Role]
    chosen: Mapping[str, Sequence[str]] = field(default_factory=dict)
    _known: dict[str, bool] = field(default_factory=dict, init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        for role in self.chosen.keys() - {*self.roles, IGNORE}:
            raise ModelError(f"no column is '{role}'; {suggestion(role, [*self.roles, IGNORE])}")

    def heading(self, value: Value) -> Heading:
        text = value if isinstance(value, str) else f"{value:.15g}"
        bracket = _BRACKETED.search(text)
        name = words(_BRACKETED.sub(" ", text)) or words(text)
        stem, unit = _split_unit(name, text)
        unit = _unit_with(bracket[1].strip().removeprefix("in "), unit) if bracket else unit
        for role, names in self.chosen.items():
            if any(names_column(wanted, text) for wanted in names):
                return Heading(text, role, unit, chosen=True)
        for candidate in (name, stem):
            for role, (headings, _, several) in self.roles.items():
                if (several or role not in self.chosen) and re.fullmatch(headings, candidate):
                    return Heading(text, role, unit)
        return Heading(text, None, unit)

    def unnamed(self, index: int) -> Heading:
        """A column with no heading, which the user may call `column 3`."""
        called = self.heading(f"column {index + 1}")
        return Heading("", called.role if called.chosen else None, "", called.chosen)

    def known_in(self, row: Row) -> int:
        texts = [value for value in row.values if isinstance(value, str) and len(value) < 200]
        if not self.chosen:  # the usual headings all have a letter
            texts = list(filter(_LETTER.search, texts))
        for text in set(texts) - self._known.keys():
            self._known[text] = self.heading(text).role is not None
        return sum(self._known[text] for text in texts)

    def header(self, grid: Grid) -> int | None:
        """The row that names most roles; if none does, the last one above the first number."""
        rows = grid.rows[:SEARCHED_ROWS]
        # A row of data may hold a heading's word, such as "failed", but it has a number too.
        known = [(self.known_in(row), row) for row in rows]
        scores = [(min(n - 1, 1) if has_figure(row) else n, len(row.values)) for n, row in known]
        if scores and max(scores)[0] > 0:
            return scores.index(max(scores))
        first = next((i for i, row in enumerate(rows) if has_figure(row)), 1)
        return first - 1 if first and rows else None

    def score(self, grid: Grid) -> tuple[int, int, int]:
        """How like the wanted table it is: by known headings, by rows that fit, and by width."""
        if not grid.rows:
            return -1, 0, 0
        index = self.header(grid)
        header = grid.rows[index or 0]
        spilling = sum(len(row.values) > len(header.values) for row in grid.rows[index or 0 :])
        known = 0 if index is None else self.known_in(header)
        width = len(header.values)
        return known, -spilling * (width == 1), width


def has_figure(row: Row) -> bool:
    """Whether it holds a number or a date, as rows of data do."""
    return any(is_quantity(value) or is_date(value) for value in row.values)


def names_column(wanted: str, heading: str) -> bool:
    if not words(wanted):
        return wanted.strip() == heading
    return words(wanted) in (words(heading), words(_BRACKETED.sub(" ", heading)))


def _unit_with(bracketed: str, named: str) -> str:
    """The unit of a heading such as `time (h)`, `day(s)`, `FIT (at 25 C)` or `hours (x1000)`."""
    if not named or (bracketed != "s" and time_unit(bracketed)):
        return bracketed
    multiplied = re.fullmatch(rf"[x*\u00d7]? ?(\d[\d ,.^e+-]*|{MULTIPLE})", bracketed.lower())
    return f"{bracketed} {named}" if multiplied else named


def _split_unit(name: str, text: str) -> tuple[str, str]:
    """The heading's words without a unit at their end or start, and that unit."""
    for pattern in (rf"\b{MULTIPLE} (of )?(?P<unit>\w+)", rf"\b(?P<unit>\w+) (in )?{MULTIPLE}$"):
        found = re.search(pattern, name)
        if found and len(found["unit"]) > 1 and _unit(found["unit"]) and " per " not in name:
            rest = f"{name[: found.start()].removesuffix('in ')} {name[found.end() :]}"
            return " ".join(rest.split()) or found["unit"], found[0]
    *first, last = name.split() or [""]
    if not _unit(last) or first[-1:] == ["or"]:
        return name, _unit_among(first)
    if first[-1:] == ["per"]:
        return " ".join(first[:-1]), f"/{last}"
    stem = " ".join(first[:-1] if first[-1:] == ["in"] else first)
    if "/" in text and first[-1:] == ["1"]:
        return " ".join(first[:-1]), f"/{last}"
    return stem, _unit(last)


def _unit_among(first: list[str]) -> str:
    """That of `hours to failure` or `engine hours at failure`, from the words before the last."""
    for index, word in enumerate(first):
        if word == "per":
            break
        spelt_out = len(word) > 3 and (word.endswith("s") or (index == 0 and word != "second"))
        if (spelt_out or word in ("km", "hrs", "yrs")) and _unit(word):
            return "" if index and "or" in first[index - 1 : index + 2] else _unit(word)
    return ""


def _unit(word: str) -> str:
    if re.fullmatch("kilomet(er|re)s?", word):
        return "km"
    return word if time_unit(word) or word in _OTHER_UNITS or re.fullmatch(USAGE, word) else ""
