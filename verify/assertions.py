"""A verdict as an assertion, with a message that says all that is needed to follow it up."""

from __future__ import annotations

import contextlib
import textwrap
from collections.abc import Iterable, Sequence
from typing import Unpack

import relsim
from relsim.engine.function_engine import FunctionEngine
from relsim.engine.settings import SettingsKeywords, documents_settings
from relsim.errors import RelsimError
from relsim.model.model import Measures, Model
from relsim.results import describe_result
from verify.registry import EngineSpec, resolve_engines
from verify.report import Report
from verify.run import Subject, check

TEST_SETTINGS: SettingsKeywords = {"confidence": 0.999999, "tolerance": 0.05}
"""The settings of a test, unless it has its own. With a tolerance given, a run stops there."""

_MAX_FINDINGS = 10
_MAX_MODEL_LINES = 60


@documents_settings
def assert_agrees(
    model: Subject,
    measures: Measures | None = None,
    *,
    engines: EngineSpec | Iterable[EngineSpec] | None = None,
    source: Sequence[str] | None = None,
    **settings: Unpack[SettingsKeywords],
) -> Report:
    """Verify a model in a test: as `check`, but anything short of `agree` is an `AssertionError`.

    Unless they are given, `confidence` is 0.999999, since a suite makes thousands of runs, and
    `tolerance` is 0.05, at which simulation then stops.

    Parameters
    ----------
    model : Model, relsim.design.Problem, str or path
        A model, a design problem, or a file with either.
    measures : str or sequence of str, optional
        The model's own, and those of its claims, unless given.
    engines : engine, function, name, or an iterable of those, optional
        In place of `verify.engines()`. A function among them must answer some measure, or it
        would pass untested.
    source : sequence of str, optional
        As for `check`.
    {settings}

    Returns
    -------
    Report
        In which every verdict is `agree`.

    Raises
    ------
    AssertionError
        With each engine's figure, the call that reproduces a disagreement, and the model.

    Examples
    --------
    >>> import relsim, verify
    >>> parts = dict.fromkeys("ab", relsim.Component(reliability=0.9))
    >>> model = relsim.Model(relsim.Series("a", "b"), parts)
    >>> def product(model, measure):
    ...     return model.components["a"].reliability * model.components["b"].reliability
    >>> verify.assert_agrees(model, "reliability", engines=[product, "bdd"]).verdict
    'agree'
    """
    __tracebackhide__ = True
    selected = None if engines is None else resolve_engines(engines)
    report = check(model, measures, engines=selected, source=source, **TEST_SETTINGS | settings)
    if not report:
        raise AssertionError("\n".join([failure_message(report), *_model_text(model)]))
    for name in (engine.name for engine in selected or () if isinstance(engine, FunctionEngine)):
        if not any(result.engine == name for result in report):
            reason = next(entry.reason for entry in report.declined if entry.engine == name)
            raise AssertionError(f"{name} answered no measure, so it was not tested: {reason}")
    return report


def failure_message(report: Report) -> str:
    """Each verdict other than `agree`, the disagreements first, with the figures behind it."""
    findings = [check for check in report.checks if check.verdict != "agree"]
    findings.sort(key=lambda check: check.verdict != "disagree")
    lines = [f"the verdict on '{report.model}' is {report.verdict}"]
    for found in findings[:_MAX_FINDINGS]:
        lines.append(str(found))
        figures = (describe_result(result) for result in report.of(found.measure))
        lines += [f"  {figure}" for figure in figures if figure not in found.reason]
        if found.reproduce:
            lines.append(f"  to reproduce: {found.reproduce}")
    if left := findings[_MAX_FINDINGS:]:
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
