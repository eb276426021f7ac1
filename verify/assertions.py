"""A verdict as an assertion, with a message that says all that is needed to follow it up."""

from __future__ import annotations

import contextlib
import textwrap
from collections.abc import Iterable
from typing import Any

import relsim
from relsim.engine.function_engine import FunctionEngine
from relsim.errors import RelsimError
from relsim.model.model import Measures, Model
from relsim.results import describe_result
from verify.registry import EngineSpec, resolve_engines
from verify.report import Report
from verify.run import Subject, check

CONFIDENCE = 0.999999
"""For tests, since a suite makes thousands of runs and each may raise a false alarm."""
TEST_SETTINGS: dict[str, Any] = {"confidence": CONFIDENCE, "tolerance": 0.05}
"""The settings of a test, unless it has its own. With a tolerance given, a run stops there."""

_MAX_FINDINGS = 10
_MAX_MODEL_LINES = 60


def assert_agrees(
    model: Subject,
    measures: Measures | None = None,
    *,
    engines: EngineSpec | Iterable[EngineSpec] | None = None,
    **settings: Any,
) -> Report:
    """The report of `verify.check`, or an `AssertionError` unless every verdict is `agree`.

    A function among `engines` must answer something, or it would pass untested.
    `confidence` is 0.999999 unless given, and simulation stops at the `tolerance` of 5%.
    """
    __tracebackhide__ = True
    selected = None if engines is None else resolve_engines(engines)
    report = check(model, measures, engines=selected, **TEST_SETTINGS | settings)
    if not report:
        raise AssertionError("\n".join([failure_message(report), *_model_text(model)]))
    for name in (engine.name for engine in selected or () if isinstance(engine, FunctionEngine)):
        if not any(result.engine == name for result in report):
            reason = next(entry.reason for entry in report.declined if entry.engine == name)
            raise AssertionError(f"{name} answered no measure, so it was not tested: {reason}")
    return report


def failure_message(report: Report) -> str:
    """Each verdict other than `agree`, the disagreements first, with the figures behind it."""
    wanting = [check for check in report.checks if check.verdict != "agree"]
    wanting.sort(key=lambda check: check.verdict != "disagree")
    lines = [f"the verdict on '{report.model}' is {report.verdict}"]
    for found in wanting[:_MAX_FINDINGS]:
        lines.append(str(found))
        unsaid = (describe_result(result) for result in report.of(found.measure))
        lines += [f"  {figure}" for figure in unsaid if figure not in found.reason]
        if found.reproduce:
            lines.append(f"  to reproduce: {found.reproduce}")
    if left := wanting[_MAX_FINDINGS:]:
        lines.append(f"and {len(left)} more")
    return "\n".join(lines)


def _model_text(model: Subject) -> list[str]:
    """A model that has no file as the text of one, if it is short and a file can hold it."""
    with contextlib.suppress(RelsimError):
        if isinstance(model, Model) and len(model.components) <= _MAX_MODEL_LINES:
            text = relsim.dumps(model).rstrip()
            if text.count("\n") < _MAX_MODEL_LINES:
                return ["the model, as a file:", textwrap.indent(text, "  ")]
    return []
