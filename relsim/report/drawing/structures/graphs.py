"""Networks, P-graphs and Markov chains, as symbols and edges."""

from __future__ import annotations

from collections import defaultdict

from relsim.model.structures.markov import MarkovChain
from relsim.model.structures.network import Network
from relsim.model.structures.pgraph import PGraph
from relsim.report.drawing.diagram import Diagram, Edge, LayoutKind, Shape, Symbol, join_lines
from relsim.report.drawing.structures.annotations import Annotator


def network_diagrams(network: Network, annotator: Annotator) -> list[Diagram]:
    annotator.explain("boxes and heavy lines can fail; ovals and thin lines cannot")
    diagram = Diagram(LayoutKind.FORCE, arrows=network.directed)
    roles = {"source": set(network.sources), "target": set(network.targets)}
    nodes = {}
    for node in network.nodes:
        role = ", ".join(word for word, members in roles.items() if node in members)
        shape = Shape.BOX if annotator.can_fail(network, node) else Shape.OVAL
        note = join_lines(role, annotator.failure_note(network, node))
        nodes[node] = diagram.add(Symbol(shape, node, note, bold=bool(role)))
    for link, (start, end) in network.links.items():
        label = join_lines(link, annotator.failure_note(network, link))
        perfect = not annotator.can_fail(network, link)
        diagram.edges.append(Edge(nodes[start], nodes[end], label, faint=perfect))
    diagram.left = [nodes[node] for node in network.sources]
    diagram.right = [nodes[node] for node in network.targets]
    return [diagram]


def pgraph_diagrams(graph: PGraph, annotator: Annotator) -> list[Diagram]:
    annotator.explain("triangle: raw material; ring: product; bar: operating unit")
    diagram = Diagram(LayoutKind.LAYERED, arrows=True)
    shapes = dict.fromkeys(graph.raw_materials, Shape.RAW_MATERIAL)
    for unit in graph.units.values():
        shapes |= {m: Shape.MATERIAL for m in (*unit.inputs, *unit.outputs) if m not in shapes}
    shapes |= dict.fromkeys(graph.products, Shape.PRODUCT)
    materials = {}
    for material, shape in shapes.items():
        note = _bound_label("demand", graph.demands.get(material))
        note += _bound_label("limit", graph.limits.get(material))
        materials[material] = diagram.add(Symbol(shape, material, note))
    for name, unit in graph.units.items():
        if perfect := not annotator.can_fail(graph, name):
            annotator.explain("hollow bar: cannot fail")
        note = join_lines(
            annotator.failure_note(graph, name), _bound_label("capacity", unit.capacity)
        )
        bar = diagram.add(Symbol(Shape.UNIT, name, note, faint=perfect))
        diagram.edges += [Edge(materials[m], bar, _rate_label(x)) for m, x in unit.inputs.items()]
        diagram.edges += [Edge(bar, materials[m], _rate_label(x)) for m, x in unit.outputs.items()]
    return [diagram]


def _bound_label(word: str, value: float | None) -> str:
    return "" if value is None else f"{word} {value:.6g}"


def _rate_label(value: float) -> str:
    return "" if value == 1 else f"{value:.6g}"


def markov_diagrams(chain: MarkovChain, annotator: Annotator) -> list[Diagram]:
    annotator.explain("oval: up; shaded box: down")
    if chain.step:
        annotator.explain(
            f"probabilities at each step of {chain.step:g} {annotator.model.time_unit}".strip()
        )
    elif annotator.model.time_unit:
        annotator.explain(f"rates per {annotator.model.time_unit}")
    diagram = Diagram(LayoutKind.FORCE, arrows=True)
    up = set(chain.up)
    states = {}
    for state in chain.states:
        probability = chain.initial.get(state, 0)
        note = {0.0: "", 1.0: "initial"}.get(probability, f"initial {probability:.6g}")
        shape = Shape.OVAL if state in up else Shape.BOX
        symbol = Symbol(shape, state, note, bold=probability > 0, shaded=state not in up)
        states[state] = diagram.add(symbol)
    rates: dict[tuple[str, str], float] = defaultdict(float)
    for transition in chain.transitions:
        rates[transition.source, transition.target] += transition.rate
    for (source, target), rate in rates.items():
        diagram.edges.append(Edge(states[source], states[target], f"{rate:.6g}", faint=rate == 0))
    diagram.left = [symbol for symbol in diagram.symbols if symbol.bold]
    diagram.right = [symbol for symbol in diagram.symbols if symbol.shaded]
    return [diagram]
