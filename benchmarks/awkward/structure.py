"""The structure function of a block diagram, for the oracles."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Mapping
from typing import Any

Data = dict[str, Any]


def works(block: Data | str, is_up: Callable[[str], bool]) -> bool:
    """Whether the block works. A standby group is one input, under the name of its first member."""
    if isinstance(block, str):
        return is_up(block)
    ((kind, inner),) = block.items()
    if kind == "standby":
        return is_up(inner["of"][0])
    if kind == "k_of_n":
        return sum(works(item, is_up) for item in inner["of"]) >= inner["k"]
    return {"series": all, "parallel": any}[kind](works(item, is_up) for item in inner)


def standby_group(block: Data | str) -> Data | None:
    """The keys of the first standby block within, if there is one."""
    if isinstance(block, str):
        return None
    ((kind, inner),) = block.items()
    if kind == "standby":
        return inner
    inputs = inner["of"] if kind == "k_of_n" else inner
    return next(filter(None, map(standby_group, inputs)), None)


def chance_down(block: Data, chances: Mapping[str, float]) -> float:
    """From the chance that each independent input is down, by summing over all their states."""
    total = 0.0
    for states in itertools.product([True, False], repeat=len(chances)):
        up = dict(zip(chances, states, strict=True))
        if not works(block, up.__getitem__):
            total += math.prod(1 - q if up[name] else q for name, q in chances.items())
    return total
