"""From a model to its report: gather the evidence, then judge it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from relsim.engine import Engine, collect, read_settings
from relsim.model.model import Measures, Model
from verify import registry
from verify.evidence import Evidence
from verify.report import Report
from verify.verdicts import judge_claim, judge_engines


def check(
    model: Model,
    measures: Measures | None = None,
    *,
    engines: Sequence[Engine] | None = None,
    **settings: Any,
) -> Report:
    """Every engine's figure for each measure, and a verdict on it and on any claim about it.

    `engines` replaces `verify.engines()`. Keywords are the fields of `relsim.Settings`; all the
    intervals of the run hold together at its `confidence`.
    """
    options = read_settings(model, settings)
    asked = model.resolve(measures)
    chosen = registry.engines() if engines is None else engines
    evidence = Evidence(
        model, asked, options, engines is not None and tuple(engines) != registry.engines()
    )
    for engine in chosen:
        if engine.kind != "simulated":
            evidence.solve(engine)
    evidence.simulate([engine for engine in chosen if engine.kind == "simulated"])

    found = collect(model, asked, evidence.answers)
    checks = []
    for measure in asked:
        results = evidence.results(measure)
        among = judge_engines(measure, results, found.reasons(str(measure)), options.tolerance)
        claims = [claim for claimed, claim in model.claims if claimed == measure]
        checks += [among, *(judge_claim(measure, claim, results, among) for claim in claims)]
    return Report(
        model=found.model, results=found.results, declined=found.declined, checks=tuple(checks)
    )
