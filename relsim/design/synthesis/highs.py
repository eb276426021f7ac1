"""Linear and mixed-integer programs (LP, MILP), gathered row by row and solved by HiGHS."""

from __future__ import annotations

import ctypes
import math
import os
import re
import tempfile
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from relsim.numerics.arrays import Floats

if TYPE_CHECKING:
    from scipy.optimize import LinearConstraint

_OPTIMAL, _STOPPED, _INFEASIBLE, _UNBOUNDED = range(4)
_STRAY = re.compile(rb"HighsMipSolverData::[^\n]*\n")
_STANDARD_OUTPUT = 1
_LOCK = threading.Lock()


class ConstraintRows:
    def __init__(self, width: int) -> None:
        self._width = width
        self._terms: list[Mapping[int, float]] = []
        self._bounds: list[tuple[float, float]] = []

    def add(self, terms: Mapping[int, float], low: float = 0.0, high: float = math.inf) -> None:
        self._terms.append({column: value for column, value in terms.items() if value})
        self._bounds.append((low, high))

    def copy(self) -> ConstraintRows:
        twin = ConstraintRows(self._width)
        twin._terms, twin._bounds = list(self._terms), list(self._bounds)
        return twin

    def constraint(self) -> LinearConstraint:
        from scipy.optimize import LinearConstraint
        from scipy.sparse import csr_array

        values = np.array([value for terms in self._terms for value in terms.values()], float)
        columns = np.array([column for terms in self._terms for column in terms], np.int32)
        starts = np.cumsum([0, *map(len, self._terms)], dtype=np.int32)
        matrix = csr_array((values, columns, starts), shape=(len(self._terms), self._width))
        return LinearConstraint(matrix.tocsc(), *np.array(self._bounds).reshape(-1, 2).T)


class LpResult(NamedTuple):
    bound: float
    """No point is below it: infinity if there is none, and minus infinity if nothing is known."""
    point: Floats | None = None
    unbounded: bool = False


def solve_milp(
    objective: Floats,
    rows: LinearConstraint,
    bounds: tuple[Floats, Floats],
    integrality: Floats | None = None,
    seconds: float = math.inf,
) -> LpResult:
    """Solve a linear program, or a mixed-integer one where `integrality` marks some columns."""
    from scipy.optimize import milp

    # Presolve would rewrite the scaled rows within tolerances of its own, and saves no time here.
    options: dict[str, Any] = {"mip_rel_gap": 0.0, "presolve": False}
    if seconds < math.inf:
        options["time_limit"] = max(seconds, 0.01)
    with nullcontext() if integrality is None else filter_highs_output():
        found = milp(
            objective, integrality=integrality, bounds=bounds, constraints=rows, options=options
        )
    if found.status == _INFEASIBLE and "infeasible" in found.message.lower():
        return LpResult(math.inf)
    if found.status == _OPTIMAL and integrality is None:
        return LpResult(found.fun, found.x)
    if found.status in (_OPTIMAL, _STOPPED) and found.mip_dual_bound is not None:
        return LpResult(found.mip_dual_bound, found.x)
    return LpResult(-math.inf, unbounded=found.status == _UNBOUNDED)


@contextmanager
def filter_highs_output() -> Iterator[None]:
    """Keep a debugging line of HiGHS out of standard output, where it would spoil JSON.

    HiGHS prints it from C, under no option. Whatever else is written meanwhile is passed on.
    """
    with _LOCK, tempfile.TemporaryFile() as held:
        real = os.dup(_STANDARD_OUTPUT)
        os.dup2(held.fileno(), _STANDARD_OUTPUT)
        try:
            yield
        finally:
            ctypes.CDLL("ucrtbase" if os.name == "nt" else None).fflush(None)
            os.dup2(real, _STANDARD_OUTPUT)
            held.seek(0)
            with open(real, "wb") as output:
                output.write(_STRAY.sub(b"", held.read()))
