"""What tools keep in <toolspecific>: passed over if it bears on no result, and otherwise named."""

from __future__ import annotations

import re
from collections.abc import Iterator

from petri.formats.builder import NetFileBuilder, tag_of
from petri.formats.pnml.relsim_data import TOOL
from relsim.formats.xml import Element

_IGNORED_TOOLS = re.compile(r"prom|nupn|greatspn-tags|org\.pnml\.tool.*|epnk", re.IGNORECASE)
_PIPE_ATTRIBUTES = {"tool", "version", "rateDefinition", "markingDefinition"}
_UNTIMED = "the net is taken as untimed"

# WoPeD saves an operator, such as an XOR split, as the plain transitions that it stands for.
_WOPED_IGNORED = (
    *("operator", "subprocess", "timeUnit", "orientation", "route", "bounds", "scale"),
    *("verticalLayout", "resources", "simulations", "partnerLinks", "variables"),
)
_WOPED_PANELS = ("display", "tree", "overview")
_WOPED_TIMING = {
    "time": ("service times", 0.0),
    "probability": ("arc probabilities", 1.0),
    "trigger": ("triggers", None),
    "transitionResource": ("resources", None),
}
"""What each is called, and the value at which it says nothing."""


def check_tool_data(data: Element, owner: Element, builder: NetFileBuilder) -> None:
    tool = data.attributes.get("tool", "")
    if tool == TOOL:
        if tag_of(owner) != "net":
            raise data.error("relsim's own part is out of place; write the file again")
    elif "externalClass" in data.attributes:
        raise data.error(
            f"the transition runs the Java class '{data.attributes['externalClass']}', and "
            "external transitions are not supported; make it an ordinary one"
        )
    elif tool == "WoPeD":
        _check_woped(data, builder)
    elif tool == "StochasticPetriNet":
        builder.remark(
            data,
            "the delays, weights and priorities under 'StochasticPetriNet' are not read, since "
            f"ProM and PM4Py mean different things by the same numbers; {_UNTIMED}",
        )
    elif not (_IGNORED_TOOLS.fullmatch(tool) or _names_a_parameter(data)):
        _check_unknown(data, owner, builder)


def _names_a_parameter(data: Element) -> bool:
    keys = data.attributes.keys()
    return keys <= _PIPE_ATTRIBUTES and bool(keys - {"tool", "version"}) and not data.children


def _check_woped(data: Element, builder: NetFileBuilder) -> None:
    for child in data.children:
        tag = tag_of(child)
        if tag in _WOPED_TIMING:
            what, neutral = _WOPED_TIMING[tag]
            if neutral is None or parse_float(child.text) != neutral:
                builder.remark(child, f"WoPeD's {what} are not read; {_UNTIMED}")
        elif tag not in _WOPED_IGNORED and not tag.startswith(_WOPED_PANELS):
            builder.remark(child, f"WoPeD's <{tag}> is not read, and has no effect")


def _check_unknown(data: Element, owner: Element, builder: NetFileBuilder) -> None:
    tool = data.attributes.get("tool", "")
    special = next(filter(_holds_special_arcs, descendants(data)), None)
    if special and tag_of(owner) != "arc":  # an arc's own kind is settled when the arc is read
        raise special.error(
            f"the tool '{tool}' keeps special arcs in <{special.tag}>, which is not read; give "
            'each as an <arc> with a type, such as <type value="inhibitor"/>'
        )
    held = dict.fromkeys(f"<{child.tag}>" for child in data.children)
    what = f"what is meant for the tool '{tool}'"
    listed = f" ({', '.join(list(held)[:4])})" if held else ""
    builder.remark(data, f"{what}{listed} is not read, and has no effect", what + tag_of(owner))


def _holds_special_arcs(element: Element) -> bool:
    named = re.search("inhibit|(reset|read|test|transfer)[-_]?arc", tag_of(element).lower())
    filled = element.children or element.attributes or element.text
    return bool(named and filled) and not is_false(element.text)


def descendants(element: Element) -> Iterator[Element]:
    waiting = element.children[::-1]
    while waiting:
        yield (found := waiting.pop())
        waiting += found.children[::-1]


def tool_attribute(node: Element, key: str) -> str:
    """An attribute of any of the node's <toolspecific> elements, or empty text."""
    data = (child for child in node.children if tag_of(child) == "toolspecific")
    return next(filter(None, (child.attributes.get(key, "").strip() for child in data)), "")


def is_false(text: str) -> bool:
    return text.strip().lower() in ("false", "no", "0")


def parse_float(text: str) -> float | None:
    try:
        return float(text)
    except ValueError:
        return None
