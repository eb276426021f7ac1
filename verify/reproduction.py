"""The command, or the Python call, that shows a disagreement again."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from decimal import ROUND_CEILING, Context, Decimal
from typing import Any, Literal

from relsim.command_lines import command_line
from relsim.engine import registry
from relsim.engine.protocol import Engine
from relsim.engine.risk import bonferroni_risk, weighted_risk
from relsim.engine.settings import Settings
from verify.report import Check, Report

_IRRELEVANT = ("progress", "workers")
_NO_FLAG = ("overtime", "max_replications", "event_budget")


def with_commands(
    report: Report, source: Sequence[str] | None, subject: Literal["model", "problem"]
) -> Report:
    """The report with a way to reproduce each disagreement.

    `source` is the words of a command line that load the subject; None if it has no file.
    """
    if not any(check.verdict == "disagree" for check in report.checks):
        return report
    assert report.origin is not None
    _, settings, engines = report.origin
    named = () if engines == registry.engines() else engines
    needed = {result.engine for result in report} | {engine.name for engine in named}
    has_own_engine = any(e.name in needed and not registry.is_built_in(e) for e in engines)
    asked = len({check.measure for check in report.checks})

    def command(check: Check) -> str:
        options = _changed_options(settings)
        measures = _measures_behind(report, check) if subject == "model" else []
        if 0 < len(measures) < asked and not _is_refuted_exactly(report, check):
            # Each measure keeps its share of the risk, and so its intervals.
            risk = weighted_risk(settings.confidence, len(measures), asked)
            options["confidence"] = _rounded_confidence(risk)
        if source is None or has_own_engine or options.keys() & _NO_FLAG:
            target = repr(source[0]) if source and len(source) == 1 else subject
            return _python_call(target, measures, named, options)
        return _shell_command(source, measures, named, options)

    checks = (
        dataclasses.replace(c, reproduce=command(c)) if c.verdict == "disagree" else c
        for c in report.checks
    )
    return dataclasses.replace(report, checks=tuple(checks))


def _measures_behind(report: Report, check: Check) -> list[str]:
    """Those of the first broken law that bears on the check, or else its own."""
    broken = (law for law in report.laws if not law.holds and check.measure in law.measures)
    return next((list(law.measures) for law in broken), [check.measure])


def _is_refuted_exactly(report: Report, check: Check) -> bool:
    return check.subject == "claim" and any(r.kind == "exact" for r in report.of(check.measure))


def _changed_options(settings: Settings) -> dict[str, Any]:
    """The seed, and whatever else is not as it would be anyway."""
    usual = vars(Settings()) | {"overtime": Settings(max_time=settings.max_time).overtime}
    if settings.is_given("tolerance"):  # even 0.05, since a run then stops there
        usual["tolerance"] = None
    confidence = _rounded_confidence(bonferroni_risk(settings.confidence))
    given = vars(settings) | {"confidence": confidence}
    changed = {key: v for key, v in given.items() if v != usual[key] and key not in _IRRELEVANT}
    return {"seed": settings.seed, **changed}


def _shell_command(
    source: Sequence[str], measures: list[str], engines: Sequence[Engine], options: dict[str, Any]
) -> str:
    words = ["relsim", "verify", *source]
    words += [word for measure in measures for word in ("-m", measure)]
    words += [word for engine in engines for word in ("--engine", engine.name)]
    for key, value in options.items():
        words += [f"--{key.replace('_', '-')}", str(value)]
    return command_line(words)


def _python_call(
    target: str, measures: list[str], engines: Sequence[Engine], options: dict[str, Any]
) -> str:
    arguments = [target]
    if measures:
        arguments.append(repr(measures if len(measures) > 1 else measures[0]))
    if engines:
        names = (  # an engine that is not registered stands as the variable that holds it
            repr(e.name) if registry.is_built_in(e) or e in registry.engines() else e.name
            for e in engines
        )
        arguments.append(f"engines=[{', '.join(names)}]")
    for key, value in options.items():
        arguments.append(f"{key}={value!r}".replace("=inf", "=float('inf')"))
    return f"verify.check({', '.join(arguments)})"


def _rounded_confidence(risk: float) -> float:
    """With the risk to four digits, rounded so that no interval gets wider."""
    cleaned = Decimal(f"{risk:.6g}")
    return float(1 - Context(prec=4, rounding=ROUND_CEILING).plus(cleaned))
