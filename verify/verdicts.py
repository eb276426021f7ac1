"""The verdict among the engines. Its rules know kinds of result, never engines by name."""

from __future__ import annotations

import dataclasses
import functools
import itertools
import math
from collections.abc import Sequence

from relsim.model.measures.measure import Measure
from relsim.report.summary import percent_text
from relsim.results import Result, describe_result
from verify.intervals import (
    EXACT_TOLERANCE,
    are_inconsistent,
    digits_to_distinguish,
    half_width,
    is_narrow,
    is_within,
    relative_gap,
    resolution,
)
from verify.lineage import Lineage
from verify.report import Check, Law

Pair = tuple[Result, Result]


def judge_engines(
    measure: Measure, results: Sequence[Result], others_declined: str, tolerance: float
) -> Check:
    """Whether the results for one measure contradict or confirm each other, and how closely."""
    found = functools.partial(Check, measure=str(measure), subject="engines")
    lineage = Lineage(results)
    if conflicts := _conflicts(measure, results):
        reason, digits = _contrast(*conflicts[0]), max(map(_digits, conflicts))
        if alone := _outlier(conflicts, lineage):
            *others, last = (r.engine for pair in conflicts for r in pair if r.engine != alone)
            reason += f"; {alone} stands alone against {', '.join(others)} and {last}"
        return found(verdict="disagree", reason=reason, alone=alone, digits=digits)
    if pair := contradicting_approximation(measure, results, tolerance):
        reason = (
            f"{_contrast(*pair)}: the approximation misses the simulation by more than "
            f"{100 * tolerance:g}%, and nothing shows which is wrong"
        )
        return found(verdict="inconclusive", reason=reason, digits=_digits(pair))
    pairs = list(itertools.combinations(results, 2))
    if all(lineage.common_bases(*pair) for pair in pairs):
        reason = f"{_unchecked_reason(results, lineage)}: {others_declined}".removesuffix(": ")
        return found(verdict="unchecked", reason=reason)
    gaps = [pair for pair in pairs if are_inconsistent(measure, *pair)]
    caveat = f"approximation error: {_contrast(*gaps[-1])}" if gaps else ""
    if pair := confirming_pair(measure, results, tolerance):
        within = resolution(measure, *pair)
        names = " and ".join(result.engine for result in pair)
        match = f"{names} match within {percent_text(within, up=True)}"
        return found(verdict="agree", reason=match, caveat=caveat, resolution=within)
    reason = _inconclusive_reason(measure, results, lineage, tolerance)
    independent = (pair for pair in _candidate_pairs(results) if not lineage.shared(*pair))
    within = min((resolution(measure, *pair) for pair in independent), default=math.inf)
    if not tolerance < within < 1:
        return found(verdict="inconclusive", reason=reason, caveat=caveat)
    reason += f"; so far the engines match only within {percent_text(within, up=True)}"
    return found(verdict="inconclusive", reason=reason, caveat=caveat, resolution=within)


def apply_laws(checks: Sequence[Check], laws: Sequence[Law]) -> list[Check]:
    """The verdicts among the engines, with each broken law as a disagreement.

    Where the engines disagree on some of a law's measures, that explains it. Otherwise there is
    no telling which of its figures is wrong, and none is confirmed.
    """
    disputed = {check.measure for check in checks if check.verdict == "disagree"}
    broken: dict[str, list[Law]] = {}
    for law in (law for law in laws if not law.holds):
        for label in disputed.intersection(law.measures) or law.measures:
            broken.setdefault(label, []).append(law)

    def with_broken_laws(check: Check, own: list[Law]) -> Check:
        reasons = [check.reason] if check.measure in disputed else []
        reasons.append(f"{own[0].engine} breaks the law that {own[0].law}: {own[0].reason}")
        sole = own[0].engine if len({law.engine for law in own}) == 1 else None
        # An engine that stands alone may be the one that escapes a fault in what the others share.
        is_cleared = check.alone not in {None, *(law.engine for law in own)}
        return dataclasses.replace(
            check,
            verdict="disagree",
            reason="; ".join(reasons),
            alone=None if is_cleared else check.alone or sole,
            resolution=None,
        )

    return [with_broken_laws(c, broken[c.measure]) if c.measure in broken else c for c in checks]


def is_contested(measure: Measure, results: Sequence[Result]) -> bool:
    """Whether the engines disagree, and it takes more evidence to say which stands alone."""
    conflicts = _conflicts(measure, results)
    return bool(conflicts) and _outlier(conflicts, Lineage(results)) is None


