"""Writing PIPE's dialect, for PIPE 4 and PIPE 5 alike, with warnings of what they will miss."""

from __future__ import annotations

import re
from typing import Any
from xml.etree.ElementTree import Element, SubElement

from petri.formats.model_file import transition_to_data
from petri.formats.pnml.pipe_rates import PipeRate, pipe_rate
from petri.formats.pnml.reader import PIPE_TYPE
from petri.formats.pnml.relsim_data import TIMING
from petri.formats.pnml.token_classes import DEFAULT, pipe_4_key
from petri.formats.pnml.writer import PnmlWriter
from petri.model.net import Net

_MAX_NAMED = 3  # nodes in a warning


class PipeWriter(PnmlWriter):
    value_tag = "value"

    def __init__(self, net: Net) -> None:
        self.rates: dict[str, PipeRate] = {n: pipe_rate(t) for n, t in net.transitions.items()}
        self.counted = {place for rate in self.rates.values() for place in rate.formula.places}
        """The places that rates name. Each needs an id of letters and digits, as its name too."""
        super().__init__(net)
        self.place_ids = {name: self.ids["place", name] for name in net.places}
        self.counted_keys = {self.key(self.place_ids[name]) for name in self.counted}

    def is_id(self, tag: str, name: str) -> bool:
        counted = tag == "place" and name in self.counted
        pattern = "[A-Za-z][A-Za-z0-9]*" if counted else r"\w[\w.-]*"
        return bool(re.fullmatch(pattern, name, re.ASCII))

    def as_id(self, tag: str, name: str) -> str:
        if tag != "place" or name not in self.counted:
            return super().as_id(tag, name)
        first, *others = re.findall("[A-Za-z0-9]+", name) or ["P"]
        word = "".join([first, *(other[0].upper() + other[1:] for other in others)])
        return word if word[0].isalpha() else f"P{word}"

    def key(self, node_id: str) -> str:
        return pipe_4_key(node_id)

    def can_show(self, tag: str, name: str, text: str) -> bool:
        if tag == "place" and (name in self.counted or self.key(text) in self.counted_keys):
            return False
        return super().can_show(tag, name, text)

    def frame(self, rest: dict[str, Any]) -> tuple[Element, Element]:
        root = Element("pnml")
        net = SubElement(root, "net", id=self.new_id("net"), type=PIPE_TYPE)
        SubElement(net, "token", id=DEFAULT, enabled="true", red="0", green="0", blue="0")
        return root, net

    def write_place(self, element: Element, name: str) -> None:
        place, node_id = self.net.places[name], self.place_ids[name]
        self.label(element, "initialMarking", f"{DEFAULT},{place.tokens}")
        self.label(element, "capacity", place.capacity or 0)
        if place.capacity == 0:
            self.kept[node_id]["capacity"] = 0
            self.note_unsupported("PIPE takes a capacity of zero as no limit", name)

    def write_transition(self, element: Element, name: str) -> None:
        transition, rate = self.net.transitions[name], self.rates[name]
        kept, fields = self.kept[element.attrib["id"]], transition_to_data(transition)
        if "guard" in fields:
            kept["guard"] = fields["guard"]
            self.note_unsupported("PIPE has no guards", name)
        if not rate.as_given:
            kept |= {key: fields[key] for key in TIMING if key in fields}
            kept["shown"] = rate.as_read()
        for what in rate.losses:
            self.note_unsupported(what, name)
        timed = transition.is_exponential or transition.is_general
        self.label(element, "orientation", 0)
        self.label(element, "rate", rate.as_written(self.place_ids))
        self.label(element, "timed", str(timed).lower())
        self.label(element, "infiniteServer", str(rate.infinite_server).lower())
        self.label(element, "priority", 1 if transition.priority is None else transition.priority)

    def write_arc(self, page: Element, key: str, place: str, transition: str, weight: int) -> None:
        arc = self.arc(page, key, place, transition)
        self.label(arc, "inscription", f"{DEFAULT},{weight}")
        SubElement(arc, "type", value="inhibitor" if key == "inhibitors" else "normal")
        if key == "inhibitors" and weight > 1:
            self.note_unsupported("PIPE 5 takes the weight of every inhibitor arc as 1", transition)

    def warnings(self) -> list[str]:
        lines = [
            f"{what} ({_abbreviate([repr(node) for node in dict.fromkeys(nodes)])}); relsim "
            "reads the file back whole, but PIPE sees another net"
            for what, nodes in self.unsupported.items()
        ]
        ids = self.place_ids
        if renamed := [f"{n!r} as '{i}'" for n, i in ids.items() if n in self.counted and n != i]:
            lines.append(
                "within a rate, PIPE 5 allows no underscore or other sign in a name and PIPE 4 "
                f"ignores case, so places are written under other names: {_abbreviate(renamed)}"
            )
        return lines


def _abbreviate(texts: list[str]) -> str:
    more = len(texts) - _MAX_NAMED
    return ", ".join(texts[:_MAX_NAMED]) + (f" and {more:,} more" if more > 0 else "")
