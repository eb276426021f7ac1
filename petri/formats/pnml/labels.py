"""The elements and attributes that PNML files hold: which are read, passed over or refused."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from petri.formats.builder import NetFileBuilder, tag_of
from petri.formats.pnml.toolspecific import check_tool_data
from relsim.errors import suggestion
from relsim.formats.xml import Element

COLOURED = "it is a coloured net; unfold it to a place/transition net"

_LABELS = {
    "place": ("name", "initialMarking", "capacity", "tagged", "type"),
    "transition": (
        *("name", "rate", "timed", "infiniteServer", "priority", "weight"),
        *("tagged", "type", "delay"),
    ),
    "arc": ("name", "inscription", "type", "arctype", "tagged"),
}
_ATTRIBUTES = {
    "place": ("id",),
    "transition": ("id", "parameter"),
    "arc": ("id", "source", "target", "type"),
}
_ORDINARY_TYPES = {"place": ("", "channel"), "transition": ("", "and")}  # Yasper's
_COLOUR_TAGS = ("declaration", "hlinitialMarking", "hlinscription", "condition")
_IGNORED_TAGS = (
    *("graphics", "orientation", "arcpath", "labels", "label", "description", "silent"),
    # Process mining: the marking that a case should end in, and data that only a guard could read.
    *("finalmarkings", "finalMarking", "variables", "readVariable", "writeVariable"),
)
_IGNORED_ATTRIBUTES = (
    *("x", "y", "positionx", "positiony", "width", "height", "orientation", "color"),
    *("name", "label", "description", "invisible", "xmlns"),
)
_BEHAVIOUR_ATTRIBUTES = (
    *("initialmarking", "marking", "tokens", "capacity", "inscription", "weight", "multiplicity"),
    *("rate", "delay", "timed", "priority", "arctype"),
)


@dataclass(frozen=True, eq=False)
class PnmlObject:
    """A place, a transition or an arc, with its labels by their tags."""

    element: Element
    labels: dict[str, Element]

    @property
    def id(self) -> str:
        return self.element["id"]

    def text(self, tag: str) -> str:
        """Empty if there is no such label."""
        return text_of(self.labels[tag]) if tag in self.labels else ""

    def flag(self, tag: str) -> bool:
        """False if there is no such label."""
        if (text := self.text(tag).lower()) not in ("true", "false", ""):
            raise self.labels[tag].error(f"<{tag}> is '{text}'; give true or false")
        return text == "true"


def text_of(label: Element) -> str:
    """PNML has <text>, and PIPE <value> or an attribute of that name."""
    inner = [child for child in label.children if tag_of(child) in ("text", "value")]
    if len(inner) > 1:
        raise inner[1].error(f"<{label.tag}> has a second <{inner[1].tag}>; keep one")
    for child in inner[0].children if inner else label.children:
        if tag_of(child) not in ("graphics", "toolspecific"):
            raise child.error(f"<{label.tag}> holds <{child.tag}>; give its value in a <text>")
    if inner:
        return inner[0].text.strip()
    text = label.attributes.get("value", label.attributes.get("text", label.text)).strip()
    unread = sorted(label.attributes.keys() - {"value", "text", "x", "y", "xmlns"})
    if unread and not text and tag_of(label) != "name":
        raise label.error(
            f"<{label.tag}> has the attribute {unread[0]}; give its value in a <text>"
        )
    return text


def known_children(
    parent: Element, known: tuple[str, ...], builder: NetFileBuilder
) -> Iterator[Element]:
    """The `known` ones. Of the rest, what bears on no result is passed over."""
    for child in parent.children:
        tag = tag_of(child)
        if tag in known:
            yield child
        elif tag in _COLOUR_TAGS:
            raise child.error(COLOURED)
        elif tag == "toolspecific":
            check_tool_data(child, parent, builder)
        elif tag.lower() == "stategroup":
            builder.remark(child, "state groups are not read; ask for conditions with -m")
        elif tag not in _IGNORED_TAGS:
            remedy = suggestion(tag, known, "remove it")
            raise child.error(f"<{parent.tag}> holds the unknown <{tag}>; {remedy}")


def read_object(element: Element, builder: NetFileBuilder) -> PnmlObject:
    kind = tag_of(element)
    _check_attributes(element, builder)
    labels: dict[str, Element] = {}
    for child in known_children(element, _LABELS[kind], builder):
        if labels.setdefault(tag_of(child), child) is not child:
            raise child.error(f"<{element.tag}> has a second <{child.tag}>; keep one")
        for data in child.children:
            if tag_of(data) == "toolspecific":
                check_tool_data(data, element, builder)
    node = PnmlObject(element, labels)
    if node.flag("tagged"):
        raise labels["tagged"].error(
            f"the {kind} is tagged, and PIPE's tagged tokens are not supported; untag it"
        )
    if kind != "arc" and "type" in labels:
        if any(tag_of(child) == "structure" for child in labels["type"].children):
            raise labels["type"].error(COLOURED)
        if node.text("type").lower() not in _ORDINARY_TYPES[kind]:
            raise labels["type"].error(
                f"{kind}s of the type '{node.text('type')}' are not supported; draw '{node.id}' "
                "with ordinary places and transitions"
            )
    return node


def _check_attributes(element: Element, builder: NetFileBuilder) -> None:
    for key, value in element.attributes.items():
        if key.lower() == "guard":
            if value.strip().lower() not in ("", "true"):
                raise element.error(
                    f"<{element.tag}> has the guard '{value}', and data Petri nets are not "
                    "supported; model the data with places"
                )
        elif key.lower() in _BEHAVIOUR_ATTRIBUTES:
            raise element.error(
                f"<{element.tag}> has {key} as an attribute, which is not PNML; export the net as "
                "standard PNML"
            )
        elif key not in _ATTRIBUTES[tag_of(element)] and not _is_ignored(key):
            what = f"the attribute '{key}' of <{element.tag}>"
            builder.remark(element, f"{what} is not read, and has no effect")


def _is_ignored(attribute: str) -> bool:
    of_xml = attribute.startswith(("xmlns:", "xml:", "xsi:", "xmi:"))
    return of_xml or attribute.lower() in _IGNORED_ATTRIBUTES
