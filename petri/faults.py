"""What is found wrong with a net only when it runs, in the same words from every engine."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

from petri.net import Net
from relsim.errors import LimitError, ModelError


def listed(names: Sequence[str]) -> str:
    return ", ".join([f"'{name}'" for name in names[:8]] + ["..."] * (len(names) > 8))


def no_value(net: Net, what: str, tokens: Iterable[int]) -> ModelError:
    return ModelError(
        f"{what} has no value in the marking {net.marking_text(tokens)}; look for a division by "
        "zero, or a function outside its domain, and guard against it with if and else"
    )


def bad_speed(net: Net, name: str, value: float, tokens: Iterable[int]) -> ModelError:
    key = next(key for key in net.transitions[name].formulas if key != "guard")
    if math.isnan(value):
        return no_value(net, f"the {key} of '{name}'", tokens)
    return ModelError(
        f"the {key} of '{name}' is {value:.6g} in the marking {net.marking_text(tokens)}; keep it "
        "from 0 to 1e100, or give the transition a guard"
    )


def trap(net: Net, fired: Sequence[str], tokens: Iterable[int]) -> ModelError:
    return ModelError(
        f"from the marking {net.marking_text(tokens)} the immediate transitions {listed(fired)} "
        "fire for ever and no time passes; give one of them a rate or a delay"
    )


def seeming_trap(fired: Sequence[str], firings: int) -> LimitError:
    return LimitError(
        f"the immediate transitions {listed(fired)} fired {firings:,} times and no time passed; "
        "give one of them a rate or a delay"
    )
