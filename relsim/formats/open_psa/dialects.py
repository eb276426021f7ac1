"""The spellings of XFTA, Arbre Analyste and other producers, turned into those of the standard."""

from __future__ import annotations

import re
from collections.abc import Iterator

from relsim.formats.open_psa.diagnostics import Diagnostics
from relsim.formats.xml import Element
from relsim.model.expressions.syntax import NUMBER

XFTA_ROOT = "open-psa"
_FRAGMENTS = ("define-fault-tree", "define-event-tree", "model-data")
ROOTS = ("opsa-mef", XFTA_ROOT, *_FRAGMENTS)
"""The elements that a file may start with."""

# The attributes in which Arbre Analyste keeps its drawing, its title block and its calculations.
_DESCRIPTIVE = re.compile(
    r"(element|page|illustration|compute)-.*|current-page|(creation|modification)-date"
    r"|id|type|name|description|company|author|version|performances"
)


def standardize(root: Element, diagnostics: Diagnostics) -> Element:
    """The document, changed in place, under an <opsa-mef> and with no attribute padded."""
    prefix = root.tag[: root.tag.rfind(":") + 1]
    xfta = root.tag == prefix + XFTA_ROOT
    for element in _walk(root):
        element.tag = element.tag.removeprefix(prefix)
        for key, value in element.attributes.items():
            element.attributes[key] = value.strip()
        if element.tag == "mission-time":
            element.tag = "system-mission-time"
        elif element.tag in ("true", "false"):
            element.tag, element.attributes["value"] = "constant", element.tag
        elif element.tag == "exponential" and xfta and len(element.children) == 1:
            element.children.append(Element("system-mission-time", {}, root.file, element.line))
    if _is_arbre_analyste(root):
        _strip_drawing(root, diagnostics)
    if root.tag in _FRAGMENTS:
        return Element("opsa-mef", {}, root.file, root.line, [root])
    return Element("opsa-mef", root.attributes, root.file, root.line, root.children, root.text)


def mission_times(root: Element) -> list[str]:
    """Those of the calculations that Arbre Analyste saves with a model."""
    times = (
        entry.attributes.get("value", "")
        for listing in root.children
        if listing.tag == "attributes" and _is_arbre_analyste(root)
        for entry in listing.children
        if re.fullmatch(r"compute-\d+-time", entry.attributes.get("name", ""))
    )
    return [time for time in dict.fromkeys(times) if NUMBER.fullmatch(time) and float(time) >= 0]


def _is_arbre_analyste(root: Element) -> bool:
    return bool(re.match(r"(?i)arbre.analyst", root.attributes.get("author", "")))


def _strip_drawing(root: Element, diagnostics: Diagnostics) -> None:
    elements = list(_walk(root))
    parameters = {e.attributes.get("name") for e in elements if e.tag == "define-parameter"}
    for element in elements:
        element.attributes.pop("element-id", None)
        if element.tag == "GLM" and element.children and "None" not in parameters:
            on_demand = element.children[0]  # which it writes so where the field is left empty
            if (on_demand.tag, on_demand.attributes) == ("parameter", {"name": "None"}):
                on_demand.tag, on_demand.attributes = "float", {"value": "0"}
        name = element.attributes.get("name", "")
        if element.tag == "attribute" and not _DESCRIPTIVE.fullmatch(name):
            message = (
                f"Arbre Analyste's attribute '{name}' is not read; check that no figure needs it"
            )
            diagnostics.add("attribute", element, message)


def _walk(root: Element) -> Iterator[Element]:
    stack = [root]
    while stack:
        yield (element := stack.pop())
        stack += reversed(element.children)
