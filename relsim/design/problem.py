"""The base of the optimisation problems, and the options of a search."""

from __future__ import annotations

import dataclasses
import math
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Self, TypedDict

from relsim.engine.settings import Settings
from relsim.errors import LimitError, ModelError, UnsupportedError, suggestion
from relsim.formats.model_file.entries import FileEntry
from relsim.model.measures.claims import Claim
from relsim.model.validation import FrozenMap, assign, integer, invalid, positive

METHODS = ("auto", "exact", "heuristic")
GAP_TOLERANCE = 1e-6
"""Over continuous choices, an optimum is proved once its relative gap is at most this."""
PROBABILITIES = ("reliability", "unreliability", "availability", "unavailability", "failure_share")
_NON_NEGATIVE = (
    *("age", "interval", "count", "designs", "passed", "failed", "risk", "mttf"),
    *("lifetime_variance", "stage_variances"),
)


class InfeasibleError(ModelError):
    """No design meets the limits: relax the one that the message names.

    Parameters
    ----------
    message, path, file, line
        As for `relsim.ModelError`. `path` leads to the limit.

    Examples
    --------
    >>> from relsim import design
    >>> pump = design.Slot(reliability=0.9, cost=3)
    >>> try:
    ...     design.solve(design.Allocation(components={"pump": pump}, limits={"cost": 2}))
    ... except design.InfeasibleError as error:
    ...     print(error.message)
    the limit of 2 on cost cannot be met: the least is 3; relax it
    """


@dataclass(frozen=True, kw_only=True)
class Problem:
    """The base of every optimisation problem. It is checked when made, and never changed.

    Parameters
    ----------
    name, description : str
        Shown in tables and reports.
    time_unit : str
        The unit of its times, such as "h".
    claims : mapping of str to Claim, str or float
        Figures for `verify.check` to judge: "cost" is that of the best design, "cost:2" that of the
        second, and "designs" the number on a Pareto front.
    source : optional
        Set by `load`: the entries of the file, which give an error its line.

    Examples
    --------
    >>> from relsim import design
    >>> problem = design.Allocation(components={"pump": design.Slot(reliability=0.9)}, max_count=2)
    >>> isinstance(problem, design.Problem), problem.replace(name="Pumps").name
    (True, 'Pumps')
    """

    name: str = "problem"
    description: str = ""
    time_unit: str = ""
    claims: Mapping[str, Claim | str | float] = field(default_factory=dict)
    source: FileEntry | None = field(default=None, repr=False, compare=False)

    def __post_init__(self) -> None:
        if not isinstance(self.claims, Mapping):
            raise invalid("claims", self.claims, "give figures with values, such as {'cost': 12}")
        claims = {}
        for label, given in self.claims.items():
            try:
                claims[label] = given if isinstance(given, Claim) else Claim(given)
                _require_in_range(parse_claim_label(label)[0], claims[label])
            except ModelError as error:
                raise ModelError(f"claim on {label}: {error.message}", ("claims", label)) from None
        texts = {key: str(getattr(self, key)) for key in ("name", "description", "time_unit")}
        assign(self, claims=FrozenMap(claims), **texts)

    def replace(self, **changes: Any) -> Self:
        """A copy with other values for some of the constructor's arguments."""
        changes.setdefault("source", None)
        return dataclasses.replace(self, **changes)

    def placed(self, error: ModelError) -> ModelError:
        """The error with the file and line that its path leads to, where those are known."""
        if self.source is None or error.file is not None:
            return error
        entry = self.source.at(error.path)
        return type(error)(error.message, error.path, entry.file, entry.line)


def _require_in_range(figure: str, claim: Claim) -> None:
    least = claim.value if claim.at_least is None else claim.at_least
    if figure in PROBABILITIES and not 0 <= least <= claim.value <= 1:
        remedy = "give a probability, or a percentage such as 99.9%"
        raise ModelError(f"{claim.text} is not from 0 to 1; {remedy}")
    if figure in _NON_NEGATIVE and least < 0:
        raise ModelError(f"value is {claim.text}; give zero or more")


def one_of(key: str, value: Any, choices: Sequence[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise invalid(key, value, suggestion(value, choices))
    return value


def parse_claim_label(label: str) -> tuple[str, int]:
    """The figure that a claim is on, and the place of its design in the list, from 1."""
    figure, colon, place = str(label).partition(":")
    if colon and not (place.isascii() and place.isdigit() and 0 < int(place[:9]) <= 10**6):
        raise ModelError(f"'{place}' is no place in the list; write {figure}:2 for the second")
    return figure, int(place) if colon else 1


class SearchKeywords(TypedDict, total=False):
    best: int | None
    method: str
    max_time: float
    max_states: int
    max_nodes: int
    seed: int


@dataclass(frozen=True, kw_only=True)
class SearchOptions:
    """The options of one search, with its clock. `relsim.design.solve` explains them."""

    best: int | None = None
    method: str = "auto"
    max_time: float = 120.0
    max_states: int = 5_000_000
    max_nodes: int = Settings.max_nodes
    seed: int = 0
    started: float = field(default_factory=time.monotonic, init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        one_of("method", self.method, METHODS)
        if self.max_time != math.inf:
            positive("max_time", self.max_time)
        assign(
            self,
            best=None if self.best is None else integer("best", self.best, 1, 10**6),
            max_states=integer("max_states", self.max_states),
            max_nodes=integer("max_nodes", self.max_nodes, 1, 2**31 - 1),
            seed=integer("seed", self.seed, 0, 2**32 - 1),
        )

    @property
    def seconds_left(self) -> float:
        return self.max_time - (time.monotonic() - self.started)

    def check_limits(self, states: float, what: str) -> None:
        """Raise `LimitError` if holding so many states, or going on at all, breaks a limit."""
        if states > self.max_states:
            raise LimitError(f"{what} needs over {self.max_states:,} states; raise --max-states")
        if self.seconds_left < 0:
            raise LimitError(f"{what} ran out of time; raise --max-time")

    def require_exact(self, what: str) -> None:
        if self.method == "heuristic":
            raise UnsupportedError(f"{what} has no heuristic, and needs none; leave out --method")
