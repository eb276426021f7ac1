"""What `--set` changes in an Open-PSA model."""

from __future__ import annotations

import unicodedata
from collections.abc import Collection, Mapping
from typing import NamedTuple

from relsim.errors import ModelError, suggestion
from relsim.formats.open_psa.definitions import Definitions
from relsim.formats.open_psa.diagnostics import Diagnostics
from relsim.formats.xml import Element
from relsim.model.expressions.evaluation import evaluate


class OverridesByKind(NamedTuple):
    parameters: dict[str, float]
    houses: dict[str, float]
    frequencies: dict[str, float]
    """Of initiating events."""
    probabilities: dict[str, float]
    """Of basic events."""


def classify_overrides(
    given: Mapping[str, float | str], defined: Definitions, diagnostics: Diagnostics, file: str
) -> OverridesByKind:
    """Each value under the kind of thing that it names. A basic event yields to a namesake."""
    parameters, initiators = defined.parameters.by_name, defined.initiating_events.by_name
    houses = {house.name for house in defined.of_kind("house-event")}
    events = {event.name: event.element for event in defined.ungrouped_basic_events}
    found = OverridesByKind({}, {}, {}, {})
    kinds = (parameters, houses, initiators, events.keys() - parameters - initiators.keys())
    for typed, text in given.items():
        name = unicodedata.normalize("NFC", str(typed).strip())
        if not any(name in kind for kind in kinds):
            raise ModelError(_cannot_set_message(name, defined, {*events, *houses}), file=file)
        value = evaluate(str(text).lower(), {"true": 1.0, "false": 0.0})
        if name in houses and value not in (0, 1):
            raise ModelError(
                f"house event '{name}' is set to {text}; give true or false", file=file
            )
        for kind, values in zip(kinds, found, strict=True):
            if name in kind:
                values[name] = value
        if (
            name in events
            and name not in found.probabilities
            and not _uses_parameter(events[name], name)
        ):
            noun = "parameter" if name in parameters else "frequency of the initiating event"
            message = (
                f"the {noun} '{name}' is set, and not the probability of the basic event of that "
                "name; to set that, rename one of the two"
            )
            diagnostics.add("namesake", events[name], message)
    return found


def _uses_parameter(element: Element, parameter: str) -> bool:
    if element.tag == "parameter":
        return element.attributes.get("name") == parameter
    return any(_uses_parameter(child, parameter) for child in element.children)


def _cannot_set_message(name: str, defined: Definitions, events: Collection[str]) -> str:
    for group, members in defined.members.items():
        if any(member.name == name for member in members):
            return (
                f"'{name}' takes its probability from the common-cause group '{group}'; make the "
                "group's distribution a parameter, and set that"
            )
    otherwise = "name a parameter, or a house, basic or initiating event"
    if name in defined.events.by_name:
        return f"'{name}' is a gate, which cannot be set; {otherwise}"
    known = sorted({*events, *defined.parameters.by_name, *defined.initiating_events.by_name})
    if paths := [each for each in known if each.endswith(f".{name}")]:
        return f"'{name}' is private; set it by its whole path, such as '{paths[0]}'"
    return f"there is no '{name}' to set; {suggestion(name, known, otherwise)}"
