"""Text tables of distributions fitted to life data, and of a parts-count prediction."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

from relsim.report.text.writer import TextWriter

if TYPE_CHECKING:
    from relsim.life.fits import LifeFits
    from relsim.life.prediction import Prediction


def write_fits(
    out: TextWriter, fits: LifeFits, empirical: bool = False, acceleration: float = 1.0
) -> None:
    """How the data were read, the fits, and with `empirical` the Kaplan-Meier estimate."""
    data = fits.data
    title = f"{data.name}: {data.failures} failed, {data.units - data.failures} suspended"
    out.title(f"{title}; times in {data.time_unit}" if data.time_unit else title)
    for line in data.reading.lines() if data.reading else ():
        out.line(f"  {line}")
    out.line()
    level = f"{100 * fits.confidence:g}% interval"
    if fits.fits:
        out.table(["distribution", "AICc", "quantity", "estimate", level], _fit_rows(fits))
        out.line()
    if empirical and fits.empirical:
        out.table(["age", "at risk", "failed", "survival", level, "hazard"], _empirical_rows(fits))
        out.line()
    for name, reason in fits.declined.items():
        out.line(f"{name} has no fit: {reason}")
    if acceleration != 1:
        out.line(
            f"note: times are multiplied by {1 / acceleration:.6g}, from the test to the "
            "conditions of use; the intervals take that factor as known"
        )
    for note in fits.notes:
        out.line(f"note: {note}")
    if fits.fits:
        _write_life(out, fits.best.to_yaml(), data.time_unit)


def write_prediction(out: TextWriter, prediction: Prediction) -> None:
    """A row for each kind of part, then the total rate."""
    rows = [
        [
            row["part"],
            str(row["count"]),
            *(f"{row[key]:.6g}" for key in ("base_fit", "acceleration", "factor", "fit")),
            f"{row['share']:.1%}",
        ]
        for row in prediction.to_rows()
    ]
    out.title(prediction.name)
    out.table(["part", "count", "FIT each", "acceleration", "factor", "FIT", "share"], rows)
    out.line()
    out.line(
        f"Total: {prediction.fit:.6g} FIT in use, {prediction.base_fit:.6g} FIT at reference; "
        f"mttf {prediction.mttf:.7g} {prediction.time_unit}"
    )
    _write_life(out, prediction.to_yaml(), prediction.time_unit)


def _write_life(out: TextWriter, life: str, time_unit: str) -> None:
    comment = f"  # times in {time_unit}" if time_unit else ""
    out.line(f"For a model:\n  life: {life}{comment}")


def _fit_rows(fits: LifeFits) -> Iterator[list[str]]:
    for fit in fits:
        leading = [fit.name, f"{fit.aicc:.1f}"]
        for label, found in {**fit.parameters, **fit.measures}.items():
            yield [*leading, label, _number(found.value, 5), _interval(found.low, found.high)]
            leading = ["", ""]


def _empirical_rows(fits: LifeFits) -> Iterator[list[str]]:
    for step in fits.empirical:
        since = f"{step.since:.8g} to " if step.since < step.time else ""
        yield [
            f"{since}{step.time:.8g}",
            *(_number(value, 4) for value in (step.at_risk, step.failed, step.survival)),
            _interval(step.low, step.high),
            _number(step.hazard, 4),
        ]


def _interval(low: float, high: float) -> str:
    if math.isnan(low):
        return "-"
    digits, size = 3, 1 - low if 0.9 < low < high <= 1 else abs(high)
    while digits < 12 and 0 < high - low < 10.0 ** (2 - digits) * size:
        digits += 1
    return f"{_number(low, digits)} to {_number(high, digits)}"


def _number(value: float, digits: int) -> str:
    """Whole numbers in full, and a probability near 1 with the digits of its distance from 1."""
    if 0.9 < value < 1:
        digits = min(digits + math.floor(-math.log10(1 - value)), 15)
    return f"{value:.0f}" if 10**digits - 1 <= abs(value) < 1e9 else f"{value:.{digits}g}"
