"""Networks, P-graphs and Markov chains as sketches."""

from __future__ import annotations

from collections import defaultdict

from relsim.model.structures.markov import MarkovChain
from relsim.model.structures.network import Network
from relsim.model.structures.pgraph import PGraph
from relsim.report.drawing.diagram import Diagram, Edge, LayoutKind, Shape, Symbol, join_lines
from relsim.report.drawing.structures.annotations import Annotator


def network_diagrams(network: Network, notes: Annotator) -> list[Diagram]:
    notes.explain("boxes and heavy lines can fail; ovals and thin lines cannot")
    sketch = Diagram(LayoutKind.FORCE, arrows=network.directed)
    roles = {"source": set(network.sources), "target": set(network.targets)}
    nodes = {}
    for node in network.nodes:
        role = ", ".join(word for word, members in roles.items() if node in members)
        shape = Shape.BOX if notes.can_fail(network, node) else Shape.OVAL
        note = join_lines(role, notes.failure(network, node))
        nodes[node] = sketch.add(Symbol(shape, node, note, bold=bool(role)))
    for link, (start, end) in network.links.items():
        label = join_lines(link, notes.failure(network, link))
        perfect = not notes.can_fail(network, link)
        sketch.edges.append(Edge(nodes[start], nodes[end], label, faint=perfect))
    sketch.left = [nodes[node] for node in network.sources]
    sketch.right = [nodes[node] for node in network.targets]
    return [sketch]


def pgraph_diagrams(graph: PGraph, notes: Annotator) -> list[Diagram]:
    notes.explain("triangle: raw material; ring: product; bar: operating unit")
    sketch = Diagram(LayoutKind.LAYERED, arrows=True)
    shapes = dict.fromkeys(graph.raw_materials, Shape.RAW_MATERIAL)
    for unit in graph.units.values():
        shapes |= {m: Shape.MATERIAL for m in (*unit.inputs, *unit.outputs) if m not in shapes}
    shapes |= dict.fromkeys(graph.products, Shape.PRODUCT)
    materials = {}
    for material, shape in shapes.items():
        note = _bound_label("demand", graph.demands.get(material))
        note += _bound_label("limit", graph.limits.get(material))
        materials[material] = sketch.add(Symbol(shape, material, note))
    for name, unit in graph.units.items():
        if perfect := not notes.can_fail(graph, name):
            notes.explain("hollow bar: cannot fail")
        note = join_lines(notes.failure(graph, name), _bound_label("capacity", unit.capacity))
        bar = sketch.add(Symbol(Shape.UNIT, name, note, faint=perfect))
        sketch.edges += [Edge(materials[m], bar, _amount_label(x)) for m, x in unit.inputs.items()]
        sketch.edges += [Edge(bar, materials[m], _amount_label(x)) for m, x in unit.outputs.items()]
    return [sketch]


def _bound_label(word: str, value: float | None) -> str:
    return "" if value is None else f"{word} {value:.6g}"


def _amount_label(value: float) -> str:
    return "" if value == 1 else f"{value:.6g}"


def markov_diagrams(chain: MarkovChain, notes: Annotator) -> list[Diagram]:
    notes.explain("oval: up; shaded box: down")
    if chain.step:
        notes.explain(
            f"probabilities at each step of {chain.step:g} {notes.model.time_unit}".strip()
        )
    elif notes.model.time_unit:
        notes.explain(f"rates per {notes.model.time_unit}")
    sketch = Diagram(LayoutKind.FORCE, arrows=True)
    up = set(chain.up)
    states = {}
    for state in chain.states:
        chance = chain.initial.get(state, 0)
        note = "" if chance == 0 else "initial" if chance == 1 else f"initial {chance:.6g}"
        shape = Shape.OVAL if state in up else Shape.BOX
        symbol = Symbol(shape, state, note, bold=chance > 0, shaded=state not in up)
        states[state] = sketch.add(symbol)
    rates: dict[tuple[str, str], float] = defaultdict(float)
    for move in chain.transitions:
        rates[move.source, move.target] += move.rate
    for (source, target), rate in rates.items():
        sketch.edges.append(Edge(states[source], states[target], f"{rate:.6g}", faint=rate == 0))
    sketch.left = [symbol for symbol in sketch.symbols if symbol.bold]
    sketch.right = [symbol for symbol in sketch.symbols if symbol.shaded]
    return [sketch]
