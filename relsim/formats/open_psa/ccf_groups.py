"""Common-cause failure (CCF) groups: the beta-factor, MGL, alpha-factor and phi-factor models.

Each is expanded to independent events, for each member and each set of members.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence

from relsim.errors import ModelError, suggestion
from relsim.formats.open_psa.elements import content, only_child, read_integer, unsupported_error
from relsim.formats.open_psa.expressions import ExpressionReader, Value
from relsim.formats.open_psa.symbols import MefDefinition
from relsim.formats.xml import Element
from relsim.model.expressions.curves import apply

_MODELS = ("beta-factor", "MGL", "alpha-factor", "phi-factor")
_PARTS = ("members", "distribution", "factor", "factors")
_MAX_EVENTS = 10_000


def expand_ccf_group(
    group: MefDefinition, members: Sequence[MefDefinition], expressions: ExpressionReader
) -> dict[tuple[str, ...], Value]:
    """For each set of members, the probability of the event that fails just those."""
    element = group.element
    for child in content(element):
        if child.tag not in _PARTS:
            raise unsupported_error(child, _PARTS)
        child.allow(("level",) if child.tag == "factor" else ())
    if len(members) < 2:
        raise ModelError("it has fewer than two members; give two or more")
    model = next((m for m in _MODELS if m.lower() == element["model"].lower()), None)
    if model is None:
        remedy = suggestion(element["model"], _MODELS)
        raise ModelError(f"model '{element['model']}' is not supported; {remedy}")
    total = _total_probability(group, members, expressions)
    factors = _factors(group, model, len(members), expressions)
    shares = _ccf_event_fractions(model, factors, len(members))
    if model == "alpha-factor" and abs(math.fsum(factors) - 1) > 0.01:
        message = (
            f"the alpha factors of '{group.name}' add up to {math.fsum(factors):g}, and are "
            "scaled to make 1; check that they start at level 1"
        )
        expressions.diagnostics.add("alpha", element, message)
    if sum(math.comb(len(members), size) for size in shares) > _MAX_EVENTS:
        raise ModelError(f"it makes over {_MAX_EVENTS:,} events; give fewer factors")
    return {
        chosen: apply("mul", share, total)
        for size, share in shares.items()
        for chosen in itertools.combinations([member.name for member in members], size)
    }


def _total_probability(
    group: MefDefinition, members: Sequence[MefDefinition], expressions: ExpressionReader
) -> Value:
    """A member's probability from all causes: the group's, or else one that all members have."""
    own = {
        member: expressions.value(only_child(member.element, "probability"), member.scope)
        for member in members
        if content(member.element)
    }
    given = [child for child in group.element.children if child.tag == "distribution"]
    if len(given) == 1:
        total = expressions.value(only_child(given[0], "expression"), group.scope)
    elif not given and len(own) == len(members) and len(set(own.values())) == 1:
        total = own[members[0]]
    else:
        raise ModelError(f"it has {len(given)} distributions; give it one, for all its members")
    if isinstance(total, float) and not 0 <= total <= 1:
        raise ModelError(f"its distribution is {total:g}; give a probability from 0 to 1")
    for member in (member for member, value in own.items() if value != total):
        message = (
            f"'{member.name}' takes the distribution of its common-cause group '{group.name}', "
            f"{total}, and not its own, {own[member]}"
        )
        expressions.diagnostics.add("member", member.element, message)
    return total


def _factors(
    group: MefDefinition, model: str, size: int, expressions: ExpressionReader
) -> list[float]:
    """In the order of their levels. One with no level follows the one before it, as in SCRAM."""
    first = {"beta-factor": size, "MGL": 2}.get(model, 1)
    by_level: dict[int, float] = {}
    level = first - 1
    for element in _listed_factors(group.element):
        if model == "beta-factor" and size > 2 and element.attributes.get("level") == "2":
            level = size  # beta has level 2 in MGL, and some producers keep that here
            message = (
                f"the beta factor of '{group.name}' has level 2, and is read as failing all {size} "
                "members at once; if it fails pairs, use the model MGL"
            )
            expressions.diagnostics.add("beta", element, message)
        elif "level" in element.attributes:
            level = read_integer(element, "level", 1 if model == "MGL" else first, size)
        elif (level := level + 1) > size:
            raise element.error(
                f"this factor would have level {level}, of {size} members; give its level, or "
                "remove it"
            )
        if level in by_level:
            raise element.error(f"level {level} has a factor already; remove one of the two")
        factor = by_level[level] = expressions.constant(
            only_child(element, "expression"), group.scope
        )
        if not 0 <= factor <= 1:
            raise element.error(f"the factor is {factor:g}; give one from 0 to 1")
        if level < first and factor != 1:
            raise element.error(
                f"the factor of level 1 is {factor:g}, and in MGL that is always 1; give beta "
                "level 2, gamma level 3, and so on"
            )
    levels = range(first, max([first, *by_level]) + 1)
    for level in (level for level in levels if level not in by_level):
        raise ModelError(f"it has no factor of level {level}; give one, even if it is 0")
    return [by_level[level] for level in levels]


def _listed_factors(group: Element) -> Iterator[Element]:
    for child in (child for child in group.children if child.tag in ("factor", "factors")):
        for element in content(child) if child.tag == "factors" else [child]:
            if element.tag != "factor":
                raise unsupported_error(element, ["factor"])
            element.allow(("level",))
            yield element


def _ccf_event_fractions(model: str, factors: list[float], size: int) -> dict[int, float]:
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
