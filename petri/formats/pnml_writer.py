"""Writing PNML, standard or in PIPE's dialect.

Whatever a dialect has no place for goes into one tool-specific element, as JSON, so that relsim
reads all of it back.
"""

from __future__ import annotations

import json
import math
import re
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

import numpy as np

from petri.formats.model_file import described_transition
from petri.formats.pnml_reader import TIMING, TOOL, VERSION
from petri.formulas import Formula, Step
from petri.net import Net, Transition
from relsim.formats.describing import describe
from relsim.model.model import Model
from relsim.model.validation import fresh_name

_GRAMMAR = "http://www.pnml.org/version-2009/grammar/"
_OF_PIPE = ("number", "place", "add", "sub", "mul", "div", "floor", "ceil")
_SPACING = 120  # pixels between nodes


def write_pnml(model: Model, net: Net, *, pipe: bool) -> tuple[str, list[str]]:
    """The text, and what other tools will not see in it."""
    writer = _Writer(net, pipe)
    text = writer.write(model)
    unseen = ", ".join(writer.unseen)
    dialect = "PIPE's dialect" if pipe else "standard PNML"
    warning = f"{dialect} has no {unseen}; relsim reads them back, but other tools see another net"
    return text, [warning] * bool(unseen)


def _is_plain(text: str) -> bool:
    return text.isprintable() and text == text.strip()


def _digits(value: float) -> str:
    return np.format_float_positional(value, trim="0")


