"""What the families of models draw alike."""

from __future__ import annotations

import random
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from benchmarks.awkward.structure import Data

LONG_RUN = ("unavailability", "unavailability", "availability", "failure_frequency", "mdt")
Oracle = Callable[[Data, str], float]


class Draft(NamedTuple):
    """A model as a file holds it, and the measures that may be asked of it."""

    data: Data
    measures: Sequence[str]
    oracle: Oracle | None = None


def rounded(value: float) -> float:
    return float(f"{value:.2g}")


def decades(draw: random.Random, low: float, high: float) -> float:
    return rounded(10 ** draw.uniform(low, high))


def mean_life(draw: random.Random) -> float:
    """From 100 to 10,000 for two parts in three, and up to 10 million for the others."""
    return decades(draw, 2, draw.choice([4, 4, 7]) if draw.random() < 0.75 else 7)


def exponential(mean: float) -> Data:
    return {"exponential": {"mean": mean}}


def weibull(shape: float, scale: float) -> Data:
    return {"weibull": {"shape": shape, "scale": scale}}


def general(draw: random.Random, mean: float) -> Data:
    return draw.choice(
        [
            {"lognormal": {"mean": mean, "sd": mean * draw.choice([0.5, 2])}},
            {"deterministic": {"value": mean}},
            {"uniform": {"low": mean / 2, "high": 3 * mean / 2}},
        ]
    )


def blocks(draw: random.Random, items: list[Any]) -> Data:
    """Up to three inputs, in any coherent structure."""
    first, *rest = draw.sample(items, len(items))
    choices = [{"series": items}] + ([{"parallel": items}] if rest else [])
    if len(rest) > 1:
        choices += [
            {"series": [first, {"parallel": rest}]},
            {"parallel": [first, {"series": rest}]},
            {"k_of_n": {"k": 2, "of": items}},
        ]
    return draw.choice(choices)
