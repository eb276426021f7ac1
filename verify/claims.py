"""The verdict on a claimed figure or a requirement."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from relsim.model.lowering.base import Caveat
from relsim.model.measures.claims import Claim, ClaimRange
from relsim.model.measures.measure import Measure
from relsim.report.summary import percent_text
from relsim.results import Result, describe_result, is_deterministic
from verify.intervals import (
    EXACT_TOLERANCE,
    digits_to_distinguish,
    half_width,
    is_narrow,
    is_within,
    relative_gap,
    relative_to_scale,
)
from verify.report import Check, Verdict, add_caveats
from verify.verdicts import contradicting_approximation

_MAX_CLAIM_DISTANCE = 1.8
"""How many tolerances from a claim the interval that confirms it may reach.

That leaves room for the error of the estimate beside its own half-width. At 5% it is 9%, so no
claim passes that is 10% off, whether of itself or of the true value.
"""
_ROUNDING = 1e-12  # allowed to a point, which states no error of its own


class _Finding(NamedTuple):
    verdict: Verdict
    reason: str
    figure: Result | None = None
    """The one that the claim is measured from."""
    caveat: str = ""
    digits: int | None = None


def judge_claim(
    measure: Measure,
    claim: Claim,
    results: Sequence[Result],
    among_engines: Check,
    tolerance: float,
) -> Check:
    """Whether the results bear a claim out, and how far it is from the best of them."""
    finding = _judge(measure, claim, results, among_engines, tolerance)
    check = Check(
        measure=str(measure),
        subject="claim",
        verdict=finding.verdict,
        reason=finding.reason,
        caveat=finding.caveat,
        digits=finding.digits,
        claimed=claim.text,
        claimed_value=None if claim.is_requirement else claim.value,
        at_least=claim.at_least,
        at_most=claim.at_most,
    )
    if finding.figure is None or math.isnan(finding.figure.value):
        return check
    distance, words = _distance(measure, claim, finding.figure.value)
    within = half_width(measure, finding.figure)
    if finding.verdict == "agree" and claim.is_bare and distance > tolerance:
        check = add_caveats(check, "it holds only because it has so few digits")
    return dataclasses.replace(
        check,
        reason="; ".join(filter(None, (finding.reason, words))),
        distance=distance,
        resolution=within if finding.verdict == "agree" and within < math.inf else None,
    )


def apply_model_error(check: Check, caveats: Sequence[Caveat]) -> Check:
    """A verdict, given that what all the engines were handed only approximates the model.

    The engines can still confirm each other. A claim is left open where the error could decide it.
    """
    if not (error := sum(caveat.error for caveat in caveats)):
        return check
    check = add_caveats(check, *(caveat.reason for caveat in caveats if caveat.error))
    if check.subject != "claim" or check.verdict not in ("agree", "disagree"):
        return check
    is_stated_figure = check.verdict == "agree" and check.claimed_value is not None
    if error < math.inf and (is_stated_figure or (check.distance or 0.0) > error):
        within = None if check.resolution is None else check.resolution + error
        return dataclasses.replace(check, resolution=within)
    reason = f"{check.reason}, but the figure only approximates the model, and cannot settle it"
    return dataclasses.replace(check, verdict="inconclusive", reason=reason, resolution=None)


def is_sensitive_to_one(measure: Measure, claim: Claim) -> bool:
    """Whether it matters to a claim if a probability is 1, or only too near 1 for a float."""
    allowed = claim.range(measure)
    return measure.is_probability and 1 in (allowed.low, allowed.excluded)


def cap_below_one(result: Result) -> Result:
    """What a result comes to for a probability that is known to be under 1."""
    top = math.nextafter(1.0, 0.0)
    if result.high <= top:
        return result
    low = min(result.low, math.nextafter(top, 0.0))
    return dataclasses.replace(result, value=min(result.value, top), low=low, high=top)


def excludes(measure: Measure, result: Result, allowed: ClaimRange) -> bool:
    """Whether the result rules out every value for which a claim holds."""
    low, high = result.low, result.high
    if low == high and math.isfinite(low):
        rounding = _ROUNDING * abs(measure.scale(low)) + (4 * math.ulp(low) if low else 0.0)
        low, high = low - rounding, high + rounding
    # An exact 0.99 is not 0.98 cut short, though its rounding error reaches just below 0.99.
    sharp = is_deterministic(result) and high - low < 1e-3 * (allowed.high - allowed.low)
    if sharp and allowed.excluded is not None and low <= allowed.excluded <= high:
        return True
    return high < allowed.low or low > allowed.high


def _judge(
    measure: Measure, claim: Claim, results: Sequence[Result], among: Check, tolerance: float
) -> _Finding:
    allowed = claim.range(measure)
    ranked = sorted(results, key=lambda result: _rank(measure, result, tolerance))
    # An approximation's error is an estimate, so it neither confirms nor refutes a claim.
    evidence = [result for result in ranked if result.kind != "approximate"]
    if not evidence:
        reason = "no exact or simulated figure stands beside it"
        if not ranked:
            return _Finding("unchecked", reason)
        return _Finding("unchecked", f"{reason}, and {describe_result(ranked[0])}", ranked[0])
    against = [result for result in evidence if excludes(measure, result, allowed)]
    if among.verdict == "disagree" and len(against) < max(len(evidence), 2):
        reason = "the engines disagree, so there is no true value to hold it against"
        return _Finding("inconclusive", reason)
    dispute = contradicting_approximation(measure, results, tolerance)
    if dispute and not (against and excludes(measure, dispute[0], allowed)):
        reason = f"{', but '.join(map(describe_result, dispute))}, so the true value is in doubt"
        return _Finding("inconclusive", reason)
    if against:
        return _refutation(measure, claim, against[0])
    if claim.is_requirement:
        finding = _judge_requirement(measure, allowed, evidence, tolerance)
    else:
        finding = _judge_figure(measure, claim, evidence, tolerance)
    if finding.verdict == "agree" and not any(result.kind == "exact" for result in evidence):
        # The last digits of a bare claim are finer than any approximation is meant to be.
        slack = tolerance if claim.is_bare else 0.0
        for other in (result for result in results if result.kind == "approximate"):
            if relative_gap(measure, allowed[:2], other) > slack:
                digits = digits_to_distinguish(allowed[:2], other)
                reason = f"{finding.reason}, but {describe_result(other, digits)}"
                return _Finding("inconclusive", reason, finding.figure)
    return finding


def _rank(measure: Measure, result: Result, tolerance: float) -> tuple[bool, bool, float, float]:
    """The best figure first: the first sharp exact one, or else the narrowest."""
    within = max(half_width(measure, result), EXACT_TOLERANCE)
    narrow = is_narrow(measure, result, tolerance)
    width = 0.0 if narrow or math.isnan(result.value) else result.high - result.low
    is_weaker = math.isnan(result.value) or (narrow and result.kind != "exact")
    return not narrow, is_weaker, within, width


def _refutation(measure: Measure, claim: Claim, result: Result) -> _Finding:
    digits = digits_to_distinguish(claim.range(measure)[:2], result)
    caveat = ""
    whole = claim.text.removesuffix(".0")
    if claim.is_bare and whole.isdigit() and whole.endswith("0") and claim.value:
        shorter = Claim(f"{Decimal(whole).normalize():e}".replace("+", ""))
        if is_deterministic(result) and not excludes(measure, result, shorter.range(measure)):
            caveat = f"its last zeros count as digits, and {shorter.text} would hold"
    return _Finding("disagree", describe_result(result, digits), result, caveat, digits or None)


def _judge_requirement(
    measure: Measure, allowed: ClaimRange, evidence: Sequence[Result], tolerance: float
) -> _Finding:
    """All the intervals hold together, so that one inside puts the true value inside.

    Its width does not matter, and a bound from seeing no failure will do.
    """
    for result in evidence:
        # Narrow yet not `precise`, an interval has some other fault that its engine knows of.
        doubted = not result.precise and is_within(half_width(measure, result), tolerance)
        if _lies_in(measure, result, allowed) and not doubted and not math.isnan(result.value):
            return _Finding("agree", describe_result(result), result)
    best = evidence[0]
    reason = f"{describe_result(best)}, which does not settle it"
    if note := _imprecision_note(best):
        reason += f"; {note}"
    return _Finding("inconclusive", reason, best)


def _judge_figure(
    measure: Measure, claim: Claim, evidence: Sequence[Result], tolerance: float
) -> _Finding:
    allowed, best = claim.range(measure), evidence[0]
    if not is_narrow(measure, best, tolerance):
        need = _imprecision_note(best) or "that is too wide an error to confirm it"
        return _Finding("inconclusive", f"{describe_result(best)}; {need}", best)
    if _lies_in(measure, best, allowed):
        return _Finding("agree", describe_result(best), best)
    if claim.tolerance is not None:
        reason = (
            f"{describe_result(best)}, which reaches beyond the claim's own tolerance; "
            f"try --tolerance {min(claim.tolerance, tolerance) / 4:.2g}"
        )
        return _Finding("inconclusive", reason, best)
    farthest = max(best.high - claim.value, claim.value - best.low)
    reach = relative_to_scale(measure, farthest, claim.value)
    if is_within(reach, _MAX_CLAIM_DISTANCE * tolerance):
        within = percent_text(reach, up=True)
        caveat = f"it is right within {within}, and finer digits are not tested"
        return _Finding("agree", describe_result(best), best, caveat)
    reason = (
        f"{describe_result(best)}, which neither rules the claim out nor stays within "
        f"{100 * _MAX_CLAIM_DISTANCE * tolerance:g}% of it; try --tolerance {tolerance / 4:.2g}"
    )
    return _Finding("inconclusive", reason, best)


def _imprecision_note(result: Result) -> str:
    return "" if result.precise else result.note


def _lies_in(measure: Measure, result: Result, allowed: ClaimRange) -> bool:
    """Whether an interval that meets the range lies in it, but for rounding error."""
    if allowed.low <= result.low and result.high <= allowed.high:
        return True
    if not is_deterministic(result) or half_width(measure, result) > EXACT_TOLERANCE:
        return False
    return measure.scale(result.value) > 0 or allowed.low <= result.value <= allowed.high


def _distance(measure: Measure, claim: Claim, figure: float) -> tuple[float, str]:
    """From the figure to the claim, or to the nearer limit, as a share of the figure's scale."""
    limits = [limit for limit in (claim.at_least, claim.at_most) if limit is not None]
    stated = min(limits or [claim.value], key=lambda limit: abs(limit - figure))
    gap = 0.0 if stated == figure else abs(stated - figure)
    distance = relative_to_scale(measure, gap, figure)
    subject = "the limit" if limits else "the claim"
    if distance <= EXACT_TOLERANCE:
        return distance, f"{subject} is within {percent_text(distance)} of that"
    if gap == math.inf:
        return distance, ""
    amount = f"{gap:.2g}" if distance == math.inf else percent_text(distance)
    if distance < math.inf and measure.is_probability and figure > 0.5:
        return distance, f"{subject}'s 1 - p is {amount} {'lower' if stated > figure else 'higher'}"
    return distance, f"{subject} is {amount} {'higher' if stated > figure else 'lower'}"
