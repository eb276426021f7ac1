"""The numbered questions of the calibration: a model, a measure, and its true figure."""

from __future__ import annotations

import math
import random
import warnings
from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

import petri
import relsim as r
import verify
from benchmarks.awkward import nets, systems
from benchmarks.awkward.draws import Draft
from benchmarks.awkward.structure import Data, standby_group

FAMILIES = (
    systems.plants,
    systems.maintained_plants,
    systems.modules,
    nets.timed_races,
    systems.maintained_plants,
    systems.organised_plants,
    systems.modules,
    nets.exponential_races,
    systems.maintained_plants,
    systems.unrepaired,
    systems.plants,
    nets.seasons,
)
"""Question n is of family n modulo their number."""

_PROBABILITIES = ("availability", "unavailability", "unreliability", "mean_unavailability")


class Question(NamedTuple):
    family: str
    data: Data
    """The model, as a file holds it."""
    measure: str
    truth: float
    by_engine: float | None
    by_oracle: float | None


def question(number: int) -> Question:
    """A figure that is 0, 1, infinite or undefined cannot be 10% off, so another is drawn."""
    family, draw = FAMILIES[number % len(FAMILIES)], random.Random(f"awkward {number}")
    while True:
        draft = family(draw)
        measure = draw.choice(draft.measures)
        by_oracle = float(draft.oracle(draft.data, measure)) if draft.oracle else None
        if by_oracle is not None and not _is_open(measure, by_oracle):
            continue
        by_engine = _solved(draft, measure)
        truth = by_oracle if by_engine is None else by_engine
        if truth is not None and (by_oracle is not None or _is_open(measure, truth)):
            data = draft.data | {"measures": [measure]}
            return Question(family.__name__, data, measure, truth, by_engine, by_oracle)


def loaded(data: Data) -> r.Model:
    with warnings.catch_warnings(action="ignore", category=r.ModelWarning):
        return petri.load(data)


def scale(measure: str, value: float) -> float:
    return min(value, 1 - value) if measure.partition("@")[0] in _PROBABILITIES else value


def claim(measure: str, truth: float, factor: float) -> str:
    """The truth times a factor, to four digits; for a probability, the smaller of p and 1 - p."""
    size = scale(measure, truth)
    digits = Decimal(f"{size * factor:.3e}")
    return f"{digits:e}" if size == truth else f"{1 - digits:f}"


def _is_open(measure: str, value: float) -> bool:
    """Whether it is finite and not 0 or 1, beyond rounding error."""
    is_near_one = scale(measure, value) < min(value, 1e-10)
    return 1e-40 < value < 1e20 and not is_near_one


def _solved(draft: Draft, measure: str) -> float | None:
    solvers = [engine for engine in verify.engines() if engine.kind == "exact"]
    try:
        report = verify.check(loaded(draft.data), measure, engines=solvers, max_time=math.inf)
    except r.UnsupportedError:
        return None
    return next((result.value for result in report.results), None)


def kinds(data: Data) -> Iterator[str]:
    """What makes the model awkward."""
    if "petri" in data:
        yield "slow race in a net"
        return
    parts = data["components"].values()
    modes = [mode for part in parts for mode in part.get("modes", {"": part}).values()]
    lives = [keys.get("mean") or keys["scale"] for mode in modes for keys in mode["life"].values()]
    policies = ["standby"] if standby_group(data["blocks"]) else []
    keys = "modes", "stock", "replacement", "inspection"
    policies += [key for key in keys if any(key in part for part in parts)]
    yield from policies
    if len(policies) >= 3:
        yield "three or more of those policies"
    if any("repair" not in mode for mode in modes):
        yield "never repaired"
    if max(lives) >= 1000 * min(lives):
        yield "lives three to five decades apart"
