"""The exact engines."""

from __future__ import annotations

from relsim.engine.protocol import Engine
from relsim.exact.bdd.approximations import APPROXIMATIONS
from relsim.exact.bdd.engine import BddEngine
from relsim.exact.ctmc.engine import CtmcEngine, PhaseTypeEngine
from relsim.exact.enumeration.engine import EnumerationEngine
from relsim.exact.renewal.engine import RenewalEngine

__all__ = ["APPROXIMATIONS", "ENGINES"]

ENGINES: tuple[Engine, ...] = (
    BddEngine(),
    EnumerationEngine(),
    CtmcEngine(),
    RenewalEngine(),
    PhaseTypeEngine(),
)
