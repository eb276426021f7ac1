"""What a workbook shows for a number, by the format codes of ECMA-376 part 1, 18.8.30 and 18.8.31.

A format may give a number its meaning: a percentage, a duration, a date or a unit. Its rounding,
grouping, colours and currency only shape the picture, and are passed over.
"""

from __future__ import annotations

import datetime
import operator
import re
import unicodedata
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

from relsim.formats.spreadsheets.grids import Value
from relsim.model.units.conversion import is_life_unit, is_rate, normalize_text

_DATE = "yyyy-mm-dd"
# The formats that a file names by number alone. Those left out show a plain number.
BUILT_IN = {
    **dict.fromkeys([*range(14, 18), 22, *range(27, 37), *range(50, 59)], _DATE),
    **dict.fromkeys([71, 72, 73, 74, 77, 81], _DATE),  # Thai
    **dict.fromkeys([9, 10, 67, 68], "0%"),
    **dict.fromkeys([18, 19], "h:mm AM/PM"),
    **dict.fromkeys([20, 21, 32, 33, 75, 76], "h:mm"),
    **dict.fromkeys([45, 47, 78, 80], "mm:ss"),
    **dict.fromkeys([46, 79], "[h]:mm"),
}

_TOKEN = re.compile(
    r"""
      "(?P<quoted>[^"]*)"? | \\(?P<escaped>.) | \[\$(?P<symbol>[^\]-]*)[^\]]*\]
    | \[(?P<condition>[<>=]{1,2}\s*[-+]?\.?\d[\d.]*(?:e[-+]?\d+)?)\]
    | \[(?P<elapsed>h+|m+|s+)\] | (?P<decoration>\[[^\]]*\]|[_*].)
    | (?P<digits>general|standard|g/[^\W\d]+|@|\.?[0\#?](?:[0\#?.,]|e[-+]|/[\d\#?]+)*)
    | (?P<noon>am/pm|a/p) | (?P<code>y+|m+|d+|h+|s+)
    | (?P<percent>%) | (?P<end>;) | (?P<character>.)
    """,
    re.VERBOSE | re.IGNORECASE | re.DOTALL,
)
_LITERALS = ("quoted", "escaped", "symbol", "character")
_COMPARISONS = {
    "<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge, "=": operator.eq,
    "<>": operator.ne,
}  # fmt: skip
_CURRENCY = re.compile(r"eur|usd|gbp|chf|jpy|cny|huf|pln|czk|sek|nok|dkk|ft|kr\.?|kc|zł")
_COUNTED = re.compile(r"x|\u00d7|(pcs?|pieces?|ea|units?|items?|parts?|stk|stuck|db)\.?")
_MULTIPLES = {
    1: r"k|thousands?|tsd\.?|,?000",
    2: r"mm?|mn|mio\.?|millions?",
    3: r"g|bn?|mrd\.?|billions?",
}
_CLOCK_UNITS = {"h": ("h", 3600, 86_400), "m": ("min", 60, 3600), "s": ("s", 1, 60)}
"""For a clock's first field: its unit, the seconds in that, and those after which it wraps."""


class DisplayedValue(NamedTuple):
    value: Value
    doubt: str = ""
    """Where the cell shows one thing and holds another: which, and the remedy."""


@dataclass(frozen=True)
class FormatSection:
    """One of a format's parts between semicolons. By itself it shows a plain number."""

    def show(self, number: float) -> DisplayedValue:
        return DisplayedValue(number)


@dataclass(frozen=True)
class TextSection(FormatSection):
    """No digits, as in `"failed";;"running"`."""

    text: str

    def show(self, number: float) -> DisplayedValue:
        if any(c.isalnum() or unicodedata.category(c) == "So" for c in self.text):
            return DisplayedValue(self.text)
        if number == 0:  # accountants write it as a dash, or not at all
            return DisplayedValue(number)
        return DisplayedValue(
            number, f"holds {number:.15g}, which its format hides; show it or empty it"
        )


