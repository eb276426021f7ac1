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

__all__ = ["APPROXIMATIONS", "ENGINES"]

ENGINES: tuple[Engine, ...] = (
    BddEngine(),
    EnumerationEngine(),
    CtmcEngine(),
    RenewalEngine(),
    PhaseTypeEngine(),
)
