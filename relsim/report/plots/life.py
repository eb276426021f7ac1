"""Plots of life data (probability plots, Kaplan-Meier survival, hazard) and of predictions."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter
from scipy import special

from relsim.life.families import FAMILIES
from relsim.life.nonparametric import ProductLimitCurve
from relsim.numerics.arrays import Floats
from relsim.report.plots import text_style
from relsim.results import with_unit

if TYPE_CHECKING:
    from relsim.life.fits import LifeFit, LifeFits
    from relsim.life.prediction import Prediction

_PERCENTS = (1e-4, 1e-3, 0.01, 0.1, 0.3, 1, 3, 10, 30, 50, 70, 90, 99, 99.9, 99.99)
_MAX_POINTS = 400
_MAX_STEPS = 2000
_MAX_STRETCHES = 8
_MAX_BARS = 25
_MAX_HAZARD_BEFORE = 7.0  # by which 99.9% have failed
_DATA: dict[str, Any] = {"color": "black", "zorder": 3}


class _Stretch(NamedTuple):
    """The data's own curve up to `end`, for the units that lived to `start`."""

    start: float
    end: float
    curve: ProductLimitCurve


def fits_figure(fits: LifeFits) -> Figure:
    data = fits.data
    figure = Figure(figsize=(10.4, 7.8), layout="constrained")
    late = f", {data.late_entries} entered late" if data.late_entries else ""
    title = f"{data.name}: {data.units} units, {data.failures} failed{late}"
    figure.suptitle(title, **text_style(12, True))
    panels = figure.subplots(2, 2).ravel()
    oldest = float(data.records.last.max())
    stretches = _observed_stretches(fits, oldest)
    _probability_plot(panels[0], fits, fits.fits[:1], stretches, oldest)
    _probability_plot(panels[1], fits, fits.fits, stretches, oldest)
    _survival_plot(panels[2], fits, stretches)
    youngest = _youngest_shown(float(data.records.entry.min()), oldest)
    _hazard_plot(panels[3], fits, stretches, np.linspace(youngest, oldest, 200))
    for axes in panels[2:]:
        _shade_unobserved(axes, fits, oldest)
        axes.set_xlim(youngest, oldest + 0.02 * (oldest - youngest))
    for axes in panels:
        axes.set_xlabel(with_unit("age", data.time_unit), **text_style(9))
        axes.tick_params(labelsize=8)
        axes.grid(alpha=0.3)
        if axes.get_legend_handles_labels()[0]:
            axes.legend(fontsize=8)
    return figure


def _youngest_shown(first: float, oldest: float) -> float:
    """Zero, unless that would squeeze the ages observed into a corner."""
    return first - (oldest - first) / 4 if 0.7 * oldest < first < oldest else 0.0


def _observed_stretches(fits: LifeFits, oldest: float) -> list[_Stretch]:
    """Those with the most failures, most first."""
    curve = fits.nonparametric.curve
    if not fits.data.late_entries:
        return [_Stretch(0.0, oldest, curve)]
    ranges = np.array(fits.nonparametric.risk_set.stretches()).reshape(-1, 2)
    failed = np.append(0, np.cumsum(curve.failed))[np.searchsorted(curve.time, ranges, "right")]
    order = np.argsort(failed[:, 0] - failed[:, 1], kind="stable")[:_MAX_STRETCHES]
    return [_Stretch(start, end, curve.between(start, end)) for start, end in ranges[order]]


def _shade_unobserved(axes: Axes, fits: LifeFits, oldest: float) -> None:
    if not fits.data.late_entries:
        return
    ends = np.concatenate([[0], np.ravel(fits.nonparametric.risk_set.stretches()), [oldest]])
    if spans := [(low, high - low) for low, high in ends.reshape(-1, 2) if high > low]:
        look: dict[str, Any] = {"facecolor": "none", "edgecolor": "0.8", "hatch": "//", "lw": 0}
        place = axes.get_xaxis_transform()
        axes.broken_barh(spans, (0, 1), transform=place, label="few or none at risk", **look)


def _hazard_since(fit: LifeFit, ages: Any, start: float) -> Floats:
    """The cumulative hazard of the units that lived to `start`."""
    return fit.cumulative_hazard(ages) - (fit.cumulative_hazard(start) if start else 0)


def _style(fit: LifeFit, fits: LifeFits) -> dict[str, Any]:
    best = fit is fits.best
    colour = f"C{list(FAMILIES).index(fit.name)}"
    return {"color": colour, "label": fit.name, "lw": 2 if best else 1, "ls": "-" if best else "--"}


