"""What an optimiser answers: its designs, best first, and how far they are proved."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

from relsim.design.charts import Chart
from relsim.design.problem import GAP_TOLERANCE
from relsim.errors import ModelError, UnsupportedError, suggestion
from relsim.model.measures.claims import Claim
from relsim.model.model import Model
from relsim.model.validation import assign
from relsim.results import Origin, Plotted, json_safe

if TYPE_CHECKING:
    import pandas as pd

Records = Sequence[Mapping[str, Any]]


@dataclass(frozen=True, kw_only=True)
class Design:
    """One design of a `Solution`. ``design["reliability"]`` is any of its figures or choices.

    Attributes
    ----------
    cost : float
        In total, or per unit of time for a maintenance policy.
    figures : mapping of str to float
        What it achieves, such as "reliability".
    choices : mapping
        The decision variables: each a number, a name, a list of those, or a mapping from names.
    bounds : mapping of str to (float, float)
        Where the figures of the true optimum lie, if a continuous variable leaves some doubt.
    build : callable or None
        Makes `model`; None where nothing in the design can fail.

    Examples
    --------
    >>> import relsim
    >>> pump = relsim.design.Slot(reliability=0.9, max_count=2)
    >>> best = relsim.design.solve(relsim.design.Allocation(components={"pump": pump})).best
    >>> best["units"], round(relsim.solve(best.model)["reliability"].value, 6)
    ({'pump': 2}, 0.99)
    """

    cost: float
    figures: Mapping[str, float] = field(default_factory=dict)
    choices: Mapping[str, Any] = field(default_factory=dict)
    bounds: Mapping[str, tuple[float, float]] = field(default_factory=dict, repr=False)
    build: Callable[[], Model] | None = field(default=None, repr=False, compare=False)

    @cached_property
    def model(self) -> Model:
        """The design as a model, with the optimiser's figures as its claims."""
        if self.build is None:
            raise UnsupportedError("this design has nothing that can fail, so it gives no model")
        return self.build()

    @property
    def _record(self) -> dict[str, Any]:
        return {"cost": self.cost, **self.figures, **self.choices}

    def __getitem__(self, key: str) -> Any:
        if key not in (known := self._record):
            raise ModelError(f"a design has no '{key}'; {suggestion(key, known)}")
        return known[key]

    def to_dict(self) -> dict[str, Any]:
        """Its cost, figures and choices, as strict JSON can hold them."""
        return json_safe(self._record)

    def to_row(self) -> dict[str, Any]:
        """A flat record: a mapping gives a column for each name, and a list one piece of text."""
        return dict(_flattened(self._record, ""))


@dataclass(frozen=True, kw_only=True)
class Solution(Plotted):
    """The designs that `solve` found, best first. A Pareto front starts with its cheapest.

    Attributes
    ----------
    problem : str
        The problem's name.
    designs : tuple of Design
        Iterating over the solution, or indexing it, gives these.
    objective : str
        The figure that was optimised; on a front, the one traded against cost.
    front : bool
        Whether the designs are the Pareto front of cost and the objective.
    optimal : bool
        Whether it is proved that no design is better than those listed.
    gap : float or None
        The relative optimality gap of the first design. None for a heuristic, and infinite where
        the search stopped before it had a bound.
    method : str
        The algorithm, such as "branch and bound".
    notes : tuple of str
        What to know before relying on the designs.
    tables : mapping of str to list of dict
        Further results by name, which `to_frame` also gives.
    charts : tuple
        What `plot` draws. Without any, it draws the front or the ranking.
    origin : optional
        The problem and the options of the search, for a report.

    Examples
    --------
    >>> from relsim import design
    >>> pump = design.Slot(reliability=0.9, cost=4, max_count=3)
    >>> solution = design.solve(design.Allocation(components={"pump": pump}, front=True))
    >>> [(each.cost, round(each["reliability"], 6)) for each in solution]
    [(4.0, 0.9), (8.0, 0.99), (12.0, 0.999)]
    >>> solution.status
    'proved optimal, by dynamic programming'
    """

    problem: str
    designs: tuple[Design, ...]
    objective: str = "cost"
    front: bool = False
    optimal: bool
    gap: float | None = None
    method: str
    notes: tuple[str, ...] = ()
    tables: Mapping[str, Records] = field(default_factory=dict)
    charts: tuple[Chart, ...] = field(default=(), repr=False)
    origin: Origin | None = field(default=None, repr=False, compare=False)

    def __post_init__(self) -> None:
        assign(self, optimal=bool(self.optimal))
        if self.optimal and self.gap is None:
            assign(self, gap=0.0)

    def __iter__(self) -> Iterator[Design]:
        return iter(self.designs)

    def __len__(self) -> int:
        return len(self.designs)

    def __getitem__(self, index: int) -> Design:
        return self.designs[index]

    @property
    def best(self) -> Design:
        """The first design; on a front, the cheapest."""
        return self.designs[0]

    @property
    def status(self) -> str:
        """How far the designs are proved, in words."""
        if self.optimal:
            within = f" to within {GAP_TOLERANCE:g}" if self.gap else ""
            return f"proved optimal{within}, by {self.method}"
        if self.gap == math.inf:
            return f"not proved optimal, by {self.method}: better designs may exist"
        if self.gap is None:
            return f"heuristic, by {self.method}: better designs may exist"
        return f"not proved optimal, by {self.method}: the gap is at most {100 * self.gap:.3g}%"

    def to_rows(self) -> list[dict[str, Any]]:
        """One flat record for each design: the rows of `to_frame` and of `--csv`."""
        rows = [design.to_row() for design in self.designs]
        blank = dict.fromkeys(key for row in rows for key in row)
        return [
            {"design": place, **blank, **row, "optimal": self.optimal, "gap": self.gap}
            for place, row in enumerate(rows, 1)
        ]

    def to_frame(self, table: str | None = None) -> pd.DataFrame:
        """The designs as a pandas table, or else one of the further `tables`."""
        import pandas as pd

        if table is not None and table not in self.tables:
            remedy = suggestion(table, self.tables) if self.tables else "it has no further tables"
            raise ModelError(f"there is no table '{table}'; {remedy}")
        return pd.DataFrame(self.to_rows() if table is None else self.tables[table])

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints: strict JSON, with infinity as "inf"."""
        keys = ("optimal", "gap", "problem", "objective", "front", "method", "notes", "tables")
        designs = [design.to_dict() for design in self.designs]
        return {"designs": designs, **json_safe({key: getattr(self, key) for key in keys})}


def relative_gap(value: float, bound: float) -> float:
    """The optimality gap between a value and a lower bound, as a share of the value."""
    return 0.0 if bound >= value else (value - bound) / abs(value) if value else math.inf


def as_claim(value: float) -> Claim:
    """A computed figure as a claim of eight digits; near 1, of its distance from 1."""
    if value == math.inf:
        return Claim(value)
    nines = -math.floor(math.log10(1 - value)) - 1 if 0.9 < value < 1 else 0
    if value < 1e-4 or value >= 1e7:
        return Claim(f"{value:.{min(7 + nines, 13)}e}")
    return Claim(f"{value:#.{min(8 + nines, 14)}g}")


def round_off(value: float) -> float:
    """Without the rounding errors in a solver's last digits."""
    return float(f"{value:.13g}") + 0.0


def _flattened(record: Mapping[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    for key, value in record.items():
        if isinstance(value, Mapping):
            yield from _flattened(value, f"{prefix}{key}.")
        elif isinstance(value, list | tuple):
            yield f"{prefix}{key}", ", ".join(map(str, value))
        else:
            yield f"{prefix}{key}", value
