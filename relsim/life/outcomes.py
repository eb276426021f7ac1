"""Whether a unit failed, from the many ways in which tables say so."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from typing import Literal

from relsim.errors import ModelError, suggestion
from relsim.formats.spreadsheets.grids import Row
from relsim.formats.spreadsheets.table import Column, Table
from relsim.model.units import folded

Outcome = Literal["failed", "suspended", "early", "bracketed"]

_SPELLINGS: dict[Outcome, str] = {
    "failed": r"f|fail(ed|ures?|s)?|event|exact|observed|uncensored|not censored|dead|died|broken"
    r"|ausgefallen|ausfall|defekt|defaillant|panne|fallo|meghibasodott|hiba|awaria",
    "suspended": r"s|susp(ended|ensions?|end)?|(right ?)?cens(ored)?|right|rc|running|working|alive"
    r"|still (running|working)|surviv(ed|or|al)|in service|operating|ok|not failed|unfailed"
    r"|no failure|pass(ed)?|withdrawn|run ?out|zensiert|intakt|censure|censurado|cenzoralt|mukodik",
    "early": r"left( ?censored)?|lc",
    "bracketed": r"interval( ?censored)?|ic",
}
_WORD = re.compile("|".join(f"(?P<{name}>{text})" for name, text in _SPELLINGS.items()))
_YES = {"1", "true", "t", "yes", "y", "x", "ja", "wahr", "oui", "vrai", "si", "igen", "igaz"}
_NO = {"0", "false", "f", "no", "n", "nein", "falsch", "non", "faux", "nem", "hamis"}
_LEGEND = re.compile(r"(\w+) ?[=:] ?([a-z ]*[a-z])|([a-z]+) ?[=:] ?(\d)")
_OPPOSITE: dict[str, Outcome] = {"failed": "suspended", "suspended": "failed"}


def _code(value: object) -> str:
    text = folded(str(value)).removesuffix(".")
    return re.sub(r"(?<=\d)[.,]0+$", "", re.sub(r"(?<=\w)[-_]", " ", text))


def _spelt(code: str) -> Outcome | None:
    match = _WORD.fullmatch(code)
    return next((name for name in _SPELLINGS if match and match[name]), None)


def _failure_codes(failed: object) -> set[str]:
    if failed is None:
        return set()
    given = failed if isinstance(failed, Iterable) and not isinstance(failed, str) else [failed]
    codes = {_code(value) for value in given}
    # A spreadsheet turns 1 into TRUE, and back.
    return codes.union(*(pair for pair in ({"1", "true"}, {"0", "false"}) if pair & codes))


def spells_outcomes(column: Column, rows: Sequence[Row]) -> bool:
    """Whether every cell is a whole word for an outcome, and one is a failure."""
    codes = {_code(column.text(row)) for row in rows}
    return all(len(code) > 1 and _spelt(code) for code in codes) and "failed" in map(_spelt, codes)


def looks_like_outcomes(column: Column, rows: Sequence[Row]) -> bool:
    codes = {_code(column.text(row)) for row in rows} - {""}
    known = sum(_spelt(code) is not None for code in codes)
    remarked = any(re.search(r"suspen[ds]|censor|still (work|run|in)", code) for code in codes)
    return bool(codes) and (codes <= _YES | _NO or 2 * known >= len(codes) or remarked)


class Outcomes:
    """What each value means in the columns that tell how the units ended."""

    def __init__(
        self, table: Table, columns: Sequence[Column], rows: Sequence[Row], failed: object
    ) -> None:
        self._table = table
        self._failed = _failure_codes(failed)
        self._meanings: dict[Column, dict[str, Outcome]] = {}
        for column in columns:
            first_rows = {column.text(row): row for row in reversed(rows)}
            texts = sorted(first_rows, key=lambda text: first_rows[text].line)
            codes = {_code(text) for text in texts}
            meanings = self._meanings[column] = {}
            for text in texts:
                with table.placing(first_rows[text], column):
                    meanings[text] = self._meaning(column, _code(text), codes, len(columns) > 1)
            self._check_choice(column, codes)

    def of(self, row: Row) -> Outcome:
        found = {meanings[column.text(row)] for column, meanings in self._meanings.items()}
        if len(found) > 1:
            headings = " and ".join(repr(column.heading) for column in self._meanings)
            message = f"{headings} disagree; correct one, or give --column ignore=HEADING"
            raise self._table.error(message, row)
        return found.pop()

    def _meaning(self, column: Column, code: str, codes: set[str], rivalled: bool) -> Outcome:
        spelt = _spelt(code)
        if spelt in ("early", "bracketed"):
            return spelt
        if self._failed and (code or not codes <= _YES | _NO | {""}):  # a blank names no mode
            return "failed" if code in self._failed else "suspended"
        if legend := _legend(column):
            if code in legend:
                return legend[code]
            if len(legend) == 1 and codes <= _YES | _NO and legend.keys() <= codes:
                return _OPPOSITE[next(iter(legend.values()))]
        # Under a heading such as "failed", yes and no answer it, and so do a cross and a blank.
        answers = codes <= _YES | _NO | {""} and (code or codes == {"x", ""}) and codes != {"f"}
        if column.role != "status" and answers:
            return "failed" if (code in _YES) == (column.role == "failed") else "suspended"
        if spelt or (code == "c" and "f" in codes and not codes & {"t", "a", "b"}):
            return spelt or "suspended"
        raise ModelError(_remedy(column, code, rivalled))

    def _check_choice(self, column: Column, codes: set[str]) -> None:
        # One code alone may stand for a test in which nothing failed.
        if not self._failed or (len(codes) == 1 and codes <= _NO | {"1", "true"}):
            return
        for code in sorted(c for c in self._failed if not _failure_codes(c) & codes):
            message = f"no row has '{code}' as {column.heading}; {suggestion(code, sorted(codes))}"
            raise self._table.error(message)
        others = sorted(code for code in codes - self._failed if _spelt(code) in (None, "failed"))
        if len(others) > 1 or "" in others or any(map(_spelt, others)):
            self._table.warn(f"taken as suspended: {', '.join(map(repr, others[:20]))}")


def _legend(column: Column) -> dict[str, Outcome]:
    """What a heading such as `status (1 = failed)` explains."""
    pairs = [(a or d, b or c) for a, b, c, d in _LEGEND.findall(folded(column.heading))]
    return {code: spelt for code, word in pairs if (spelt := _spelt(word)) in _OPPOSITE and spelt}


def _remedy(column: Column, code: str, rivalled: bool) -> str:
    other = f", or give --column ignore='{column.heading}'" * rivalled
    if not code:
        return "write failed or suspended" + other
    if code.isdecimal() and code not in "01" and column.role == "failed":
        return f"if it counts the units that failed then, give --column count='{column.heading}'"
    if code in _YES | _NO:
        return (
            "some programs write that for a failure and some for a suspension, so give --failed "
            "with the value that means a failure, as --failed 1" + other
        )
    return (
        "write failed or suspended, or give --failed with each value that means a failure" + other
    )
