"""Exact solution and Monte Carlo simulation of a model."""

from __future__ import annotations

from typing import Any

from relsim.engine import registry
from relsim.engine.dispatch import first_answers
from relsim.engine.settings import read_settings
from relsim.model.model import Measures, Model
from relsim.results import Results


def solve(
    model: Model, measures: Measures | None = None, *, engine: str | None = None, **settings: Any
) -> Results:
    """Each measure, from the first analytic engine that can work it out or from the one named.

    Exact engines come first. A result says by its `kind` if it is approximate.

    Keywords are the fields of `Settings`. Measures that no engine takes are in `unanswered`, and
    looking one up raises the reasons. If that is all of them, the reasons are raised at once.
    """
    engines = registry.select("solve", engine)
    return first_answers(engines, model, measures, read_settings(model, settings))


def simulate(
    model: Model, measures: Measures | None = None, *, engine: str | None = None, **settings: Any
) -> Results:
    """Estimates with confidence intervals, from the fastest simulator or from the one named.

    It runs until every interval is within `tolerance`, or `max_time` is up; each result's
    `precise` says which. Keywords are the fields of `Settings`.
    """
    engines = registry.select("simulate", engine)
    return first_answers(engines, model, measures, read_settings(model, settings))
