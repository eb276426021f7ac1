"""Common-cause groups, as independent events for each member and each set of members."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence

from relsim.errors import ModelError, suggestion
from relsim.formats.open_psa.definitions import Definition, content, only_child, unsupported
from relsim.formats.open_psa.expressions import Expressions, Value
from relsim.formats.xml import Element
from relsim.model.curves import apply

_MODELS = ("beta-factor", "MGL", "alpha-factor", "phi-factor")
_MOST_EVENTS = 10_000


def expand(
    group: Definition, members: Sequence[str], expressions: Expressions
) -> dict[tuple[str, ...], Value]:
    """For each set of members, the probability of the event that fails just those."""
    element = group.element
    parts = {child.tag: child for child in content(element)}
    for child in content(element):
        if child.tag not in ("members", "distribution", "factor", "factors"):
            raise unsupported(child, ["members", "distribution", "factor", "factors"])
    if len(members) < 2 or "distribution" not in parts or len(content(element)) != 3:
        raise ModelError("give two or more members, a distribution, and a factor or factors")
    if (model := element["model"]) not in _MODELS:
        raise ModelError(f"model '{model}' is not supported; {suggestion(model, _MODELS)}")
    total = expressions.value(only_child(parts["distribution"], "expression"), group.scope)
    listed = content(parts["factors"]) if "factors" in parts else content(element)[2:]
    first = {"beta-factor": len(members), "MGL": 2}.get(model, 1)
    factors = [
        _factor(factor, level, len(members), expressions, group)
        for level, factor in enumerate(listed, first)
    ]
    if not factors:
        raise ModelError("it has no factor; give one")
    shares = _shares(model, factors, len(members))
    if sum(math.comb(len(members), size) for size in shares) > _MOST_EVENTS:
        raise ModelError(f"it makes over {_MOST_EVENTS:,} events; give fewer factors")
    return {
        chosen: apply("mul", share, total)
        for size, share in shares.items()
        for chosen in itertools.combinations(members, size)
    }


def _factor(
    element: Element, level: int, size: int, expressions: Expressions, group: Definition
) -> float:
    if element.tag != "factor":
        raise unsupported(element, ["factor"])
    if level > size or element.attributes.get("level", str(level)) != str(level):
        raise element.error(
            f"this factor's level should be {level}, of {size} members; list levels in order"
        )
    factor = expressions.constant(only_child(element, "expression"), group.scope)
    if not 0 <= factor <= 1:
        raise element.error(f"the factor is {factor:g}; give one from 0 to 1")
    return factor


def _shares(model: str, factors: list[float], size: int) -> dict[int, float]:
    """For each number of members, one such event's share of a member's total probability.

    The formulas are those of NUREG/CR-5485; alpha factors are for tests that are not staggered.
    """
    if model == "beta-factor":
        return {1: 1 - factors[0], size: factors[0]}
    if model == "MGL":
        ratios = [1.0, *factors, 0.0]
        weights = [math.prod(ratios[:k]) * (1 - ratios[k]) for k in range(1, len(ratios))]
    elif model == "alpha-factor":
        total = math.fsum(k * alpha for k, alpha in enumerate(factors, 1))
        if total == 0:
            raise ModelError("all its factors are zero; give one above zero")
        weights = [k * alpha / total for k, alpha in enumerate(factors, 1)]
    else:
        if abs(math.fsum(factors) - 1) > 1e-4:
            raise ModelError(f"its factors add up to {math.fsum(factors):g}; make the total 1")
        return dict(enumerate(factors, 1))
    return {k: weight / math.comb(size - 1, k - 1) for k, weight in enumerate(weights, 1)}
