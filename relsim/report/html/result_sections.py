"""The sections of a report that show a run or a sweep: verdicts, figures and their plots."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import islice
from typing import Any

from relsim.errors import abbreviated
from relsim.report import summary
from relsim.report.html.content import BulletList, Content, DefinitionList, Omission, picture, table
from relsim.report.plots import comparisons
from relsim.report.plots.curves import curves_figure
from relsim.report.run_set import RunSet, by_measure
from relsim.results import Results, with_unit

_MAX_PANELS, _MAX_COMPARED, _MAX_REMARKS, _MAX_COMMANDS = 12, 24, 30, 5


def verdicts(runs: RunSet) -> Iterator[Content]:
    """The worst first, so that no cut in a long table can hide one."""
    results = dict(zip(runs.value_texts, map(by_measure, runs.runs), strict=True))
    checks = _worst_first(runs)
    disputed = {(v, c.measure) for v, c in checks if c.verdict == "disagree" and c.claimed is None}
    rows = []
    for value, check in checks:
        figure = ""
        if (value, check.measure) in disputed:
            figure = "in dispute"
        elif check.measure in results[value]:
            best = results[value][check.measure][0]
            figure = summary.result_cells(best, check.digits or 0)[1]
            figure += "" if best.kind == "exact" else f" ({best.kind})"
        confirmed = check.resolution if check.verdict == "agree" and not check.claimed else None
        rows.append(
            [
                check.verdict,
                value,
                summary.heading(check.measure, runs.time_unit),
                figure,
                check.claimed or "",
                summary.distance_text(check),
                "" if confirmed is None else summary.percent_text(confirmed, up=True),
                "; ".join(filter(None, (check.reason, check.caveat))),
            ]
        )
    numbers = ["value", "claimed", "distance", "confirmed within"]
    headers = ["verdict", f"at {runs.parameter}", "measure", *numbers, "evidence"]
    yield from table(headers, rows, numbers=[headers[1], *numbers], verdicts="verdict")
    commands = {check.reproduce: check.measure for _, check in checks if check.reproduce}
    for command, measure in islice(commands.items(), _MAX_COMMANDS):
        yield DefinitionList({f"To reproduce {measure}": command})
    yield from unjudged_claims(runs)


def _worst_first(runs: RunSet) -> list[tuple[str, Any]]:
    return sorted(runs.each("checks"), key=lambda pair: summary.WORST_FIRST.index(pair[1].verdict))


def unjudged_claims(runs: RunSet) -> Iterator[Content]:
    judged = {check.measure for _, check in runs.each("checks") if check.claimed is not None}
    left = [
        f"{measure} {claim.text}" if claim.is_requirement else f"{measure} = {claim.text}"
        for measure, claim in (runs.model.claims if runs.model else ())
        if str(measure) not in judged
    ]
    if left:
        yield Omission(f"Claims that this run did not judge: {', '.join(left)}.")


def figures(runs: RunSet) -> Iterator[Content]:
    grouped: dict[tuple[str, str], list[list[str]]] = {}
    remarks = []
    for value, run in zip(runs.value_texts, runs.runs, strict=True):
        digits = summary.conflict_digits(getattr(run, "checks", ()))
        for result in run:
            labels = value, summary.heading(result.measure, runs.time_unit)
            cells = summary.result_cells(result, digits.get(result.measure, 0))
            grouped.setdefault(labels, []).append(cells)
        remarks += [runs.prefix(value) + remark for remark in _remarks(run)]
    rows = [
        [*(("", "") if index else labels), *cells]
        for labels, own in grouped.items()
        for index, cells in enumerate(own)
    ]
    headers = [f"at {runs.parameter}", "measure", "engine", "value", "interval", "runs"]
    yield from table(headers, rows, numbers=[headers[0], *headers[3:]])
    if remarks:
        yield BulletList(remarks[:_MAX_REMARKS])
    if left := remarks[_MAX_REMARKS:]:
        yield Omission(f"There are {len(left):,} more remarks, which --json gives.")


def _remarks(run: Results) -> list[str]:
    """Without what a spot check would need to confirm a figure that is confirmed already."""
    checks = getattr(run, "checks", ())
    agreed = {c.measure for c in checks if c.claimed is None and c.verdict == "agree"}
    notes = [
        (r.measure, f"[{r.engine}] {r.note}" if checks else r.note)
        for r in run
        if r.note and (r.precise or r.kind != "simulated" or r.measure not in agreed)
    ]
    return summary.group_remarks(notes + summary.unanswered_remarks(run))


def declined(runs: RunSet) -> Iterator[Content]:
    measures: dict[tuple[str, str], dict[str, None]] = {}
    for _, entry in runs.each("declined"):
        reason, measure = entry.reason, summary.parse_label(entry.measure)
        if measure and reason.endswith(f"work out {measure.name}"):  # one row serves all of them
            reason = reason.removesuffix(measure.name) + "these"
        measures.setdefault((entry.engine, reason), {})[entry.measure] = None
    engines: dict[tuple[str, str], list[str]] = {}
    for (engine, reason), labels in measures.items():
        engines.setdefault((abbreviated(labels), reason), []).append(engine)
    rows = [[", ".join(names), *key] for key, names in engines.items()]
    yield from table(["engines", "measures", "reason"], rows, rest="--json gives them all")


def laws(runs: RunSet) -> Iterator[Content]:
    tested: dict[tuple[bool, str, str], dict[str, None]] = {}
    for value, law in runs.each("laws"):
        reason = "" if law.holds else runs.prefix(value) + law.reason
        tested.setdefault((law.holds, law.law, reason), {})[law.engine] = None
    rows = [
        ["holds" if holds else "broken", law, ", ".join(engines), reason]
        for (holds, law, reason), engines in sorted(tested.items(), key=lambda entry: entry[0][0])
    ]
    yield from table(["outcome", "law", "engines", "evidence"], rows, verdicts="outcome")


def intervals(runs: RunSet) -> Iterator[Content]:
    results = {} if runs.parameter else by_measure(runs.first)
    labels = dict.fromkeys([*(check.measure for _, check in _worst_first(runs)), *results])
    compared = {
        label: [result for result in results[label] if not math.isnan(result.value)]
        for label in labels
        if any(result.kind != "exact" for result in results.get(label, ()))
        and 0 < comparisons.relative_scale(label, results[label][0].value) < math.inf
    }
    if not compared:
        return
    shown = dict(islice(compared.items(), _MAX_COMPARED))
    tolerance = runs.origin.settings.tolerance if runs.origin else None
    yield picture(comparisons.intervals_figure(shown, tolerance), "Each engine's interval")
    band = "The green band is the tolerance. " if tolerance else ""
    yield (
        f"Each engine's value and interval, around the exact figure or else the narrowest. {band}"
        "An arrow marks what lies beyond the picture."
    )
    if len(shown) < len(compared):
        yield Omission(f"These are {len(shown)} of {len(compared):,} measures.")


def curves(runs: RunSet) -> Iterator[Content]:
    """Over the swept parameter, or over time for the measures that were asked at several."""
    if not runs.curves:
        return
    across = runs.parameter or with_unit("time", runs.time_unit)
    shown = dict(islice(runs.curves.items(), _MAX_PANELS))
    yield picture(curves_figure(across, shown), f"Curves over {across}")
    if any(result.kind != "exact" for _, result in runs.each("results")):
        yield "A band is a simulation's confidence interval, or an approximation's error."
    kinds = ([points[0][1].kind for points in panel.values()] for panel in runs.curves.values())
    if any(of_panel.count("simulated") > 1 for of_panel in kinds):
        yield "Thin lines are the intervals of the other simulators."
    if len(shown) < len(runs.curves):
        yield Omission(
            f"These are {len(shown)} of {len(runs.curves):,} curves; choose others with -m."
        )


def importance(runs: RunSet) -> Iterator[Content]:
    """Bars for each importance measure and share, at the latest time that it was asked for."""
    if runs.importances:
        figure = comparisons.importance_figure(runs.importances)
        yield picture(figure, "Importance of the components")
    results = (r for items in runs.importances.values() for rs in items.values() for r in rs)
    if any(result.kind == "simulated" for result in results):
        yield "A line on a bar is a simulation's confidence interval."