def _weibull_score(share: Floats) -> Floats:
    return np.log(-np.log1p(-share))


def _probability_plot(
    axes: Axes,
    fits: LifeFits,
    shown: tuple[LifeFit, ...],
    stretches: list[_Stretch],
    oldest: float,
) -> None:
    """Shares failed on the scale that makes the best fit, or else a Weibull, a straight line.

    The data do not show the share that failed before a stretch. Beside one fit, that fit supplies
    it, so that the line stays straight. Beside several, or where by the fit next to none lived so
    long, all are of units that lived to its start.
    """
    family = shown[0].name if len(shown) == 1 else ""
    paper = family if family in ("lognormal", "normal") else "Weibull"
    scale: Callable[[Floats], Floats] = _weibull_score if paper == "Weibull" else special.ndtri
    axes.set_title(f"{'Best fit' if family else 'All fits'} on {paper} paper", **text_style(10))
    axes.set_ylabel("failed (%)", **text_style(9))
    stretches = [stretch for stretch in stretches if len(stretch.curve.time)]
    if not stretches:
        return
    start, label = 0.0, "data"
    first = min(stretch.start for stretch in stretches)
    from_new = bool(family) and shown[0].cumulative_hazard(first) < _MAX_HAZARD_BEFORE
    if from_new:
        placed = [
            _plotting_positions(s.curve, shown[0].cumulative_hazard(s.start)) for s in stretches
        ]
        times, shares = np.concatenate(placed, axis=1)
        if any(stretch.start for stretch in stretches):
            label = "data, with the fit's share for ages not observed"
    else:
        start, oldest, curve = stretches[0]
        times, shares = _plotting_positions(curve, 0.0)
        if start:
            axes.set_ylabel(f"failed (%), of those that lived to {start:.4g}", **text_style(9))
    spacing = np.linspace if paper == "normal" else np.geomspace
    margin = min(0.3, oldest / first - 1) if first else 0.3
    ages = spacing(max(times.min() / (1 + margin), start), oldest * (1 + margin / 2), 40)

    def score(share: Any) -> Floats:
        return scale(np.clip(share, 1e-15, 1 - 1e-15))

    axes.plot(times, score(shares), "o", markersize=4, fillstyle="none", label=label, **_DATA)
    # Just after a late start the curves are steep.
    drawn = np.union1d(ages, start + (ages[-1] - start) * np.geomspace(1e-6, 1, 120))
    drawn = drawn[drawn >= ages[0]] if start else ages
    for fit in shown:
        axes.plot(drawn, score(-np.expm1(-_hazard_since(fit, drawn, start))), **_style(fit, fits))
    if from_new:
        band = [shown[0][f"unreliability@{age:.9g}"] for age in ages]
        low, high = score([e.low for e in band]), score([e.high for e in band])
        label = f"{100 * fits.confidence:g}% limits"
        colour = _style(shown[0], fits)["color"]
        axes.fill_between(ages, low, high, color=colour, alpha=0.15, lw=0, label=label)
    bottom, top = score(shares.min() / 4), score(min(1 - (1 - shares.max()) / 4, 4 * shares.max()))
    percents: list[float] = []
    for percent in _PERCENTS:
        floor = score(percents[-1] / 100) + (top - bottom) / 22 if percents else bottom
        if floor <= score(percent / 100) <= top:
            percents.append(percent)
    axes.set_yticks(score(np.array(percents) / 100), [f"{percent:g}" for percent in percents])
    axes.set(ylim=(bottom, top), xlim=(ages[0], ages[-1]))
    if paper != "normal":
        axes.set_xscale("log")
        decades = math.log10(ages[-1] / ages[0])
        wide = LogLocator(subs=(1,) if decades > 3 else (1, 2, 5))
        axes.xaxis.set_major_locator(wide if decades > 0.8 else MaxNLocator(6))
        axes.xaxis.set_major_formatter(
            FuncFormatter(lambda age, _: f"{age:.8g}" if decades < 0.01 else f"{age:g}")
        )
        axes.xaxis.set_minor_formatter(NullFormatter())


def _plotting_positions(curve: ProductLimitCurve, hazard_before: Any) -> tuple[Floats, Floats]:
    """The middle of a step where the time is known; after an inspection, the share found."""
    after = curve.survival
    middle = (np.append(1, after[:-1]) + after) / 2
    left = np.where((curve.since == curve.time) | (after <= 1e-12), middle, after)
    picked = curve.spaced(_MAX_POINTS)
    return curve.time[picked], 1 - left[picked] * np.exp(-hazard_before)