@dataclass(frozen=True)
class SplitDigitsSection(FormatSection):
    """Words among the digits, as in `0":"00`, which shows 430 as 4:30."""

    def show(self, number: float) -> DisplayedValue:
        return DisplayedValue(
            number, f"holds {number:.15g}, whose digits its format splits; make it plain"
        )


@dataclass(frozen=True)
class NumberSection(FormatSection):
    """A number times `10 ** power`, between words."""

    before: str = ""
    unit: str = ""
    power: int = 0
    width: int = 1
    """The fewest digits of a whole number, as in the name P-007."""

    def show(self, number: float) -> DisplayedValue:
        digits = f"{Decimal(repr(number)).scaleb(self.power).normalize():f}"
        if self.power < 0 and not self.unit:
            return DisplayedValue(
                f"{digits} ({number:.15g})",
                f"shows {digits} and holds {number:.15g}; give it a format without a last comma",
            )
        return DisplayedValue(f"{self.before}{digits.zfill(self.width)} {self.unit}".rstrip())


@dataclass(frozen=True)
class DurationSection(FormatSection):
    """A number of days, shown as on a clock."""

    unit: str
    seconds: int
    wraps: int | None

    def show(self, number: float) -> DisplayedValue:
        # The difference of two dates is right only to about a microsecond.
        seconds = round(number * 86_400, 5)
        text = f"{seconds / self.seconds!r}".removesuffix(".0") + f" {self.unit}"
        if self.wraps is None or abs(seconds) < self.wraps:
            return DisplayedValue(text)
        held, shown = (
            f"{s / self.seconds:.6g} {self.unit}" for s in (seconds, seconds % self.wraps)
        )
        return DisplayedValue(
            f"({held} shown as {shown})",
            f"holds {held}, of which its format shows {shown}; if it is a duration, give it the "
            "format [h]:mm:ss, which shows all of it",
        )


@dataclass(frozen=True)
class DateSection(FormatSection):
    """Days since the workbook's epoch, as an ISO date, or with `time_only` as a time of day."""

    from_1904: bool
    time_only: bool = False

    def show(self, number: float) -> DisplayedValue:
        # The 1900 system counts a 29 February that the year did not have.
        epoch = (1904, 1, 1) if self.from_1904 else (1899, 12, 30 if number >= 60 else 31)
        try:
            moment = datetime.datetime(*epoch) + datetime.timedelta(seconds=round(number * 86_400))
        except OverflowError:
            return DisplayedValue(
                "(no date)", f"holds {number:.15g} as a date; give it another format"
            )
        if self.time_only and 0 <= number < 1:
            return DisplayedValue(f"{moment:%I:%M:%S} {'AM' if moment.hour < 12 else 'PM'}")
        return DisplayedValue(str(moment).removesuffix(" 00:00:00"))


class NumberFormat:
    def __init__(self, code: str, from_1904: bool = False) -> None:
        if re.match(r"(?i)\[\$-(F400|x-systime)\]", code):
            code = "h:mm:ss"  # the computer's own way of writing times, whatever follows
        parts: list[list[tuple[str, str]]] = [[]]
        for match in _TOKEN.finditer(code):
            if (kind := str(match.lastgroup)) == "end":
                parts.append([])
            else:
                parts[-1].append(("literal" if kind in _LITERALS else kind, match[kind]))
        self.for_text = FormatSection()
        """How typed text is shown."""
        if ("digits", "@") in parts[-1]:
            self.for_text = _section(parts[-1], from_1904)
            parts = parts[:-1] or parts
        del parts[3:]
        self._sections = [_section(tokens, from_1904) for tokens in parts]
        usual = {1: [], 2: [">=0"], 3: [">0", "<0"]}[len(parts)]
        conditions = [dict(tokens).get("condition") for tokens in parts]
        self._conditions = [
            _condition(given or (usual[index] if index < len(usual) else ""))
            for index, given in enumerate(conditions)
        ]

        # A zero that is shown as a dash is still in the unit of its neighbours.
        first = self._sections[0]
        has_unit = isinstance(first, NumberSection | DurationSection)
        self._zero = first if has_unit else FormatSection()
        self.is_plain = all(section == FormatSection() for section in self._sections)

    def section(self, number: float) -> FormatSection:
        for section, condition in zip(self._sections, self._conditions, strict=True):
            if condition is None or _COMPARISONS[condition[0]](number, condition[1]):
                if number == 0 and isinstance(section, TextSection) and section.show(0).value == 0:
                    return self._zero
                return section
        return FormatSection()


