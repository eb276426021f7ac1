"""Whether a unit failed, from the many ways in which tables say so."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from relsim.errors import ModelError, suggestion
from relsim.formats.spreadsheets.cells import is_missing
from relsim.formats.spreadsheets.table import Column
from relsim.life.reading import StatusReading
from relsim.life.tables.layout import STATUS_ROLES, ColumnLayout
from relsim.life.tables.roles import MODE, headed, mentions, name, option
from relsim.life.tables.statuses import (
    FLAGS,
    NO,
    YES,
    UnitStatus,
    code_of,
    legend,
    means_no_failure,
    status_of,
)
from relsim.numerics.arrays import Flags, Floats

Outcomes = NDArray[np.int8]

_SIGNED = {
    "-1": UnitStatus.LEFT_CENSORED,
    "0": UnitStatus.FAILED,
    "1": UnitStatus.SUSPENDED,
    "2": UnitStatus.INTERVAL_CENSORED,
}
_MIN_STOPPED = 3
_MIN_AGES_BEFORE_STOP = 8
_MAX_CODES = 50


class StatusCodes(NamedTuple):
    """The statuses that the user gave for a failure, and for a unit found failed."""

    failed: frozenset[str]
    left_censored: frozenset[str]

    @classmethod
    def of(cls, failed: object, left_censored: object) -> StatusCodes:
        return cls(_given(failed), _given(left_censored))


class StatusEvidence(NamedTuple):
    """What the rest of a table shows, from which bare codes such as 0 and 1 may be told."""

    ages: Floats | None = None
    counts: Floats | None = None
    open_ended: Flags | None = None


def _given(values: object) -> frozenset[str]:
    if values is None:
        return frozenset()
    listed = values if isinstance(values, Iterable) and not isinstance(values, str) else [values]
    codes = frozenset(code_of(value) for value in listed)
    # A spreadsheet turns 1 into TRUE, and back.
    return codes.union(*(pair for pair in ({"1", "true"}, {"0", "false"}) if pair & codes))


def find_status(layout: ColumnLayout) -> None:
    """Where no heading says how units ended, take a column whose words say so beyond doubt."""
    if layout.of(*STATUS_ROLES):
        return
    for column in layout.of(None):
        if layout.cells[column].numeric or len(layout.cells[column].distinct.texts) > _MAX_CODES:
            continue
        codes = set(map(code_of, layout.cells[column].distinct.texts))
        meanings = set(map(status_of, codes))
        worded = None not in meanings and min(map(len, codes)) > 1 and codes - {"left", "right"}
        kind = headed(column, "category|type|kind|code|condition( f or s)?")
        lettered = kind and codes in ({"f", "s"}, {"f", "c"})
        moded = headed(column, MODE) and UnitStatus.SUSPENDED in meanings
        if (worded and meanings != {UnitStatus.SUSPENDED}) or lettered or moded:
            layout.set_role(column, "status")


def read_outcomes(
    layout: ColumnLayout, given: StatusCodes, evidence: StatusEvidence
) -> Outcomes | None:
    """Each row's `UnitStatus`, or None if no column tells."""
    columns = layout.of(*STATUS_ROLES)
    if not columns:
        if any(given):
            raise layout.error("no column says which units failed; give --column status=HEADING")
        return None
    first, *others = (_StatusColumn(layout, c, given, evidence).outcomes() for c in columns)
    for column, outcomes in zip(columns[1:], others, strict=True):
        if (differing := outcomes != first).any():
            counting = columns[0].role == "failed" and column.role != "failed"
            raise layout.table.error(
                f"'{name(columns[0])}' and '{name(column)}' disagree; correct one, or choose the "
                "one that says whether the unit failed with --column status=HEADING"
                + (f". If both count units, give {option(failed=columns[0])}" if counting else ""),
                layout.cells.rows[int(differing.argmax())],
            )
    return first


def ends_in_a_tie(ages: Floats, counts: Floats) -> bool:
    """Whether far more units share the greatest age than any other, as where a test was stopped."""
    if (pile := counts[ages == ages.max()].sum()) < _MIN_STOPPED:
        return False
    ties = np.bincount(np.unique(ages, return_inverse=True)[1], counts)[:-1]
    return len(ties) >= _MIN_STOPPED and bool(pile >= _MIN_STOPPED * ties.max())