def confirming_pair(measure: Measure, results: Sequence[Result], tolerance: float) -> Pair | None:
    """The two independent results that match most closely, if that is within the tolerance."""
    lineage = Lineage(results)
    pairs = [p for p in _matching_pairs(measure, results, tolerance) if not lineage.shared(*p)]
    # Differences in rounding error do not choose among exact engines.
    return min(pairs, key=lambda p: max(resolution(measure, *p), EXACT_TOLERANCE), default=None)


def contradicting_approximation(
    measure: Measure, results: Sequence[Result], tolerance: float
) -> Pair | None:
    """An approximation, and a simulation whose interval it misses by more than the tolerance."""
    for first, second in itertools.product(results, results):
        kinds = first.kind == "approximate" and second.kind == "simulated"
        if kinds and relative_gap(measure, (first.low, first.high), second) > tolerance:
            return first, second
    return None


def _candidate_pairs(results: Sequence[Result]) -> list[Pair]:
    """The pairs that could confirm a figure: one is a simulator, wherever one has run."""
    pairs = list(itertools.combinations(results, 2))
    return [pair for pair in pairs if "simulated" in (pair[0].kind, pair[1].kind)] or pairs


def _matching_pairs(measure: Measure, results: Sequence[Result], tolerance: float) -> list[Pair]:
    return [
        (first, second)
        for first, second in _candidate_pairs(results)
        if first.precise and second.precise
        if is_within(resolution(measure, first, second), tolerance)
    ]


def _conflicts(measure: Measure, results: Sequence[Result]) -> list[Pair]:
    """The pairs that cannot both be right. Only an exact figure refutes an approximation."""
    return [
        (first, second)
        for first, second in itertools.combinations(results, 2)
        if "approximate" not in (first.kind, second.kind) or "exact" in (first.kind, second.kind)
        if are_inconsistent(measure, first, second)
    ]


def _outlier(conflicts: Sequence[Pair], lineage: Lineage) -> str | None:
    """The engine that is in every conflict, and that two independent others contradict.

    An approximation does not count among those, since its error is only an estimate.
    """
    for suspect in conflicts[0]:
        if all(any(r is suspect for r in pair) for pair in conflicts):
            others = [r for pair in conflicts for r in pair if r is not suspect]
            rigorous = [other for other in others if other.kind != "approximate"]
            if not all(lineage.shared(*two) for two in itertools.combinations(rigorous, 2)):
                return suspect.engine
    return None


def _digits(pair: Pair) -> int:
    return digits_to_distinguish((pair[0].low, pair[0].high), pair[1])


def _contrast(first: Result, second: Result) -> str:
    digits = _digits((first, second))
    return f"{describe_result(first, digits)}, but {describe_result(second, digits)}"


def _unchecked_reason(results: Sequence[Result], lineage: Lineage) -> str:
    if len(results) < 2:
        return f"only {results[0].engine} applies" if results else "no engine applies"
    names = ", ".join(result.engine for result in results)
    return f"only related engines apply ({names}), since {lineage.shared(*results[:2])}"


def _inconclusive_reason(
    measure: Measure, results: Sequence[Result], lineage: Lineage, tolerance: float
) -> str:
    """Why nothing confirms a figure that nothing contradicts."""
    wide = [result for result in results if not is_narrow(measure, result, tolerance)]
    wide.sort(key=lambda result: result.kind != "simulated")
    reasons = []
    if related := _matching_pairs(measure, results, tolerance):
        reasons.append(f"{lineage.shared(*related[0])}, so that their match confirms nothing")
    if wide:
        reasons.append(f"{wide[0].engine}: {_why_wide(measure, wide[0], results, tolerance)}")
    return "; ".join(reasons) or (
        f"no two independent estimates are within {100 * tolerance:g}% of each other; four times "
        "the replications, or half the --tolerance, should settle it"
    )


def _why_wide(measure: Measure, wide: Result, results: Sequence[Result], tolerance: float) -> str:
    size = next((measure.scale(r.value) for r in results if r.kind == "exact"), 0.0)
    if size > 0 and wide.replications and measure.scale(wide.value) == 0 < wide.high - wide.low:
        # The bound from seeing nothing falls in step with the replications.
        need = wide.replications * (wide.high - wide.low) / size / tolerance**2
        return (
            "seeing no such event gives only a bound; at the exact value, "
            f"reaching {100 * tolerance:g}% takes about {need:.2g} replications"
        )
    if wide.note and not wide.precise:
        return wide.note
    if is_within(half_width(measure, wide), tolerance):
        return "it does not vouch for its interval"
    return "its interval is wider than the tolerance"
