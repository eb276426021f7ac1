"""The children and attributes of an Open-PSA element, and the error for one that is not read."""

from __future__ import annotations

import re
from collections.abc import Iterable

from relsim.errors import ModelError, suggestion
from relsim.formats.xml import Element

_OTHER_FILES = "remove it, and give the other file with --with"
_BY_GATES = "remove it, or model its effect with gates"
# Parts of the format that are not read. They are no misspellings, so no near name is offered.
_NOT_READ = {
    **dict.fromkeys(("include", "xi:include"), _OTHER_FILES),
    **dict.fromkeys(("define-substitution", "define-alignment", "define-mission"), _BY_GATES),
    **dict.fromkeys(("define-rule", "rule", "if", "set-gate", "set-house-event"), _BY_GATES),
    **dict.fromkeys(("set-basic-event", "set-parameter"), _BY_GATES),
    **dict.fromkeys(("test-initiating-event", "test-functional-event"), _BY_GATES),
    **dict.fromkeys(
        ("define-extern-library", "define-extern-function", "extern-function"),
        "write the function out as an expression",
    ),
    **dict.fromkeys(("consequence", "consequence-group"), "link the trees with <event-tree>"),
}


def content(element: Element) -> list[Element]:
    """The children that carry meaning: labels and attributes only describe."""
    if element.text:
        stray = element.text.strip()[:40]
        raise element.error(f"<{element.tag}> holds the text '{stray}'; move it into a <label>")
    return [child for child in element.children if child.tag not in ("label", "attributes")]


def only_child(element: Element, wanted: str) -> Element:
    children = content(element)
    if len(children) != 1:
        subject = element.attributes.get("name", f"<{element.tag}>")
        raise element.error(f"{subject} holds {len(children)} elements; give it one {wanted}")
    return children[0]


def require_leaf(element: Element, *attributes: str) -> None:
    element.allow(attributes)
    if content(element):
        raise element.error(f"<{element.tag}> takes nothing inside it; remove what it holds")


def unsupported_error(element: Element, known: Iterable[str]) -> ModelError:
    remedy = _NOT_READ.get(element.tag) or suggestion(element.tag, known, _BY_GATES)
    return element.error(f"<{element.tag}> is not supported here; {remedy}")


def read_boolean(element: Element) -> bool:
    if element.tag not in ("constant", "bool", "int", "float"):
        raise unsupported_error(element, ["constant"])
    require_leaf(element, "value")
    if element["value"].lower() not in ("true", "false", "1", "0"):
        raise element.error(f"value is '{element['value']}'; give true or false")
    return element["value"].lower() in ("true", "1")


def read_integer(element: Element, key: str, least: int, most: int) -> int:
    text = element[key]
    if not (re.fullmatch(r"\+?[0-9]{1,9}(\.0*)?", text) and least <= float(text) <= most):
        wanted = least if least == most else f"a whole number from {least} to {most}"
        raise element.error(f"{key} is '{text}'; give {wanted}")
    return int(float(text))
