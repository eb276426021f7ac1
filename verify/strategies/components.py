"""Components, as a model file holds them. Each list of values starts with the plainest."""

from __future__ import annotations

import functools
import itertools
import string
from collections.abc import Iterator
from typing import Any, Literal

from hypothesis import strategies as st

from relsim.errors import suggestion
from relsim.model.validation import invalid

ModelData = dict[str, Any]
Parts = Literal["fixed", "exponential", "ageing"] | st.SearchStrategy[ModelData]

MISSION = 100
"""The time of the measures. It is about one life, so that a failure is seldom a rare event."""
MEAN_LIVES = (100, 200, 50, 150, 400)
MEAN_REPAIRS = (10, 20, 50, 25)
_RELIABILITIES = (0.9, 0.8, 0.5, 0.7, 0.6, 0.3, 0.1)


@functools.cache  # building a strategy costs more than drawing from it
def distributions(means: tuple[int, ...], *, exponential: bool) -> st.SearchStrategy[ModelData]:
    """Distributions whose mean is about one of `means`."""
    kinds = [
        lambda mean: {"exponential": {"mean": mean}},
        lambda mean: {"weibull": {"shape": 2, "scale": mean}},
        lambda mean: {"erlang": {"stages": 2, "mean": mean}},
        lambda mean: {"lognormal": {"mean": mean, "sd": mean / 2}},
        lambda mean: {"gamma": {"shape": 2.5, "scale": mean / 2.5}},
        lambda mean: {"uniform": {"low": 0, "high": 2 * mean}},
        lambda mean: {"weibull": {"shape": 0.8, "scale": mean}},
    ]
    return st.builds(
        lambda kind, mean: kind(mean),
        st.sampled_from(kinds[:1] if exponential else kinds),
        st.sampled_from(means),
    )


def component_data(parts: Parts) -> st.SearchStrategy[ModelData]:
    if isinstance(parts, st.SearchStrategy):
        return parts
    if parts == "fixed":
        return st.fixed_dictionaries({"reliability": st.sampled_from(_RELIABILITIES)})
    if parts in ("exponential", "ageing"):
        lives = distributions(MEAN_LIVES, exponential=parts == "exponential")
        return st.fixed_dictionaries({"life": lives})
    raise invalid("parts", parts, suggestion(parts, ("fixed", "exponential", "ageing")))


def component_names() -> Iterator[str]:
    """a, b, ... z, a2, b2, ..."""
    for number in itertools.count(1):
        yield from (f"{letter}{number if number > 1 else ''}" for letter in string.ascii_lowercase)


def with_measures(data: ModelData) -> ModelData:
    """A model in which time plays a part needs measures; one of fixed probabilities has its own."""
    parts = data["components"].values()
    if all(part.keys() & {"reliability", "unreliability"} for part in parts):
        return data
    return {**data, "measures": [f"reliability@{MISSION}"]}
