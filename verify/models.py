"""The verification of one model: gather the evidence, test the laws, and judge."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterator, Sequence

from relsim.engine.dispatch import collect_results
from relsim.engine.protocol import Engine
from relsim.engine.registry import engines_for
from relsim.engine.runner import partition_supported, run_engine
from relsim.engine.session import run_context
from relsim.engine.settings import Settings
from relsim.exact.bdd.approximations import APPROXIMATIONS
from relsim.model.measures.claims import Claim
from relsim.model.measures.measure import Measure
from relsim.model.measures.total_rewards import DIVERGENCE_REMEDY
from relsim.model.model import Measures, Model
from relsim.results import Origin, Result
from verify import registry
from verify.claims import apply_model_error, cap_below_one, is_sensitive_to_one, judge_claim
from verify.laws import check_laws
from verify.report import Check, Report
from verify.scheduling.schedule import gather_evidence
from verify.verdicts import apply_laws, judge_engines

_MAX_COMPONENTS_FOR_BOUNDS = 30  # beyond this the minimal sets may cost more than all the rest


def verify_model(
    model: Model, measures: Measures | None, engines: tuple[Engine, ...], settings: Settings
) -> Report:
    """The report of `verify.check`, as yet with no commands that reproduce its disagreements."""
    asked = model.resolve(measures)
    named = engines != registry.engines()
    with run_context("verify", model, asked, engines, settings) as settings:
        evidence = gather_evidence(model, asked, engines_for(model, engines), settings, named=named)
        found = collect_results(model, asked, evidence.answers)
        declined = {measure: found.reasons(str(measure)) for measure in asked}
        results = {m: _discard_if_unbounded(m, evidence.results(m), declined[m]) for m in asked}
        laws = check_laws(model, results, _esary_proschan_bounds(model, results, named, settings))
        verdicts = [judge_engines(m, results[m], declined[m], settings.tolerance) for m in results]
        checks = _with_claims(model, results, apply_laws(verdicts, laws), engines, settings)
        return Report(
            model=found.model,
            results=found.results,
            declined=found.declined,
            checks=tuple(checks),
            laws=laws,
            origin=Origin(model, dataclasses.replace(settings, progress=None), engines),
        )


def _with_claims(
    model: Model,
    results: dict[Measure, list[Result]],
    verdicts: Sequence[Check],
    engines: Sequence[Engine],
    settings: Settings,
) -> Iterator[Check]:
    """Each measure's verdict among the engines, followed by those on its claims."""
    claimed: dict[Measure, list[Claim]] = {}
    for measure, claim in model.claims:
        claimed.setdefault(measure, []).append(claim)
    for (measure, own), among in zip(results.items(), verdicts, strict=True):
        claims = claimed.get(measure, [])
        if any(is_sensitive_to_one(measure, claim) for claim in claims):
            own = _distinguish_from_one(model, measure, own, engines, settings)
        caveats = model.lowering.caveats(measure)
        yield apply_model_error(among, caveats)
        for claim in claims:
            on_claim = judge_claim(measure, claim, own, among, settings.tolerance)
            yield apply_model_error(on_claim, caveats)


def _discard_if_unbounded(measure: Measure, own: list[Result], declined: str) -> list[Result]:
    """Once an engine has found that a total reward may diverge, a sample of it bounds nothing."""
    if not any(DIVERGENCE_REMEDY in text for text in (declined, *(r.note for r in own))):
        return own
    (low, high), note = measure.bounds, f"the reward can go on for ever; {DIVERGENCE_REMEDY}"
    return [
        dataclasses.replace(result, value=math.nan, low=low, high=high, precise=False, note=note)
        if result.kind == "simulated"
        else result
        for result in own
    ]


def _distinguish_from_one(
    model: Model, measure: Measure, own: list[Result], engines: Sequence[Engine], settings: Settings
) -> list[Result]:
    """No float tells 1 - 1e-20 from 1, so a solver that gave 1 is asked for the complement."""
    if (name := measure.definition.complement) is None:
        return own
    complement = dataclasses.replace(measure, name=name)
    solvers = {r.engine for r in own if r.kind == "exact" and r.value > 1 - 1e-14 and r.high >= 1}
    for engine in (each for each in engines if each.name in solvers):
        accepted, _ = partition_supported(engine, model, [complement])
        for answer in run_engine(engine, model, accepted, settings):
            if isinstance(answer, Result):
                return list(map(cap_below_one, own)) if 0 < answer.low < 1e-13 else own
    return own


def _esary_proschan_bounds(
    model: Model, results: dict[Measure, list[Result]], named: bool, settings: Settings
) -> dict[Measure, Result]:
    """Esary and Proschan's bounds: where they were asked for, or else where they come cheap."""
    if named:
        names = {engine.name for engine in APPROXIMATIONS}
        return {m: r for m, own in results.items() for r in own if r.engine in names}
    if len(model.relevant) > _MAX_COMPONENTS_FOR_BOUNDS:
        return {}
    (engine,) = registry.resolve_engines("cut_bound")
    accepted, _ = partition_supported(engine, model, results)
    answers = {a.measure: a for a in run_engine(engine, model, accepted, settings)}
    return {m: answer for m in accepted if isinstance(answer := answers[str(m)], Result)}
