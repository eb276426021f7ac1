"""Optimisers: pose a problem, solve it, and get its best designs as models to verify."""

from relsim.design import synthesis as _synthesis
from relsim.design.files import is_problem, load, loads
from relsim.design.kinds import solve
from relsim.design.problem import InfeasibleError, Problem, Search
from relsim.design.solution import Design, Solution
from relsim.design.synthesis import *  # noqa: F403

__all__ = [
    "Design",
    "InfeasibleError",
    "Problem",
    "Search",
    "Solution",
    "is_problem",
    "load",
    "loads",
    "solve",
]
__all__ += _synthesis.__all__
