"""The errors that show only when a net is run, in the same words from every engine."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

from petri.model.net import Net
from relsim.errors import LimitError, ModelError


def quoted_names(names: Sequence[str]) -> str:
    shown = ", ".join(f"'{name}'" for name in names[:8])
    return f"{shown}, ..." if len(names) > 8 else shown


def undefined_formula_error(net: Net, what: str, tokens: Iterable[int]) -> ModelError:
    return ModelError(
        f"{what} has no value in the marking {net.marking_text(tokens)}; look for a division by "
        "zero, or a function outside its domain, and guard against it with if and else"
    )


def invalid_rate_error(net: Net, name: str, value: float, tokens: Iterable[int]) -> ModelError:
    key = next(key for key in net.transitions[name].formulas if key != "guard")
    if math.isnan(value):
        return undefined_formula_error(net, f"the {key} of '{name}'", tokens)
    return ModelError(
        f"the {key} of '{name}' is {value:.6g} in the marking {net.marking_text(tokens)}; keep it "
        "from 0 to 1e100, or give the transition a guard"
    )


def timeless_trap_error(net: Net, fired: Sequence[str], tokens: Iterable[int]) -> ModelError:
    return ModelError(
        f"from the marking {net.marking_text(tokens)} the immediate transitions "
        f"{quoted_names(fired)} fire for ever and no time passes (a timeless trap); give one of "
        "them a rate or a delay"
    )


def firing_limit_error(fired: Sequence[str], firings: int) -> LimitError:
    return LimitError(
        f"the immediate transitions {quoted_names(fired)} fired {firings:,} times and no time "
        "passed; give one of them a rate or a delay"
    )
