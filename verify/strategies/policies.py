"""Repairable systems and their policies, as a model file holds them.

Each policy is drawn for each part by itself, so that they come in combination. Its absence is the
simpler choice, and so it survives shrinking only where it matters.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from hypothesis import strategies as st

from relsim.errors import suggestion
from relsim.model.validation import invalid
from verify.strategies.components import MEAN_LIVES, MEAN_REPAIRS, MISSION, ModelData, distributions
from verify.strategies.graphs import Draw
from verify.strategies.logic import blocks

_EXACT = ("standby", "modes", "stocks", "unrepaired")
_ALL = (*_EXACT, "replacement", "inspection")
_EXPANSIONS = {"all": _ALL, "exact": _EXACT} | {policy: (policy,) for policy in _ALL}

_INTERVALS = (50, 25, 100)
_MEAN_LEAD_TIMES = (50, 20, 200)


def expand_policies(policies: str | Iterable[str]) -> frozenset[str]:
    """The policies meant by some of their names, "exact" or "all"."""
    is_several = isinstance(policies, Iterable) and not isinstance(policies, str)
    words: list[Any] = list(policies) if is_several else [policies]
    for word in words:
        if not isinstance(word, str) or word not in _EXPANSIONS:
            raise invalid("policies", word, suggestion(str(word), _EXPANSIONS))
    return frozenset(policy for word in words for policy in _EXPANSIONS[word])


def systems(
    most: int, max_crews: int, exponential: bool, policies: frozenset[str], decades: int
) -> st.SearchStrategy[ModelData]:
    diagrams = blocks(_parts(max_crews, exponential, policies, decades), most, True)
    return _with_resources(diagrams, max_crews, exponential, "standby" in policies)


@st.composite
def _with_resources(
    draw: Draw,
    diagrams: st.SearchStrategy[ModelData],
    max_crews: int,
    exponential: bool,
    standby: bool,
) -> ModelData:
    """A diagram with what its parts share: crews, a stock and standby groups."""
    data: ModelData = draw(diagrams)
    parts = data["components"].values()
    crews: dict[int, str] = {}
    for part in parts:
        if (number := part.pop("crew", max_crews)) < max_crews:
            part["crew"] = crews.setdefault(number, f"crew{len(crews) + 1}")
    if crews:
        data["crews"] = {
            crew: {"size": draw(st.sampled_from([1, 1, 2]))} for crew in crews.values()
        }
    if any("stock" in part for part in parts):
        lead_time = draw(distributions(_MEAN_LEAD_TIMES, exponential=exponential))
        size = draw(st.sampled_from([1, 0, 2]))
        data["stocks"] = {"spares": {"size": size, "lead_time": lead_time}}
    if standby:
        data["blocks"] = _with_standby(draw, data["blocks"], set())
    return data | {"measures": ["availability", f"reliability@{MISSION}"]}


@st.composite
def _parts(
    draw: Draw, max_crews: int, exponential: bool, policies: frozenset[str], decades: int
) -> ModelData:
    def has(policy: str, one_in: int = 3) -> bool:
        return policy in policies and draw(st.sampled_from([*[False] * (one_in - 1), True]))

    means = tuple(mean * 10**power for power in range(decades + 1) for mean in MEAN_LIVES)
    lives = distributions(means, exponential=exponential)
    repairs = distributions(MEAN_REPAIRS, exponential=exponential)
    part = {"life": draw(lives)}
    is_repaired = not has("unrepaired", one_in=5)
    if is_repaired:
        part |= {"repair": draw(repairs), "crew": draw(st.integers(0, max_crews))}
    if has("modes"):
        major = {"life": draw(lives)} | ({"repair": draw(repairs)} if is_repaired else {})
        part = {"modes": {"minor": {"life": part.pop("life")}, "major": major}} | part
    if is_repaired and has("stocks"):
        part["stock"] = "spares"
    intervals = st.sampled_from(_INTERVALS)
    if is_repaired and has("inspection"):
        part["inspection"] = {"every": draw(intervals), "coverage": draw(st.sampled_from([1, 0.8]))}
    if has("replacement"):
        # Nobody knows the age of a part whose failure is hidden.
        key = "every" if "inspection" in part else draw(st.sampled_from(["age", "every"]))
        part["replacement"] = {key: 2 * draw(intervals)}
        if draw(st.booleans()):
            part["replacement"]["duration"] = draw(distributions((5, 2), exponential=exponential))
    return part


def _with_standby(draw: Draw, block: ModelData, grouped: set[str]) -> ModelData:
    """The block, in which at times the parts among the inputs stand by for each other."""
    ((kind, inner),) = block.items()
    inputs: list[Any] = [
        item if isinstance(item, str) else _with_standby(draw, item, grouped)
        for item in (inner["of"] if kind == "k_of_n" else inner)
    ]
    members = sorted({item for item in inputs if isinstance(item, str)} - grouped)
    if len(members) > 1 and draw(st.booleans()):
        members = members[: draw(st.integers(2, len(members)))]
        grouped.update(members)
        group = {
            "of": members,
            "dormancy": draw(st.sampled_from([0, 0.1, 1])),
            "switch_reliability": draw(st.sampled_from([1, 0.9])),
        }
        inputs = [{"standby": group}, *(item for item in inputs if item not in members)]
    if kind == "k_of_n":
        return {kind: {"k": min(inner["k"], len(inputs)), "of": inputs}}
    return {kind: inputs}