class _StatusColumn:
    """What each value means in one column."""

    def __init__(
        self, layout: ColumnLayout, column: Column, given: StatusCodes, evidence: StatusEvidence
    ) -> None:
        self._layout, self._column, self._given, self._evidence = layout, column, given, evidence
        self._held = layout.cells[column]
        self._codes = set(map(code_of, self._held.distinct.texts))
        self._inferred = {} if given.failed else self._infer_codes()

    def outcomes(self) -> Outcomes:
        texts, which = self._held.distinct
        meanings = self._held.map_distinct(lambda text: self._meaning(code_of(text)))
        self._check_choice()
        for text, meaning, rows in zip(texts, meanings, np.bincount(which).tolist(), strict=True):
            reading = StatusReading(name(self._column), text, meaning.label, rows)
            self._layout.statuses.append(reading)
        return np.array(meanings, dtype=np.int8)[which]

    def _meaning(self, code: str) -> UnitStatus:
        column, codes, word = self._column, self._codes, status_of(code)
        if code in self._given.left_censored:
            return UnitStatus.LEFT_CENSORED
        if word in (UnitStatus.LEFT_CENSORED, UnitStatus.INTERVAL_CENSORED):
            return word
        # Among modes of failure a blank names none, but among flags it is a status not known.
        unknown = is_missing(code) and all(is_missing(each) or each in FLAGS for each in codes)
        if self._given.failed and not unknown:
            return UnitStatus.FAILED if code in self._given.failed else UnitStatus.SUSPENDED
        if code in self._inferred:
            return self._inferred[code]
        # Under a heading such as "failed", yes and no answer it, and so do a cross and a blank.
        known = {each for each in codes if not is_missing(each)}
        answers = known <= FLAGS and (code in known or codes == {"x", ""}) and codes != {"f"}
        if column.role != "status" and answers:
            failed = (code in YES) == (column.role == "failed")
            return UnitStatus.FAILED if failed else UnitStatus.SUSPENDED
        if word is not None:
            return word
        if code == "c" and "f" in codes and not codes & {"t", "a", "b"}:
            return UnitStatus.SUSPENDED
        if self._names_modes() and not means_no_failure(code):
            return UnitStatus.FAILED
        raise ModelError(self._remedy(code))

    def _names_modes(self) -> bool:
        return headed(self._column, MODE) and UnitStatus.SUSPENDED in map(status_of, self._codes)

    def _infer_codes(self) -> dict[str, UnitStatus]:
        """The meaning of bare codes, from the heading's legend or from the other columns."""
        column, codes = self._column, self._codes
        if explained := legend(column.heading, codes):
            return explained
        # SurPyval's codes, of which MATLAB shares the first three.
        surpyval = headed(column, "c") and any(headed(c, "x|xl") for c in self._layout.columns)
        signed = mentions(column, r"c|cens\w*") and codes >= {"-1", "0"}
        if (surpyval or signed) and codes <= _SIGNED.keys():
            return _SIGNED
        bare = codes <= YES | NO or all(code.isdecimal() for code in codes)
        if not bare or len(codes) < 2 or (column.role != "status" and codes <= FLAGS):
            self._check_against_stop()
            return {}
        for suspended, reason in self._known_suspensions():
            on, off = self._codes_of(suspended), self._codes_of(~suspended)
            if len(on) == len(off) == 1 and on != off:
                self._layout.notes.append(f"the codes of '{name(column)}' are told by {reason}")
                return {on.pop(): UnitStatus.SUSPENDED, off.pop(): UnitStatus.FAILED}
        stopped = self._code_at_stop()
        # A status of 1 for a suspension is rare enough to be worth a question all the same.
        if stopped and (mentions(column, r"c|cens\w*") or stopped == min(codes) == "0"):
            self._layout.notes.append(
                f"'{stopped}' in '{name(column)}' is taken for a suspension, since all the units "
                "that share the greatest age have it, as when a test is stopped"
            )
            return dict.fromkeys(codes, UnitStatus.FAILED) | {stopped: UnitStatus.SUSPENDED}
        return {}

    def _codes_of(self, rows: Flags) -> set[str]:
        texts, which = self._held.distinct
        return {code_of(texts[number]) for number in np.unique(which[rows])}

    def _known_suspensions(self) -> Iterable[tuple[Flags, str]]:
        """The rows that something else in the table shows to be suspensions."""
        if self._evidence.open_ended is not None:
            yield self._evidence.open_ended, "the rows that have no end"
        for other in self._layout.of(None, *STATUS_ROLES):
            held = self._layout.cells[other]
            if not held.numeric and len(held.distinct.texts) <= _MAX_CODES:
                said = held.distinct.mask(
                    lambda text: len(text) > 2 and status_of(code_of(text)) == UnitStatus.SUSPENDED
                )
                if other.role or headed(other, MODE):
                    yield said, f"the words in '{name(other)}'"

    def _code_at_stop(self) -> str | None:
        """Of two codes, that of many units at the greatest age, where the other has no such tie.

        Ties do not matter if the code occurs at no other age, and the other code at many.
        """
        ages, counts, _ = self._evidence
        if ages is None or counts is None or len(self._codes) != 2:
            return None
        oldest = ages == ages.max()
        if len(found := self._codes_of(oldest)) > 1:
            return None
        code = found.pop()
        others = self._held.distinct.mask(lambda text: code_of(text) != code)
        compared = others | oldest
        if compared.all() and len(np.unique(ages)) > _MIN_AGES_BEFORE_STOP:
            return code if counts[oldest].sum() >= _MIN_STOPPED else None
        return code if ends_in_a_tie(ages[compared], counts[compared]) else None

    def _check_against_stop(self) -> None:
        """Some tables have 1 for a failure under the heading `censored`."""
        column = self._column
        doubtful = column.role == "suspended" and not column.chosen and self._codes <= YES | NO
        if doubtful and self._code_at_stop() in NO:
            raise self._layout.error(
                f"by '{name(column)}', many units failed together at the greatest age, which is "
                f"how suspensions look; if they did, give {option(suspended=column)}, and if not, "
                "give --failed with the value that means a failure"
            )

    def _check_choice(self) -> None:
        codes, column, failed = self._codes, self._column, self._given.failed
        # One code alone may stand for a test in which nothing failed.
        if len(codes) == 1 and codes <= NO | {"1", "true"}:
            return
        for code in sorted(c for c in failed | self._given.left_censored if not _given(c) & codes):
            message = f"no row has '{code}' as {name(column)}; {suggestion(code, sorted(codes))}"
            raise self._layout.error(message)
        rest = codes - failed - self._given.left_censored if failed else ()
        others = sorted(code for code in rest if status_of(code) in (None, UnitStatus.FAILED))
        if len(others) > 1 or "" in others or UnitStatus.FAILED in map(status_of, others):
            self._layout.table.warn(f"taken as suspended: {', '.join(map(repr, others[:20]))}")

    def _remedy(self, code: str) -> str:
        column, codes = self._column, self._codes
        rivalled = len(self._layout.of(*STATUS_ROLES)) > 1
        other = "; or choose another column with --column status=HEADING" if rivalled else ""
        if is_missing(code):
            return "write failed or suspended" + other
        if len(codes) == 2 and code in YES | NO | {"2"} and codes <= YES | NO | {"2"}:
            first, second = sorted(codes, reverse=True)
            remedy = (
                "some programs write that for a failure and some for a suspension, so give "
                f"--failed {first} or --failed {second}, whichever means a failure"
            )
        else:
            remedy = (
                "give --failed with each value that means a failure, and --left-censored with any "
                "for a unit found failed at an inspection; all others are then suspensions"
            )
        if column.role == "failed" and all(each.isdecimal() for each in codes):
            remedy += f". If it counts failures, and no unit survived, give {option(count=column)}"
            for time in self._layout.of("time") if not self._layout.of("lower") else ():
                remedy += f", or {option(upper=time)} if each fell after the row above"
            remedy += "; survivors go in a further column, headed suspended"
        return remedy + other
