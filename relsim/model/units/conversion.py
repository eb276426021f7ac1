"""Units of time, rate and temperature, as people write them."""

from __future__ import annotations

import re
import unicodedata
from fractions import Fraction

from relsim.errors import ModelError
from relsim.model.expressions.arithmetic import as_fraction, scale_exactly

FIT = 1e-9
"""One failure in a thousand million hours, as a rate per hour."""

NAMED_RATES = ("fit", "fits", "fpmh")
HOURS = {
    "ms": 1 / 3_600_000, "s": 1 / 3600, "min": 1 / 60, "h": 1.0, "d": 24.0, "wk": 168.0,
    "mo": 730.0, "y": 8760.0,
}  # fmt: skip
_SPELLINGS = {
    "ms": r"ms|msecs?|milliseconds?",
    "s": r"s|secs?|seconds?|sekunden?",
    "min": r"mins?|minutes?|minuten|perc",
    "h": r"h|hrs?|hours?|std|stunden?|heures?|horas?|ora|godz",
    "d": r"d|days?|tage?|jours?|dias?|nap|dni",
    "wk": r"w|wks?|weeks?|wochen?",
    "mo": r"mos?|months?|monate?|mois|honap",
    "y": r"y|yrs?|years?|jahre?|ans?|ev",
}
_UNIT_OF_TIME = re.compile("|".join(f"(?P<{unit}>{text})" for unit, text in _SPELLINGS.items()))
_POWER = r"1e[-+]?\d{1,2}|10\^[-+]?\d{1,2}|million|1000+"
_RATE = re.compile(
    rf"(?:failures?|(?P<percent>%)|[x*]?\s*(?P<times>{_POWER})|1)?\s*(?:/|per\b)\s*(?P<per>{_POWER})?\s*(?P<unit>\w+)"
    r"|(?P<inverse>[a-z]+)\^?-1"
)
_ZERO_CELSIUS = 273.15


def normalize_text(text: str) -> str:
    """Without case, accents, or more than single spaces."""
    if not text.isascii():
        parts = unicodedata.normalize("NFKD", text.casefold()).replace("\u2212", "-")
        text = "".join(part for part in parts if not unicodedata.combining(part))
    return " ".join(text.casefold().split())


def time_unit(text: str) -> str | None:
    """The key of `HOURS` that the text spells, if any."""
    if text.strip() == "Ms":  # megaseconds, or milliseconds with a capital
        return None
    match = _UNIT_OF_TIME.fullmatch(normalize_text(text).removesuffix("."))
    return match.lastgroup if match else None


def is_life_unit(text: str) -> bool:
    """Whether a life can be measured in it."""
    return bool(time_unit(text)) or normalize_text(text) in (
        "km",
        "mi",
        "miles",
        "cycles",
        "demands",
    )


def time_ratio(unit: str, wanted: str) -> float:
    """How many of `wanted` make one `unit`. Other units, such as km, convert only to themselves."""
    first, second = time_unit(unit), time_unit(wanted)
    if first and second:
        return HOURS[first] / HOURS[second]
    if normalize_text(unit) != normalize_text(wanted):
        raise ModelError(
            f"'{unit}' cannot be converted to '{wanted}'; use one unit throughout, or any of "
            + ", ".join(HOURS)
        )
    return 1.0


def exact_ratio(unit: str, wanted: str) -> Fraction:
    """The `time_ratio` with no rounding."""
    first, second = time_unit(unit), time_unit(wanted)
    if first and second:
        return as_fraction(HOURS[first]) / as_fraction(HOURS[second])
    return Fraction(time_ratio(unit, wanted))


def convert_time(amount: float, unit: str, wanted: str) -> float:
    """The float nearest to a time in another unit."""
    return scale_exactly(amount, exact_ratio(unit, wanted), time_ratio(unit, wanted))


def rate_per_hour(unit: str) -> float:
    """The size of a unit of rate, such as FIT, FPMH, `/h`, `per year`, `1e-6/h` or `%/1000 h`."""
    if re.search(r"(?<![^\W\d])Ms\b", unit):
        raise ModelError(f"'{unit}' may be in megaseconds or milliseconds; write ms or s")
    text = normalize_text(re.sub("10(?=[⁻⁶⁹³⁵])", "10^", unit))
    if text in NAMED_RATES:
        return 1e-6 if text == "fpmh" else FIT
    match = _RATE.fullmatch(text)
    if not match or not (span := time_unit(match["unit"] or match["inverse"])):
        raise ModelError(f"'{unit}' is not a unit of rate; use FIT, FPMH, or such as /h and /y")
    times, per = (
        float((match[part] or "1").replace("10^", "1e").replace("million", "1e6"))
        for part in ("times", "per")
    )
    return (0.01 if match["percent"] else times) / per / HOURS[span]


def percent_unit(unit: str) -> str:
    """The unit of 2% in a column of rates: `%/y` if the column is in `/y`, and else just `%`."""
    span = re.fullmatch(r"(?:%|1|failures?)?\s*((?:/|per\b).+)", normalize_text(unit))
    return f"% {span[1]}" if span else "%"


def is_rate(text: str) -> bool:
    try:
        return bool(rate_per_hour(text))
    except ModelError:
        return False


def celsius(value: float, unit: str) -> float:
    """A temperature in °C, K or °F, as degrees Celsius. No unit means °C."""
    scale = _temperature_scale(unit)
    return {"c": value, "k": value - _ZERO_CELSIUS, "f": (value - 32) / 1.8}[scale]


def kelvin(degrees_celsius: float) -> float:
    return degrees_celsius + _ZERO_CELSIUS


def temperature_difference(value: float, unit: str) -> float:
    """A difference of temperatures, in kelvins."""
    return value / 1.8 if _temperature_scale(unit) == "f" else value


def _temperature_scale(unit: str) -> str:
    text = re.sub(r"^(°|o|deg(rees?)?)\s*", "", normalize_text(unit)) or "c"
    if text not in ("c", "celsius", "k", "kelvin", "f", "fahrenheit"):
        raise ModelError(f"'{unit}' is not a unit of temperature; use °C, K or °F")
    return text[0]
