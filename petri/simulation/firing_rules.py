"""The enabling and firing rules of a GSPN, in plain Python."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Mapping
from typing import Any

from petri.model.errors import invalid_rate_error, undefined_formula_error
from petri.model.formulas import Formula
from petri.model.net import Net

Tokens = Mapping[str, int]

_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "lt": operator.lt, "leq": operator.le, "gt": operator.gt, "geq": operator.ge,
    "eq": operator.eq, "df": operator.ne, "add": operator.add, "sub": operator.sub,
    "mul": operator.mul, "div": operator.truediv, "pow": math.pow, "mod": math.fmod,
    "not": operator.not_, "neg": operator.neg, "abs": abs, "min": min, "max": max,
    "ceil": math.ceil, "floor": math.floor, "exp": math.exp, "log": math.log, "sqrt": math.sqrt,
    "sin": math.sin, "cos": math.cos, "tan": math.tan, "asin": math.asin, "acos": math.acos,
    "atan": math.atan, "gamma": math.gamma,
}  # fmt: skip


def evaluate_formula(formula: Formula, tokens: Tokens) -> float:
    """Its value in a marking; NaN where it is undefined."""
    values: list[float] = []
    for operation, inputs, value in formula.steps:
        if inputs:
            values.append(_apply(operation, [values[i] for i in inputs]))
        else:
            values.append(tokens[value] if isinstance(value, str) else value)
    return values[-1]


def _apply(operation: str, given: list[float]) -> float:
    if operation in ("and", "or", "ite") and not math.isnan(given[0]):
        if operation == "ite":
            return given[1] if given[0] else given[2]
        chosen = (given[0] and given[1]) if operation == "and" else (given[0] or given[1])
        return chosen if math.isnan(chosen) else float(bool(chosen))
    if any(map(math.isnan, given)):
        return math.nan
    try:
        value = float(_FUNCTIONS[operation](*given))
    except (ArithmeticError, ValueError):
        return math.nan
    return value if math.isfinite(value) else math.nan


class FiringRules:
    def __init__(self, net: Net) -> None:
        self.net = net
        self.initial = {name: place.tokens for name, place in net.places.items()}
        self.timed = [name for name, t in net.transitions.items() if not t.is_immediate]
        self.fixed_times = frozenset(time for d in net.general.values() for time in d.atoms)
        by_priority: dict[int, list[str]] = {}
        for name, transition in net.transitions.items():
            if transition.priority is not None:
                by_priority.setdefault(transition.priority, []).append(name)
        self._immediate = [by_priority[level] for level in sorted(by_priority, reverse=True)]
        self._limited = {
            name: [
                (place, capacity - gain)
                for place, gain in transition.changes.items()
                if (capacity := net.places[place].capacity) is not None
            ]
            for name, transition in net.transitions.items()
        }

    def value(self, formula: Formula, tokens: Tokens, what: str = "") -> float:
        if math.isnan(value := evaluate_formula(formula, tokens)):
            raise undefined_formula_error(self.net, what or f"'{formula}'", tokens.values())
        return value

    def is_enabled(self, name: str, tokens: Tokens, strict: bool = True) -> bool:
        """Unless `strict`, a guard with no value does not hold."""
        transition = self.net.transitions[name]
        if (
            any(tokens[place] < weight for place, weight in transition.inputs.items())
            or any(tokens[place] >= weight for place, weight in transition.inhibitors.items())
            or any(tokens[place] > most for place, most in self._limited[name])
        ):
            return False
        if transition.guard is None:
            return True
        if strict:
            return self.value(transition.guard, tokens, f"the guard of '{name}'") != 0
        return abs(evaluate_formula(transition.guard, tokens)) > 0

    def speed(self, name: str, tokens: Tokens) -> float:
        """The weight, the pace, or the rate times the enabling degree, of an enabled transition."""
        transition = self.net.transitions[name]
        formula = transition.weight or transition.rate or transition.pace
        speed = 1.0 if formula is None else evaluate_formula(formula, tokens)
        if not 0 <= speed <= 1e100:
            raise invalid_rate_error(self.net, name, speed, tokens.values())
        if transition.servers > 1:
            sets = (tokens[place] // weight for place, weight in transition.inputs.items())
            speed *= min(transition.servers, *sets)
        return speed

    def _speeds(self, names: list[str], tokens: Tokens) -> dict[str, float]:
        found = {name: self.speed(name, tokens) for name in names if self.is_enabled(name, tokens)}
        return {name: speed for name, speed in found.items() if speed > 0}

    def enabled_immediate(self, tokens: Tokens) -> dict[str, float]:
        """The immediate transitions of which one fires next, with their weights."""
        for conflict_set in self._immediate:
            if weights := self._speeds(conflict_set, tokens):
                return weights
        return {}

    def firable(self, tokens: Tokens) -> dict[str, float]:
        """The transitions that may fire next, with their speeds."""
        return self.enabled_immediate(tokens) or self._speeds(self.timed, tokens)

    def fire(self, name: str, tokens: Tokens) -> dict[str, int]:
        """The marking after a firing."""
        changes = self.net.transitions[name].changes
        return {**tokens, **{place: tokens[place] + by for place, by in changes.items()}}
