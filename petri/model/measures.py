"""The measures of nets: their definitions, their items and formulas, and the defaults."""

from __future__ import annotations

from functools import partial

from petri.model.formulas import Formula, Term, fold, term
from petri.model.net import Net, Transition
from petri.model.parsing import parse
from relsim.errors import ModelError, suggestion
from relsim.model.kinds import Items, repairable_defaults
from relsim.model.measures.measure import Measure
from relsim.model.measures.registry import MeasureDefinition
from relsim.model.model import Model

_timed = partial(MeasureDefinition, family="marking")
_count = partial(MeasureDefinition, family="reachability", unit="number", time="never", item=None)
NET_MEASURES = (
    _timed("tokens", "the mean number of tokens in a place at t, or in the long run",
           "number", "optional", item="place", signed=True, synonyms=("mean_tokens",)),
    _timed("probability", "the probability of a condition on a net at t, or in the long run",
           "probability", "optional", item="condition"),
    _timed("throughput", "the firings of a transition per unit of time, in the long run",
           "rate", "never", item="transition"),
    _timed("firings", "the mean number of firings of a transition in [0, t]",
           "number", "required", item="transition"),
    _count("vanishing_states", "the number of vanishing markings",
           synonyms=("vanishing_markings",)),
    _count("edges", "the number of firings between markings"),
    _count("dead_markings", "the number of markings in which nothing can fire"),
    _count("closed_classes", "the number of sets of markings that are never left"),
    _count("bound", "the greatest number of tokens in a place", item="place", signed=True),
    _count("safe", "1 if no place ever holds two tokens, and else 0"),
    _count("conservative", "1 if the total of tokens never changes, and else 0"),
)  # fmt: skip
STRUCTURAL_MEASURES = ("states", *(m.name for m in NET_MEASURES if m.family == "reachability"))
_DEAD = "dead"


def measure_items(net: Net, model: Model, measure: Measure) -> Items | None:
    """The places, transitions or condition that a measure is about; None if it is the system's."""
    name, item = measure.name, measure.item
    if name not in STRUCTURAL_MEASURES and (
        measure.family == "count" or "component" in str(measure.item_kind)
    ):
        raise ModelError(f"{name} needs components, and a net has none; ask for another measure")
    if name not in STRUCTURAL_MEASURES and not net.is_timed:
        raise ModelError(
            f"{name} needs time, and the net is untimed; give its transitions rates, or ask for "
            f"one of {', '.join(STRUCTURAL_MEASURES)}"
        )
    if measure.item_kind == "transition":
        if item is not None and item not in net.transitions:
            raise ModelError(f"unknown transition '{item}'; {suggestion(item, net.transitions)}")
        return [*net.transitions] if item is None else [item]
    if measure.item_kind == "place" and item is None:
        return [*net.places]
    if measure.item_kind in ("place", "condition") or (measure.item_kind == "gate" and item):
        if not item:
            raise ModelError(f"{name} needs a condition; write it as {name}:broken>0")
        _marking_formula(net, model, item)
        return [item]
    if net.up is None and name not in STRUCTURAL_MEASURES and not name.startswith("reward"):
        raise ModelError(
            f"{name} needs to know when the system is up; give the net a condition up, or ask for "
            f"{name}:CONDITION with the condition in which it is down"
        )
    return [None] if name in STRUCTURAL_MEASURES else None


def with_down_condition(net: Net, model: Model, condition: str) -> Net:
    """The same net, but down just while the condition holds."""
    return net.replace(up=Formula.of(term("not", _marking_formula(net, model, condition).term)))


def measure_formula(model: Model, measure: Measure) -> Formula:
    """The formula whose mean, truth or greatest value the measure is."""
    assert isinstance(model.structure, Net)
    return _marking_formula(model.structure, model, measure.item or "")


def _marking_formula(net: Net, model: Model, text: str) -> Formula:
    """A place, or a formula. Unless it is a place, `dead` says that nothing can fire."""
    if text in net.places:
        return Formula.of(text)
    formula = parse(text, model.parameters)
    if not formula.places:  # most likely a place called 3, taken for the number
        raise ModelError(
            f"'{text}' names no place; put a place whose name is no plain word in quotes"
        )
    if _DEAD in formula.places and _DEAD not in net.places:
        formula = formula.with_place(_DEAD, _deadlock_condition(net))
    net.require_places(formula.places, "")
    return formula


def _deadlock_condition(net: Net) -> Term:
    def can_fire(transition: Transition) -> Term:
        speeds = (formula.term for key, formula in transition.formulas.items() if key != "guard")
        return fold("and", [net.enabling(transition), *speeds])

    return term("not", fold("or", map(can_fire, net.transitions.values())))


def default_net_measures(net: Net, model: Model) -> list[str]:
    """The measures to compute where none is named."""
    if not net.is_timed:
        return ["states", "edges", "dead_markings", "safe", "conservative"]
    if net.up is None:
        names = ["states", "tokens", "throughput"]
        return [*names, "reward_rate"] if model.rewards else names
    return repairable_defaults(model) if _can_recover(net, net.up) else ["mttf"]


def _can_recover(net: Net, up: Formula) -> bool:
    """Whether some place that `up` looks at both gains and loses tokens."""
    changes = [t.changes for t in net.transitions.values()]
    return any(len({c[place] > 0 for c in changes if place in c}) == 2 for place in up.places)
