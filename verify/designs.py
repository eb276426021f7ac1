"""The verdict on a design problem: solve it, and have other engines work out what it found.

That tests the figures of the designs. Whether they are the best is the optimiser's own proof.
"""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

from relsim.design import Design, Problem, Solution, solve
from relsim.design.independent_estimates import independent_estimates
from relsim.design.problem import PROBABILITIES, parse_claim_label
from relsim.engine.protocol import Engine
from relsim.engine.runner import partition_supported
from relsim.engine.session import run_context
from relsim.engine.settings import Settings
from relsim.errors import ModelError, suggestion
from relsim.model.measures.claims import Claim
from relsim.model.measures.measure import Measure
from relsim.model.model import Model
from relsim.results import Declined, Kind, Origin, Result
from verify.claims import judge_claim
from verify.intervals import EXACT_TOLERANCE
from verify.models import verify_model
from verify.report import Check, Report, add_caveats
from verify.verdicts import judge_engines

Labelled = TypeVar("Labelled", Result, Declined, Check)

_MAXIMISED = ("reliability", "availability")
_COUNT = "designs"


@dataclass(frozen=True, kw_only=True)
class DesignReport(Report):
    """A report with the optimiser's solution."""

    solution: Solution = field(repr=False, compare=False)

    def to_dict(self) -> dict[str, Any]:
        found = self.solution.to_dict()
        return {**super().to_dict(), **{key: found[key] for key in ("designs", "optimal", "gap")}}


def verify_design(problem: Problem, engines: tuple[Engine, ...], settings: Settings) -> Report:
    """Verdicts on the best design, on the last of a Pareto front, and on the problem's claims.

    Each design's model is verified with the optimiser's figures as claims. A label such as
    `reliability:3` is of the design of rank 3.
    """
    with run_context("verify", problem, (), engines, settings) as settings:
        solution = _solve_for_claims(problem, settings)
        ranks = {1, len(solution) if solution.front else 1}
        ranks |= {parse_claim_label(label)[1] for label in problem.claims}
        share = settings.share(1 / len(ranks))
        reports = {
            rank: _label_with_rank(_verify_one(problem, solution[rank - 1], engines, share), rank)
            for rank in sorted(ranks)
        }
    results = [result for report in reports.values() for result in report.results]
    checks = [check for report in reports.values() for check in report.checks]
    for label, claim in problem.claims.items():
        assert isinstance(claim, Claim)
        own = _optimum_result(solution, label)
        if not any(r.measure == label and r.engine == own.engine for r in results):
            results.append(own)
        part = reports[parse_claim_label(label)[1]]
        checks.append(_judge_design_claim(solution, claim, own, part, settings.tolerance))
    subject = solution.best.model if solution.best.build else problem
    return DesignReport(
        model=problem.name,
        results=tuple(results),
        declined=tuple(entry for report in reports.values() for entry in report.declined),
        checks=tuple(checks),
        laws=reports[1].laws,
        solution=solution,
        origin=Origin(subject, dataclasses.replace(settings, progress=None), engines),
    )


def _solve_for_claims(problem: Problem, settings: Settings) -> Solution:
    """The solution, with as many designs as the claims speak of."""
    claimed = {label: parse_claim_label(label) for label in problem.claims}
    needed = max((rank for _, rank in claimed.values()), default=1)
    seed, max_nodes = settings.seed % 2**32, settings.max_nodes
    solution = solve(problem, seed=seed, max_nodes=max_nodes)
    if not solution.front and needed > 1:
        solution = solve(problem, best=needed, seed=seed, max_nodes=max_nodes)
    known = ["cost", *solution.best.figures]
    if solution.front:
        known.append(_COUNT)
    for label, (figure, rank) in claimed.items():
        fault = ""
        if figure not in known:
            fault = f"a design has no figure '{figure}'; {suggestion(figure, known)}"
        elif rank > len(solution):
            fault = f"the list of designs ends at {len(solution)}; claim one of those"
        if fault:
            raise problem.placed(ModelError(f"claim on {label}: {fault}", ("claims", label)))
    return solution


def _verify_one(
    problem: Problem, design: Design, engines: tuple[Engine, ...], settings: Settings
) -> Report:
    """Half of the risk and the time go to the design's model, and half to its other figures."""
    half = settings.share(0.5)
    results, checks = [], []
    for estimate in independent_estimates(problem, design, half):
        pair = [_optimiser_result(estimate.measure, design[estimate.measure]), estimate]
        among = judge_engines(_proxy_measure(estimate.measure), pair, "", settings.tolerance)
        results += pair
        checks.append(dataclasses.replace(among, measure=estimate.measure))
    report = Report(model=problem.name, results=(), checks=())
    if design.build is not None:
        report = _verify_design_model(design.model, engines, half)
    elif not checks:
        reason = "only the optimiser applies: the design gives no model to simulate"
        results.append(_optimiser_result("cost", design.cost))
        checks.append(Check(measure="cost", subject="engines", verdict="unchecked", reason=reason))
    checks += report.checks
    if design.build and not design.model.rewards and all(r.measure != "cost" for r in results):
        checks[0] = add_caveats(checks[0], "the cost is the optimiser's alone")
    return dataclasses.replace(report, results=(*results, *report.results), checks=tuple(checks))


