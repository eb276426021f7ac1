"""The exact engines."""

from __future__ import annotations

from typing import Any

from relsim.engine.runner import Engine, first_answers, read_settings, select_engines
from relsim.exact.bdd.approximations import APPROXIMATIONS
from relsim.exact.bdd.engine import BddEngine
from relsim.exact.ctmc.engine import CtmcEngine, PhaseTypeEngine
from relsim.exact.enumeration.engine import EnumerationEngine
from relsim.exact.renewal.engine import RenewalEngine
from relsim.model.model import Measures, Model
from relsim.results import Results

__all__ = ["APPROXIMATIONS", "ENGINES", "solve"]

ENGINES: tuple[Engine, ...] = (
    BddEngine(),
    EnumerationEngine(),
    CtmcEngine(),
    RenewalEngine(),
    PhaseTypeEngine(),
)


def solve(
    model: Model, measures: Measures | None = None, *, engine: str | None = None, **settings: Any
) -> Results:
    """Each measure, from the first analytic engine that can work it out or from the one named.

    Exact engines come first. A result says by its `kind` if it is approximate.

    Keywords are the fields of `Settings`. Measures that no engine takes are in `unanswered`, and
    looking one up raises the reasons. If that is all of them, the reasons are raised at once.
    """
    engines = select_engines((*ENGINES, *APPROXIMATIONS), engine) if engine else ENGINES
    return first_answers(engines, model, measures, read_settings(model, settings))
