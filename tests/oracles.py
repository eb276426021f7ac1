"""Random structures, and brute force over them that shares nothing with the package."""

import itertools
from fractions import Fraction

from hypothesis import strategies as st

import relsim

NAMES = list("abcdef")


def _voting(children):
    return st.lists(children, min_size=1, max_size=4).flatmap(
        lambda of: st.fixed_dictionaries({"k": st.integers(1, len(of)), "of": st.just(of)})
    )


def _nested(names, plain, voter, *extra):
    def extend(children):
        lists = st.lists(children, min_size=1, max_size=4)
        kinds = [(key, lists) for key in plain] + [(voter, _voting(children))]
        kinds += [(key, children) for key in extra]
        return st.one_of([st.fixed_dictionaries({key: value}) for key, value in kinds])

    return extend(st.recursive(st.sampled_from(names), extend, max_leaves=6))


def blocks(names=NAMES):
    """Block diagrams as a model file holds them. Few names, so most parts are shared."""
    return _nested(names, ["series", "parallel"], "k_of_n")


def coherent_gates(names=NAMES):
    return _nested(names, ["and", "or"], "at_least")


def gates(names=NAMES):
    return _nested(names, ["and", "or", "xor"], "at_least", "not")


def coherent_formulas(names=NAMES):
    return st.one_of(blocks(names), coherent_gates(names))


def formulas(names=NAMES):
    return st.one_of(blocks(names), gates(names))


def model_of(formula, components, **more):
    if next(iter(formula)) in ("series", "parallel", "k_of_n"):
        structure = {"blocks": formula}
    else:
        structure = {"fault_tree": {"top": "top", "gates": {"top": formula}}}
    used = {name: part for name, part in components.items() if name in names_in(formula)}
    return relsim.load({"components": used, **structure, **more})


def names_in(formula):
    if isinstance(formula, str):
        return {formula}
    if isinstance(formula, dict):
        return names_in(formula.get("of") or next(iter(formula.values())))
    return set().union(*map(names_in, formula))


def is_down(formula, failed):
    if isinstance(formula, str):
        return formula in failed
    ((kind, body),) = formula.items()
    if kind == "not":
        return not is_down(body, failed)
    parts = body["of"] if isinstance(body, dict) else body
    down = sum(is_down(part, failed) for part in parts)
    if kind == "k_of_n":
        return len(parts) - down < body["k"]
    if kind == "at_least":
        return down >= body["k"]
    if kind == "xor":
        return down % 2 == 1
    return down == len(parts) if kind in ("parallel", "and") else down > 0


def states(chances):
    """Every set of failed parts with its probability, in exact arithmetic."""
    for outcome in itertools.product([False, True], repeat=len(chances)):
        probability = Fraction(1)
        for fails, chance in zip(outcome, chances.values(), strict=True):
            probability *= Fraction(chance) if fails else 1 - Fraction(chance)
        yield {name for name, fails in zip(chances, outcome, strict=True) if fails}, probability


def chance_down(formula, chances):
    return sum(p for failed, p in states(chances) if is_down(formula, failed))
