"""The part of the format that SCRAM 0.16 reads: how to stay within it, and what falls outside."""

from __future__ import annotations

import graphlib
import itertools
import re
import unicodedata
from collections.abc import Iterator
from xml.parsers import expat

import numpy as np

from relsim.formats.open_psa.expressions import Value
from relsim.model.expressions.curves import OPERATIONS, TIME, Curve, apply
from relsim.model.structures.event_tree import EventTree, Fork

_MAX_DEPTH, _MAX_COPIES = 100, 10_000  # forks; libxml2 stops at 256 elements within each other
# With the places of the arguments that SCRAM wants above zero.
_POSITIVE_ARGUMENTS = {"exponential": (), "weibull": (0, 1), "glm": (1,), "periodic_test": (0, -3)}
_BOOLEAN_OPERATIONS = ("and", "or", "not", "eq", "df", "lt", "gt", "leq", "geq")
# SCRAM does not narrow these by their arguments.
_RANGES = {
    **dict.fromkeys((*_POSITIVE_ARGUMENTS, *_BOOLEAN_OPERATIONS), (0.0, 1.0)),
    **dict.fromkeys(("sin", "cos"), (-1.0, 1.0)),
    **dict.fromkeys(("asin", "atan"), (-np.pi / 2, np.pi / 2)),
    "acos": (0.0, np.pi),
}


def identifier(name: str) -> str:
    """The name itself if it is an XML name without dots or stray hyphens, else one like it."""
    name = unicodedata.normalize("NFC", name)
    if re.fullmatch(r"[^\W\d]\w*(-\w+)*", name) and _is_xml_name(name):
        return name
    plain = re.sub(r"\W+", "_", "".join(map(_name_character, name))).strip("_")
    return plain if plain[:1].isalpha() and _is_xml_name(plain) else f"_{plain}"


def _name_character(character: str) -> str:
    """The micro sign becomes the Greek mu, and a letter that XML lacks loses its accent."""
    if _is_xml_name(f"_{character}"):
        return character
    pieces = unicodedata.normalize("NFKD", character)
    return "".join(p for p in pieces if p.isalnum() and _is_xml_name(f"_{p}")) or "_"


def _is_xml_name(text: str) -> bool:
    # XML Schema's NCName has the letters of XML 1.0's fourth edition, and so has expat.
    if text.isascii() or not re.fullmatch(r"[\w-]+", text):
        return bool(re.fullmatch(r"[A-Za-z_][\w-]*", text, re.ASCII))
    try:
        expat.ParserCreate().Parse(f"<{text}/>", True)
    except expat.ExpatError:
        return False
    return True


def order_functional_events(tree: EventTree) -> tuple[list[str], dict[int, int]]:
    """The functional events in an order that every path keeps, and the place of each fork in it.

    An event is listed again where a path asks it twice, or two paths ask in different orders.
    """
    before: dict[int, list[Fork]] = {id(fork): [] for fork in tree.forks}
    sorter = graphlib.TopologicalSorter[str]()
    for fork in tree.forks:
        sorter.add(fork.event, *(earlier.event for earlier in before[id(fork)]))
        for branch in fork.branches.values():
            if isinstance(branch.then, Fork):
                before[id(branch.then)].append(fork)
    try:
        events = list(sorter.static_order())
    except graphlib.CycleError:
        events = []
    places: dict[int, int] = {}
    for fork in tree.forks:
        first = max((places[id(earlier)] + 1 for earlier in before[id(fork)]), default=0)
        if fork.event not in events[first:]:
            events.append(fork.event)
        places[id(fork)] = events.index(fork.event, first)
    return events, places


def named_forks(tree: EventTree) -> list[Fork]:
    """Those to write as named branches. Now and then SCRAM sees a cycle in these where there is
    none, so every fork is written out in place unless that is too long or changes a figure.
    """
    sizes: dict[int, int] = {}
    depths: dict[int, int] = {}
    for fork in reversed(tree.forks):
        onward = [id(b.then) for b in fork.branches.values() if isinstance(b.then, Fork)]
        sizes[id(fork)] = 1 + sum(sizes[each] for each in onward)
        depths[id(fork)] = 1 + max((depths[each] for each in onward), default=0)
    copies = sizes[id(tree.start)] - len(tree.forks)
    # Overlapping paths into one fork share its draw, which copies of it would not.
    overlapping = any(_path_warnings("", tree))
    if depths[id(tree.start)] > _MAX_DEPTH or copies > (0 if overlapping else _MAX_COPIES):
        return [fork for fork in reversed(tree.forks) if fork is not tree.start]
    return []


