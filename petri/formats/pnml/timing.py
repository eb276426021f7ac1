"""The timing of transitions and the parameters, as PIPE means them.

Where its versions differ, a warning says whose meaning was taken.
"""

from __future__ import annotations

import re
from typing import Any

from petri.formats.builder import NetFileBuilder, entry_at, tag_of
from petri.formats.pnml.labels import PnmlObject
from petri.formats.pnml.pages import FlatNet
from petri.formats.pnml.token_classes import TokenClasses
from petri.formats.pnml.toolspecific import descendants, parse_float, tool_attribute
from petri.model.formulas import KEYWORDS
from relsim.model.expressions.syntax import NAME
from relsim.model.validation import unique_name

_TIMING_LABELS = {"rate", "timed", "priority"}


class PipeParameters:
    """A constant one becomes a parameter of the model. One that reads the marking is written in."""

    def __init__(self, flat: FlatNet, classes: TokenClasses, builder: NetFileBuilder) -> None:
        self.builder = builder
        self.texts: dict[str, str] = {}
        """What stands for each, by its id (PIPE 5) and by its name (PIPE 4)."""
        self.values: dict[str, float | None] = {}
        places = {part for parts in classes.parts.values() for part in parts.values()}
        for element in flat.definitions:
            name = element.attributes.get("name", "").strip() or element["id"]
            text = classes.formula(element, element["expression"])
            if "#" not in element["expression"]:
                word = self._as_word(name, places)
                builder.add_parameter(element, word, text)
                text = word
            for key in {name, element.attributes.get("id", "").strip() or name}:
                if key in self.texts:
                    raise element.error(f"parameter '{key}' is given twice; keep one")
                self.texts[key], self.values[key] = text, parse_float(element["expression"])

    def _as_word(self, name: str, places: set[str]) -> str:
        word = name if NAME.fullmatch(name) else re.sub(r"\W", "_", name)
        word = word if NAME.fullmatch(word) else f"p_{re.sub(r'[^A-Za-z0-9]', '_', word)}"
        if word.lower() in KEYWORDS:
            word += "_"
        return unique_name(word, {*places, *self.builder.parameters})

    def named_by(self, node: PnmlObject, key: str) -> str:
        """The parameter that a node's <toolspecific> names under `key`, or empty text."""
        name = tool_attribute(node.element, key) or node.element.attributes.get("parameter", "")
        if name and name not in self.texts:
            message = f"there is no parameter '{name}', so the value that stands here is taken"
            self.builder.remark(node.element, message)
            return ""
        return name


class TimingReader:
    def __init__(
        self, flat: FlatNet, classes: TokenClasses, parameters: PipeParameters, *, pipe: bool
    ) -> None:
        """`pipe` says that PIPE itself wrote the file."""
        self.classes, self.parameters, self.pipe = classes, parameters, pipe
        self.builder = parameters.builder
        self.is_timed = any(each.labels.keys() & _TIMING_LABELS for each in flat.transitions)
        has_tags = any("tagged" in arc.labels for arc in flat.arcs)
        self.pipe_4 = pipe and bool(classes.declared) and has_tags
        self.timed_priorities: set[str] = set()

    def fields(self, node: PnmlObject) -> dict[str, Any]:
        """The keys of a model file's transition."""
        self._check_unread(node)
        labels, builder = node.labels, self.builder
        if not labels.keys() & _TIMING_LABELS:
            return {"weight": "1"} if self.pipe and self.is_timed else {}
        timed = node.flag("timed") if node.text("timed") else "rate" in labels
        if timed and not node.text("timed") and self.pipe:
            message = "a transition with a <rate> and no <timed> is taken as timed"
            builder.remark(node.element, f"{message}; PIPE takes it as immediate")
        label = labels.get("rate", node.element)
        if parameter := self.parameters.named_by(node, "rateDefinition"):
            rate = self.parameters.texts[parameter]
        elif timed and not node.text("rate"):
            raise node.element.error(f"'{node.id}' is timed and has no <rate>; add one")
        else:
            rate = self.classes.formula(label, node.text("rate") or "1")
        if not timed:
            return self._immediate(node, rate)
        if node.text("priority"):
            self.timed_priorities.add(node.text("priority"))
            if len(self.timed_priorities) > 1:
                message = "the priority of a timed transition is not read, and has no effect"
                builder.remark(labels["priority"], message)
        if not node.flag("infiniteServer"):
            return {"rate": entry_at(label, "rate", rate)}
        if self.pipe_4 and parse_float(rate) != 1:
            builder.remark(
                label,
                "the rate of an infinite server is multiplied by its enabling degree, as in "
                "PIPE 5; PIPE 4 takes the degree alone",
            )
        return {"rate": entry_at(label, "rate", rate), "servers": "infinite"}

    def _immediate(self, node: PnmlObject, weight: str) -> dict[str, Any]:
        if node.flag("infiniteServer"):
            self.builder.remark(
                node.labels["infiniteServer"],
                "an immediate transition has no servers, so its weight is taken as it stands; "
                "PIPE 5 multiplies it by the enabling degree",
            )
        fields = {"weight": entry_at(node.labels.get("rate", node.element), "weight", weight)}
        if priority := node.text("priority"):
            fields["priority"] = entry_at(node.labels["priority"], "priority", priority)
        return fields

    def _check_unread(self, node: PnmlObject) -> None:
        if "weight" in node.labels and parse_float(node.text("weight") or "1") != 1:
            raise node.labels["weight"].error(
                "<transition> holds a <weight>, which is not read; PIPE gives the weight of an "
                "immediate transition as its <rate>"
            )
        if (delay := node.labels.get("delay")) is None:
            return
        inside = list(descendants(delay))
        if not any(tag_of(element) == "interval" for element in inside):
            raise delay.error("<transition> holds the unknown <delay>; remove it")
        bounds = [element.text.strip() for element in inside if tag_of(element) in ("cn", "ci")]
        if bounds != ["0", "infty"]:
            self.builder.remark(
                delay,
                "the firing intervals of a time Petri net are not read; the net is taken as "
                "untimed, and may reach markings that the intervals rule out",
            )

    def resolve_servers(self) -> None:
        """Once the arcs are read."""
        for name, (element, fields) in self.builder.transitions.items():
            if fields.get("servers") == "infinite" and "inputs" not in fields:
                del fields["servers"]
                message = f"'{name}' is an infinite server with no inputs, and is given one server"
                self.builder.remark(element, message, "servers with no inputs")
