"""One flat net from pages, reference nodes and WoPeD's sub-processes."""

from __future__ import annotations

from dataclasses import dataclass, field

from petri.formats.builder import NetFileBuilder, tag_of
from petri.formats.pnml.labels import PnmlObject, known_children, read_object
from petri.formats.pnml.toolspecific import parse_float
from relsim.formats.xml import Element

_REFERENCES = ("referencePlace", "referenceTransition")
_PAGE_TAGS = (
    *("place", "transition", "arc", "page", "name", *_REFERENCES),
    *("token", "tokenclass", "definition"),
)


@dataclass
class FlatNet:
    places: list[PnmlObject] = field(default_factory=list)
    transitions: list[PnmlObject] = field(default_factory=list)
    arcs: list[PnmlObject] = field(default_factory=list)
    token_classes: list[Element] = field(default_factory=list)
    definitions: list[Element] = field(default_factory=list)
    references: dict[str, str] = field(default_factory=dict)

    def ends(self, arc: PnmlObject) -> tuple[str, str]:
        """The ids of an arc's source and target, through any reference nodes."""
        return self._referent(arc.element["source"]), self._referent(arc.element["target"])

    def _referent(self, node: str) -> str:
        for _ in self.references:
            if node not in self.references:
                break
            node = self.references[node]
        return node


def flatten(net: Element, builder: NetFileBuilder) -> FlatNet:
    """A sub-process takes the place of its transition, between the same places."""
    flat, subnets = _flatten_pages(net, builder)
    waiting = list(subnets)
    for page, subnet in waiting:
        inner, deeper = _flatten_pages(subnet, builder)
        if _inline_subprocess(flat, page, inner, builder):
            waiting += deeper
    _check_references(flat)
    return flat


def _flatten_pages(
    net: Element, builder: NetFileBuilder
) -> tuple[FlatNet, list[tuple[Element, Element]]]:
    """All the pages of a net, and apart from them the nets that pages hold."""
    flat, subnets, pages = FlatNet(), [], [net]
    nodes = {"place": flat.places, "transition": flat.transitions, "arc": flat.arcs}
    for page in pages:
        known = _PAGE_TAGS if page is net else (*_PAGE_TAGS, "net")
        for child in known_children(page, known, builder):
            tag = tag_of(child)
            if tag in nodes:
                nodes[tag].append(read_object(child, builder))
            elif tag in _REFERENCES:
                for _ in known_children(child, ("name",), builder):
                    pass  # anything else, such as a marking of its own, is refused
                if flat.references.setdefault(child["id"], child["ref"]) != child["ref"]:
                    raise child.error(f"two reference nodes are called '{child['id']}'; rename one")
            elif tag == "page":
                pages.append(child)
            elif tag == "net":
                subnets.append((page, child))
            elif tag == "definition":
                flat.definitions.append(child)
            elif tag != "name":
                flat.token_classes.append(child)
    return flat, subnets


def _check_references(flat: FlatNet) -> None:
    for node in (*flat.places, *flat.transitions):
        if flat.references.get(node.id, node.id) != node.id:
            raise node.element.error(f"'{node.id}' is also a reference node; rename one")


def _inline_subprocess(
    flat: FlatNet, page: Element, inner: FlatNet, builder: NetFileBuilder
) -> bool:
    """WoPeD gives the page the transition's id, and repeats the places around it on the page."""
    name = page["id"]
    if not any(transition.id == name for transition in flat.transitions):
        raise page.error(f"the sub-process '{name}' belongs to no transition; remove its page")
    if not inner.transitions:
        builder.remark(page, f"the sub-process '{name}' is empty, and fires as one transition")
        return False
    around = [arc for arc in flat.arcs if name in flat.ends(arc)]
    border = {end for arc in around for end in flat.ends(arc)} - {name}
    repeated = {place.id: place for place in inner.places if place.id in border}
    for arc in around:
        _check_border_arc(arc, name, set(flat.ends(arc)) - {name} - repeated.keys())
    for place in flat.places:
        if place.id in repeated:
            _check_border_marking(place, repeated[place.id], builder)
    flat.places += [place for place in inner.places if place.id not in border]
    flat.transitions = [each for each in flat.transitions if each.id != name] + inner.transitions
    flat.arcs = [arc for arc in flat.arcs if arc not in around] + inner.arcs
    flat.token_classes += inner.token_classes
    flat.definitions += inner.definitions
    flat.references |= inner.references
    return True


def _check_border_arc(arc: PnmlObject, name: str, missing: set[str]) -> None:
    if missing:
        raise arc.element.error(
            f"the sub-process '{name}' is joined to '{min(missing)}', but its page has no such "
            "place; open the sub-process in WoPeD and save it again"
        )
    kind = arc.text("type") or arc.text("arctype") or arc.element.attributes.get("type")
    if parse_float(arc.text("inscription") or "1") != 1 or (kind or "normal") != "normal":
        raise arc.element.error(
            f"an arc of the sub-process '{name}' has a weight or a type; give that to the arcs on "
            "its page"
        )


def _check_border_marking(place: PnmlObject, copy: PnmlObject, builder: NetFileBuilder) -> None:
    if copy.text("initialMarking") not in ("", "0", place.text("initialMarking")):
        builder.remark(
            copy.element,
            f"'{place.id}' has other tokens in the sub-process than on line {place.element.line}; "
            "those on that line are taken",
        )
