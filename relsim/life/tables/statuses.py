"""The words and codes that tables have for how a unit ended."""

from __future__ import annotations

import enum
import re
from collections.abc import Set

from relsim.formats.spreadsheets.cells import is_missing
from relsim.model.units.conversion import normalize_text


class UnitStatus(enum.IntEnum):
    FAILED = 0
    SUSPENDED = 1
    LEFT_CENSORED = 2
    INTERVAL_CENSORED = 3

    @property
    def label(self) -> str:
        return self.name.lower().replace("_", " ")


_SPELLINGS = {
    UnitStatus.FAILED: r"f|fail(ed|ures?|s)?|event|exact|observed|uncensored|not censored|dead|died"
    r"|death|broken|ausgefallen|ausfall|defekt|defaillant|panne|fall[oa]|falha|meghibasodott|hiba"
    r"|awaria",
    UnitStatus.SUSPENDED: r"s|susp(ended|ensions?|end|ensao)?|(right ?)?cens(or(ed|ing)?)?|right|rc"
    r"|running|working|alive|still (running|working|in service|operating)|surviv(ed|or|al)"
    r"|in service|in operation|operating|operational|active|ok|not failed|unfailed|no failure"
    r"|did not fail|pass(ed)?|withdrawn|run ?outs?|zensiert|intakt|censure|censurad[oa]|cenzoralt"
    r"|mukodik",
    UnitStatus.LEFT_CENSORED: r"left( ?censored)?|lc",
    UnitStatus.INTERVAL_CENSORED: r"interval( ?censored)?|ic",
}
_WORD = re.compile("|".join(f"(?P<{kind.name}>{text})" for kind, text in _SPELLINGS.items()))
YES = {"1", "true", "t", "yes", "y", "x", "ja", "wahr", "oui", "vrai", "si", "igen", "igaz"}
NO = {"0", "false", "f", "no", "n", "nein", "falsch", "non", "faux", "nem", "hamis"}
FLAGS = YES | NO | {""}
_LEGEND = re.compile(r"(\w+) ?[=:] ?([a-z ]*[a-z])|([a-z]+) ?[=:] ?(\d)")
_OPPOSITE = {UnitStatus.FAILED: UnitStatus.SUSPENDED, UnitStatus.SUSPENDED: UnitStatus.FAILED}
_NO_FAILURE = re.compile(
    r"suspen[dst]|censor|still (work|run|in|op)|surviv|run ?out|preventi|planned|scheduled|\bpm\b"
    r"|no (fault|fail|defect)|not fail|\bnff\b|retire|remov|upgrade|end of (test|study)|unknown"
    r"|overhaul|\b(good|ok|intact|healthy|running|working|in service|operating|passed)\b"
)
_PLANNED = re.compile(
    r"(prevent(at)?ive|planned|scheduled|pm$|censored|suspended|run ?out|nff"
    r"|no (fault|failure|defect)|not failed)\b"
)


def code_of(value: object) -> str:
    """A status as it is compared: `1.0` is `1`, and `Right-Censored` is `right censored`."""
    text = normalize_text(str(value)).removesuffix(".")
    return re.sub(r"(?<=\d)[.,]0+(e\+?0+)?$", "", re.sub(r"(?<=\w)[-_]", " ", text))


def status_of(code: str) -> UnitStatus | None:
    match = _WORD.fullmatch(code)
    return next((kind for kind in UnitStatus if match and match[kind.name]), None)


def remarks_on_survival(code: str) -> bool:
    """Whether free text suggests that the unit did not fail."""
    return bool(_NO_FAILURE.search(code))


def denies_failure(code: str) -> bool:
    """Whether it says outright that the unit did not fail, as `preventive` does."""
    return bool(_PLANNED.match(code))


def means_no_failure(code: str) -> bool:
    """Whether a supposed mode of failure may say that there was none."""
    return is_missing(code) or code in NO or remarks_on_survival(code)


def legend(heading: str, codes: Set[str]) -> dict[str, UnitStatus]:
    """What a heading such as `status (1 = failed)` explains of these codes."""
    pairs = [(a or d, status_of(b or c)) for a, b, c, d in _LEGEND.findall(normalize_text(heading))]
    found = {code: outcome for code, outcome in pairs if outcome is not None}
    if len(found) == 1 and codes <= YES | NO and found.keys() <= codes:
        (outcome,) = found.values()
        if outcome in _OPPOSITE:
            return dict.fromkeys(codes, _OPPOSITE[outcome]) | found
    return found