def _survival_plot(axes: Axes, fits: LifeFits, stretches: list[_Stretch]) -> None:
    title = "Survival"
    if len(stretches) > 1:
        title += ", from the start of each stretch observed"
    elif stretches and stretches[0].start:
        title += f" of the units that lived to {stretches[0].start:.4g}"
    axes.set_title(title, **text_style(10))
    for place, (start, end, curve) in enumerate(stretches):
        name = "" if place else "data"
        picked = curve.spaced(_MAX_STEPS)
        columns = curve.time[picked], curve.survival[picked], *curve.limits(fits.confidence, picked)
        steps = [(start, 1.0, math.nan, math.nan), *zip(*columns, strict=True)]
        times, survival, low, high = np.array([*steps, (end, *steps[-1][1:])]).T
        label = f"{100 * fits.confidence:g}% limits of the data"
        if place or not np.isfinite(low).any():
            label = ""
        if (curve.since < curve.time).any():  # unknown between inspections
            axes.plot(times[1:-1], survival[1:-1], "o", markersize=4, label=name, **_DATA)
            axes.vlines(times[:-1], low[:-1], high[:-1], color="0.7", lw=3, label=label)
        else:
            axes.step(times, survival, where="post", lw=1.2, label=name, **_DATA)
            axes.fill_between(times, low, high, step="post", color="0.87", lw=0, label=label)
        ages = np.linspace(start, end, 200)
        for fit in fits:
            style = _style(fit, fits)
            if place:
                del style["label"]
            axes.plot(ages, np.exp(-_hazard_since(fit, ages, start)), **style)
    axes.ticklabel_format(axis="y", useOffset=False)


def _hazard_plot(axes: Axes, fits: LifeFits, stretches: list[_Stretch], ages: Floats) -> None:
    axes.set_title(f"Hazard (1/{fits.data.time_unit or 'age'})", **text_style(10))
    stretches = [stretch for stretch in stretches if len(stretch.curve.time)]
    if not stretches:
        return
    highest = 0.0
    for place, (start, _, (_, times, at_risk, failed, _)) in enumerate(stretches):
        # Single steps are too noisy to read, so they are pooled into bands of as many failures.
        bands = min(math.ceil(math.sqrt(failed.sum())), 20)
        marks = np.linspace(0, failed.sum(), bands + 1)[1:] * (1 - 1e-12)
        ends = np.unique(np.searchsorted(np.cumsum(failed), marks))
        edges = np.append(start, times[ends])
        gained = np.cumsum(failed / (at_risk - (failed - 1) / 2))[ends]
        rates = np.diff(gained, prepend=0) / np.diff(edges)
        axes.stairs(rates, edges, baseline=None, lw=1.2, label="" if place else "data", **_DATA)
        highest = max(highest, rates.max())
    for fit in fits:  # density over survival is 0 / 0 at ages that next to no unit reaches
        rates = np.diff(fit.cumulative_hazard(ages)) / np.diff(ages)
        axes.plot((ages[:-1] + ages[1:]) / 2, rates, **_style(fit, fits))
    axes.set_ylim(0, 1.6 * highest)


def prediction_figure(prediction: Prediction) -> Figure:
    ranked = sorted(prediction.parts, key=lambda part: -part.fit)
    bars = [(f"{p.name:.40}", p.count * p.base_fit, p.fit) for p in ranked[:_MAX_BARS]]
    if rest := ranked[_MAX_BARS:]:
        base = sum(part.count * part.base_fit for part in rest)
        bars.append((f"{len(rest)} more", base, sum(part.fit for part in rest)))
    names, bases, fits = zip(*bars, strict=True)
    figure = Figure(figsize=(7.5, 1.6 + 0.36 * len(bars)), layout="constrained")
    axes = figure.add_subplot()
    places = np.arange(len(bars))
    shares = [f"{fit / prediction.fit:.1%}" for fit in fits]
    in_use = axes.barh(places - 0.2, fits, 0.4, label="in use")
    axes.bar_label(in_use, shares, padding=3, fontsize=8)
    axes.barh(places + 0.2, bases, 0.4, color="0.7", label="at reference")
    axes.set_yticks(places, names, **text_style(9))
    axes.set_xlabel("failure rate (FIT)", **text_style(9))
    axes.set_title(f"{prediction.name}: {prediction.fit:.6g} FIT", **text_style(12, bold=True))
    axes.invert_yaxis()
    axes.margins(x=0.1)
    axes.legend(fontsize=8)
    return figure
