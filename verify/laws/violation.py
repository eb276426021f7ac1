"""How a law is broken, and its entry in a report."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

from relsim.model.measures.measure import Measure
from verify.report import Law

TOLERANCE = 1e-6
"""Relative. Far above the rounding of either route, and far below what a verdict can resolve."""


class Violation(NamedTuple):
    """A broken law of code that engines share, whichever measures it bears on."""

    law: str
    reason: str
    """Which input, what it should give and what it gives."""


def law_entry(law: str, engine: str, measures: Iterable[Measure], reason: str = "") -> Law:
    """It holds unless there is a `reason` why not."""
    labels = tuple(map(str, measures))
    return Law(law=law, engine=engine, measures=labels, holds=not reason, reason=reason)


def differ(found: float, wanted: float) -> bool:
    return not math.isclose(found, wanted, rel_tol=TOLERANCE, abs_tol=1e-290)
