"""To and from the nets of the SNAKES library (Pommereau, Petri Nets 2015), with black tokens."""

from __future__ import annotations

from collections import Counter
from typing import Any

from petri.model.formulas import Formula
from petri.model.net import ARC_KEYS, Net, Place, Transition, net_of
from relsim.errors import LimitError, ModelError, UnsupportedError
from relsim.model.model import Model
from relsim.model.validation import unique_name

_SOURCE_ATTRIBUTE = "relsim"  # the attribute that holds what SNAKES has no place for
_MAX_GUARD_LENGTH = 100_000
_MAX_TOKENS = 100_000
_PYTHON_TEMPLATES = {
    "or": "bool({} or {})", "and": "bool({} and {})", "lt": "({} < {})", "leq": "({} <= {})",
    "gt": "({} > {})", "geq": "({} >= {})", "eq": "({} == {})", "df": "({} != {})",
    "add": "({} + {})", "sub": "({} - {})", "mul": "({} * {})", "div": "({} / {})",
    "not": "(not {})", "neg": "(-{})", "abs": "abs({})", "min": "min({}, {})", "max": "max({}, {})",
    "ite": "({1} if {0} else {2})", "pow": "math.pow({}, {})", "mod": "math.fmod({}, {})",
    **{name: f"math.{name}({{}})" for name in ("ceil", "floor", "exp", "log", "sqrt", "gamma")},
    **{name: f"math.{name}({{}})" for name in ("sin", "cos", "tan", "asin", "acos", "atan")},
}  # fmt: skip


def to_snakes(net: Net | Model) -> Any:
    """Convert a net to one of the SNAKES library, with the same arcs, capacities and guards.

    SNAKES has no times or priorities, so there every enabled transition may fire. They are kept for
    `from_snakes`. A transition that has a place's name gets a number after it.

    Parameters
    ----------
    net : Net or relsim.Model
        A net, or a model whose structure is one.

    Returns
    -------
    snakes.nets.PetriNet
        A net with black tokens.

    Raises
    ------
    relsim.LimitError
        If a place or an arc has over 100,000 tokens, since SNAKES lists them one by one.

    Examples
    --------
    >>> import petri
    >>> fail = petri.Transition(inputs="working", outputs="broken", rate=0.01)
    >>> net = petri.Net(places={"working": 2, "broken": 0}, transitions={"fail": fail})
    >>> converted = petri.to_snakes(net)
    >>> transition = converted.transition("fail")
    >>> transition.fire(transition.modes()[0])
    >>> len(converted.place("broken").tokens)
    1
    """
    from snakes import nets

    source = net_of(net, "to_snakes")
    made = nets.PetriNet(net.name if isinstance(net, Model) else "net")
    made.declare("import math")
    setattr(made, _SOURCE_ATTRIBUTE, source)
    sides = (getattr(t, key) for t in source.transitions.values() for key in ARC_KEYS)
    weights = (weight for arcs in sides for weight in arcs.values())
    if max(0, *weights, *(place.tokens for place in source.places.values())) > _MAX_TOKENS:
        raise LimitError(f"SNAKES lists tokens one by one; keep them to {_MAX_TOKENS:,} in a place")
    for name, place in source.places.items():
        made.add_place(nets.Place(name, [nets.dot] * place.tokens, nets.tBlackToken))
    for name, label in snakes_names(source).items():
        _add_transition(made, source, label, source.transitions[name])
    return made


def snakes_names(net: Net) -> dict[str, str]:
    taken, names = {*net.places, *net.transitions}, {}
    for name in net.transitions:
        names[name] = unique_name(name, taken) if name in net.places else name
        taken.add(names[name])
    return names


def _add_transition(made: Any, net: Net, name: str, transition: Transition) -> None:
    from snakes import nets

    def dots(weight: int) -> Any:
        dot = nets.Value(nets.dot)
        return nets.MultiArc([dot] * weight) if weight > 1 else dot

    # SNAKES allows one arc each way, and no guard on counts. Where that is not enough, the
    # transition takes all of a place's tokens, counts them, and puts back the right number.
    inputs, outputs, inhibitors = transition.inputs, transition.outputs, transition.inhibitors
    counted = [*(transition.guard.places if transition.guard else ())]
    counted += [place for place in inhibitors if place in inputs]
    counted += [place for place in outputs if net.places[place].capacity is not None]
    if counted:  # SNAKES never fires a transition that has both a variable and an inhibitor arc
        counted += inhibitors
    if not (inputs or inhibitors or counted):  # SNAKES finds no mode for it otherwise
        counted.append(next(iter(net.places)))
    variables = {place: f"p{number}" for number, place in enumerate(dict.fromkeys(counted))}
    tests, left = [], {}
    for place, variable in variables.items():
        left[place] = f"(len({variable}) - {inputs.get(place, 0)} + {outputs.get(place, 0)})"
        tests.append(f"len({variable}) >= {inputs.get(place, 0)}")
        if place in inhibitors:
            tests.append(f"len({variable}) < {inhibitors[place]}")
        if (capacity := net.places[place].capacity) is not None:
            tests.append(f"{left[place]} <= {capacity}")
    if transition.guard is not None:
        counts = {place: f"len({variable})" for place, variable in variables.items()}
        tests.append(f"bool({python_expression(transition.guard, counts)})")
    made.add_transition(nets.Transition(name, nets.Expression(" and ".join(tests) or "True")))
    for place in dict.fromkeys([*inputs, *inhibitors, *outputs, *variables]):
        if place in variables:
            made.add_input(place, name, nets.Flush(variables[place]))
            made.add_output(place, name, nets.Flush(f"[dot] * {left[place]}"))
            continue
        if place in inputs:
            made.add_input(place, name, dots(inputs[place]))
        if place in inhibitors:
            made.add_input(place, name, nets.Inhibitor(dots(inhibitors[place])))
        if place in outputs:
            made.add_output(place, name, dots(outputs[place]))
    made.globals["dot"] = nets.dot


