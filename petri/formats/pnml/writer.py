"""Writing PNML that is valid against the ISO grammar for place/transition nets.

Whatever a dialect has no place for goes into relsim's own element, so that all of it is read back.
"""

from __future__ import annotations

import math
import re
import unicodedata
from abc import ABC, abstractmethod
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from petri.formats.model_file import transition_to_data
from petri.formats.pnml.relsim_data import TIMING, write_relsim_data
from petri.model.net import ARC_KEYS, Net, net_of
from relsim.formats.model_file.writer import model_to_data
from relsim.model.model import Model

_GRAMMAR = "http://www.pnml.org/version-2009/grammar/"
_SPACING = 120  # pixels between nodes


def _survives_xml(text: str) -> bool:
    """Whether XML gives it back unchanged."""
    return text.isprintable() and text == text.strip() and unicodedata.is_normalized("NFC", text)


class PnmlWriter(ABC):
    """What the dialects share: ids, names and a layout."""

    value_tag: str

    def __init__(self, net: Net) -> None:
        self.net = net
        self.kept: dict[str, dict[str, Any]] = {}
        self.unsupported: dict[str, list[str]] = {}
        """What other tools will miss, with the nodes that it concerns."""
        self.taken: set[str] = set()
        self.ids: dict[tuple[str, str], str] = {}
        nodes = [("place", n) for n in net.places] + [("transition", n) for n in net.transitions]
        for node in nodes:  # first the names that can stay
            if self.is_id(*node) and self.key(node[1]) not in self.taken:
                self.ids[node] = self.new_id(node[1])
        for node in nodes:
            if node not in self.ids:
                self.ids[node] = self.new_id(self.as_id(*node))

    @classmethod
    def write_model(cls, model: Model) -> tuple[str, list[str]]:
        """The text of a model whose structure is a net, and what other tools will miss in it."""
        writer = cls(net_of(model, "PNML"))
        return writer.write(model), writer.warnings()

    def is_id(self, tag: str, name: str) -> bool:
        return bool(re.fullmatch(r"[A-Za-z_][\w.-]*", name, re.ASCII))

    def as_id(self, tag: str, name: str) -> str:
        word = re.sub(r"\W", "_", name, flags=re.ASCII)
        return word if word[0].isalpha() else f"n{word}"

    def key(self, node_id: str) -> str:
        """Ids with the same key count as the same."""
        return node_id

    def new_id(self, preferred: str) -> str:
        made, number = preferred, 1
        while self.key(made) in self.taken:
            made = f"{preferred}{(number := number + 1)}"
        self.taken.add(self.key(made))
        return made

    def note_unsupported(self, what: str, node: str) -> None:
        self.unsupported.setdefault(what, []).append(node)

    def label(self, parent: Element, tag: str, value: object) -> None:
        SubElement(SubElement(parent, tag), self.value_tag).text = str(value)

    def write(self, model: Model) -> str:
        rest = model_to_data(model)
        rest |= {key: value for key, value in rest.pop("petri").items() if key == "up"}
        root, page = self.frame(rest)
        for number, name in enumerate(self.net.places):
            self.write_place(self.node(page, "place", name, number), name)
        for number, name in enumerate(self.net.transitions):
            self.write_transition(self.node(page, "transition", name, number), name)
        for name, transition in self.net.transitions.items():
            for key in ARC_KEYS:
                for place, weight in getattr(transition, key).items():
                    self.write_arc(page, key, place, name, weight)
        write_relsim_data(root[0], rest, self.kept)
        ElementTree.indent(root)
        return f'<?xml version="1.0" encoding="UTF-8"?>\n{ElementTree.tostring(root, "unicode")}\n'

    def node(self, page: Element, tag: str, name: str, number: int) -> Element:
        """Places and transitions stand on the page in alternate rows."""
        node_id = self.ids[tag, name]
        label = (self.net.places[name] if tag == "place" else self.net.transitions[name]).label
        element = SubElement(page, tag, id=node_id)
        row, column = divmod(number, math.isqrt(2 * len(self.net.places)) + 1)
        x, y = _SPACING * (column + 1), _SPACING * (2 * row + (1 if tag == "place" else 2))
        SubElement(SubElement(element, "graphics"), "position", x=str(x), y=str(y))
        shown = label or name
        self.label(element, "name", shown := shown if self.can_show(tag, name, shown) else node_id)
        SubElement(SubElement(element[-1], "graphics"), "offset", x="0", y="40")
        kept = self.kept[node_id] = {"name": name} if node_id != name else {}
        if label != ("" if shown == node_id else shown):
            kept["label"] = label
        return element

    def can_show(self, tag: str, name: str, text: str) -> bool:
        return _survives_xml(text)

    def arc(self, page: Element, key: str, place: str, transition: str) -> Element:
        source, target = self.ids["place", place], self.ids["transition", transition]
        if key == "outputs":
            source, target = target, source
        arc_id = self.new_id(f"{source}_to_{target}")
        return SubElement(page, "arc", id=arc_id, source=source, target=target)

    @abstractmethod
    def frame(self, rest: dict[str, Any]) -> tuple[Element, Element]:
        """The root, and the element that holds the nodes. What it writes is taken from `rest`."""

    @abstractmethod
    def write_place(self, element: Element, name: str) -> None: ...

    @abstractmethod
    def write_transition(self, element: Element, name: str) -> None: ...

    @abstractmethod
    def write_arc(
        self, page: Element, key: str, place: str, transition: str, weight: int
    ) -> None: ...

    @abstractmethod
    def warnings(self) -> list[str]:
        """What other tools will not see in what was written."""


class IsoPnmlWriter(PnmlWriter):
    value_tag = "text"

    def frame(self, rest: dict[str, Any]) -> tuple[Element, Element]:
        root = Element("pnml", xmlns=f"{_GRAMMAR}pnml")
        net = SubElement(root, "net", id=self.new_id("net"), type=f"{_GRAMMAR}ptnet")
        if rest.get("name") and _survives_xml(rest["name"]):
            self.label(net, "name", rest.pop("name"))
        return root, SubElement(net, "page", id=self.new_id("page"))

    def write_place(self, element: Element, name: str) -> None:
        place = self.net.places[name]
        if place.tokens:
            self.label(element, "initialMarking", place.tokens)
        if place.capacity is not None:
            self.kept[element.attrib["id"]]["capacity"] = place.capacity
            self.note_unsupported("capacities", name)

    def write_transition(self, element: Element, name: str) -> None:
        fields = transition_to_data(self.net.transitions[name])
        for key in ("guard", *TIMING):
            if key in fields:
                self.kept[element.attrib["id"]][key] = fields[key]
                self.note_unsupported("guards" if key == "guard" else "times or priorities", name)

    def write_arc(self, page: Element, key: str, place: str, transition: str, weight: int) -> None:
        if key == "inhibitors":  # as an <arc>, other tools would take it for an input
            self.kept[self.ids["transition", transition]].setdefault(key, {})[place] = weight
            self.note_unsupported("inhibitor arcs", transition)
            return
        arc = self.arc(page, key, place, transition)
        if weight > 1:
            self.label(arc, "inscription", weight)

    def warnings(self) -> list[str]:
        if not self.unsupported:
            return []
        return [
            f"standard PNML has no {', '.join(self.unsupported)}; relsim reads them back, but "
            "other tools see another net"
        ]
