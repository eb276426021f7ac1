"""Diagrams as text in the DOT language of Graphviz."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from relsim.report.drawing.diagram import (
    Diagram,
    Drawing,
    LayoutKind,
    Shape,
    Symbol,
    join_lines,
    printable,
)

_POINT = {"fixedsize": "true", "width": "0.16", "height": "0.16", "fillcolor": "black"}
_GATE = {"width": "0.5", "height": "0.4", "margin": "0.02", "fontsize": "9", "fillcolor": "gray92"}

# Graphviz has no gate symbols, so a gate carries its kind as a word.
_SHAPES: dict[Shape, dict[str, str]] = {
    Shape.BOX: {"shape": "box"},
    Shape.OVAL: {"shape": "ellipse"},
    Shape.TERMINAL: {"shape": "point", "width": "0.1", "fillcolor": "black"},
    Shape.JUNCTION: {"shape": "point", "width": "0.04", "fillcolor": "black"},
    Shape.VOTER: {"shape": "circle", "margin": "0.02"},
    Shape.EVENT: {"shape": "box"},
    Shape.BASIC_EVENT: {"shape": "ellipse"},
    Shape.HOUSE: {"shape": "house"},
    Shape.TRANSFER: {"shape": "triangle", "margin": "0"},
    Shape.AND: {**_GATE, "shape": "trapezium", "label": "AND"},
    Shape.OR: {**_GATE, "shape": "pentagon", "label": "OR"},
    Shape.XOR: {**_GATE, "shape": "pentagon", "label": "XOR"},
    Shape.NOT: {**_GATE, "shape": "diamond", "label": "NOT"},
    Shape.AT_LEAST: {**_GATE, "shape": "hexagon"},
    Shape.FORK: {"shape": "box", "style": "rounded"},
    Shape.TEXT: {"shape": "plaintext"},
    Shape.MATERIAL: {**_POINT, "shape": "circle"},
    Shape.RAW_MATERIAL: {**_POINT, "shape": "invtriangle", "width": "0.25", "height": "0.22"},
    Shape.PRODUCT: {**_POINT, "shape": "doublecircle"},
    Shape.UNIT: {**_POINT, "shape": "box", "width": "0.8", "height": "0.1"},
    Shape.PLACE: {"fixedsize": "true", "width": "0.4", "shape": "circle"},
}

_GRAPHS: dict[LayoutKind, dict[str, str]] = {
    LayoutKind.BLOCK: {"rankdir": "LR", "ranksep": "0.25"},
    LayoutKind.TREE: {"ordering": "out", "ranksep": "0.3"},
    LayoutKind.FORKS: {"rankdir": "LR"},
    LayoutKind.LAYERED: {"nodesep": "0.9", "ranksep": "0.6"},
    LayoutKind.FORCE: {"rankdir": "LR"},
}

_MAX_STRING_LENGTH = 2000  # Graphviz reads no quoted string of over 16,384 bytes


def dot_text(drawing: Drawing) -> str:
    """One graph, with a cluster for each diagram. Names appear only in quoted labels."""
    font = {"fontname": "Helvetica", "fontsize": "11"}
    title = {"label": drawing.title, "labelloc": "t", "fontsize": "14", "pad": "0.2"}
    out = [
        "digraph {",
        f"  graph {_attribute_list(font | title | _GRAPHS[drawing.diagrams[0].layout])}",
        f"  node {_attribute_list(font | {'style': 'filled', 'fillcolor': 'white'})}",
        f"  edge {_attribute_list(font | {'fontsize': '9', 'arrowsize': '0.7'})}",
    ]
    ids: dict[Symbol, str] = {}
    for index, diagram in enumerate(drawing.diagrams):
        for symbol in diagram.symbols:
            ids[symbol] = f"n{len(ids)}"
        if len(drawing.diagrams) == 1:
            out += [f"  {statement}" for statement in _statements(diagram, ids)]
            continue
        frame = {"label": diagram.caption, "color": "gray80", "fontsize": "11"}
        out += [f"  subgraph cluster_{index} {{", f"    graph {_attribute_list(frame)}"]
        out += [f"    {statement}" for statement in _statements(diagram, ids)]
        out.append("  }")
    return "\n".join([*out, "}", ""])


def _statements(diagram: Diagram, ids: Mapping[Symbol, str]) -> Iterator[str]:
    for symbol in diagram.symbols:
        yield f"{ids[symbol]} {_attribute_list(_attributes(symbol))}"
    for edge in diagram.edges:
        given = {} if diagram.arrows else {"dir": "none"}
        if edge.label:
            given["label"] = edge.label
        if edge.inhibits:
            given["arrowhead"] = "odot"
        if edge.faint:
            given |= {"color": "gray55", "penwidth": "0.5"}
        yield f"{ids[edge.start]} -> {ids[edge.end]} {_attribute_list(given)}".rstrip()


def _attributes(symbol: Symbol) -> dict[str, str]:
    given = {"label": join_lines(symbol.label, symbol.note)} | _SHAPES[symbol.shape]
    if "fixedsize" in given:
        given |= {"xlabel": given["label"], "label": str(symbol.tokens or "")}
    if symbol.shared:
        given["peripheries"] = "2"
    if symbol.bold:
        given["penwidth"] = "2.5"
    if symbol.shaded:
        given["fillcolor"] = "mistyrose"
    if symbol.faint:
        given |= {"color": "gray55", "fillcolor": "white"}
    return given


def _attribute_list(attributes: Mapping[str, str]) -> str:
    pairs = ", ".join(f"{key}={_quoted(value)}" for key, value in attributes.items())
    return f"[{pairs}]" if pairs else ""


def _quoted(text: str) -> str:
    # Graphviz decodes HTML entities even in plain strings, hence the ampersand.
    escapes = str.maketrans({"\\": "\\\\", '"': '\\"', "\n": "\\n", "&": "&amp;"})
    text = printable(text)
    starts = range(0, len(text) or 1, _MAX_STRING_LENGTH)
    return " + ".join(f'"{text[i : i + _MAX_STRING_LENGTH].translate(escapes)}"' for i in starts)
