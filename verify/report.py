"""The outcome of a verification."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Literal

from relsim.results import Results, json_record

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


@dataclass(frozen=True, kw_only=True)
class Law:
    """Whether one engine's figures for some `measures` keep a law that the true ones must."""

    law: str
    engine: str
    measures: tuple[str, ...]
    holds: bool
    reason: str = ""
    """The figures that break it."""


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
        rows = [
            {**row, "verdict": check.verdict, "reason": check.reason}
            for row in super().to_rows()
            for check in [verdicts[row["measure"]]]
        ]
        for check in self.checks:
            if check.claimed is not None or check.measure not in self:
                row = {"model": self.model, "measure": check.measure}
                if check.claimed is not None:
                    row |= {"engine": "claim", "kind": "claimed"}
                value = None if check.claimed is None else float(check.claimed)
                rows.append(
                    {**row, "value": value, "verdict": check.verdict, "reason": check.reason}
                )
        return rows

    def to_dict(self) -> dict[str, Any]:
        checks = [json_record(check) for check in self.checks]
        laws = [{**json_record(law), "measures": list(law.measures)} for law in self.laws]
        return {**super().to_dict(), "checks": checks, "laws": laws, "verdict": self.verdict}
