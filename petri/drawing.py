"""What a report shows of a net: its diagram, its reachability graph and its assumptions."""

from __future__ import annotations

import math
import os
from collections.abc import Iterator
from typing import Any

from petri.analysis import reachability_graph
from petri.model.formulas import Formula
from petri.model.net import Net, Transition, net_of
from relsim.errors import LimitError
from relsim.model.distributions import Distribution
from relsim.model.model import Model
from relsim.report.drawing import write_drawing
from relsim.report.drawing.diagram import (
    Diagram,
    Drawing,
    Edge,
    LayoutKind,
    Shape,
    Symbol,
    join_lines,
)
from relsim.report.drawing.structures.annotations import Annotator

_MAX_FORMULA_LENGTH = 90
_MAX_MARKINGS = 5000


def net_assumptions(net: Net) -> Iterator[str]:
    """What the figures of a net take for granted, as sentences for a report."""
    transitions = net.transitions.values()
    if not net.is_timed:
        yield "The net is untimed: any enabled transition may fire next."
    if net.up is not None and len(net.up.steps) < 200:
        yield f"The system is up while {net.up}."
    if any(t.is_exponential for t in transitions):
        yield "An exponential transition has one server, unless it is given more."
    for memory, words in (("restart", "draws a new delay"), ("resume", "keeps its age")):
        if names := [n for n in net.general if net.transitions[n].memory == memory]:
            yield f"When enabled again, each of these {words}: {', '.join(names)}."
    if any(t.is_immediate for t in transitions):
        yield (
            "Immediate transitions fire first, by priority and then by weight. The vanishing "
            "markings that they pass through take no time and are never failures."
        )


def net_diagrams(net: Net, annotator: Annotator) -> list[Diagram]:
    kinds = "hollow bar: timed; solid bar: immediate" if net.is_timed else "bar: transition"
    annotator.explain(f"circle: place; {kinds}")
    if net.up is not None:
        annotator.explain(f"up while {_formula_label(net.up)}")
    diagram = Diagram(LayoutKind.LAYERED, arrows=True)
    places = {}
    for name, place in sorted(net.places.items(), key=lambda pair: not pair[1].tokens):
        capacity = "" if place.capacity is None else f"capacity {place.capacity}"
        note = join_lines(place.label, capacity)
        places[name] = diagram.add(Symbol(Shape.PLACE, name, note, tokens=place.tokens))
    diagram.left = [symbol for symbol in places.values() if symbol.tokens]
    for name, transition in net.transitions.items():
        hollow = net.is_timed and not transition.is_immediate
        bar = diagram.add(Symbol(Shape.UNIT, name, _timing_label(transition), faint=hollow))
        for source, weight in transition.inputs.items():
            diagram.edges.append(Edge(places[source], bar, _weight_label(weight)))
        for target, weight in transition.outputs.items():
            diagram.edges.append(Edge(bar, places[target], _weight_label(weight)))
        for inhibitor, weight in transition.inhibitors.items():
            annotator.explain("line that ends in a ring: inhibitor")
            diagram.edges.append(Edge(places[inhibitor], bar, _weight_label(weight), inhibits=True))
    return [diagram]


def _weight_label(weight: int) -> str:
    return "" if weight == 1 else str(weight)


def _formula_label(formula: Formula) -> str:
    if formula.constant is not None:
        return f"{formula.constant:.6g}"
    if len(formula.steps) > _MAX_FORMULA_LENGTH or len(str(formula)) > _MAX_FORMULA_LENGTH:
        return f"a formula in {len(formula.places)} places"
    return str(formula)


def _delay_label(delay: Distribution) -> str:
    kind = type(delay).__name__.lower().removesuffix("distribution")
    return f"{kind}, mean {delay.expectation():.4g}"


def _timing_label(transition: Transition) -> str:
    shown = {
        key: _formula_label(formula)
        for key, formula in transition.formulas.items()
        if not (key == "weight" and formula.constant == 1)
    }
    if transition.priority not in (None, 1):
        shown["priority"] = str(transition.priority)
    if transition.servers != 1:
        shown["servers"] = "infinite" if transition.servers == math.inf else str(transition.servers)
    return join_lines(
        transition.label,
        _delay_label(transition.delay) if transition.delay else "",
        "keeps its age" if transition.memory == "resume" else "",
        *(f"{key} {text}" for key, text in shown.items()),
    )


def reachability_drawing(given: Model | Net) -> Drawing:
    net = net_of(given, "a reachability graph")
    try:
        graph = reachability_graph(net, max_states=_MAX_MARKINGS)
    except LimitError:
        raise LimitError(
            f"the net has over {_MAX_MARKINGS:,} markings, too many to draw; draw the net itself"
        ) from None
    diagram, symbols = Diagram(LayoutKind.FORCE, arrows=True), dict[Any, Symbol]()
    for marking, about in graph.nodes(data=True):
        tokens = zip(net.places, marking, strict=True)
        held = (place if n == 1 else f"{place}: {n}" for place, n in tokens if n)
        down, first = about.get("up") is False, not symbols
        note = join_lines(
            "initial" if first else "",
            "vanishing" if about["vanishing"] else "",
            "" if graph.out_degree(marking) else "dead",
        )
        shape, text = Shape.BOX if down else Shape.OVAL, join_lines(*held) or "empty"
        symbol = Symbol(shape, text, note, bold=first, shaded=down, faint=about["vanishing"])
        symbols[marking] = diagram.add(symbol)
    for start, end, name, figures in graph.edges(keys=True, data=True):
        shown = (f"{v:.4g}" for key, v in figures.items() if (key, v) != ("probability", 1))
        label, faint = join_lines(name, *shown), "probability" in figures
        diagram.edges.append(Edge(symbols[start], symbols[end], label, faint=faint))
    diagram.left = diagram.symbols[:1]
    diagram.right = [symbol for symbol in diagram.symbols if symbol.shaded]
    key = ["each marking lists its places with tokens"]
    if net.up is not None:
        key.append("shaded box: down")
    if net.is_timed:
        key.append("numbers: rates, and on thin lines probabilities")
    title = (
        f"{given.name}: reachable markings" if isinstance(given, Model) else "Reachable markings"
    )
    return Drawing(title, [diagram], key)


def draw_reachability(net: Model | Net, path: str | os.PathLike[str]) -> None:
    """Draw the reachability graph of a small net to a file.

    Down markings are shaded boxes, and vanishing ones are faint. Edges show their transitions, with
    rates or probabilities.

    Parameters
    ----------
    net : Net or relsim.Model
        A net, or a model whose structure is one.
    path : str or path
        The file to write. Its suffix gives the format, as in `relsim.draw`.

    Raises
    ------
    relsim.LimitError
        If the net has over 300 markings, or over 5,000 for DOT text.

    Examples
    --------
    >>> import pathlib, petri
    >>> fail = petri.Transition(inputs="working", outputs="broken", rate=0.01)
    >>> net = petri.Net(places={"working": 2, "broken": 0}, transitions={"fail": fail})
    >>> petri.draw_reachability(net, "markings.dot")
    >>> pathlib.Path("markings.dot").read_text(encoding="utf-8").count("->")
    2
    """
    write_drawing(lambda: reachability_drawing(net), path)
