"""Projects of the GreatSPN editor (.pnpro) that hold one uncoloured net."""

from __future__ import annotations

import re
from typing import Any

from petri.formats.document import Document, chosen_net
from petri.formulas import spelt
from relsim.errors import suggestion
from relsim.formats.loading import Found
from relsim.formats.model_file import Overrides
from relsim.formats.xml import Element

_OF_PICTURE = re.compile(
    r"x|y|rotation|magnets|broken|mult-k|label|shown-name|superposition-tags|.*-(x|y|magnet)"
)
_ATTRIBUTES = {
    "place": ("name", "marking", "type", "kronecker-partition", "partition"),
    "transition": ("name", "type", "delay", "nservers", "weight", "priority", "guard"),
    "constant": ("name", "consttype", "value"),
    "template": ("name", "type", "last-binding"),
    "arc": ("head", "tail", "kind", "type", "mult"),
}
_WORDS = {"If": "ite", "Min": "min", "Max": "max", "Abs": "abs", "Floor": "floor", "Ceil": "ceil"}
_WORDS |= {"Mod": "mod", "Exp": "exp", "Log": "log", "Sqrt": "sqrt"}


def read_greatspn(root: Element, overrides: Overrides, name: str | None) -> Found:
    pages = [(child["name"], child) for child in root.children if child.tag == "gspn"]
    nets = [chosen_net(root, pages, name)]
    document = Document(nets[0])
    document.sections["name"] = root.attributes.get("name") or nets[0]["name"]
    for page in root.children:
        asked = [f for part in page.children for f in part.children if f.attributes.get("expr")]
        if page.tag not in ("gspn", "measures", "resource-list") or asked:
            what = "the formulas of <measures> are" if asked else f"<{page.tag}> is"
            document.remarks.append(page.error(f"{what} not read; ask for measures with -m"))
    elements = [element for part in nets[0].children for element in part.children]
    for element in elements:
        _check(element)
        if element.tag == "place":
            tokens = _formula(element.attributes.get("marking") or "0")
            document.add(element, element["name"], {"tokens": tokens})
        elif element.tag == "transition":
            document.add(element, element["name"], _transition(element))
        elif element.tag == "constant":
            document.add_parameter(element, element["name"], _formula(element["value"]))
        elif element.tag == "template":
            document.add_parameter(element, element["name"], _binding(root, element, overrides))
    for arc in (element for element in elements if element.tag == "arc"):
        _join(document, arc)
    for _, fields in document.transitions.values():
        if "inputs" not in fields:  # then it is enabled once
            fields.pop("servers", None)
    return document.model(overrides)


def _check(element: Element) -> None:
    given = element.attributes
    if element.tag.startswith("color") or given.get("domain"):
        raise element.error("it is a coloured net; unfold it in GreatSPN first")
    if given.get("type", "").upper().startswith("CONT"):
        raise element.error("there are no continuous places or transitions here; use tokens")
    if element.tag in _ATTRIBUTES:
        element.allow([*_ATTRIBUTES[element.tag], "domain", *filter(_OF_PICTURE.fullmatch, given)])
    elif element.tag != "text-box":
        remedy = suggestion(element.tag, _ATTRIBUTES, "remove it")
        raise element.error(f"the net holds the unknown <{element.tag}>; {remedy}")


def _formula(text: str) -> str:
    """GreatSPN writes #P for the tokens in P, and Min[a, b] for a call."""
    text = re.sub(r"#\s*(\w+)", lambda match: spelt(match[1]), text)
    text = re.sub(r"\b(\w+)\s*\[", lambda match: f"{_WORDS.get(match[1], match[1])}(", text)
    return text.replace("]", ")").replace("^", "**")


def _binding(root: Element, template: Element, overrides: Overrides) -> str:
    """The one value that the project's measures give it, else the last that the editor used."""
    name = template["name"]
    values = {
        assignment.attributes["single-val"]
        for page in root.children
        for part in page.children
        for assignment in part.children
        if assignment.attributes.get("varname") == name and assignment.attributes.get("single-val")
    }
    values = values or {template.attributes.get("last-binding", "")} - {""}
    if name not in overrides and len(values) != 1:
        raise template.error(f"template '{name}' has no one value; give it with --set {name}=VALUE")
    return _formula(min(values, default="0"))


def _transition(element: Element) -> dict[str, Any]:
    given, name = element.attributes, element["name"]
    fields: dict[str, Any] = {}
    if given.get("guard", "").strip().lower() not in ("", "true"):
        fields["guard"] = _formula(given["guard"])
    kind = element["type"]
    if kind == "IMM":
        return fields | {key: _formula(given.get(key) or "1") for key in ("weight", "priority")}
    if kind == "GEN":
        return fields | {"delay": _general_delay(element)}
    if kind != "EXP":
        raise element.error(f"'{name}' is of the type {kind}; use EXP, IMM or GEN")
    rate, servers = given.get("delay") or "1", given.get("nservers", "").strip()
    if "#" in rate and not servers:
        raise element.error(
            f"the rate of '{name}' depends on tokens, and with infinite servers they might count "
            'twice; say which is meant, with nservers="1" or nservers="Infinite"'
        )
    spelling = {"": "infinite", "single": "1"}.get(servers.lower(), servers)
    return fields | {"rate": _formula(rate), "servers": _formula(spelling)}


def _general_delay(element: Element) -> dict[str, Any]:
    text = element["delay"]
    if match := re.fullmatch(r"I\s*\[([^][]*)\]", text):
        return {"deterministic": {"value": _formula(match[1])}}
    if match := re.fullmatch(r"Uniform\s*\[([^][,]*),([^][,]*)\]", text):
        return {"uniform": {"low": _formula(match[1]), "high": _formula(match[2])}}
    raise element.error(
        f"the delay of '{element['name']}' is {text}; use I[t] or Uniform[a, b], or give it in a "
        "model file"
    )


def _join(document: Document, arc: Element) -> None:
    kind = arc.attributes.get("kind") or arc["type"]
    if kind not in ("INPUT", "OUTPUT", "INHIBITOR"):
        raise arc.error(f"there are no {kind} arcs here; use INPUT, OUTPUT and INHIBITOR")
    if (kind == "OUTPUT") == (arc["tail"] in document.places) and arc["tail"] in (
        document.places.keys() | document.transitions.keys()
    ):
        raise arc.error(f"an {kind} arc cannot start at '{arc['tail']}'; swap its head and tail")
    weight = _formula(arc.attributes.get("mult") or "1")
    document.join(arc, arc["tail"], arc["head"], weight, kind == "INHIBITOR")
