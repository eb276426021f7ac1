"""A verdict as an assertion, with a message that says all that is needed to follow it up."""

from __future__ import annotations

import contextlib
import textwrap
from collections.abc import Iterable
from typing import Any

import relsim
from relsim.errors import RelsimError
from relsim.model.model import Measures, Model
from verify.functions import FunctionEngine
from verify.registry import Choice, chosen
from verify.report import Report
from verify.run import Subject, check
from verify.verdicts import quote

CONFIDENCE = 0.999999
"""For tests, since a suite makes thousands of runs and each may raise a false alarm."""
FOR_TESTS: dict[str, Any] = {"confidence": CONFIDENCE, "tolerance": 0.05}
"""The settings of a test, unless it has its own. With a tolerance given, a run stops there."""

_MOST_FINDINGS = 10
_MOST_MODEL_LINES = 60


def assert_agrees(
    model: Subject,
    measures: Measures | None = None,
    *,
    engines: Choice | Iterable[Choice] | None = None,
    **settings: Any,
) -> Report:
    """The report of `verify.check`, or an `AssertionError` unless every verdict is `agree`.

    A function among `engines` must answer something, or it would pass untested.
    `confidence` is 0.999999 unless given, and simulation stops at the `tolerance` of 5%.
    """
    __tracebackhide__ = True
    selected = None if engines is None else chosen(engines)
    report = check(model, measures, engines=selected, **FOR_TESTS | settings)
    if not report:
        raise AssertionError("\n".join([complaint(report), *_listing(model)]))
    for name in (engine.name for engine in selected or () if isinstance(engine, FunctionEngine)):
        if not any(result.engine == name for result in report):
            reason = next(entry.reason for entry in report.declined if entry.engine == name)
            raise AssertionError(f"{name} answered no measure, so it was not tested: {reason}")
    return report


def complaint(report: Report) -> str:
    """Each verdict other than `agree`, the disagreements first, with the figures behind it."""
    wanting = [check for check in report.checks if check.verdict != "agree"]
    wanting.sort(key=lambda check: check.verdict != "disagree")
    lines = [f"the verdict on '{report.model}' is {report.verdict}"]
    for found in wanting[:_MOST_FINDINGS]:
        lines.append(f"{found.about}: {found.verdict}; {found.reason}")
        unsaid = (quote(result) for result in report.of(found.measure))
        lines += [f"  {figure}" for figure in unsaid if figure not in found.reason]
        lines += [f"  to reproduce: {found.reproduce}"] * bool(found.reproduce)
    if left := wanting[_MOST_FINDINGS:]:
        lines.append(f"and {len(left)} more")
    return "\n".join(lines)


def _listing(model: Subject) -> list[str]:
    """A model that has no file as the text of one, if it is short and a file can hold it."""
    with contextlib.suppress(RelsimError):
        if isinstance(model, Model) and len(model.components) <= _MOST_MODEL_LINES:
            text = relsim.dumps(model).rstrip()
            if text.count("\n") < _MOST_MODEL_LINES:
                return ["the model, as a file:", textwrap.indent(text, "  ")]
    return []
