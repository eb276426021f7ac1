"""From a model to its report: gather the evidence, then judge it."""

from __future__ import annotations

import dataclasses
import math
import os
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

import petri
import relsim
from relsim.engine import (
    Engine,
    Settings,
    collect,
    fitted_to,
    put,
    read_settings,
    running,
    screen,
)
from relsim.errors import ModelError
from relsim.exact import APPROXIMATIONS
from relsim.model.claims import Claim
from relsim.model.measures import Measure
from relsim.model.model import Measures, Model
from relsim.model.total_rewards import ENDLESS
from relsim.results import Origin, Result
from relsim.settings import settings_from
from verify import registry
from verify.claims import heeding_doubts, judge_claim, short_of_one, turns_on_one
from verify.evidence import Evidence
from verify.laws import laws_of
from verify.report import Report
from verify.reproduction import Run
from verify.verdicts import heeding_laws, judge_engines

if TYPE_CHECKING:
    from relsim.design import Problem

Subject: TypeAlias = "Model | Problem | str | os.PathLike[str]"

_COMPLEMENTS = {
    "reliability": "unreliability",
    "availability": "unavailability",
    "mean_availability": "mean_unavailability",
}
_MOST_BOUNDED_PARTS = 30  # beyond this the minimal sets may cost more than all the rest


def check(
    model: Subject,
    measures: Measures | None = None,
    *,
    engines: registry.Choice | Iterable[registry.Choice] | None = None,
    source: Sequence[str] | None = None,
    **settings: Any,
) -> Report:
    """Every engine's figure for each measure, and a verdict on it and on any claim about it.

    `model` may also be a design problem, whose best design is then verified, or the path of a
    file with either. `engines` replaces `verify.engines()`, and takes engines, their names, and
    functions as `register` does. `source` is the words that would load the model on a command
    line, for the command that reproduces a disagreement. Other keywords are the fields of
    `relsim.Settings`; all the intervals of the run hold together at its `confidence`.
    """
    if isinstance(model, str | os.PathLike):
        source, model = source or [_as_argument(model)], _loaded(model)
    if not isinstance(model, Model) and isinstance(model, relsim.design.Problem):
        from verify.designs import check_design  # which calls this for each design's model

        if measures is not None:
            raise ModelError("a design problem has its own figures; leave out the measures")
        chosen = registry.chosen(engines)
        with running("verify", model, (), chosen, settings_from(settings)) as options:
            found = check_design(model, engines=chosen, **vars(options))
        return Run(options, source, chosen, "problem").explained(found)
    options = read_settings(model, settings)
    chosen = registry.chosen(engines)
    named = chosen != registry.engines()
    asked = model.resolve(measures)
    with running("verify", model, asked, chosen, options) as options:
        report = _judged(model, asked, chosen, named, options)
    return Run(options, source, chosen).explained(report)


def _loaded(path: str | os.PathLike[str]) -> Model | Problem:
    try:
        return petri.load(path)
    except ModelError:
        if not relsim.design.is_problem(path):  # asked last, since the optimisers load slowly
            raise
    return relsim.design.load(path)


def _as_argument(path: str | os.PathLike[str]) -> str:
    word = os.fspath(path)
    return os.path.join(os.curdir, word) if word.startswith("-") else word


def _judged(
    model: Model, asked: Sequence[Measure], chosen: Sequence[Engine], named: bool, options: Settings
) -> Report:
    evidence = Evidence(model, asked, options, named)
    evidence.gather(fitted_to(model, chosen))

    found = collect(model, asked, evidence.answers)
    results = {m: _unless_endless(m, evidence.results(m), found.reasons(str(m))) for m in asked}
    laws = laws_of(model, results, _bounds(model, results, named, options))
    verdicts = [
        judge_engines(measure, own, found.reasons(str(measure)), options.tolerance)
        for measure, own in results.items()
    ]
    claimed: dict[Measure, list[Claim]] = {}
    for measure, claim in model.claims:
        claimed.setdefault(measure, []).append(claim)
    checks = []
    for (measure, own), among in zip(results.items(), heeding_laws(verdicts, laws), strict=True):
        claims = claimed.get(measure, [])
        if any(turns_on_one(measure, claim) for claim in claims):
            own = _told_from_one(model, measure, own, chosen, options)
        on_claims = [judge_claim(measure, claim, own, among, options.tolerance) for claim in claims]
        doubts = model.views.doubts(measure)
        checks += [heeding_doubts(each, doubts) for each in (among, *on_claims)]
    return Report(
        model=found.model,
        results=found.results,
        declined=found.declined,
        checks=tuple(checks),
        laws=laws,
        origin=Origin(model, dataclasses.replace(options, progress=None), chosen),
    )


def _unless_endless(measure: Measure, own: list[Result], declined: str) -> list[Result]:
    """Once an engine has found that a total may not end, a sample that ended bounds nothing."""
    if ENDLESS not in declined and not any(ENDLESS in result.note for result in own):
        return own
    (low, high), note = measure.bounds, f"the reward can go on for ever; {ENDLESS}"
    return [
        dataclasses.replace(result, value=math.nan, low=low, high=high, precise=False, note=note)
        if result.kind == "simulated"
        else result
        for result in own
    ]


def _told_from_one(
    model: Model, measure: Measure, own: list[Result], chosen: Sequence[Engine], settings: Settings
) -> list[Result]:
    """No float tells 1 - 1e-20 from 1, so a solver that gave 1 is asked for the complement."""
    solvers = {r.engine for r in own if r.kind == "exact" and r.value > 1 - 1e-14 and r.high >= 1}
    if measure.name not in _COMPLEMENTS:
        return own
    complement = dataclasses.replace(measure, name=_COMPLEMENTS[measure.name])
    for engine in (each for each in chosen if each.name in solvers):
        for answer in put(engine, model, screen(engine, model, [complement])[0], settings):
            if isinstance(answer, Result):
                return list(map(short_of_one, own)) if 0 < answer.low < 1e-13 else own
    return own


def _bounds(
    model: Model, results: dict[Measure, list[Result]], named: bool, settings: Settings
) -> dict[Measure, Result]:
    """Esary and Proschan's bounds: where they were asked for, or else where they come cheap."""
    if named:
        names = {engine.name for engine in APPROXIMATIONS}
        return {m: r for m, own in results.items() for r in own if r.engine in names}
    if len(model.relevant) > _MOST_BOUNDED_PARTS:
        return {}
    (engine,) = registry.chosen("cut_bound")
    accepted, _ = screen(engine, model, results)
    answers = {a.measure: a for a in put(engine, model, accepted, settings)}
    return {m: answer for m in accepted if isinstance(answer := answers[str(m)], Result)}
