"""The kinds of problem that there are, and handing a problem to its optimiser."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import fields, replace
from importlib import import_module
from typing import Any

from relsim import deadline
from relsim.design import synthesis
from relsim.design.allocation import problem as allocation
from relsim.design.maintenance import age_replacement, proof_test_interval
from relsim.design.problem import Dialect, Problem, ProblemKind, SearchOptions
from relsim.design.sequence import problem as sequence
from relsim.design.solution import Solution
from relsim.design.variance import problem as variance
from relsim.errors import ModelError, suggestion
from relsim.model.validation import invalid
from relsim.results import Origin


def _optimiser(module: str) -> Callable[[Any, SearchOptions], Solution]:
    """The `solve` of a module that is imported only when it is needed, as some load numba."""
    return lambda problem, search: import_module(f"relsim.design.{module}").solve(problem, search)


PROBLEM_KINDS: dict[str, ProblemKind] = {
    kind.key: kind
    for kind in (
        ProblemKind(
            "allocation", allocation.Allocation, allocation.read, _optimiser("allocation.solver")
        ),
        ProblemKind(
            "least_variance", variance.LeastVariance, variance.read, _optimiser("variance.solver")
        ),
        ProblemKind(
            "test_sequence", sequence.TestSequence, sequence.read, _optimiser("sequence.solver")
        ),
        ProblemKind(
            "replacement_age",
            age_replacement.ReplacementAge,
            age_replacement.read,
            age_replacement.solve,
        ),
        ProblemKind(
            "inspection_interval",
            proof_test_interval.InspectionInterval,
            proof_test_interval.read,
            proof_test_interval.solve,
        ),
        *synthesis.KINDS,
    )
}
DIALECTS: tuple[Dialect, ...] = synthesis.DIALECTS


def solve(problem: Problem, **options: Any) -> Solution:
    """The best designs, and whether they are proved so. Keywords are the fields of `SearchOptions`.

    A problem whose limits no design meets raises `InfeasibleError`.
    """
    kind = next(
        (kind for kind in PROBLEM_KINDS.values() if isinstance(problem, kind.problem)), None
    )
    if kind is None:
        raise invalid(
            "problem", problem, "give a problem, such as relsim.design.load(path) returns"
        )
    known = [field.name for field in fields(SearchOptions) if field.init]
    for key in options:
        if key not in known:
            raise ModelError(f"unknown option '{key}'; {suggestion(key, known)}")
    search = SearchOptions(**options)
    if (half := deadline.remaining() / 2) < search.max_time:  # the rest is for checking the design
        search = replace(search, max_time=max(half, 1e-9))
    try:
        return replace(kind.solve(problem, search), origin=Origin(problem, search))
    except ModelError as error:
        raise problem.placed(error) from None