def _verify_design_model(model: Model, engines: tuple[Engine, ...], settings: Settings) -> Report:
    """Where no exact engine applies, the optimiser is the one that simulation must confirm."""
    solvers = [engine for engine in engines if engine.kind == "exact"]
    unsolved = {
        measure: claim
        for measure, claim in model.claims
        if not any(partition_supported(engine, model, [measure])[0] for engine in solvers)
    }
    if unsolved and solvers:
        claims = [(measure, claim) for measure, claim in model.claims if measure not in unsolved]
        model = model.replace(measures=model.resolve(), claims=claims)
        engines = (_OptimiserEngine(unsolved), *(e for e in engines if e.kind != "approximate"))
    return verify_model(model, None, engines, settings)


class _OptimiserEngine:
    """An engine whose answers are the claims of a design's model."""

    name = "optimiser"
    kind: Kind = "exact"

    def __init__(self, claims: dict[Measure, Claim]) -> None:
        self._claims = claims

    def objections(self, model: Model, measure: Measure) -> list[str]:
        return [] if measure in self._claims else ["its figure is judged as a claim"]

    def run(self, model: Model, measures: Sequence[Measure], settings: Settings) -> list[Result]:
        return [_optimiser_result(str(m), self._claims[m].value, 1e-7) for m in measures]


def _label_with_rank(report: Report, rank: int) -> Report:
    """`reliability@100` of the third design becomes `reliability:3@100`."""
    if rank == 1:
        return report

    def labelled(entry: Labelled) -> Labelled:
        head, at, time = entry.measure.partition("@")
        return dataclasses.replace(entry, measure=f"{head}:{rank}{at}{time}")

    return dataclasses.replace(
        report,
        results=tuple(map(labelled, report.results)),
        declined=tuple(map(labelled, report.declined)),
        checks=tuple(map(labelled, report.checks)),
    )


def _optimiser_result(label: str, value: float, error: float = 1e-12) -> Result:
    slack = error * abs(value) if math.isfinite(value) else 0.0
    low, high = value - slack, value + slack
    return Result(measure=label, engine="optimiser", kind="exact", value=value, low=low, high=high)


def _optimum_result(solution: Solution, label: str) -> Result:
    """A figure of the true optimum, which over continuous choices the design only comes near."""
    figure, rank = parse_claim_label(label)
    if figure == _COUNT:
        return _optimiser_result(label, len(solution))
    design = solution[rank - 1]
    own = _optimiser_result(label, design[figure])
    if figure in design.bounds:
        low, high = design.bounds[figure]
        return dataclasses.replace(own, low=min(low, own.low), high=max(high, own.high))
    if not (solution.optimal and solution.gap) or design.bounds or math.isinf(own.value):
        return own
    if figure == solution.objective:
        return _optimiser_result(label, own.value, max(solution.gap, 1e-12))
    if figure == "cost":  # a budget, which is met to the optimiser's own precision
        return _optimiser_result(label, own.value, EXACT_TOLERANCE / 2)
    # The objective is flat at its optimum, so all else is known to about the root of the gap.
    return _optimiser_result(label, own.value, max(math.sqrt(2 * solution.gap), 1e-12))


def _proxy_measure(figure: str) -> Measure:
    """A measure whose tolerances are taken as that figure's are."""
    return Measure("reliability" if figure in PROBABILITIES else "reward")


def _judge_design_claim(
    solution: Solution, claim: Claim, own: Result, part: Report, tolerance: float
) -> Check:
    figure = parse_claim_label(own.measure)[0]
    among = Check(measure=own.measure, subject="engines", verdict=part.verdict, reason="")
    found = judge_claim(_proxy_measure(figure), claim, [own], among, tolerance)
    found = dataclasses.replace(found, measure=own.measure)
    if solution.optimal:
        return found
    sign = -1 if figure in _MAXIMISED else 1
    is_objective = figure == solution.objective and not solution.front
    beaten = is_objective and sign * (claim.value - own.value) > 0
    if found.verdict == "disagree" and not beaten:
        reason = f"{found.reason}, but that is {solution.status}"
        return dataclasses.replace(found, verdict="inconclusive", reason=reason)
    # A requirement may limit the objective on the side to which it can still improve.
    limit = claim.at_most if figure in _MAXIMISED else claim.at_least
    if found.verdict == "agree" and is_objective and limit is not None:
        reason = f"{found.reason}, but a better design may not meet it: that is {solution.status}"
        return dataclasses.replace(found, verdict="inconclusive", reason=reason, resolution=None)
    return add_caveats(found, solution.status)
