"""The rules that turn results into verdicts. They know kinds of result, never engines by name."""

from __future__ import annotations

import dataclasses
import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

from relsim.model.claims import Claim
from relsim.model.measures import Measure
from relsim.results import Result, figure_text
from verify.report import Check, Law, Verdict

EXACT_TOLERANCE = 1e-9
_ROUGH = 0.05


class _Finding(NamedTuple):
    verdict: Verdict
    reason: str
    caveat: str = ""
    alone: str | None = None


def judge_engines(
    measure: Measure, results: Sequence[Result], others_declined: str, tolerance: float
) -> Check:
    finding = _among_engines(measure, results, others_declined, tolerance)
    return Check(measure=str(measure), subject="engines", **finding._asdict())


def heeding_laws(checks: Sequence[Check], laws: Sequence[Law]) -> list[Check]:
    """The verdicts among the engines, with each broken law as a disagreement.

    Where the engines disagree on some of a law's measures, that explains it. Otherwise there is
    no telling which of its figures is wrong, and none is confirmed.
    """
    disputed = {check.measure for check in checks if check.verdict == "disagree"}
    broken: dict[str, list[Law]] = {}
    for law in (law for law in laws if not law.holds):
        for label in disputed.intersection(law.measures) or law.measures:
            broken.setdefault(label, []).append(law)

    def heeding(check: Check, own: list[Law]) -> Check:
        reasons = [check.reason] * (check.measure in disputed)
        reasons.append(f"{own[0].engine} breaks the law that {own[0].law}: {own[0].reason}")
        sole = own[0].engine if len({law.engine for law in own}) == 1 else None
        return dataclasses.replace(
            check, verdict="disagree", reason="; ".join(reasons), alone=check.alone or sole
        )

    return [heeding(c, broken[c.measure]) if c.measure in broken else c for c in checks]


def is_contested(measure: Measure, results: Sequence[Result]) -> bool:
    """Whether the engines disagree, and it takes more evidence to say which stands alone."""
    conflicts = _conflicts(measure, results)
    return bool(conflicts) and _lone_engine(conflicts) is None


def confirming_pair(
    measure: Measure, results: Sequence[Result], tolerance: float
) -> tuple[Result, Result] | None:
    """Two engines that match within the tolerance, one a simulator wherever one has run."""
    simulated = any(result.kind == "simulated" for result in results)
    for first, second in itertools.combinations(results, 2):
        if simulated and "simulated" not in (first.kind, second.kind):
            continue
        scale = max(measure.scale(first.value), measure.scale(second.value))
        rounding = 0.0 if math.isinf(scale) else 1e-12 * abs(first.value)
        if first.kind == second.kind == "exact" and 0 in (first.value, second.value):
            rounding = scale  # nothing is within a share of zero, so their stated errors decide
        close = first.value == second.value or (
            abs(first.value - second.value) <= tolerance * scale + rounding < math.inf
        )
        if first.precise and second.precise and close and not apart(measure, first, second):
            return first, second
    return None


def _among_engines(
    measure: Measure, results: Sequence[Result], others_declined: str, tolerance: float
) -> _Finding:
    if conflicts := _conflicts(measure, results):
        reason = _contrast(*conflicts[0])
        if alone := _lone_engine(conflicts):
            *others, last = (r.engine for pair in conflicts for r in pair if r.engine != alone)
            reason += f"; {alone} stands alone against {', '.join(others)} and {last}"
        return _Finding("disagree", reason, alone=alone)
    gaps = [pair for pair in itertools.combinations(results, 2) if apart(measure, *pair)]
    gap = f"approximation error: {_contrast(*gaps[-1])}" if gaps else ""
    if len(results) < 2:
        who = f"only {results[0].engine} applies" if results else "no engine applies"
        return _Finding("unchecked", f"{who}: {others_declined}".removesuffix(": "))
    if pair := confirming_pair(measure, results, tolerance):
        match = f"{pair[0].engine} and {pair[1].engine} match within {100 * tolerance:g}%"
        return _Finding("agree", match, gap)
    return _Finding("inconclusive", _shortfall(measure, results, tolerance), gap)


def _conflicts(measure: Measure, results: Sequence[Result]) -> list[tuple[Result, Result]]:
    """The pairs that cannot both be right. Only an exact figure refutes an approximation."""
    return [
        (first, second)
        for first, second in itertools.combinations(results, 2)
        if "approximate" not in (first.kind, second.kind) or "exact" in (first.kind, second.kind)
        if apart(measure, first, second)
    ]


