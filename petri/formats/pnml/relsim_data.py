"""relsim's own <toolspecific> element: as JSON, whatever a dialect has no place for.

It holds `model`, the keys of a model file beside the net, and `nodes`, more keys for each id. Of
those, `name` is a name that could not be the id, and `shown` is the rate that stands in the XML
for a timing that is kept here.
"""

from __future__ import annotations

import json
from typing import Any
from xml.etree import ElementTree

from petri.formats.builder import NetFileBuilder, entry_at, tag_of
from relsim.formats.xml import Element

TOOL, VERSION = "relsim", "1"
TIMING = ("rate", "servers", "delay", "memory", "pace", "weight", "priority")


def write_relsim_data(
    net: ElementTree.Element, model: dict[str, Any], nodes: dict[str, dict[str, Any]]
) -> None:
    """The grammar allows no bare text here. Every release of relsim looks inside a <text>."""
    data = ElementTree.SubElement(net, "toolspecific", tool=TOOL, version=VERSION)
    kept = {"model": model, "nodes": {node: keys for node, keys in nodes.items() if keys}}
    ElementTree.SubElement(data, "text").text = json.dumps(kept)


class RelsimData:
    def __init__(self, element: Element) -> None:
        self.element = element
        if element.attributes.get("version") != VERSION:
            raise element.error("a later relsim wrote this; upgrade relsim to read it")
        try:
            kept = json.loads("".join(part.text for part in (element, *element.children)))
            self.model: dict[str, Any] = kept["model"]
            self.nodes: dict[str, dict[str, Any]] = kept["nodes"]
            if not all(isinstance(part, dict) for part in (self.model, *self.nodes.values())):
                raise ValueError
        except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
            raise element.error("relsim's own part is damaged; write the file again") from None

    @classmethod
    def of(cls, net: Element) -> RelsimData | None:
        data = (child for child in net.children if tag_of(child) == "toolspecific")
        found = [child for child in data if child.attributes.get("tool") == TOOL]
        if len(found) > 1:
            raise found[1].error("relsim's own part is there twice; write the file again")
        return cls(found[0]) if found else None

    def restore_names(self, builder: NetFileBuilder) -> None:
        for node, kept in self.nodes.items():
            if "name" in kept:
                builder.renamed[node] = str(kept.pop("name"))

    def restore_fields(self, builder: NetFileBuilder) -> None:
        model = entry_at(self.element, "relsim's own part", self.model).mapping()
        parameters = model.pop("parameters").mapping() if "parameters" in model else {}
        builder.sections |= {**model, "parameters": parameters}
        for node, kept in self.nodes.items():
            if not (found := builder.places.get(node) or builder.transitions.get(node)):
                raise self.element.error(f"'{node}' is gone from the net; remove it here too")
            element, fields = found
            if "shown" in kept:
                shown = [getattr(fields.get(key), "value", None) for key in ("rate", "weight")]
                if kept.pop("shown") != next(filter(None, shown), None):
                    raise element.error(
                        f"the rate of '{node}' was changed, but its timing stands on line "
                        f"{self.element.line}; change it there, or remove it there"
                    )
                for key in TIMING:
                    fields.pop(key, None)
            restored = entry_at(self.element, node, kept).mapping()
            if "inhibitors" in restored:  # arcs in the XML may add to them
                fields["inhibitors"] = dict(restored.pop("inhibitors").mapping())
            fields |= restored
