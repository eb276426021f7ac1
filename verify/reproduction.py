"""The command, or the Python call, that shows a disagreement again."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import ROUND_CEILING, Context, Decimal
from typing import Any

from relsim.command_lines import command_line
from relsim.engine import registry
from relsim.engine.protocol import Engine
from relsim.engine.risk import bonferroni_risk, weighted_risk
from relsim.engine.settings import Settings
from verify.report import Check, Report

_IRRELEVANT_SETTINGS = ("progress", "workers")
_NO_FLAG = ("overtime", "max_replications", "event_budget")


@dataclass(frozen=True)
class Invocation:
    """How a report came about."""

    settings: Settings
    source: Sequence[str] | None
    """The words of a command line that load the model; None if it has no file."""
    engines: tuple[Engine, ...]
    subject: str = "model"
    """What the Python call is about. Of anything but a model, all the measures are run again."""

    def with_commands(self, report: Report) -> Report:
        """The report with a way to reproduce each disagreement."""
        asked = len({check.measure for check in report.checks})
        checks = [
            dataclasses.replace(check, reproduce=self._again(report, check, asked))
            if check.verdict == "disagree"
            else check
            for check in report.checks
        ]
        return dataclasses.replace(report, checks=tuple(checks))

    def _again(self, report: Report, check: Check, asked: int) -> str:
        measures, options = [], self._options()
        if self.subject == "model":
            laws = [law for law in report.laws if not law.holds and check.measure in law.measures]
            measures = list(laws[0].measures) if laws else [check.measure]
            exact = check.subject == "claim" and any(
                result.kind == "exact" for result in report.of(check.measure)
            )
            if len(measures) < asked and not exact:
                # Each measure keeps its share of the risk, and so its intervals.
                risk = weighted_risk(self.settings.confidence, len(measures), asked)
                options["confidence"] = _rounded_confidence(risk)
        needed = {result.engine for result in report} | {engine.name for engine in self._named}
        own = [e for e in self.engines if e.name in needed and not registry.is_built_in(e)]
        if self.source is None or own or options.keys() & _NO_FLAG:
            return self._call(measures, options)
        words = ["relsim", "verify", *self.source]
        words += [word for measure in measures for word in ("-m", measure)]
        words += [word for engine in self._named for word in ("--engine", engine.name)]
        for key, value in options.items():
            words += [f"--{key.replace('_', '-')}", str(value)]
        return command_line(words)

    @property
    def _named(self) -> tuple[Engine, ...]:
        return () if self.engines == registry.engines() else self.engines

    def _options(self) -> dict[str, Any]:
        """The seed, and whatever else is not as it would be anyway."""
        usual = vars(Settings()) | {"overtime": Settings(max_time=self.settings.max_time).overtime}
        given = vars(self.settings) | {
            "confidence": _rounded_confidence(bonferroni_risk(self.settings.confidence))
        }
        if self.settings.is_given("tolerance"):  # even 0.05, since a run then stops there
            usual["tolerance"] = None
        changed = {
            k: v for k, v in given.items() if v != usual[k] and k not in _IRRELEVANT_SETTINGS
        }
        return {"seed": self.settings.seed, **changed}

    def _call(self, measures: list[str], options: dict[str, Any]) -> str:
        arguments = [repr(self.source[0]) if self.source and not self.source[1:] else self.subject]
        arguments += [repr(measures if measures[1:] else measures[0])] if measures else []
        names = [  # an engine that is not registered stands as the variable that holds it
            repr(e.name) if registry.is_built_in(e) or e in registry.engines() else e.name
            for e in self._named
        ]
        arguments += [f"engines=[{', '.join(names)}]"] * bool(names)
        for key, value in options.items():
            arguments.append(f"{key}={value!r}".replace("=inf", "=float('inf')"))
        return f"verify.check({', '.join(arguments)})"


def _rounded_confidence(risk: float) -> float:
    """With the risk to four digits, rounded so that no interval gets wider."""
    cleaned = Decimal(f"{risk:.6g}")
    return float(1 - Context(prec=4, rounding=ROUND_CEILING).plus(cleaned))
