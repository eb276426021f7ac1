"""What a run or a sweep found: its verdicts, its figures, and pictures of them."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from relsim.analysis.sweep import Sweep
from relsim.model.measures.definitions import MEASURES
from relsim.model.model import Model
from relsim.report import summary
from relsim.report.html.content import BulletList, Content, DefinitionList, Omission, picture, table
from relsim.report.plots import comparisons
from relsim.report.plots.curves import curve_panels, curves_figure
from relsim.results import Result, Results, figure_text

_MAX_PANELS, _MAX_COMPARED, _MAX_REMARKS = 12, 24, 30
_KIND_RANK = {"exact": 0, "approximate": 1, "simulated": 1}


@dataclass(frozen=True)
class RunSet:
    """Checks and laws are read by their fields, since `verify` stands above this package."""

    outcome: Results | Sweep

    @cached_property
    def runs(self) -> Sequence[Results]:
        return self.outcome.runs if isinstance(self.outcome, Sweep) else (self.outcome,)

    @cached_property
    def settings(self) -> Sequence[str]:
        """The swept parameter's value in each run, as text."""
        swept = self.outcome.values if isinstance(self.outcome, Sweep) else ()
        return [figure_text(value) for value in swept] or [""]

    @property
    def parameter(self) -> str:
        return self.outcome.parameter if isinstance(self.outcome, Sweep) else ""

    @cached_property
    def verdicts(self) -> Sequence[str]:
        return [check.verdict for run in self.runs for check in getattr(run, "checks", ())]

    @property
    def model(self) -> Model | None:
        origin = self.runs[0].origin
        return origin.model if origin and isinstance(origin.model, Model) else None

    @property
    def time_unit(self) -> str:
        origin = self.runs[0].origin
        return origin.model.time_unit if origin else ""

    def heading(self, label: str) -> str:
        return summary.heading(label, self.time_unit)

    def each(self, field: str) -> Iterator[tuple[str, Any]]:
        """The entries of every run under a field, each with its run's setting."""
        for setting, run in zip(self.settings, self.runs, strict=True):
            yield from ((setting, entry) for entry in getattr(run, field, ()))

    def at(self, setting: str) -> str:
        return f"at {self.parameter} = {setting}, " * bool(setting)


def by_measure(run: Results) -> dict[str, list[Result]]:
    """Each measure's results, the most trusted first."""
    found: dict[str, list[Result]] = {}
    for result in run:
        found.setdefault(result.measure, []).append(result)
    for results in found.values():
        results.sort(key=lambda r: (_KIND_RANK[r.kind], math.isnan(r.value), _width(r)))
    return found


def _width(result: Result) -> float:
    return 0.0 if result.kind == "exact" else result.high - result.low


def verdicts(found: RunSet) -> Iterator[Content]:
    """The worst first, so that no cut in a long table can hide one."""
    results = dict(zip(found.settings, map(by_measure, found.runs), strict=True))
    checks = sorted(found.each("checks"), key=lambda p: summary.WORST_FIRST.index(p[1].verdict))
    split = {(s, c.measure) for s, c in checks if c.verdict == "disagree" and c.claimed is None}
    rows = []
    for setting, check in checks:
        value = "".join(
            summary.result_cells(r, check.digits or 0)[1] + f" ({r.kind})" * (r.kind != "exact")
            for r in results[setting].get(check.measure, [])[:1]
        )
        confirmed = check.resolution if check.verdict == "agree" and not check.claimed else None
        rows.append(
            [
                check.verdict,
                setting,
                found.heading(check.measure),
                "in dispute" if (setting, check.measure) in split else value,
                check.claimed or "",
                summary.distance_text(check),
                "" if confirmed is None else summary.percent_text(confirmed, up=True),
                "; ".join(filter(None, (check.reason, check.caveat))),
            ]
        )
    numbers = ["value", "claimed", "distance", "confirmed within"]
    headers = ["verdict", f"at {found.parameter}", "measure", *numbers, "evidence"]
    yield from table(headers, rows, numbers=[headers[1], *numbers], verdicts="verdict")
    commands = {getattr(check, "reproduce", None): check.measure for _, check in checks}
    commands.pop(None, None)
    for command, measure in list(commands.items())[:5]:
        yield DefinitionList({f"To reproduce {measure}": str(command)})
    yield from unjudged_claims(found)


def unjudged_claims(found: RunSet) -> Iterator[Content]:
    judged = {check.measure for _, check in found.each("checks") if check.claimed is not None}
    claims = found.model.claims if found.model else ()
    left = [
        f"{measure} {claim.text}" if claim.is_requirement else f"{measure} = {claim.text}"
        for measure, claim in claims
        if str(measure) not in judged
    ]
    if left:
        yield Omission(f"Claims that this run did not judge: {', '.join(left)}.")


def figures(found: RunSet) -> Iterator[Content]:
    grouped: dict[tuple[str, str], list[list[str]]] = {}
    for setting, run in zip(found.settings, found.runs, strict=True):
        digits = summary.conflict_digits(getattr(run, "checks", ()))
        for result in run:
            cells = summary.result_cells(result, digits.get(result.measure, 0))
            grouped.setdefault((setting, found.heading(result.measure)), []).append(cells)
    rows = [
        [*(("", "") if turn else labels), *cells]
        for labels, own in grouped.items()
        for turn, cells in enumerate(own)
    ]
    headers = [f"at {found.parameter}", "measure", "engine", "value", "interval", "runs"]
    yield from table(headers, rows, numbers=[headers[0], *headers[3:]])
    remarks = [
        found.at(setting) + remark
        for setting, run in zip(found.settings, found.runs, strict=True)
        for remark in _remarks_on(run)
    ]
    yield from _remarks(remarks)


