"""One heading for each column of a sheet whose header is merged, or has several rows."""

from __future__ import annotations

import re
from typing import NamedTuple

from relsim.errors import ModelError
from relsim.formats.spreadsheets.grids import Value
from relsim.formats.spreadsheets.headings import Vocabulary, words
from relsim.formats.spreadsheets.quantities import is_quantity
from relsim.formats.spreadsheets.sheets import Area, Sheet
from relsim.model.units.conversion import is_life_unit, is_rate

_MAX_ROWS = 4
_BRACKETED = re.compile(r"[(\[]([^()\[\]]*)[)\]]")


class Header(NamedTuple):
    top: int
    bottom: int
    headings: list[Value]


def read_header(sheet: Sheet, line: int, vocabulary: Vocabulary, file: str) -> Header:
    """The header of which `line` is the row that names most roles."""
    return _HeaderReader(sheet, line, vocabulary, file).header()


def is_unit(text: str) -> bool:
    bare = text.strip("()[] ").removeprefix("in ")
    others = ("%", "°C", "°F", "K", "eV", "h:mm", "hh:mm")
    return is_life_unit(bare) or is_rate(bare) or bare in others


class _HeaderReader:
    def __init__(self, sheet: Sheet, line: int, vocabulary: Vocabulary, file: str) -> None:
        self.sheet, self.vocabulary, self.file = sheet, vocabulary, file
        self.line = self.top = self.bottom = line
        self.merges = [
            area
            for area in sheet.merges
            if area.top <= line + _MAX_ROWS
            and area.bottom >= line - _MAX_ROWS
            and sheet.at(area.top, area.left) != ""
        ]
        while self.bottom - self.top + 1 < _MAX_ROWS:
            if self._continues_below():
                self.bottom += 1
            elif self._continues_above():
                self.top -= 1
            else:
                break

    def _role(self, value: Value) -> str | None:
        return self.vocabulary.heading(value).role

    def _filled(self, line: int) -> dict[int, Value]:
        return {i: value for i, value in enumerate(self.sheet.rows.get(line, ())) if value != ""}

    def _continues_below(self) -> bool:
        below = self._filled(self.bottom + 1)
        worded = not any(map(is_quantity, below.values()))
        for area in self.merges:
            reaches = self.top <= area.top <= self.bottom < area.bottom
            if reaches and (worded or self._role(self.sheet.at(area.top, area.left))):
                return True
        texts = [str(value) for value in below.values()]
        if any(map(is_unit, texts)) and all(
            is_unit(text) or _BRACKETED.fullmatch(text) or not words(text) for text in texts
        ):
            return True
        groups = [a for a in self.merges if a.bottom == self.bottom and a.left < a.right]
        grouped = [v for i, v in below.items() if any(a.left <= i <= a.right for a in groups)]
        return (
            worded
            and len(grouped) > 1
            and (len(grouped) == len(below) or any(map(self._role, grouped)))
        )

    def _continues_above(self) -> bool:
        above = self._filled(self.top - 1)
        first = min(self._filled(self.line))
        for area in self.merges:
            reaches = area.top < self.top <= area.bottom
            if reaches and self._role(self.sheet.at(area.top, area.left)):
                return True
            # A row's only words, from the table's first column on, are its title, unless they
            # are a heading that gives the unit.
            text, role, unit, _ = self.vocabulary.heading(self._text(area))
            gives_unit = is_unit(text) or (role and is_unit(unit))
            is_title = len(above) == 1 and area.left <= first and not gives_unit
            if area.bottom == self.top - 1 and area.left < area.right and not is_title:
                return True
        return False

    def header(self) -> Header:
        if self.top == self.bottom and not self.merges:
            return Header(self.top, self.bottom, self.sheet.rows[self.line])
        width = max(len(values) for line, values in self.sheet.rows.items() if line >= self.top)
        stacks = [self._stack(column) for column in range(width)]
        headings = [self._heading([self._text(area) for area in stack], stack) for stack in stacks]
        for area in {stack[-1] for stack in stacks if stack}:
            columns = [i for i, stack in enumerate(stacks) if stack[-1:] == [area]]
            self._share(headings, columns, stacks)
        self._require_groups_understood(headings, stacks)
        self._require_one_group(headings, stacks)
        while headings and not headings[-1]:
            headings.pop()
        return Header(self.top, self.bottom, [*headings])

    def _text(self, area: Area) -> str:
        return self.vocabulary.heading(self.sheet.at(area.top, area.left)).text

    def _stack(self, column: int) -> list[Area]:
        """The cells with words that stand over a column, from the top."""
        merges = [area for area in self.merges if area.left <= column <= area.right]
        cells = (
            next((a for a in merges if a.top <= line <= a.bottom), Area(line, column, line, column))
            for line in range(self.top, self.bottom + 1)
        )
        return [area for area in dict.fromkeys(cells) if self._text(area).strip("-\u2013[]() ")]

    def _heading(self, texts: list[str], stack: list[Area]) -> str:
        """The first way of joining them that has a role, or else the lowest of them."""
        if len(texts) < 2:
            return "".join(texts)
        *groups, last = texts
        if is_unit(last) or _BRACKETED.fullmatch(last):
            named = _with_unit(self._heading(groups, stack[:-1]), last)
            return named if self._role(named) or not self._role(last) else last
        group = _BRACKETED.sub(" ", groups[-1]).strip()
        lead = "".join(group.split()[:1])
        ways = [f"{group} {last}", f"{lead} {last}", f"{last} {group}", last]
        if stack[-2][1::2] == stack[-1][1::2]:  # two lines of one heading, and no group
            ways.append(group)
        heading = next((way for way in ways if self._role(way)), last)
        units = [self.vocabulary.heading(text).unit for text in reversed(groups)]
        unit = next((u for u in units if u and (is_unit(u) or re.search(r"\d", u))), "")
        own = self.vocabulary.heading(last).unit
        role = self.vocabulary.roles.get(self._role(heading) or "")
        return _with_unit(heading, unit) if unit and not own and role and role.numeric else heading

    def _share(self, headings: list[str], columns: list[int], stacks: list[list[Area]]) -> None:
        """Of the columns under one wide heading, only those that hold its values keep it."""
        if len(columns) < 2 or any(stacks[i] != stacks[columns[0]] for i in columns):
            return
        below = [values for line, values in self.sheet.rows.items() if line > self.bottom]
        held = {i: {values[i] for values in below if i < len(values)} - {""} for i in columns}
        filled = [i for i in columns if held[i]] or columns
        numbered = [i for i in filled if any(map(is_quantity, held[i]))] or filled[:1]
        for column in columns:
            if column not in numbered:
                holds_units = held[column] and all(is_unit(str(value)) for value in held[column])
                headings[column] = "unit" if holds_units else ""

    def _require_groups_understood(self, headings: list[str], stacks: list[list[Area]]) -> None:
        """MTTR over `min` and `max` must not leave the parts without repair."""
        roles = [self._role(heading) for heading in headings]
        for area in dict.fromkeys(area for stack in stacks for area in stack[:-1]):
            under = [column for column, stack in enumerate(stacks) if area in stack]
            role = self._role(self._text(area))
            if role and role not in roles and not any(roles[column] for column in under):
                names = ", ".join(repr(headings[column]) for column in under)
                raise ModelError(
                    f"'{self._text(area)}' stands over {names}, and none is known as the {role}; "
                    "head each column so that it says what it holds",
                    file=self.file,
                    line=area.top,
                )

    def _require_one_group(self, headings: list[str], stacks: list[list[Area]]) -> None:
        """Of like headings under different titles, the user chooses by both."""
        firsts: dict[str, str] = {}
        for heading, stack in zip(headings, stacks, strict=True):
            role = self._role(heading)
            if len(stack) > 1 and role and role not in self.vocabulary.chosen:
                group = _BRACKETED.sub(" ", self._text(stack[-2])).strip()
                name = f"{group} {self._text(stack[-1])}"
                if firsts.setdefault(heading, name) != name:
                    raise ModelError(
                        f"'{firsts[heading]}' and '{name}' could each be the {role}; choose with "
                        f"--column {role}=HEADING",
                        file=self.file,
                        line=self.top,
                    )


def _with_unit(heading: str, unit: str) -> str:
    """A heading's unit is in its first brackets."""
    name, rest = re.split(r"(?=[(\[])|$", heading, maxsplit=1)
    bare = unit[1:-1] if _BRACKETED.fullmatch(unit) else unit
    return f"{name.rstrip()} ({bare}) {rest}".rstrip()