def python_expression(formula: Formula, places: dict[str, str]) -> str:
    """Made of numbers, operators and the given words alone: no user's text gets into it."""
    written: list[tuple[str, int]] = []
    for operation, inputs, value in formula.steps:
        text = places[value] if isinstance(value, str) else f"({value!r})"
        if inputs:
            text = _PYTHON_TEMPLATES[operation].format(*(written[i][0] for i in inputs))
        written.append((text, 1 + max((written[i][1] for i in inputs), default=0)))
        if len(text) > _MAX_GUARD_LENGTH or written[-1][1] > 80:
            raise LimitError("a formula is too long for SNAKES; simplify it")
    return written[-1][0]


def from_snakes(net: Any) -> Net:
    """Convert a net of the SNAKES library whose tokens are all black.

    A net that came from `to_snakes` gets back its times, labels and `up`, even after it was
    changed. Any other is untimed.

    Parameters
    ----------
    net : snakes.nets.PetriNet
        Its arcs may be `Value(dot)`, `Variable`, `MultiArc`, `Test` and `Inhibitor`.

    Returns
    -------
    Net
        With the present marking of `net` as its initial one.

    Raises
    ------
    relsim.UnsupportedError
        If it has coloured tokens, a guard in Python, or an arc of another kind.

    Examples
    --------
    >>> import petri
    >>> from snakes import nets
    >>> source = nets.PetriNet("store")
    >>> source.add_place(nets.Place("stock", [nets.dot] * 3))
    >>> source.add_transition(nets.Transition("take"))
    >>> source.add_input("stock", "take", nets.Value(nets.dot))
    >>> petri.analyse(petri.from_snakes(source)).states
    4
    """
    from snakes import nets

    if not isinstance(net, nets.PetriNet):
        raise ModelError(f"from_snakes was given {net!r:.60}; give a snakes.nets.PetriNet")
    source: Net | None = getattr(net, _SOURCE_ATTRIBUTE, None)
    twin = to_snakes(source) if source else None
    own_names = {label: name for name, label in snakes_names(source).items()} if source else {}
    places, transitions = {}, {}
    for place in net.place():
        if any(token != nets.dot for token in place.tokens):
            raise UnsupportedError(f"place '{place.name}' holds coloured tokens; use dot alone")
        old = source.places.get(place.name, Place()) if source else Place()
        places[place.name] = Place(len(place.tokens), old.capacity, old.label)
    for transition in net.transition():
        name = own_names.get(transition.name, transition.name)
        if source and twin and transition.name in own_names:
            transitions[name] = source.transitions[name]
            if _signature(transition) != _signature(twin.transition(transition.name)):
                transitions[name] = transitions[name].replace(**_read_arcs(transition), guard=None)
        else:
            transitions[name] = Transition(**_read_arcs(transition))
    return Net(places=places, transitions=transitions, up=source.up if source else None)


def _signature(transition: Any) -> list[Any]:
    sides = transition.input(), transition.output()
    return [str(transition.guard), *({p.name: repr(arc) for p, arc in side} for side in sides)]


def _read_arcs(transition: Any) -> dict[str, Any]:
    from snakes import nets

    def weight(arc: Any) -> int:
        if type(arc) is nets.MultiArc:
            return sum(map(weight, arc))
        black = type(arc) is nets.Value and arc.value == nets.dot
        if black or type(arc) is nets.Variable:  # a variable can only stand for a black token
            return 1
        raise UnsupportedError(
            f"transition '{transition.name}' has the arc {arc!r}; use Value(dot), Variable, "
            "MultiArc, Test and Inhibitor alone"
        )

    if str(transition.guard) != "True":
        raise UnsupportedError(
            f"transition '{transition.name}' has a guard in Python; give it one after converting"
        )
    arcs: dict[str, Counter[str]] = {key: Counter() for key in ARC_KEYS}
    for place, arc in transition.input():
        # SNAKES has no public way to what a test or an inhibitor wraps.
        if type(arc) is nets.Inhibitor and str(arc._condition) == "True":
            arcs["inhibitors"][place.name] = weight(arc._annotation)
        elif type(arc) is nets.Test:
            arcs["inputs"][place.name] = arcs["outputs"][place.name] = weight(arc._annotation)
        else:
            arcs["inputs"][place.name] = weight(arc)
    for place, arc in transition.output():
        arcs["outputs"][place.name] += weight(arc)
    return arcs