def _remarks_on(run: Results) -> list[str]:
    """Without what a spot check would need to confirm a figure that is confirmed already."""
    checks = getattr(run, "checks", ())
    agreed = {c.measure for c in checks if c.claimed is None and c.verdict == "agree"}
    kept = [
        replace(r, note=f"[{r.engine}] " * bool(checks and r.note) + r.note)
        if r.precise or r.kind != "simulated" or r.measure not in agreed
        else replace(r, note="")
        for r in run
    ]
    return summary.result_remarks(replace(run, results=tuple(kept)))


def declined(found: RunSet) -> Iterator[Content]:
    reasons: dict[tuple[str, str], dict[str, None]] = {}
    for _, entry in found.each("declined"):
        reason = entry.reason
        if (measure := summary.parse_label(entry.measure)) and reason.endswith(
            f"out {measure.name}"
        ):
            reason = reason.removesuffix(measure.name) + "these"
        reasons.setdefault((entry.engine, reason), {})[entry.measure] = None
    engines: dict[tuple[str, str], list[str]] = {}
    for (engine, reason), measures in reasons.items():
        engines.setdefault((summary.abbreviated(measures), reason), []).append(engine)
    rows = [[", ".join(names), *key] for key, names in engines.items()]
    yield from table(["engines", "measures", "reason"], rows, rest="--json gives them all")


def _remarks(lines: Sequence[str]) -> Iterator[Content]:
    if lines:
        yield BulletList(lines[:_MAX_REMARKS])
    if left := lines[_MAX_REMARKS:]:
        yield Omission(f"There are {len(left):,} more remarks, which --json gives.")


def laws(found: RunSet) -> Iterator[Content]:
    tested: dict[tuple[bool, str, str], dict[str, None]] = {}
    for setting, law in found.each("laws"):
        reason = "" if law.holds else found.at(setting) + law.reason
        tested.setdefault((law.holds, law.law, reason), {})[law.engine] = None
    rows = [
        ["holds" if holds else "broken", law, ", ".join(engines), reason]
        for (holds, law, reason), engines in sorted(tested.items(), key=lambda entry: entry[0][0])
    ]
    yield from table(["outcome", "law", "engines", "evidence"], rows, verdicts="outcome")


def intervals(found: RunSet) -> Iterator[Content]:
    if isinstance(found.outcome, Sweep):
        return
    checks = sorted(found.each("checks"), key=lambda p: summary.WORST_FIRST.index(p[1].verdict))
    results = by_measure(found.outcome)
    labels = dict.fromkeys([*(check.measure for _, check in checks), *results])
    compared = {
        label: [result for result in results[label] if not math.isnan(result.value)]
        for label in labels
        if any(result.kind != "exact" for result in results.get(label, ()))
        and 0 < comparisons.relative_scale(label, results[label][0].value) < math.inf
    }
    if compared:
        shown = dict(list(compared.items())[:_MAX_COMPARED])
        tolerance = getattr(
            found.outcome.origin and found.outcome.origin.settings, "tolerance", None
        )
        yield picture(comparisons.intervals_figure(shown, tolerance), "Each engine's interval")
        yield (
            "Each engine's value and interval, around the exact figure or else the narrowest. "
            + "The green band is the tolerance. " * bool(tolerance)
            + "An arrow marks what lies beyond the picture."
        )
        if len(shown) < len(compared):
            yield Omission(f"These are {len(shown)} of {len(compared):,} measures.")


def curves(found: RunSet) -> Iterator[Content]:
    """Over the swept parameter, or over time for the measures that were asked at several."""
    if not found.parameter and all(result.time is None for result in found.runs[0]):
        return
    across, panels = curve_panels(found.outcome)
    if not found.parameter and found.time_unit:
        across += f" ({found.time_unit})"
    drawn = [pair for pair in panels.items() if max(map(len, pair[1].values())) > 1]
    if drawn:
        yield picture(curves_figure(across, dict(drawn[:_MAX_PANELS])), f"Curves over {across}")
        if any(result.kind != "exact" for _, result in found.each("results")):
            yield "A band is a simulation's confidence interval, or an approximation's error."
            if any(sum(ps[0][1].kind == "simulated" for ps in c.values()) > 1 for _, c in drawn):
                yield "Thin lines are the intervals of the other simulators."
    if len(drawn) > _MAX_PANELS:
        yield Omission(f"These are {_MAX_PANELS} of {len(drawn):,} curves; choose others with -m.")


def importance(found: RunSet) -> Iterator[Content]:
    """Bars for each importance and share, at the latest time that it was asked for."""
    if isinstance(found.outcome, Sweep):
        return
    rankings: dict[str, dict[float | None, dict[str, list[Result]]]] = {}
    for label, results in by_measure(found.outcome).items():
        time = results[0].time  # without one, an @ is part of a component's name
        name, _, item = (label if time is None else label.rpartition("@")[0]).partition(":")
        if item and name in MEASURES.names("importance", "share"):
            rankings.setdefault(name, {}).setdefault(time, {})[item] = results
    latest = {
        name if time is None else f"{name}@{time:.10g}": times[time]
        for name, times in rankings.items()
        for time in [max(times, key=lambda time: math.inf if time is None else time)]
    }
    if latest:
        yield picture(comparisons.importance_figure(latest), "Importance of the components")
        kinds = {r.kind for ranking in latest.values() for rs in ranking.values() for r in rs}
        if "simulated" in kinds:
            yield "A line on a bar is a simulation's confidence interval."
