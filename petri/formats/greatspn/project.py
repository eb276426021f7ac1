"""The pages of a project: which net is meant, what it may hold, and its templates' values."""

from __future__ import annotations

import re
from collections.abc import Iterator

from petri.formats.builder import select_net
from relsim.errors import ModelError, suggestion
from relsim.formats.xml import Element

_DRAWING_ATTRIBUTES = re.compile(
    r"x|y|width|height|rotation|magnets|broken|label|shown-name|shown-as|alt-name-fn"
    r"|.*-(x|y|k|magnet)"
)
# Tags only count where nets are composed, and a partition only orders a solver's work.
_NODE_ATTRIBUTES = ("name", "domain", "superposition-tags")
_ATTRIBUTES = {
    "place": (*_NODE_ATTRIBUTES, "marking", "type", "kronecker-partition", "partition"),
    "transition": (*_NODE_ATTRIBUTES, "type", "delay", "nservers", "weight", "priority", "guard"),
    "constant": (*_NODE_ATTRIBUTES, "consttype", "value"),
    "template": (*_NODE_ATTRIBUTES, "type", "last-binding"),
    "arc": ("head", "tail", "kind", "type", "mult", "multiplicity"),
}
_IGNORED_TAGS = ("text-box", "color-class", "color-var")  # while no place has colours
_OTHER_PAGES = {
    "dta": "a timed automaton",
    "measures": "a page of measures",
    "resource-list": "a list of pictures and logs",
}


def net_page(root: Element, name: str | None) -> tuple[Element, str]:
    """The page that is meant, and a name for its model. Blank pages are no choice."""
    pages = [(page["name"], page) for page in root.children if page.tag == "gspn"]
    drawn = [pair for pair in pages if any(e.tag == "place" for e in _elements(pair[1]))] or pages
    if name is not None and name.strip() not in dict(pages):
        for page in root.children:
            if page.attributes.get("name", "").strip() == name.strip():
                raise _not_a_net_error(page, [each for each, _ in drawn])
    page = select_net(root, drawn if name is None else pages, name)
    own = root.attributes.get("name", "").strip() if len(drawn) == 1 else ""
    return page, own or page["name"]


def _not_a_net_error(page: Element, nets: list[str]) -> ModelError:
    choices = ", ".join(f"'{each}'" for each in nets)
    if what := _OTHER_PAGES.get(page.tag):
        return page.error(f"'{page['name']}' is {what}, not a net; choose among {choices}")
    return page.error(
        f"'{page['name']}' is a <{page.tag}> page, whose net GreatSPN composes or unfolds from "
        f"others and does not save; copy that net to a page of its own, or choose among {choices}"
    )


def _elements(page: Element) -> list[Element]:
    return [element for part in page.children for element in part.children]


def elements_of(page: Element) -> list[Element]:
    """Its nodes and arcs. Whatever is unknown, and so might bear on its behaviour, is refused."""
    for part in page.children:
        if part.tag not in ("nodes", "edges"):
            raise part.error(f"the net holds the unknown <{part.tag}>; remove it")
    elements = [element for element in _elements(page) if not _is_decoration(element)]
    for element in elements:
        if element.tag == "place" and element.attributes.get("domain", "").strip():
            raise element.error(
                f"it is a coloured net, with '{element['name']}' in the domain "
                f"{element['domain']}; unfold it in GreatSPN first"
            )
    for element in elements:
        _check_element(element)
    return [element for element in elements if not element.attributes.get("domain", "").strip()]


def _ends(arc: Element) -> list[str]:
    return [arc[key] for key in ("tail", "head") if arc.attributes.get(key, "").strip()]


def _is_decoration(element: Element) -> bool:
    """The editor saves an arc even if it meets nothing, and is then just a line."""
    is_line = element.tag == "arc" and "INPUT_OR_OUTPUT" in element.attributes.values()
    return element.tag in _IGNORED_TAGS or (is_line and not _ends(element))


def _check_element(element: Element) -> None:
    given = element.attributes
    if element.tag not in _ATTRIBUTES:
        remedy = suggestion(element.tag, _ATTRIBUTES, "remove it")
        raise element.error(f"the net holds the unknown <{element.tag}>; {remedy}")
    element.allow([*_ATTRIBUTES[element.tag], *filter(_DRAWING_ATTRIBUTES.fullmatch, given)])
    if given.get("type", "").upper().startswith("CONT"):
        raise element.error(
            f"'{element['name']}' is continuous, and there are no continuous places or "
            "transitions here; use tokens"
        )
    if element.tag == "place" and given.get("type", "").strip() not in ("", "DISCRETE"):
        raise element.error(f"'{element['name']}' is of the type {element['type']}; use DISCRETE")
    if element.tag != "constant" and given.get("domain", "").strip():
        raise element.error("it is a coloured net; unfold it in GreatSPN first")
    if element.tag == "arc" and len(ends := _ends(element)) == 1:
        raise element.error(f"an arc at '{ends[0]}' has a loose end; connect it, or remove it")
    for child in element.children:
        if (element.tag, child.tag) != ("arc", "point"):
            raise child.error(f"<{element.tag}> holds the unknown <{child.tag}>; remove it")


def _measures_pages(root: Element, net: Element) -> Iterator[Element]:
    for page in root.children:
        target = page.attributes.get("gspn-name", net["name"]).strip()
        if page.tag == "measures" and target == net["name"]:
            yield page


def unread_measures(root: Element, net: Element) -> Iterator[ModelError]:
    for page in _measures_pages(root, net):
        if any(e.attributes.get("expr", "").strip() for e in _elements(page)):
            yield page.error("the formulas of <measures> are not read; ask for measures with -m")
            return


def bindings(root: Element, net: Element, template: Element) -> tuple[str | None, list[str]]:
    """The value to take, if there is one, and all that the project gives the template.

    That is the one value of this net's measures, or else the last of the editor's token game.
    """
    assigned = [
        _assigned_values(element.attributes)
        for page in _measures_pages(root, net)
        for element in _elements(page)
        if element.attributes.get("varname") == template["name"]
    ]
    single = {text for text, is_single in assigned if text and is_single}
    last = template.attributes.get("last-binding", "").strip()
    every = [text for text in dict.fromkeys([*(text for text, _ in assigned), last]) if text]
    return single.pop() if len(single) == 1 else last or None, every


def _assigned_values(given: dict[str, str]) -> tuple[str, bool]:
    """Its values as text, and whether that is a single one."""
    match given.get("bind-model"):
        case "MULTIPLE_VALUES":
            text = given.get("multiple-vals", "").strip()
            return text, "," not in text
        case "RANGE":
            return f"{given.get('range-from', '')} to {given.get('range-to', '')}", False
    return given.get("single-val", "").strip(), True
