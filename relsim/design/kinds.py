"""The kinds of problem that there are, and handing a problem to its optimiser."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import fields, replace
from importlib import import_module
from typing import Any

from relsim.design import synthesis
from relsim.design.allocation import problem as allocation
from relsim.design.maintenance import inspection, replacement
from relsim.design.problem import Dialect, Kind, Problem, Search
from relsim.design.sequence import problem as sequence
from relsim.design.solution import Solution
from relsim.design.variance import problem as variance
from relsim.errors import ModelError, suggestion
from relsim.model.validation import refuse
from relsim.results import Origin
from relsim.runs import deadline


def _optimiser(module: str) -> Callable[[Any, Search], Solution]:
    """The `solve` of a module that is imported only when it is needed, as some load numba."""
    return lambda problem, search: import_module(f"relsim.design.{module}").solve(problem, search)


KINDS: dict[str, Kind] = {
    kind.key: kind
    for kind in (
        Kind("allocation", allocation.Allocation, allocation.read, _optimiser("allocation.solver")),
        Kind(
            "least_variance", variance.LeastVariance, variance.read, _optimiser("variance.solver")
        ),
        Kind("test_sequence", sequence.TestSequence, sequence.read, _optimiser("sequence.solver")),
        Kind("replacement_age", replacement.ReplacementAge, replacement.read, replacement.solve),
        Kind(
            "inspection_interval", inspection.InspectionInterval, inspection.read, inspection.solve
        ),
        *synthesis.KINDS,
    )
}
DIALECTS: tuple[Dialect, ...] = synthesis.DIALECTS


def solve(problem: Problem, **options: Any) -> Solution:
    """The best designs, and whether they are proved so. Keywords are the fields of `Search`.

    A problem whose limits no design meets raises `InfeasibleError`.
    """
    kind = next((kind for kind in KINDS.values() if isinstance(problem, kind.problem)), None)
    if kind is None:
        raise refuse("problem", problem, "give a problem, such as relsim.design.load(path) returns")
    known = [field.name for field in fields(Search) if field.init]
    for key in options:
        if key not in known:
            raise ModelError(f"unknown option '{key}'; {suggestion(key, known)}")
    search = Search(**options)
    if (half := deadline.remaining() / 2) < search.max_time:  # the rest is for checking the design
        search = replace(search, max_time=max(half, 1e-9))
    try:
        return replace(kind.solve(problem, search), origin=Origin(problem, search))
    except ModelError as error:
        raise problem.placed(error) from None
