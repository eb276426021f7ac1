"""The outcome of a verification."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Literal

from relsim.results import Results, json_record, unwrap_numpy_scalars

Verdict = Literal["agree", "disagree", "inconclusive", "unchecked"]

_WORST_FIRST: tuple[Verdict, ...] = ("disagree", "inconclusive", "unchecked", "agree")


@dataclass(frozen=True, kw_only=True)
class Check:
    """The verdict on one measure: among the engines, or on the figure `claimed` for it."""

    measure: str
    subject: Literal["engines", "claim"]
    verdict: Verdict
    reason: str
    caveat: str = ""
    """What the verdict leaves open."""
    claimed: str | None = None
    alone: str | None = None
    """On `disagree`, the one engine that is at odds with the others, if the evidence shows one."""
    reproduce: str | None = None
    """On `disagree`, the command that shows it again; a Python call where no command can."""
    resolution: float | None = None
    """How closely the figure was confirmed: the least tolerance at which the engines agree.

    On a claim that holds, the relative half-width of the interval that bears it out.
    """
    distance: float | None = None
    """From the best figure to a claim, or to its nearer limit; relative, as tolerances are."""
    claimed_value: float | None = None
    """The claimed figure as a number in the model's unit. A requirement has its limits instead."""
    at_least: float | None = None
    at_most: float | None = None
    digits: int | None = None
    """Where figures conflict, the significant digits that it takes to show that."""

    def __post_init__(self) -> None:
        unwrap_numpy_scalars(self)

    @property
    def about(self) -> str:
        """The measure or the claim, as messages name it."""
        if self.claimed is None:
            return self.measure
        is_requirement = self.at_least is not None or self.at_most is not None
        return f"claim {self.measure}{' ' if is_requirement else ' = '}{self.claimed}"


@dataclass(frozen=True, kw_only=True)
class Law:
    """Whether one engine's figures for some `measures` keep a law that the true ones must."""

    law: str
    engine: str
    measures: tuple[str, ...]
    holds: bool
    reason: str = ""
    """The figures that break it."""

    def __post_init__(self) -> None:
        unwrap_numpy_scalars(self)


@dataclass(frozen=True, kw_only=True)
class Report(Results):
    """Every engine's results, and the verdicts. It is true only when everything agrees."""

    checks: tuple[Check, ...]
    laws: tuple[Law, ...] = ()
    """Those that were tested. A broken one also shows in `checks`, as `disagree`."""

    @property
    def verdict(self) -> Verdict:
        """The worst of the verdicts."""
        return min((check.verdict for check in self.checks), key=_WORST_FIRST.index)

    def __bool__(self) -> bool:
        return self.verdict == "agree"

    def to_rows(self) -> list[dict[str, Any]]:
        """The results with their measure's verdict, then a row for each claim with its own."""
        # A figure that only an optimiser gives has a verdict on its claim, and no other.
        verdicts = {check.measure: check for check in self.checks[::-1]}
        verdicts |= {check.measure: check for check in self.checks if check.subject == "engines"}
        rows = [_with_verdict(row, verdicts[row["measure"]]) for row in super().to_rows()]
        for check in self.checks:
            if check.claimed is not None or check.measure not in self:
                row: dict[str, Any] = {"model": self.model, "measure": check.measure}
                if check.claimed is not None:
                    row |= {"engine": "claim", "kind": "claimed"}
                row |= {"value": check.claimed_value, "low": check.at_least, "high": check.at_most}
                rows.append(_with_verdict(row, check) | {"distance": check.distance})
        return rows

    def to_dict(self) -> dict[str, Any]:
        checks = [json_record(check) for check in self.checks]
        laws = [{**json_record(law), "measures": list(law.measures)} for law in self.laws]
        return {**super().to_dict(), "checks": checks, "laws": laws, "verdict": self.verdict}


def _with_verdict(row: dict[str, Any], check: Check) -> dict[str, Any]:
    """Its `verdict` and `reason` come right after the `note`, where readers by position look."""
    first = {key: value for key, value in row.items() if key not in ("run_length", "built_on")}
    verdict = {"verdict": check.verdict, "reason": check.reason}
    return first | verdict | row | {"resolution": check.resolution}
