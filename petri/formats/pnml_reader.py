"""Place/transition nets in PNML (ISO/IEC 15909-2), and the timed dialect of the PIPE editor."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from typing import Any

from petri.formats.document import Document, chosen_net, entry_at, tag_of
from petri.formulas import spelt
from relsim.errors import suggestion
from relsim.formats.loading import Found
from relsim.formats.model_file import Overrides
from relsim.formats.xml import Element

TOOL, VERSION = "relsim", "1"
TIMING = ("rate", "servers", "delay", "memory", "pace", "weight", "priority")

_OF_PICTURE = ("graphics", "orientation", "arcpath", "labels")
_LABELS = {
    "place": ("name", "initialMarking", "capacity"),
    "transition": ("name", "rate", "timed", "infiniteServer", "priority"),
    "arc": ("name", "inscription", "type", "arctype", "tagged"),
}
_ATTRIBUTES = {
    "place": ("id",),
    "transition": ("id", "parameter"),
    "arc": ("id", "source", "target", "type"),
}
_OF_BEHAVIOUR = (
    *("initialmarking", "marking", "tokens", "capacity", "inscription", "weight", "multiplicity"),
    *("rate", "delay", "timed", "priority", "guard", "arctype"),
)
_OF_NET = (*_LABELS, "name", "page", "referencePlace", "referenceTransition", "token", "definition")
_OF_COLOURS = ("declaration", "hlinitialMarking", "hlinscription", "condition")
_INHIBITS = {"normal": False, "inhibitor": True, "inhibition": True}


def read_pnml(root: Element, overrides: Overrides, name: str | None) -> Found:
    held = [(c.attributes.get("id", ""), c) for c in root.children if tag_of(c) == "net"]
    nets = [chosen_net(root, held, name)]
    if re.search("symmetric|highlevel|hlpng", nets[0].attributes.get("type", ""), re.IGNORECASE):
        raise nets[0].error("it is a coloured net; unfold it to a place/transition net")
    return _Reader(root, nets[0]).read().model(overrides)


def _text(label: Element) -> str:
    """PNML has <text>, and PIPE <value> or an attribute of that name."""
    inner = [child for child in label.children if tag_of(child) in ("text", "value")]
    if len(inner) > 1:
        raise inner[1].error(f"<{label.tag}> has a second <{inner[1].tag}>; keep one")
    for child in inner[0].children if inner else label.children:
        if tag_of(child) not in ("graphics", "toolspecific"):
            raise child.error(f"<{label.tag}> holds <{child.tag}>; give its value in a <text>")
    return (inner[0].text if inner else label.attributes.get("value", label.text)).strip()


def _flag(label: Element) -> bool:
    if (text := _text(label).lower()) not in ("true", "false"):
        raise label.error(f"<{label.tag}> is '{text}'; give true or false")
    return text == "true"


class _Reader:
    def __init__(self, root: Element, net: Element) -> None:
        self.root, self.net = root, net
        self.document = Document(net)
        self.found: dict[str, list[Element]] = {tag: [] for tag in _OF_NET}
        self.own: dict[str, Any] = {}
        self.other_tools: set[str] = set()
        self.colour: str | None = None
        self.priorities: dict[str, Element] = {}

    def read(self) -> Document:
        document = self.document
        pages = [net for net in self._children(self.root, ("net",)) if net is self.net]
        for page in pages:
            for child in self._children(page, _OF_NET):
                (pages if tag_of(child) == "page" else self.found[tag_of(child)]).append(child)
        for name in (name for name in self.net.children if tag_of(name) == "name" and _text(name)):
            document.sections["name"] = _text(name)
        for element in self.found["definition"]:
            parameter = element.attributes.get("name") or element["id"]
            document.add_parameter(element, parameter, element["expression"])
        self._restore_names()
        for element in self.found["place"]:
            document.add(element, element["id"], self._place(element))
        for element in self.found["transition"]:
            document.add(element, element["id"], self._transition(element))
        self._restore_the_rest()
        self._read_arcs()
        self._remark()
        return document

    def _children(self, parent: Element, known: tuple[str, ...]) -> Iterator[Element]:
        """Those that bear on the net. What only places things on a page is passed over."""
        for child in parent.children:
            tag = tag_of(child)
            if tag in known:
                yield child
            elif tag in _OF_COLOURS:
                raise child.error("it is a coloured net; unfold it to a place/transition net")
            elif tag == "toolspecific":
                self._of_tool(child)
            elif tag in ("stategroup", "stateGroup", "finalmarkings"):
                self._mention(child, f"<{tag}>")
            elif tag not in _OF_PICTURE:
                remedy = suggestion(tag, known, "remove it")
                raise child.error(f"<{parent.tag}> holds the unknown <{tag}>; {remedy}")

    def _of_tool(self, element: Element) -> None:
        if (tool := element.attributes.get("tool", "")) != TOOL:
            if "rateDefinition" not in element.attributes:
                self._mention(element, f"what is meant for the tool '{tool}'")
            return
        if element.attributes.get("version") != VERSION:
            raise element.error("a later relsim wrote this; upgrade relsim to read it")
        try:
            self.own, self.own_element = json.loads(_text(element)), element
            parts = [self.own[key] for key in ("model", "nodes")]
            if not all(isinstance(part, dict) for part in (*parts, *parts[1].values())):
                raise ValueError
        except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
            raise element.error("relsim's own part is damaged; write the file again") from None

    def _mention(self, element: Element, what: str) -> None:
        if what not in self.other_tools:
            self.other_tools.add(what)
            self.document.remarks.append(element.error(f"{what} is not read, and has no effect"))

    def _labels(self, node: Element) -> dict[str, Element]:
        for key in node.attributes:
            if key.lower() in _OF_BEHAVIOUR:
                raise node.error(
                    f"<{node.tag}> has {key} as an attribute, which is not PNML; export the net as "
                    "standard PNML"
                )
            if key not in _ATTRIBUTES[tag_of(node)] and ":" not in key and key != "xmlns":
                self._mention(node, f"the attribute '{key}' of <{node.tag}>")
        labels: dict[str, Element] = {}
        for child in self._children(node, _LABELS[tag_of(node)]):
            if labels.setdefault(tag_of(child), child) is not child:
                raise child.error(f"<{node.tag}> has a second <{child.tag}>; keep one")
        return labels

    def _count(self, label: Element | None, otherwise: str) -> str:
        """PIPE writes `2`, `Default,2`, or a pair like that for each colour of token."""
        text = "" if label is None else _text(label)
        if label is None or "," not in text or "(" in text:
            if label is not None and "#" in text:
                raise label.error("the weight of an arc cannot depend on tokens; give a number")
            return text or otherwise
        pieces = [piece.strip() for piece in text.split(",")]
        if len(pieces) % 2 or pieces[0].isdigit():
            raise label.error(f"'{text}' is no count of tokens; give a whole number")
        used = {c: n for c, n in zip(pieces[::2], pieces[1::2], strict=True) if n not in ("0", "")}
        self.colour = self.colour or next(iter(used), None)
        if used.keys() - {self.colour}:
            raise label.error("the net has tokens of several colours; unfold it to one colour")
        return used.get(self.colour or "", "0")

    def _named(self, node: Element, labels: dict[str, Element]) -> dict[str, Any]:
        label = _text(labels["name"]) if "name" in labels else ""
        return {"label": label} if label not in ("", node["id"]) else {}

    def _place(self, element: Element) -> dict[str, Any]:
        labels = self._labels(element)
        fields = self._named(element, labels)
        fields["tokens"] = self._count(labels.get("initialMarking"), "0")
        if (capacity := self._count(labels.get("capacity"), "0")) not in ("0", "0.0"):
            fields["capacity"] = capacity
        return fields

    def _transition(self, element: Element) -> dict[str, Any]:
        labels = self._labels(element)
        fields = self._named(element, labels)
        if not labels.keys() & {"rate", "timed", "priority"}:
            return fields
        timed = _flag(labels["timed"]) if "timed" in labels else "rate" in labels
        if timed and "rate" not in labels:
            raise element.error(f"'{element['id']}' is timed and has no <rate>; add one")
        named = [c.attributes.get("rateDefinition") for c in element.children]
        rate = next(filter(None, [*named, element.attributes.get("parameter")]), None)
        if rate is None or not self.document.parameters:
            rate = self._formula(labels["rate"]) if "rate" in labels else "1"
        key = "rate" if timed else "weight"
        fields[key] = entry_at(labels.get("rate", element), key, rate)
        if "priority" in labels and timed:
            self.priorities.setdefault(_text(labels["priority"]), labels["priority"])
        elif "priority" in labels:
            fields["priority"] = _text(labels["priority"])
        if timed and "infiniteServer" in labels and _flag(labels["infiniteServer"]):
            fields["servers"] = "infinite"
        return fields

    def _formula(self, label: Element) -> str:
        def tokens(match: re.Match[str]) -> str:
            return spelt(self.document.renamed.get(match[1].strip(), match[1].strip()))

        def capacity(match: re.Match[str]) -> str:
            fields = self.document.places.get(match[1].strip(), (label, {}))[1]
            return f"({fields['capacity']})" if "capacity" in fields else match[0]

        text = re.sub(r"\bcap\(([^()]*)\)", capacity, _text(label))
        return re.sub(r"#\(([^(),]*)(?:,[^()]*)?\)", tokens, text)

    def _restore_names(self) -> None:
        for node, kept in self.own.get("nodes", {}).items():
            if "name" in kept:
                self.document.renamed[node] = str(kept.pop("name"))

    def _restore_the_rest(self) -> None:
        """What relsim kept of its own when it wrote the file."""
        document = self.document
        if "model" in self.own:
            kept = entry_at(self.own_element, "relsim's own part", self.own["model"]).mapping()
            parameters = kept.pop("parameters").mapping() if "parameters" in kept else {}
            document.sections |= {**kept, "parameters": parameters}
        for node, kept in self.own.get("nodes", {}).items():
            if not (found := document.places.get(node) or document.transitions.get(node)):
                raise self.own_element.error(f"'{node}' is gone from the net; remove it here too")
            element, fields = found
            if "shown" in kept:
                shown = [getattr(fields.get(key), "value", None) for key in ("rate", "weight")]
                if kept.pop("shown") != next(filter(None, shown), None):
                    raise element.error(
                        f"the rate of '{node}' was changed, but its timing stands on line "
                        f"{self.own_element.line}; change it there, or remove it there"
                    )
                for key in TIMING:
                    fields.pop(key, None)
            fields |= entry_at(self.own_element, node, kept).mapping()

    def _read_arcs(self) -> None:
        stand_ins = [*self.found["referencePlace"], *self.found["referenceTransition"]]
        references = {element["id"]: element["ref"] for element in stand_ins}

        def node(name: str) -> str:
            for _ in range(len(references)):
                if name not in references:
                    break
                name = references[name]
            return name

        for arc in self.found["arc"]:
            labels = self._labels(arc)
            kinds = [_text(labels[tag]) for tag in ("type", "arctype") if tag in labels]
            kind = (kinds or [arc.attributes.get("type", "normal")])[0].lower()
            if kind not in _INHIBITS or ("tagged" in labels and _flag(labels["tagged"])):
                kind = "tagged" if kind in _INHIBITS else kind
                raise arc.error(f"there are no {kind} arcs here; use normal and inhibitor arcs")
            weight = self._count(labels.get("inscription"), "1")
            self.document.join(
                arc, node(arc["source"]), node(arc["target"]), weight, _INHIBITS[kind]
            )
        for _, fields in self.document.transitions.values():
            if fields.get("servers") == "infinite" and "inputs" not in fields:
                del fields["servers"]  # with no inputs it is enabled once

    def _remark(self) -> None:
        document = self.document
        if len(self.priorities) > 1:
            self._mention(list(self.priorities.values())[1], "the priority of a timed transition")
        for nodes in (document.places, document.transitions):
            misleading = (
                (name, element, label)
                for name, (element, fields) in nodes.items()
                if isinstance(label := fields.get("label"), str) and label in nodes
            )
            for name, element, label in list(misleading)[:1]:
                message = (
                    f"{element.tag} '{name}' is labelled '{label}', which is the id of another"
                )
                document.remarks.append(element.error(f"{message}; measures go by the ids"))