class _Writer:
    def __init__(self, net: Net, pipe: bool) -> None:
        self.net, self.pipe = net, pipe
        self.unseen: dict[str, None] = {}
        self.kept: dict[str, dict[str, Any]] = {}
        pattern = re.compile(r"\w[\w.-]*" if pipe else r"[A-Za-z_][\w.-]*", re.ASCII)
        self.taken = {n for n in (*net.places, *net.transitions) if pattern.fullmatch(n)}
        self.place_ids = {n: n if n in self.taken else self.new_id(n) for n in net.places}
        self.transition_ids = {
            n: n if pattern.fullmatch(n) and n not in net.places else self.new_id(n)
            for n in net.transitions
        }

    def new_id(self, wish: str) -> str:
        word = re.sub(r"\W", "_", wish, flags=re.ASCII)
        self.taken.add(made := fresh_name(word if word[0].isalpha() else f"n{word}", self.taken))
        return made

    def label(self, parent: Element, tag: str, value: object) -> None:
        SubElement(SubElement(parent, tag), "value" if self.pipe else "text").text = str(value)

    def write(self, model: Model) -> str:
        root = Element("pnml", {} if self.pipe else {"xmlns": f"{_GRAMMAR}pnml"})
        kind = "P/T net" if self.pipe else f"{_GRAMMAR}ptnet"
        page = body = SubElement(root, "net", id=self.new_id("net"), type=kind)
        rest = describe(model)
        rest |= {key: value for key, value in rest.pop("petri").items() if key == "up"}
        if self.pipe:
            SubElement(body, "token", id="Default", enabled="true", red="0", green="0", blue="0")
        else:
            if model.name and _is_plain(model.name):
                self.label(body, "name", rest.pop("name"))
            page = SubElement(body, "page", id=self.new_id("page"))
        for number, name in enumerate(self.net.places):
            self.write_place(page, name, number)
        for number, name in enumerate(self.net.transitions):
            self.write_transition(page, name, number)
        for name, transition in self.net.transitions.items():
            self.write_arcs(page, self.transition_ids[name], transition)
        own = {"model": rest, "nodes": {node: kept for node, kept in self.kept.items() if kept}}
        SubElement(body, "toolspecific", tool=TOOL, version=VERSION).text = json.dumps(own)
        ElementTree.indent(root)
        return f'<?xml version="1.0" encoding="UTF-8"?>\n{ElementTree.tostring(root, "unicode")}\n'

    def node(self, page: Element, tag: str, name: str, label: str, number: int) -> Element:
        """Places and transitions stand on the page in alternate rows."""
        node_id = (self.place_ids if tag == "place" else self.transition_ids)[name]
        element = SubElement(page, tag, id=node_id)
        row, column = divmod(number, math.isqrt(2 * len(self.net.places)) + 1)
        self.position(SubElement(element, "graphics"), column, 2 * row + (tag != "place"))
        shown = label or name
        self.label(element, "name", shown := shown if _is_plain(shown) else node_id)
        SubElement(SubElement(element[-1], "graphics"), "offset", x="0", y="40")
        kept = self.kept[node_id] = {"name": name} if node_id != name else {}
        if label != ("" if shown == node_id else shown):
            kept["label"] = label
        return element

    def position(self, parent: Element, column: int, row: int) -> None:
        SubElement(parent, "position", x=str(_SPACING * (column + 1)), y=str(_SPACING * (row + 1)))

    def write_place(self, page: Element, name: str, number: int) -> None:
        place = self.net.places[name]
        element = self.node(page, "place", name, place.label, number)
        if self.pipe:
            self.label(element, "initialMarking", f"Default,{place.tokens}")
            self.label(element, "capacity", place.capacity or 0)
        elif place.tokens:
            self.label(element, "initialMarking", place.tokens)
        if place.capacity == 0 or (place.capacity and not self.pipe):
            self.kept[self.place_ids[name]]["capacity"] = place.capacity
            self.unseen["capacities of zero" if self.pipe else "capacities"] = None

    def write_transition(self, page: Element, name: str, number: int) -> None:
        transition = self.net.transitions[name]
        element = self.node(page, "transition", name, transition.label, number)
        kept, fields = self.kept[self.transition_ids[name]], described_transition(transition)
        if "guard" in fields:
            kept["guard"], self.unseen["guards"] = fields["guard"], None
        timing = {key: fields[key] for key in TIMING if key in fields}
        if not self.pipe:
            kept |= timing
            self.unseen |= {"times or priorities": None} if timing else {}
            return
        speed = transition.rate or transition.weight
        rate = None if speed is None else self.pipe_formula(speed)
        if rate is None or 1 < transition.servers < math.inf:
            mean = transition.delay.expectation() if transition.delay else 1.0
            rate = _digits(1 / mean if transition.delay else (speed and speed.constant) or 1.0)
            kept |= {**timing, "shown": rate}
            simple = transition.is_exponential and not speed and not transition.pace
            if self.net.is_timed and not (simple and transition.servers in (1, math.inf)):
                self.unseen["general delays, k servers or such formulas"] = None
        timed = transition.is_exponential or transition.is_general
        self.label(element, "orientation", 0)
        self.label(element, "rate", rate)
        self.label(element, "timed", str(timed).lower())
        self.label(element, "infiniteServer", str(transition.servers == math.inf).lower())
        self.label(element, "priority", 1 if transition.priority is None else transition.priority)

    def pipe_formula(self, formula: Formula) -> str | None:
        """None where PIPE's formulas, which have no signs or powers, cannot say it."""
        steps = formula.steps
        if any(
            s.operation not in _OF_PIPE or (s.operation == "number" and float(s.value) < 0)
            for s in steps
        ):
            return None
        spelling = [
            Step(
                "place",
                (),
                f"#({self.place_ids[s.value]})" if isinstance(s.value, str) else _digits(s.value),
            )
            if not s.inputs
            else s
            for s in steps
        ]
        return str(Formula(tuple(spelling))).replace("'", "")

    def write_arcs(self, page: Element, node: str, transition: Transition) -> None:
        for key in ("inputs", "outputs", "inhibitors"):
            for place, weight in getattr(transition, key).items():
                source, target = (self.place_ids[place], node)[:: -1 if key == "outputs" else 1]
                arc_id = self.new_id(f"{source}_to_{target}")
                arc = SubElement(page, "arc", id=arc_id, source=source, target=target)
                if self.pipe or weight > 1:
                    self.label(arc, "inscription", f"Default,{weight}" if self.pipe else weight)
                if self.pipe or key == "inhibitors":
                    SubElement(arc, "type", value="inhibitor" if key == "inhibitors" else "normal")
                if key == "inhibitors" and not self.pipe:
                    self.unseen["inhibitor arcs"] = None
