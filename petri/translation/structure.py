"""Blocks and gates as a condition on tokens."""

from __future__ import annotations

from collections.abc import Mapping

from petri.formulas import Operand, Term, joined, term
from relsim.model.blocks import KOfN, Parallel, Series
from relsim.model.gates import And, AtLeast, Constant, Not, Or, Xor
from relsim.model.structure import Logic


def up_term(structure: Logic, working: Mapping[str, Operand]) -> Term:
    """`working` is 1 for each name that is not down, and otherwise 0. So is the result."""
    made: list[Operand] = []
    for item, places in structure.nodes:
        inputs = [made[place] for place in places]
        match item:
            case str():
                made.append(working[item])
            case Series() | Or():
                made.append(joined("and", inputs))
            case Parallel() | And():
                made.append(joined("or", inputs))
            case KOfN():
                made.append(term("geq", joined("add", inputs), item.k))
            case AtLeast():
                made.append(term("gt", joined("add", inputs), len(inputs) - item.k))
            case Xor():
                made.append(term("eq", term("mod", joined("add", inputs), 2), len(inputs) % 2))
            case Not():
                made.append(term("not", inputs[0]))
            case Constant():
                made.append(float(not item.value))
    return joined("and", made[-1:])
