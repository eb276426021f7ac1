"""From a model to its report: gather the evidence, then judge it."""

from __future__ import annotations

import dataclasses
import math
import os
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

import petri
import relsim
from relsim.engine.dispatch import collect_results
from relsim.engine.protocol import Engine
from relsim.engine.registry import engines_for
from relsim.engine.runner import partition_supported, run_engine
from relsim.engine.session import run_context
from relsim.engine.settings import Settings, read_settings, settings_from
from relsim.errors import ModelError
from relsim.exact.bdd.approximations import APPROXIMATIONS
from relsim.model.measures.claims import Claim
from relsim.model.measures.measure import Measure
from relsim.model.measures.total_rewards import DIVERGENCE_REMEDY
from relsim.model.model import Measures, Model
from relsim.results import Origin, Result
from verify import registry
from verify.claims import apply_model_error, cap_below_one, is_sensitive_to_one, judge_claim
from verify.laws import check_laws
from verify.report import Report
from verify.reproduction import Invocation
from verify.scheduling.evidence import EvidenceCollector
from verify.verdicts import apply_laws, judge_engines

if TYPE_CHECKING:
    from relsim.design import Problem

Subject: TypeAlias = "Model | Problem | str | os.PathLike[str]"

_COMPLEMENTS = {
    "reliability": "unreliability",
    "availability": "unavailability",
    "mean_availability": "mean_unavailability",
}
_MAX_COMPONENTS_FOR_BOUNDS = 30  # beyond this the minimal sets may cost more than all the rest


def check(
    model: Subject,
    measures: Measures | None = None,
    *,
    engines: registry.EngineSpec | Iterable[registry.EngineSpec] | None = None,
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
        source, model = source or [_as_argument(model)], _load_subject(model)
    if not isinstance(model, Model) and isinstance(model, relsim.design.Problem):
        from verify.designs import check_design  # which calls this for each design's model

        if measures is not None:
            raise ModelError("a design problem has its own figures; leave out the measures")
        chosen = registry.resolve_engines(engines)
        with run_context("verify", model, (), chosen, settings_from(settings)) as options:
            found = check_design(model, engines=chosen, **vars(options))
        return Invocation(options, source, chosen, "problem").with_commands(found)
    options = read_settings(model, settings)
    chosen = registry.resolve_engines(engines)
    named = chosen != registry.engines()
    asked = model.resolve(measures)
    with run_context("verify", model, asked, chosen, options) as options:
        report = _judge_model(model, asked, chosen, named, options)
    return Invocation(options, source, chosen).with_commands(report)


def _load_subject(path: str | os.PathLike[str]) -> Model | Problem:
    try:
        return petri.load(path)
    except ModelError:
        if not relsim.design.is_problem(path):  # asked last, since the optimisers load slowly
            raise
    return relsim.design.load(path)


def _as_argument(path: str | os.PathLike[str]) -> str:
    word = os.fspath(path)
    return os.path.join(os.curdir, word) if word.startswith("-") else word


def _judge_model(
    model: Model, asked: Sequence[Measure], chosen: Sequence[Engine], named: bool, options: Settings
) -> Report:
    evidence = EvidenceCollector(model, asked, options, named)
    evidence.gather(engines_for(model, chosen))

    found = collect_results(model, asked, evidence.answers)
    results = {
        m: _discard_if_unbounded(m, evidence.results(m), found.reasons(str(m))) for m in asked
    }
    laws = check_laws(model, results, _esary_proschan_bounds(model, results, named, options))
    verdicts = [
        judge_engines(measure, own, found.reasons(str(measure)), options.tolerance)
        for measure, own in results.items()
    ]
    claimed: dict[Measure, list[Claim]] = {}
    for measure, claim in model.claims:
        claimed.setdefault(measure, []).append(claim)
    checks = []
    for (measure, own), among in zip(results.items(), apply_laws(verdicts, laws), strict=True):
        claims = claimed.get(measure, [])
        if any(is_sensitive_to_one(measure, claim) for claim in claims):
            own = _distinguish_from_one(model, measure, own, chosen, options)
        on_claims = [judge_claim(measure, claim, own, among, options.tolerance) for claim in claims]
        caveats = model.lowering.caveats(measure)
        checks += [apply_model_error(each, caveats) for each in (among, *on_claims)]
    return Report(
        model=found.model,
        results=found.results,
        declined=found.declined,
        checks=tuple(checks),
        laws=laws,
        origin=Origin(model, dataclasses.replace(options, progress=None), chosen),
    )


def _discard_if_unbounded(measure: Measure, own: list[Result], declined: str) -> list[Result]:
    """Once an engine has found that a total may not end, a sample that ended bounds nothing."""
    if DIVERGENCE_REMEDY not in declined and not any(
        DIVERGENCE_REMEDY in result.note for result in own
    ):
        return own
    (low, high), note = measure.bounds, f"the reward can go on for ever; {DIVERGENCE_REMEDY}"
    return [
        dataclasses.replace(result, value=math.nan, low=low, high=high, precise=False, note=note)
        if result.kind == "simulated"
        else result
        for result in own
    ]


def _distinguish_from_one(
    model: Model, measure: Measure, own: list[Result], chosen: Sequence[Engine], settings: Settings
) -> list[Result]:
    """No float tells 1 - 1e-20 from 1, so a solver that gave 1 is asked for the complement."""
    solvers = {r.engine for r in own if r.kind == "exact" and r.value > 1 - 1e-14 and r.high >= 1}
    if measure.name not in _COMPLEMENTS:
        return own
    complement = dataclasses.replace(measure, name=_COMPLEMENTS[measure.name])
    for engine in (each for each in chosen if each.name in solvers):
        for answer in run_engine(
            engine, model, partition_supported(engine, model, [complement])[0], settings
        ):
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
