"""The false-alarm budget: Bonferroni's correction and alpha spending.

All the confidence intervals of a run hold together with probability `confidence`, so the run may
spend a *risk* of 1 - confidence on intervals that miss. By Boole's inequality, risks that sum to
that budget keep the promise however the intervals depend on each other, as they do when they come
from the same replications. Every division of the budget is made here.

A checkpoint stores the confidence of each run and must match it to the last bit, so keep the order
of the floating-point operations.
"""

from __future__ import annotations


def bonferroni_risk(confidence: float, *counts: int) -> float:
    """The risk of each of so many intervals. Each further count divides a share again."""
    risk = 1 - confidence
    for count in counts:
        risk /= count
    return risk


def bonferroni_confidence(confidence: float, *counts: int) -> float:
    """The confidence of each of so many runs, such as the values of a sweep."""
    return 1 - bonferroni_risk(confidence, *counts)


def weighted_risk(confidence: float, part: float, whole: float = 1) -> float:
    """Weighted Bonferroni: the risk of a run that has `part` in `whole` of the budget."""
    return (1 - confidence) * part / whole


def weighted_confidence(confidence: float, part: float, whole: float = 1) -> float:
    """The confidence of a run that has `part` in `whole` of the budget."""
    return 1 - weighted_risk(confidence, part, whole)


def pooled_confidence(risk: float, count: int) -> float:
    """The confidence of a run that makes `count` intervals, each with this risk."""
    return 1 - risk * count


def spend_evenly(risk: float, analyses: int) -> float:
    """Alpha spending: the risk of each interim analysis of a sequential estimate.

    `analyses` is the most that the stopping rule could ever make. The intervals of all of them
    then hold together, so the one at which it stops holds, whatever made it stop there.
    """
    return risk / analyses
