"""The structure function of blocks and gates, as a condition on the marking."""

from __future__ import annotations

from collections.abc import Mapping

from petri.model.formulas import Operand, Term, fold, term
from relsim.errors import UnsupportedError
from relsim.model.structures.base import Logic
from relsim.model.structures.blocks import KOfN, Parallel, Series
from relsim.model.structures.gates import And, AtLeast, Constant, Not, Or, Xor


def up_condition(structure: Logic, working: Mapping[str, Operand]) -> Term:
    """`working` is 1 for each name that is not down, and otherwise 0. So is the result."""
    made: list[Operand] = []
    for item, places in structure.nodes:
        inputs = [made[place] for place in places]
        match item:
            case str():
                made.append(working[item])
            case Series() | Or():
                made.append(fold("and", inputs))
            case Parallel() | And():
                made.append(fold("or", inputs))
            case KOfN():
                made.append(term("geq", fold("add", inputs), item.k))
            case AtLeast():
                made.append(term("gt", fold("add", inputs), len(inputs) - item.k))
            case Xor():
                made.append(term("eq", term("mod", fold("add", inputs), 2), len(inputs) % 2))
            case Not():
                made.append(term("not", inputs[0]))
            case Constant():
                made.append(float(not item.value))
            case _:
                raise UnsupportedError(f"the translation has no rule for {type(item).__name__}")
    return fold("and", made[-1:])
