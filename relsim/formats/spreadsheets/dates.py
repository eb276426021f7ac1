"""Dates as they are typed into tables, with no guess at which number is the day."""

from __future__ import annotations

import datetime
import functools
import re
from collections.abc import Iterable

from relsim.errors import ModelError
from relsim.formats.spreadsheets.grids import Value
from relsim.model.units.conversion import normalize_text

ORDERS = ("dmy", "mdy", "ymd")

_MONTHS = (
    "jan(uary)? feb(ruary)? mar(ch)? apr(il)? may june? july? aug(ust)? sep(t|tember)? oct(ober)? "
    "nov(ember)? dec(ember)?"
)
_ABBREVIATIONS = [name[:3] for name in _MONTHS.split()]
_NAME = rf"(?:{_MONTHS.replace('(', '(?:').replace(' ', '|')})"
_CLOCK = (
    r"(?:(?:t|,? |:)(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d(?:\.\d+)?))?"
    r" ?(?P<half>[ap]m)? ?(?:z|utc|(?P<zone>[-+]\d\d):?(?P<zone_minutes>\d\d)?)?)?"
)
_FORMS = [
    re.compile(form + _CLOCK)
    for form in (
        r"(?P<year>\d{4})(?P<mark>[-./]) ?(?P<month>\d\d?)(?P=mark) ?(?P<day>\d\d?)\.?",
        r"(?P<a>\d\d?)(?P<mark>[-./]) ?(?P<b>\d\d?)(?P=mark) ?(?P<c>\d{4}|\d\d)",
        rf"(?P<day>\d\d?)[-./ ]*(?P<month>{_NAME})[-./, ]*(?P<year>\d{{4}}|\d\d)",
        rf"(?P<month>{_NAME})[-. ]+(?P<day>\d\d?)[-, ]+(?P<year>\d{{4}})",
    )
]
_MONTH_FORMS = [
    re.compile(form)
    for form in (
        r"(?P<year>(?:19|20)\d\d)[-/](?P<month>0\d|1[012])",
        rf"(?P<month>0?\d|1[012]|{_NAME})[-/ ](?P<year>(?:19|20)\d\d)",
    )
]
_PACKED = re.compile(r"(?P<year>(?:1[89]|20|99)\d\d)(?P<month>\d\d)(?P<day>\d\d)")
_FIRST_SHORT_YEAR = 1969  # as POSIX has it


def is_date(value: Value) -> bool:
    """Whether it is written as a date, and could not be a plain number."""
    return isinstance(value, str) and 5 < len(value) < 50 and _match(value) is not None


def is_month(text: str) -> bool:
    """Whether it gives a month and no day."""
    match = _match(text)
    return match is not None and match.re in _MONTH_FORMS


def is_packed(text: str) -> bool:
    """Whether it could be a date written as 20240131."""
    return bool(_PACKED.fullmatch(text))


def possible_orders(texts: Iterable[str]) -> list[str]:
    """The orders in which all such dates as 01/02/2024 exist; all three if there is none."""
    orders = list(ORDERS)
    for text in texts:
        if len(orders) > 1 and (match := _match(text)) and "a" in match.groupdict():
            orders = [order for order in orders if _exists(text, order)] or orders
    return orders


def parse_datetime(text: str, order: str | None) -> datetime.datetime:
    """The date and time, in UTC if it has a zone. A month stands for its first day."""
    if not (match := _match(text) or _PACKED.fullmatch(text)):
        raise ModelError("give a date, as 2024-01-31")
    parts = match.groupdict()
    if "a" in parts:
        if order is None:
            raise ModelError(
                "the table does not show which number is the day; give --date-order dmy if it is "
                "the first, mdy if the second, or ymd if the third"
            )
        names = [{"d": "day", "m": "month", "y": "year"}[letter] for letter in order]
        parts |= dict(zip(names, (parts["a"], parts["b"], parts["c"]), strict=True))
    try:
        return _day(parts) + _time_of_day(parts)
    except (ValueError, OverflowError):
        as_read = f" in the order {order}" if "a" in parts else ""
        raise ModelError(f"there is no such date{as_read}; write it as 2024-01-31") from None


@functools.lru_cache(maxsize=16)
def _match(text: str) -> re.Match[str] | None:
    text = normalize_text(text)
    return next(filter(None, (form.fullmatch(text) for form in (*_FORMS, *_MONTH_FORMS))), None)


def _exists(text: str, order: str) -> bool:
    try:
        return bool(parse_datetime(text, order))
    except ModelError:
        return False


def _day(parts: dict[str, str]) -> datetime.datetime:
    year, month = int(parts["year"]), parts["month"]
    if len(parts["year"]) < 4:
        year = _FIRST_SHORT_YEAR + (year - _FIRST_SHORT_YEAR) % 100
    number = int(month) if month.isdecimal() else _ABBREVIATIONS.index(month[:3]) + 1
    return datetime.datetime(year, number, int(parts.get("day", 1)))


def _time_of_day(parts: dict[str, str]) -> datetime.timedelta:
    if not parts.get("hour"):
        return datetime.timedelta()
    hour, minute, second = int(parts["hour"]), int(parts["minute"]), float(parts["second"] or 0)
    if hour > (12 if parts["half"] else 24) or minute > 59 or second > 60:
        raise ValueError
    if parts["half"]:
        hour = hour % 12 + (12 if parts["half"] == "pm" else 0)
    if zone := parts["zone"]:
        hour -= int(zone)
        minute -= int(zone[0] + (parts["zone_minutes"] or "0"))
    return datetime.timedelta(hours=hour, minutes=minute, seconds=second)
