"""The kinds of problem that there are, and handing a problem to its optimiser."""

from __future__ import annotations

from dataclasses import fields
from typing import Any

from relsim.design import synthesis
from relsim.design.problem import Dialect, Kind, Problem, Search
from relsim.design.solution import Solution
from relsim.errors import ModelError, suggestion
from relsim.model.validation import refuse

KINDS: dict[str, Kind] = {kind.key: kind for kind in (*synthesis.KINDS,)}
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
    try:
        return kind.solve(problem, search)
    except ModelError as error:
        raise problem.placed(error) from None
