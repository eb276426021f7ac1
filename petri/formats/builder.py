"""A net that is read from XML, gathered in the shape of a model file with the lines of the XML."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from relsim.errors import ModelError, suggestion
from relsim.formats.model_file.document import Document
from relsim.formats.model_file.entries import FileEntry, entries_from_data
from relsim.formats.xml import Element


def tag_of(element: Element) -> str:
    return element.tag.rpartition(":")[2]


def select_net(root: Element, nets: Sequence[tuple[str, Element]], name: str | None) -> Element:
    """The only one of these named nets, or the one that `--net` names."""
    if not nets:
        raise root.error("it holds no net; give a file with one")
    names = [each for each, _ in nets]
    listed = ", ".join(f"'{each}'" for each in names)
    if name is None:
        if len(nets) > 1:
            raise root.error(f"it holds {len(nets)} nets: {listed}; choose one with --net NAME")
        return nets[0][1]
    found = [element for each, element in nets if each.strip() == name.strip()]
    if not found:
        remedy = suggestion(name, names, "choose one of those")
        raise root.error(f"it has no net '{name}', but {listed}; {remedy}")
    if len(found) > 1:
        raise found[1].error(f"the net on line {found[0].line} is also called '{name}'; rename one")
    return found[0]


def entry_at(element: Element, label: str, data: Any) -> FileEntry:
    """Dictionaries, lists and text as entries on the element's line. Entries stay as they are."""
    return entries_from_data(data, label, element.file, element.line)


class NetFileBuilder:
    """Nodes are kept by their names in the XML, each with its element and its keys."""

    def __init__(self, root: Element) -> None:
        self.root = root
        self.places: dict[str, tuple[Element, dict[str, Any]]] = {}
        self.transitions: dict[str, tuple[Element, dict[str, Any]]] = {}
        self.parameters: dict[str, FileEntry] = {}
        self.sections: dict[str, Any] = {}
        """The other keys of the model file, and the net's `up`."""
        self.renamed: dict[str, str] = {}
        self.remarks: list[ModelError] = []
        self._remarked: set[str] = set()

    def remark(self, element: Element, message: str, kind: str = "") -> None:
        """A warning, given once for each message, or for each `kind` of message."""
        if (kind or message) not in self._remarked:
            self._remarked.add(kind or message)
            self.remarks.append(element.error(message))

    def add(self, element: Element, name: str, fields: dict[str, Any]) -> None:
        if twin := self.places.get(name) or self.transitions.get(name):
            raise element.error(f"'{name}' is already given on line {twin[0].line}; rename one")
        (self.places if tag_of(element) == "place" else self.transitions)[name] = element, fields

    def add_parameter(self, element: Element, name: str, value: str) -> None:
        if name in self.parameters:
            raise element.error(f"parameter '{name}' is given twice; keep one")
        self.parameters[name] = entry_at(element, name, value)

    def ends(self, arc: Element, source: str, target: str, inhibits: bool) -> tuple[str, str, str]:
        """Its place, its transition, and the key under which that holds it."""
        for end in (source, target):
            if end not in self.places and end not in self.transitions:
                message = f"the arc meets '{end}', which is no place or transition; correct it"
                raise arc.error(message)
        forward = source in self.places
        if forward == (target in self.places) or (inhibits and not forward):
            way = "from a place to" if inhibits else "between a place and"
            raise arc.error(
                f"the arc leads from '{source}' to '{target}'; draw it {way} a transition"
            )
        place, transition = (source, target) if forward else (target, source)
        return place, transition, "inhibitors" if inhibits else "inputs" if forward else "outputs"

    def join(self, arc: Element, source: str, target: str, weight: str, inhibits: bool) -> None:
        """Arcs side by side add up, and of inhibitors the lightest counts."""
        place, transition, key = self.ends(arc, source, target, inhibits)
        arcs = self.transitions[transition][1].setdefault(key, {})
        place = self.renamed.get(place, place)
        if place in arcs:
            weight = f"{'min' if inhibits else 'add'}({arcs[place].value}, {weight})"
        arcs[place] = entry_at(arc, f"the weight of '{place}'", weight)

    def document(self) -> Document:
        """The model file that it has gathered."""
        sections = dict(self.sections)
        net = {"up": sections.pop("up")} if "up" in sections else {}
        for key, nodes in (("places", self.places), ("transitions", self.transitions)):
            net[key] = {}
            for name, (element, fields) in nodes.items():
                if (name := self.renamed.get(name, name)) in net[key]:
                    raise element.error(f"two {key} are called '{name}'; rename one")
                net[key][name] = entry_at(element, name, fields)
        parameters = {**sections.pop("parameters", {}), **self.parameters}
        root = entry_at(self.root, "the net", {**sections, "parameters": parameters, "petri": net})
        return Document(root, Path(self.root.file).stem, self.remarks)