def event_tree_warnings(name: str, tree: EventTree) -> Iterator[str]:
    yield from _path_warnings(name, tree)
    if named_forks(tree):
        yield f"SCRAM may report a cycle among the named branches of '{name}', where there is none"


def _path_warnings(name: str, tree: EventTree) -> Iterator[str]:
    branches = [branch for fork in tree.forks for branch in fork.branches.values()]
    if all(branch.probability is None for branch in branches):
        return
    if tree.conditions:
        yield (
            f"SCRAM will refuse the event tree of '{name}', which has both formulas and "
            "probabilities; for SCRAM, make each probability a basic event"
        )
        return
    ends: dict[int | str, set[str]] = {sequence: {sequence} for sequence in tree.sequences}
    for fork in reversed(tree.forks):
        reach = [
            (branch, ends[id(branch.then) if isinstance(branch.then, Fork) else branch.then])
            for branch in fork.branches.values()
        ]
        ends[id(fork)] = set().union(*(sequences for _, sequences in reach))
        for (one, sequences), (_, others) in itertools.permutations(reach, 2):
            if one.probability is None and sequences & others:
                yield (
                    f"SCRAM will misread the fork '{fork.event}' of '{name}': it adds up paths to "
                    "one sequence, and these overlap; give each branch a probability"
                )
                return


def simplify_value(value: Value) -> Value:
    """The same formula with no sum of one term, and no distribution with a failure rate of zero."""
    if not isinstance(value, Curve) or value == TIME:
        return value
    arguments = [simplify_value(argument) for argument in value.arguments]
    match value.operation, arguments:
        case operation, [only] if not OPERATIONS[operation].arities:
            return only
        case "periodic_test", [0.0, *_]:
            return 0.0
        case "glm", [on_demand, 0.0, repair_rate, time]:
            return apply("mul", on_demand, apply("exp", apply("mul", -1.0, repair_rate, time)))
    return Curve(value.operation, tuple(arguments))


def formula_warnings(name: str, value: Value, mission_time: float) -> Iterator[str]:
    with np.errstate(all="ignore"):
        low, high = _interval_bounds(value, mission_time)
    if not 0 <= low <= high <= 1:
        yield (
            f"SCRAM may refuse the formula of '{name}': it bounds each term apart over the "
            "mission, and those bounds do not show a probability"
        )
    if _has_remainder(value):
        yield f"SCRAM drops the fractions in the mod of '{name}', and may get another probability"


def _has_remainder(value: Value) -> bool:
    return isinstance(value, Curve) and (
        (value.operation == "mod" and not _is_whole_remainder(value))
        or any(map(_has_remainder, value.arguments))
    )


def _is_whole_remainder(curve: Curve) -> bool:
    return all(a == TIME if isinstance(a, Curve) else a % 1 == 0 for a in curve.arguments)


def _interval_bounds(value: Value, end: float) -> tuple[float, float]:
    """By interval arithmetic from time 0 to `end`; not numbers where a term may have no value."""
    if not isinstance(value, Curve):
        return value, value
    if value == TIME:
        return 0.0, end
    operation, spans = (
        value.operation,
        [_interval_bounds(argument, end) for argument in value.arguments],
    )
    lows = [low for low, _ in spans]
    if (
        not np.isfinite(spans).all()
        or (operation in _POSITIVE_ARGUMENTS and min(lows) < 0)
        or (
            operation in _POSITIVE_ARGUMENTS
            and any(lows[place] == 0 for place in _POSITIVE_ARGUMENTS[operation])
        )
        or (operation == "glm" and spans[0][1] > 1)
        or (operation in ("asin", "acos") and np.abs(spans).max() > 1)
        or (operation in ("div", "mod") and any(low <= 0 <= high for low, high in spans[1:]))
        or (operation == "pow" and lows[0] <= 0 <= spans[0][1] and lows[1] <= 0)
    ):
        return np.nan, np.nan
    if operation in _RANGES:
        return _RANGES[operation]
    if operation == "ite":
        return float(np.min(spans[1:])), float(np.max(spans[1:]))
    if operation == "mod":
        largest = float(np.abs(spans[1]).max())
        return -largest if lows[0] < 0 else 0.0, largest
    if operation == "mean":
        return float(np.mean(lows)), float(np.mean([high for _, high in spans]))
    function, ends = OPERATIONS[operation].function, np.array(spans[0])
    if len(spans) == 1:
        ends = function(ends)
    for span in spans[1:]:
        corners = function(ends[:, None], np.array(span))
        ends = np.array([corners.min(), corners.max()])
    return float(ends.min()), float(ends.max())
