"""A net, and its reachability graph, as sketches."""

from __future__ import annotations

import math
import os
from typing import Any

from petri.analysis import net_of, reachability_graph
from petri.formulas import Formula
from petri.net import Net, Transition
from relsim.errors import LimitError
from relsim.formats.drawing import write_drawing
from relsim.formats.drawing.sketch import Drawing, Edge, Layout, Shape, Sketch, Symbol, lines
from relsim.formats.drawing.structures.notes import Notes
from relsim.model.distributions import Distribution
from relsim.model.model import Model

_LONGEST_FORMULA = 90
_MOST_MARKINGS = 5000


def sketch_net(net: Net, notes: Notes) -> Sketch:
    kinds = "hollow bar: timed; solid bar: immediate" if net.is_timed else "bar: transition"
    notes.explain(f"circle: place; {kinds}")
    if net.up is not None:
        notes.explain(f"up while {_brief(net.up)}")
    sketch = Sketch(Layout.LAYERED, arrows=True)
    places = {}
    for name, place in sorted(net.places.items(), key=lambda pair: not pair[1].tokens):
        note = lines(place.label, "" if place.capacity is None else f"capacity {place.capacity}")
        places[name] = sketch.add(Symbol(Shape.PLACE, name, note, tokens=place.tokens))
    sketch.left = [symbol for symbol in places.values() if symbol.tokens]
    for name, transition in net.transitions.items():
        hollow = net.is_timed and not transition.is_immediate
        bar = sketch.add(Symbol(Shape.UNIT, name, _timing(transition), faint=hollow))
        sketch.edges += [Edge(places[p], bar, _weight(w)) for p, w in transition.inputs.items()]
        sketch.edges += [Edge(bar, places[p], _weight(w)) for p, w in transition.outputs.items()]
        for inhibitor, weight in transition.inhibitors.items():
            notes.explain("line that ends in a ring: inhibitor")
            sketch.edges.append(Edge(places[inhibitor], bar, _weight(weight), inhibits=True))
    return sketch


def _weight(weight: int) -> str:
    return "" if weight == 1 else str(weight)


def _brief(formula: Formula) -> str:
    if formula.constant is not None:
        return f"{formula.constant:.6g}"
    if len(formula.steps) > _LONGEST_FORMULA or len(str(formula)) > _LONGEST_FORMULA:
        return f"a formula in {len(formula.places)} places"
    return str(formula)


def _law(delay: Distribution) -> str:
    kind = type(delay).__name__.lower().removesuffix("distribution")
    return f"{kind}, mean {delay.expectation():.4g}"


def _timing(transition: Transition) -> str:
    shown = {
        key: _brief(formula)
        for key, formula in transition.formulas.items()
        if not (key == "weight" and formula.constant == 1)
    }
    if transition.priority not in (None, 1):
        shown["priority"] = str(transition.priority)
    if transition.servers != 1:
        shown["servers"] = "infinite" if transition.servers == math.inf else str(transition.servers)
    return lines(
        transition.label,
        _law(transition.delay) if transition.delay else "",
        "keeps its age" * (transition.memory == "resume"),
        *(f"{key} {text}" for key, text in shown.items()),
    )


def reachability_drawing(given: Model | Net) -> Drawing:
    net = net_of(given, "a reachability graph")
    try:
        graph = reachability_graph(net, max_states=_MOST_MARKINGS)
    except LimitError:
        raise LimitError(
            f"the net has over {_MOST_MARKINGS:,} markings, too many to draw; draw the net itself"
        ) from None
    sketch, symbols = Sketch(Layout.FORCE, arrows=True), dict[Any, Symbol]()
    for marking, about in graph.nodes(data=True):
        held = (
            place + f": {n}" * (n > 1) for place, n in zip(net.places, marking, strict=True) if n
        )
        down, first = about.get("up") is False, not symbols
        note = lines(
            "initial" * first,
            "vanishing" * about["vanishing"],
            "dead" * (not graph.out_degree(marking)),
        )
        shape = Shape.BOX if down else Shape.OVAL
        symbol = Symbol(
            shape, lines(*held) or "empty", note, bold=first, shaded=down, faint=about["vanishing"]
        )
        symbols[marking] = sketch.add(symbol)
    for start, end, name, figures in graph.edges(keys=True, data=True):
        label = lines(
            name, *(f"{v:.4g}" for key, v in figures.items() if (key, v) != ("probability", 1))
        )
        sketch.edges.append(
            Edge(symbols[start], symbols[end], label, faint="probability" in figures)
        )
    sketch.left = sketch.symbols[:1]
    sketch.right = [symbol for symbol in sketch.symbols if symbol.shaded]
    key = ["each marking lists its places with tokens"]
    key += ["shaded box: down"] * (net.up is not None)
    key += ["numbers: rates, and on thin lines probabilities"] * net.is_timed
    title = (
        f"{given.name}: reachable markings" if isinstance(given, Model) else "Reachable markings"
    )
    return Drawing(title, [sketch], key)


def draw_reachability(net: Model | Net, path: str | os.PathLike[str]) -> None:
    """The reachability graph of a small net, as `relsim.draw` writes a model."""
    write_drawing(lambda: reachability_drawing(net), path)
