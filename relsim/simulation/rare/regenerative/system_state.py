"""The splitting kernel's tables of a system of components, and the layout of a path's state."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from relsim.numerics.arrays import Floats
from relsim.numerics.jit import inline
from relsim.simulation.compiled.structure import StructureState
from relsim.simulation.rare.circuit import ArithmeticCircuit
from relsim.simulation.rare.regenerative.layout import MODEL_STATE
from relsim.simulation.rare.regenerative.strata import Strata

NONE = -1

# The path's own state: the arrivals so far, the first fixed probability not yet drawn, the part
# whose timer is next, and then four numbers for each part.
ARRIVALS, UNDRAWN, SUBJECT, PARTS = range(MODEL_STATE, MODEL_STATE + 4)
ARRIVAL, SERVED, LEFT, SERVING, STRIDE = range(5)
"""A working part's arrival is 0. A timed repair has some work left, or none before it is drawn."""

PART = np.dtype(
    [(field, "f8") for field in ("rate", "repair_rate", "unreliability", "priority", "suspended")]
    + [(field, "i8") for field in ("first_stratum", "strata", "crew", "standby", "sharing")]
    # For the importance: the highest rate, a long outage, a root of its marginal, the outage now.
    + [(field, "f8") for field in ("peak_rate", "outage", "root", "excursion")]
    # Whether it can have to wait for its crew, and whether it keeps the others waiting for long.
    + [("queues", "i8"), ("blocks", "i8"), ("serves_at_regeneration", "f8")]
)
CREW = np.dtype(
    [(field, "i8") for field in ("size", "latest_first", "preempts", "restarts", "batch")]
    + [("pace_while_down", "f8"), ("wait", "f8")]
)
GROUP = np.dtype(
    [(field, "i8") for field in ("first", "end", "k", "switch", "alike")]
    + [(field, "f8") for field in ("dormancy", "miss", "exponent", "detour", "reserve_detour")]
)


class SystemPathKernel(NamedTuple):
    """The structure is over the parts, then the standby groups, which come first in `groups`.

    In the circuit, a group's place stands for a changeover that fails.
    """

    parts: NDArray[Any]
    crews: NDArray[Any]
    groups: NDArray[Any]
    members: NDArray[np.int64]
    standbys: int
    strata: Strata
    structure: StructureState
    circuit: ArithmeticCircuit
    marginals: Floats
    values: Floats
    gradient: Floats
    order: float
    """How many failed parts it usually takes."""
    shortest_outage: float
    horizon: float
    usual: float
    """An overestimate of the unavailability while the roles in a standby group are changed."""


@inline
def drawn_part(subject: int) -> int:
    """Between a part and the negative subject that says that its repair time is being drawn."""
    return -1 - subject