def _condition(text: str) -> tuple[str, float] | None:
    match = re.fullmatch(r"(<>|[<>]=?|=)\s*([-+]?\d*\.?\d+(?:[eE][-+]?\d+)?)\.?", text)
    return (match[1], float(match[2])) if match else None


def _section(tokens: list[tuple[str, str]], from_1904: bool) -> FormatSection:
    kinds = [kind for kind, _ in tokens]
    timed = [index for index, kind in enumerate(kinds) if kind in ("code", "elapsed", "noon")]
    if timed and "digits" not in kinds[: timed[0]]:
        return _clock([tokens[index] for index in timed], from_1904)
    # After digits, letters such as those of `0.0 h` are a unit whose quotes were left out.
    texts = [text if kind in ("literal", "code", "percent") else "" for kind, text in tokens]
    indices = [index for index, kind in enumerate(kinds) if kind == "digits"]
    if not indices:
        return TextSection("".join(texts).strip())
    if re.search(r"[\w:]", "".join(texts[indices[0] : indices[-1]])):
        return SplitDigitsSection()
    before = _literal_text("".join(texts[: indices[0]]))
    after = _literal_text("".join(texts[indices[0] :]))
    digits = tokens[indices[-1]][1]
    thousands = len(digits) - len(digits.rstrip(","))
    if before.strip() == "%" or (not after and (is_life_unit(before) or is_rate(before))):
        before, after = "", before
    after = after.strip()
    if thousands and not is_life_unit(after):
        # 12 k and 12 kh are 12000 and 12000 h, which the cell holds. 12 km is 12 km.
        multiple = re.match(_MULTIPLES.get(thousands, "(?!)"), after, re.IGNORECASE)
        whole = re.match(rf"(?:{_MULTIPLES.get(thousands, '(?!)')})\b", after, re.IGNORECASE)
        if found := whole or multiple:
            rest = after[found.end() :].strip()
            if whole or is_life_unit(rest) or is_rate(rest):
                thousands, after = 0, rest
    if _COUNTED.fullmatch(normalize_text(after)) and not thousands:
        after = ""
    if _COUNTED.fullmatch(normalize_text(before)) or before.rstrip().endswith(("=", ":", "+")):
        before = ""
    width = len(digits) if set(digits) == {"0"} and len(indices) == 1 else 1
    amount = NumberSection(before, after, 2 * ("percent" in kinds) - 3 * thousands, width)
    return FormatSection() if amount == NumberSection() else amount


def _literal_text(text: str) -> str:
    """The words beside a number, less currencies, and the signs and brackets of a negative one."""
    text = "".join(c for c in text if unicodedata.category(c) != "Sc")
    if not re.search(r"[\w%‰°℃℉<>≤≥+*†‡'\"]", text):
        return ""
    text = text.lstrip(" \xa0(-\u2212").rstrip(")")
    return "" if _CURRENCY.fullmatch(normalize_text(text)) else text


def _clock(fields: list[tuple[str, str]], from_1904: bool) -> FormatSection:
    kinds = [kind for kind, _ in fields]
    letters = "".join(text[0].lower() for kind, text in fields if kind != "noon")
    if "elapsed" in kinds:
        unit, seconds, _ = _CLOCK_UNITS[fields[kinds.index("elapsed")][1][0].lower()]
        return DurationSection(unit, seconds, None)
    if "noon" not in kinds:
        if letters in ("h", "hm", "hms", "ms", "s"):
            return DurationSection(*_CLOCK_UNITS[letters[0]])
        # With no month, d counts days, up to the end of January 1900.
        if letters in ("dh", "dhm", "dhms") and len(fields[0][1]) < 3:
            return DurationSection("h", 3600, 32 * 86_400)
    return DateSection(from_1904, time_only=letters.startswith("h") and "d" not in letters)
