"""The outcome of a verification."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, Literal, cast

from relsim.report.summary import worst_verdict
from relsim.results import Results, json_record, unwrap_numpy_scalars

Verdict = Literal["agree", "disagree", "inconclusive", "unchecked"]


@dataclass(frozen=True, kw_only=True)
class Check:
    """One verdict on one measure: among the engines, or on a claim about it.

    Relative amounts are relative to the figure; for a probability p, to min(p, 1 - p).

    Attributes
    ----------
    measure : str
        Its label.
    subject : {"engines", "claim"}
        What is judged.
    verdict : {"agree", "disagree", "inconclusive", "unchecked"}
        `agree`: two independent engines match within the tolerance, or the claim holds.
        `disagree`: figures contradict each other or the claim, or a law is broken.
        `inconclusive`: the evidence settles neither. `unchecked`: no independent engine applies.
    reason : str
        The evidence, in words.
    caveat : str
        What the verdict leaves open.
    claimed : str or None
        The claim as it was typed.
    alone : str or None
        On `disagree`, the one engine that is at odds with the others, if the evidence shows one.
    reproduce : str or None
        On `disagree`, the command that shows it again; a Python call where no command can.
    resolution : float or None
        How closely the figure was confirmed: the least tolerance at which the engines agree. On a
        claim that holds, the relative half-width of the interval that bears it out.
    distance : float or None
        The relative distance from the best figure to a claim, or to its nearer limit.
    claimed_value : float or None
        The claimed figure as a number in the model's time unit.
    at_least, at_most : float or None
        The limits of a claim that is a requirement.
    digits : int or None
        Where figures conflict, the significant digits that it takes to show that.

    Examples
    --------
    >>> import relsim, verify
    >>> parts = dict.fromkeys("ab", relsim.Component(reliability=0.9))
    >>> model = relsim.Model(relsim.Parallel("a", "b"), parts, claims={"unreliability": "0.020"})
    >>> among, claim = verify.check(model, engines=["bdd", "enumeration"]).checks
    >>> among.verdict
    'agree'
    >>> print(claim)
    claim unreliability = 0.020: disagree; bdd gives 0.01; the claim is 100% higher
    """

    measure: str
    subject: Literal["engines", "claim"]
    verdict: Verdict
    reason: str
    caveat: str = ""
    claimed: str | None = None
    alone: str | None = None
    reproduce: str | None = None
    resolution: float | None = None
    distance: float | None = None
    claimed_value: float | None = None
    at_least: float | None = None
    at_most: float | None = None
    digits: int | None = None

    def __post_init__(self) -> None:
        unwrap_numpy_scalars(self)

    def __str__(self) -> str:
        return f"{self.about}: {self.verdict}; {self.reason}"

    @property
    def about(self) -> str:
        """The measure or the claim, as messages name it."""
        if self.claimed is None:
            return self.measure
        is_requirement = self.at_least is not None or self.at_most is not None
        return f"claim {self.measure}{' ' if is_requirement else ' = '}{self.claimed}"


@dataclass(frozen=True, kw_only=True)
class Law:
    """Whether one engine's figures keep a consistency identity that the true figures must keep.

    A law, such as availability = mut / mtbf, can show a fault that several engines share. It is
    broken only if no values within the figures' intervals keep it, so it adds no false alarms.

    Attributes
    ----------
    law : str
        The identity or inequality, in words.
    engine : str
        Whose figures were tested, or the shared code that was.
    measures : tuple of str
        The labels of the measures that it ties together.
    holds : bool
        If it is false, those measures get the verdict `disagree`.
    reason : str
        The figures that break it.

    Examples
    --------
    >>> import relsim, verify
    >>> part = relsim.Component(reliability=0.9)
    >>> model = relsim.Model(relsim.Parallel("a", "b"), {"a": part, "b": part})
    >>> report = verify.check(model, ["reliability", "unreliability"], engines="bdd")
    >>> [(law.law, law.engine, law.holds) for law in report.laws]
    [('reliability + unreliability = 1', 'bdd', True)]
    """

    law: str
    engine: str
    measures: tuple[str, ...]
    holds: bool
    reason: str = ""

    def __post_init__(self) -> None:
        unwrap_numpy_scalars(self)


@dataclass(frozen=True, kw_only=True)
class Report(Results):
    """Every engine's figures and the verdicts on them, as `check` returns them.

    It is a `relsim.Results`, and is true only if every verdict is `agree`. `print(report)` shows
    the table of `relsim verify`.

    Attributes
    ----------
    model, results, declined, origin
        As in `relsim.Results`.
    checks : tuple of Check
        For each measure the verdict among the engines, and then one on each claim about it.
    laws : tuple of Law
        Those that were tested. A broken one also shows in `checks`, as `disagree`.

    Examples
    --------
    >>> import relsim, verify
    >>> part = relsim.Component(reliability=0.9)
    >>> model = relsim.Model(relsim.Parallel("a", "b"), {"a": part, "b": part}, name="Pair")
    >>> report = verify.check(model, "reliability", engines=["bdd", "enumeration"])
    >>> bool(report)
    True
    >>> print(report)
    Pair
    measure      engine       value  verdict
    --------------------------------------------
    reliability  bdd          0.99   agree
                 enumeration  0.99   within 1e-9
    <BLANKLINE>
    Verdict: agree (1 agree)
    """

    checks: tuple[Check, ...]
    laws: tuple[Law, ...] = ()

    @property
    def verdict(self) -> Verdict:
        """The worst of the verdicts."""
        return cast(Verdict, worst_verdict(check.verdict for check in self.checks))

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
        """What `--json` prints: that of `Results`, with the `checks`, `laws` and `verdict`."""
        checks = [json_record(check) for check in self.checks]
        laws = [json_record(law) for law in self.laws]
        return {**super().to_dict(), "checks": checks, "laws": laws, "verdict": self.verdict}


def add_caveats(check: Check, *caveats: str) -> Check:
    """The check with these after any caveat that it has."""
    return replace(check, caveat="; ".join(filter(None, (check.caveat, *caveats))))


def _with_verdict(row: dict[str, Any], check: Check) -> dict[str, Any]:
    """Its `verdict` and `reason` come right after the `note`, where readers by position look."""
    first = {key: value for key, value in row.items() if key not in ("run_length", "built_on")}
    verdict = {"verdict": check.verdict, "reason": check.reason}
    return first | verdict | row | {"resolution": check.resolution}
