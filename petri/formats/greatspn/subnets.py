"""What our nets lack, built exactly from extra places and transitions.

Those that are immediate outrank the project's own, so nothing else fires until they are done. The
tangible markings and all figures over time are therefore unchanged.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from petri.formats.builder import NetFileBuilder
from petri.model.formulas import Formula, Term, fold, term
from petri.model.parsing import parse
from petri.model.ranges import range_of
from relsim.formats.xml import Element
from relsim.model.expressions.evaluation import evaluate

_HIGHEST_PRIORITY = 10**9
_UNCHANGED = (
    "figures over time and the count of states are the same, but other structural measures and "
    "the invariants are those of the larger net"
)

Fields = dict[str, Any]


class VariableArc(NamedTuple):
    """One whose multiplicity depends on the marking."""

    element: Element
    key: str
    """inputs, outputs or inhibitors."""
    place: str
    multiplicity: Term


class SubnetBuilder:
    def __init__(
        self,
        builder: NetFileBuilder,
        parameters: Mapping[str, float],
        new_name: Callable[[str], str],
    ) -> None:
        """`new_name` gives a name that no node has yet."""
        self.builder, self.parameters, self.new_name = builder, parameters, new_name
        self.demands: dict[str, list[tuple[str, Term]]] = {}
        """For each transition with variable input arcs, what it takes from those places."""

    def _place(self, element: Element, preferred_name: str) -> str:
        self.builder.places[name := self.new_name(preferred_name)] = element, {"tokens": 0}
        return name

    def race(self, element: Element, fields: Fields, rate: float, limit: float) -> Fields:
        """For TruncatedExp: an exponential and a fixed delay race to mark a place, and it fires.

        The token in that place disables both, so each firing starts the fixed delay anew.
        """
        name, builder = element["name"], self.builder
        due = self._place(element, f"{name}_due")
        early, late = self.new_name(f"{name}_early"), self.new_name(f"{name}_limit")
        needs = fields.get("inputs", {})
        waiting = fields | {"inputs": needs, "outputs": needs | {due: 1}}
        waiting["inhibitors"] = fields.get("inhibitors", {}) | {due: 1}
        builder.add(element, early, waiting | {"rate": rate})
        builder.add(element, late, waiting | {"delay": {"deterministic": {"value": limit}}})
        builder.remark(
            element,
            f"the TruncatedExp of '{name}' is read as a race of '{early}' and '{late}' to mark "
            f"'{due}'; {_UNCHANGED}",
        )
        return {"inputs": needs | {due: 1}, "weight": 1, "priority": _HIGHEST_PRIORITY}

    def add_variable_arcs(self, arcs: Mapping[str, Sequence[VariableArc]]) -> None:
        """By transition, once the constant arcs are there."""
        own = dict(self.builder.transitions)
        for name, variable in arcs.items():
            element, fields = own[name]
            tests = [term("lt", a.place, a.multiplicity) for a in variable if a.key == "inhibitors"]
            if moving := [arc for arc in variable if arc.key != "inhibitors"]:
                self._move_tokens(element, fields, moving)
            for place, demand in self.demands.get(name, ()):
                if Formula.of(demand) != Formula.of(place):
                    tests.append(term("geq", place, demand))
            if tests:
                stated = [parse(fields["guard"], self.parameters).term] if "guard" in fields else []
                fields["guard"] = _text(fold("and", stated + tests))
        for name, (element, fields) in own.items():
            if element["type"] == "GEN" and "guard" in fields:
                _check_clock(name, parse(fields["guard"], self.parameters), arcs)

    def _move_tokens(self, element: Element, fields: Fields, arcs: Sequence[VariableArc]) -> None:
        """The firing only marks a place. While the marking still stands, each change is counted
        out into a place of its own. Then the constant arcs act, and the counted tokens move."""
        name, builder = element["name"], self.builder
        fired = self._place(element, f"{name}_fired")
        priority = _HIGHEST_PRIORITY
        for place in dict.fromkeys(arc.place for arc in arcs):
            taken, given = (self._total(fields, arcs, key, place) for key in ("inputs", "outputs"))
            if taken:
                self.demands.setdefault(name, []).append((place, taken))
            # By the difference, so that no general transition is disabled on the way.
            for word, more, less in (("from", taken, given), ("to", given, taken)):
                if more is None:
                    continue
                count = self._place(element, f"{name}_{word}_{place}")
                short = term("lt", count, term("sub", more, less) if less else more)
                counting = {"inputs": {fired: 1}, "outputs": {fired: 1, count: 1}}
                moving = {"inputs": {count: 1}, "outputs": {}, "inhibitors": {fired: 1}}
                moving["inputs" if word == "from" else "outputs"][place] = 1
                rank = {"priority": (priority := priority - 1)}
                counting_name = self.new_name(f"{count}_count")
                builder.add(element, counting_name, counting | rank | {"guard": _text(short)})
                builder.add(element, self.new_name(f"{count}_move"), moving | rank)
        needs = fields.get("inputs", {})
        rest = {"inputs": needs | {fired: 1}, "outputs": fields.get("outputs", {})}
        rest |= {"weight": _text(_one_unless_negative(arcs)), "priority": priority - 1}
        builder.add(element, self.new_name(f"{name}_arcs"), rest)
        fields["outputs"] = needs | {fired: 1}
        builder.remark(
            arcs[0].element,
            f"a multiplicity of '{name}' depends on the marking, so extra places and immediate "
            f"transitions called '{name}_...' move its tokens; {_UNCHANGED}",
        )

    def _total(
        self, fields: Fields, arcs: Sequence[VariableArc], key: str, place: str
    ) -> Term | None:
        """Of all its arcs of one kind at the place. A constant one is taken out of the net."""
        parts = [arc.multiplicity for arc in arcs if (arc.key, arc.place) == (key, place)]
        if constant := fields.get(key, {}).pop(place, None):
            parts.append(Term("number", value=evaluate(constant.value, self.parameters)))
        return fold("add", parts) if parts else None

    def busy_servers(self, name: str, fields: Fields, servers: float) -> Term:
        """The enabling degree under variable input arcs, up to `servers`.

        As in GreatSPN's DSPN-Tool, an arc that takes nothing sets no limit. Where none takes
        anything, that stops with an error, and the degree here is 1.
        """
        demands = self.demands[name] + [
            (place, Term("number", value=evaluate(weight.value, self.parameters)))
            for place, weight in fields.get("inputs", {}).items()
        ]
        beyond_all = fold("add", [place for place, _ in demands])
        takes = [term("gt", demand, 0) for _, demand in demands]
        limits = [
            term("ite", test, term("floor", term("div", place, demand)), beyond_all)
            for test, (place, demand) in zip(takes, demands, strict=True)
        ]
        degree = term("ite", fold("or", takes), _minimum(limits), 1)
        return degree if servers == math.inf else term("min", degree, servers)


def _text(expression: Term) -> str:
    return str(Formula.of(expression))


def _minimum(terms: Sequence[Term]) -> Term:
    return functools.reduce(functools.partial(term, "min"), terms)


def _lower_bound(expression: Term) -> float:
    formula = Formula.of(expression)
    return range_of(formula, dict.fromkeys(formula.places, (0.0, math.inf)))[0]


def _one_unless_negative(arcs: Sequence[VariableArc]) -> Term:
    """As a weight, this makes every engine stop where a multiplicity is below zero."""
    if doubtful := [arc.multiplicity for arc in arcs if _lower_bound(arc.multiplicity) < 0]:
        return term("ite", term("lt", _minimum(doubtful), 0), _minimum(doubtful), 1)
    return Term("number", value=1.0)


def _check_clock(name: str, guard: Formula, arcs: Mapping[str, Sequence[VariableArc]]) -> None:
    """A guard could fail while tokens move one at a time, and the delay would start anew."""
    for other, variable in arcs.items():
        for arc in variable:
            if other != name and arc.key != "inhibitors" and arc.place in guard.places:
                raise arc.element.error(
                    f"a marking-dependent multiplicity is not supported at '{arc.place}', since a "
                    f"guard or a multiplicity of the general transition '{name}' reads that place; "
                    "give a constant"
                )
