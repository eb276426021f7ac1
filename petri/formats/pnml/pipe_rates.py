"""A transition's timing as a rate that PIPE 4 and PIPE 5 both read, and what is lost on the way.

PIPE 5's formulas have only + - * /, floor, ceil, the tokens of places, and numbers with no sign or
exponent. PIPE 4 ignores the rate of an infinite server, so servers go into the formula if they can.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from petri.model.formulas import Formula, Instruction, Operand, Term, quote_place, term
from petri.model.net import Transition

_OPERATIONS = ("number", "place", "add", "sub", "mul", "div", "floor", "ceil")


@dataclass(frozen=True)
class PipeRate:
    """The rate of a timed transition, or the weight of an immediate one."""

    formula: Formula
    infinite_server: bool
    as_given: bool
    """Whether reading it gives the transition's own timing back."""
    losses: tuple[str, ...]
    """Why PIPE would see another transition."""

    def as_written(self, ids: Mapping[str, str]) -> str:
        return self._text(lambda place: f"#({ids[place]})")

    def as_read(self) -> str:
        """What the reader makes of the written text."""
        return self._text(quote_place)

    def _text(self, spell: Callable[[str], str]) -> str:
        """Places and numbers are set in afterwards, since a formula would spell them its way."""
        leaves: list[str] = []
        steps = []
        for step in self.formula.steps:
            if not step.inputs:
                value = step.value
                leaves.append(spell(value) if isinstance(value, str) else _positional(value))
                step = Instruction("place", (), f"{{{len(leaves) - 1}}}")
            steps.append(step)
        return str(Formula(tuple(steps))).replace("'", "").format(*leaves)


def pipe_rate(transition: Transition) -> PipeRate:
    given = transition.rate or transition.weight
    losses = []
    if transition.is_general:
        losses.append("PIPE has no general delays, and gets exponential ones of the same mean")
    formula = _without_negation(given or _rate_of_delay(transition))
    if any(step.operation not in _OPERATIONS for step in formula.steps):
        losses.append("PIPE 5's formulas have only + - * /, floor and ceil, so it gets a rate of 1")
        formula = Formula.of(1.0)
    if transition.is_immediate and formula.constant == 0:
        losses.append("in PIPE an immediate transition of weight 0 is still enabled")
    infinite_server = False
    if transition.servers > 1 and len(transition.inputs) == 1:
        formula = Formula.of(term("mul", formula.term, _busy_servers(transition)))
    elif transition.servers == math.inf:
        infinite_server = True
        losses.append("PIPE 4 ignores the rate, inhibitors and capacities of an infinite server")
        if transition.inputs.keys() & transition.inhibitors.keys():
            losses.append("PIPE 5 miscounts infinite servers where an input also inhibits")
    elif transition.servers > 1:
        losses.append("PIPE has no k servers for several inputs, and gets one server")
    as_given = formula == given and (transition.servers == 1 or infinite_server)
    return PipeRate(formula, infinite_server, as_given, tuple(losses))


def _rate_of_delay(transition: Transition) -> Formula:
    """An untimed transition is written as an immediate one, of weight 1."""
    if transition.delay is None:
        return Formula.of(1.0)
    mean = transition.delay.expectation()
    rate = transition.delay.constant_rate or (1 / mean if 0 < mean < math.inf else 1.0)
    return Formula.of(term("mul", rate, transition.pace.term) if transition.pace else rate)


def _without_negation(formula: Formula) -> Formula:
    """With 0 - x for -x."""
    made: list[Term] = []
    for operation, inputs, value in formula.steps:
        if operation == "neg":
            made.append(term("sub", 0, made[inputs[0]]))
        elif operation == "number" and float(value) < 0:
            made.append(term("sub", 0, -float(value)))
        else:
            made.append(Term(operation, tuple(made[i] for i in inputs), value))
    return Formula.of(made[-1])


def _busy_servers(transition: Transition) -> Operand:
    """min(n, k) for n sets of inputs and k servers, as n - (n - k) [n >= k].

    floor(n / k) is 0 below k and 1 to n from there on, so [n >= k] = ceil(floor(n / k) / (n + 1)).
    """
    [(place, weight)] = transition.inputs.items()
    n: Operand = place if weight == 1 else term("floor", term("div", place, weight))
    if (k := transition.servers) == math.inf:
        return n
    all_busy = term("ceil", term("div", term("floor", term("div", n, k)), term("add", n, 1)))
    return term("sub", n, term("mul", term("sub", n, k), all_busy))


def _positional(value: float) -> str:
    return np.format_float_positional(value + 0.0, trim="0")
