"""What a law about the input gives when it is broken."""

from __future__ import annotations

import math
from typing import NamedTuple

TOLERANCE = 1e-6
"""Relative. Far above the rounding of either route, and far below what a verdict can resolve."""


class Violation(NamedTuple):
    law: str
    reason: str
    """Which input, what it should give and what it gives."""


def differ(found: float, wanted: float) -> bool:
    return not math.isclose(found, wanted, rel_tol=TOLERANCE, abs_tol=1e-290)