def _lone_engine(conflicts: Sequence[tuple[Result, Result]]) -> str | None:
    """The engine that is in every conflict, and that two others contradict.

    An approximation is no witness, since it may be built on the engine that it sides with.
    """
    for suspect in conflicts[0]:
        if all(any(r is suspect for r in pair) for pair in conflicts):
            others = [r for pair in conflicts for r in pair if r is not suspect]
            if sum(other.kind != "approximate" for other in others) >= 2:
                return suspect.engine
    return None


def _contrast(first: Result, second: Result) -> str:
    return f"{quote(first)}, but {quote(second)}"


def apart(measure: Measure, first: Result, second: Result) -> bool:
    """Whether two figures differ by more than their errors allow."""
    if first.low <= second.high and second.low <= first.high:
        return False
    if first.kind == second.kind == "exact":
        scale = min(measure.scale(first.value), measure.scale(second.value))
        return abs(first.value - second.value) > EXACT_TOLERANCE * scale or math.isinf(scale)
    return True


def _shortfall(measure: Measure, results: Sequence[Result], tolerance: float) -> str:
    if short := [result for result in results if not result.precise]:
        first = min(short, key=lambda result: result.kind != "simulated")
        size = next((measure.scale(r.value) for r in results if r.kind == "exact"), 0.0)
        if size > 0 and first.replications and measure.scale(first.value) == 0:
            # The bound from seeing nothing falls in step with the replications.
            need = first.replications * (first.high - first.low) / size / tolerance**2
            return (
                f"{first.engine}: seeing no such event gives only a bound; at the exact value, "
                f"reaching {100 * tolerance:g}% takes about {need:.2g} replications"
            )
        return f"{first.engine}: {first.note or 'its interval is wider than the tolerance'}"
    return (
        f"no two estimates are within {100 * tolerance:g}% of each other; four times the "
        "replications, or half the --tolerance, should settle it"
    )


def quote(result: Result) -> str:
    """An engine's figure in words."""
    if result.kind == "exact":
        return f"{result.engine} gives {figure_text(result.value)}"
    width = result.high - result.low
    ends = (figure_text(end, width) for end in (result.low, result.high))
    return f"{result.engine} gives {' to '.join(ends)}"


def judge_claim(
    measure: Measure, claim: Claim, results: Sequence[Result], among_engines: Check
) -> Check:
    finding = _on_claim(measure, claim, results, among_engines)
    return Check(measure=str(measure), subject="claim", claimed=claim.text, **finding._asdict())


def _on_claim(
    measure: Measure, claim: Claim, results: Sequence[Result], among_engines: Check
) -> _Finding:
    low, high = claim.span(measure)
    # An approximation's error is an estimate, so it neither confirms nor refutes a claim.
    evidence = [result for result in results if result.kind != "approximate"]
    if not evidence:
        return _Finding("unchecked", "no exact or simulated figure stands beside it")
    against = [result for result in evidence if _excludes(result, low, high)]
    if among_engines.verdict == "disagree" and len(against) < max(len(evidence), 2):
        return _Finding(
            "inconclusive", "the engines disagree, so there is no true value to hold it against"
        )
    if against:
        return _Finding("disagree", quote(against[0]))
    best = min(
        evidence,
        key=lambda r: (_is_rough(measure, r), r.kind != "exact", not r.precise, r.high - r.low),
    )
    if _is_rough(measure, best) and not low <= best.low <= best.high <= high:
        return _Finding("inconclusive", f"{quote(best)}, with too wide an error to confirm it")
    if best.kind == "exact":
        return _Finding("agree", quote(best))
    if not best.precise:
        return _Finding("inconclusive", f"{quote(best)}; {best.note}")
    if (low <= best.low and best.high <= high) or best.low == best.high:
        return _Finding("agree", quote(best))
    if claim.tolerance is None:
        return _Finding("agree", quote(best), "digits finer than that interval are not tested")
    return _Finding(
        "inconclusive",
        f"{quote(best)}, which reaches beyond the claim's own tolerance; try --tolerance "
        f"{claim.tolerance / 4:.2g}",
    )


def _is_rough(measure: Measure, result: Result) -> bool:
    """Whether it is exact in name only, by the error that it states."""
    allowed = _ROUGH * measure.scale(result.value) + 1e-12 * abs(result.value)
    return result.kind == "exact" and result.high - result.low > 2 * allowed


def _excludes(result: Result, low: float, high: float) -> bool:
    """Whether the result rules out every value from `low` up to, but short of, `high`."""
    if low == math.inf:
        return result.high < math.inf
    # An exact 0.99 is not 0.98 cut short, though its rounding error reaches just below 0.99.
    sharp = result.kind == "exact" and result.high - result.low < 1e-3 * (high - low)
    return result.high < low or (result.high if sharp else result.low) >= high
