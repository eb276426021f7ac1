"""The kinds of problem that there are, and handing a problem to its optimiser."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from importlib import import_module
from typing import NamedTuple, Unpack

from relsim import deadline
from relsim.design.allocation import problem as allocation
from relsim.design.maintenance import age_replacement, proof_test_interval
from relsim.design.problem import Problem, SearchKeywords, SearchOptions
from relsim.design.sequence import problem as sequence
from relsim.design.solution import Solution
from relsim.design.synthesis.problems import ReliableSynthesis, Synthesis
from relsim.design.synthesis.reading import read_problem
from relsim.design.variance import problem as variance
from relsim.errors import ModelError, suggestion
from relsim.formats.model_file.entries import FileEntry
from relsim.formats.model_file.parameters import ParameterScope
from relsim.model.validation import invalid
from relsim.results import Origin


class ProblemKind(NamedTuple):
    problem: type[Problem]
    read: Callable[[FileEntry, ParameterScope], Problem]
    optimiser: str
    """The module with its `solve`, imported only when it is needed, as some load numba."""


PROBLEM_KINDS = {
    "allocation": ProblemKind(allocation.Allocation, allocation.read, "allocation.solver"),
    "least_variance": ProblemKind(variance.LeastVariance, variance.read, "variance.solver"),
    "test_sequence": ProblemKind(sequence.TestSequence, sequence.read, "sequence.solver"),
    "replacement_age": ProblemKind(
        age_replacement.ReplacementAge, age_replacement.read, "maintenance.age_replacement"
    ),
    "inspection_interval": ProblemKind(
        proof_test_interval.InspectionInterval,
        proof_test_interval.read,
        "maintenance.proof_test_interval",
    ),
    "synthesis": ProblemKind(Synthesis, partial(read_problem, Synthesis), "synthesis.cost_solver"),
    "reliable_synthesis": ProblemKind(
        ReliableSynthesis, partial(read_problem, ReliableSynthesis), "synthesis.reliability_solver"
    ),
}
"""By the key that poses the problem in a design file."""


def solve(problem: Problem, **options: Unpack[SearchKeywords]) -> Solution:
    """The best designs for a problem, and whether they are proved optimal.

    Parameters
    ----------
    problem : Problem
        Such as an `Allocation`, or what `load` returns.
    best : int, optional
        How many designs to list. By default one, or the whole of a Pareto front.
    method : {"auto", "exact", "heuristic"}
        With "auto", the default, a heuristic runs only where the exact search meets a limit.
    max_time : float
        Seconds after which the search stops, with its best designs and the gap. By default 120.
    max_states : int
        The most partial designs, structures or subsets that it may hold. By default 5,000,000.
    max_nodes : int
        The most nodes of a BDD, as in `relsim.Settings`.
    seed : int
        Of the heuristic. By default 0.

    Returns
    -------
    Solution
        The designs, best first. Each has a `model` for other engines to check.

    Raises
    ------
    InfeasibleError
        If no design meets the problem's limits.
    relsim.LimitError
        If the search stops before it has found any design.

    Examples
    --------
    >>> from relsim import design
    >>> pump = design.Slot(reliability=0.9, cost=4)
    >>> target = {"reliability": 0.995}
    >>> problem = design.Allocation(components={"pump": pump}, objective="cost", limits=target)
    >>> [(each.cost, round(each["reliability"], 6)) for each in design.solve(problem, best=2)]
    [(12.0, 0.999), (16.0, 0.9999)]
    """
    kind = next((k for k in PROBLEM_KINDS.values() if isinstance(problem, k.problem)), None)
    if kind is None:
        remedy = "give a problem, such as relsim.design.load(path) returns"
        raise invalid("problem", problem, remedy)
    optimiser = import_module(f"relsim.design.{kind.optimiser}")
    known = list(SearchKeywords.__annotations__)
    for key in options:
        if key not in known:
            raise ModelError(f"unknown option '{key}'; {suggestion(key, known)}")
    search = SearchOptions(**options)
    if (half := deadline.remaining() / 2) < search.max_time:  # the rest is for checking the design
        search = replace(search, max_time=max(half, 1e-9))
    try:
        return replace(optimiser.solve(problem, search), origin=Origin(problem, search))
    except ModelError as error:
        raise problem.placed(error) from None
