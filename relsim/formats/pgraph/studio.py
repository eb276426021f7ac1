"""The `.pgsx` files of P-Graph Studio."""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Iterator, Mapping

from relsim.errors import suggestion
from relsim.formats.model_file.document import Document
from relsim.formats.pgraph.builder import SynthesisBuilder
from relsim.formats.source import Source
from relsim.formats.xml import Element

_TYPES = {"0": "raw_materials", "1": "intermediates", "2": "products"}
_DEFAULT = -1

# Each parameter, with the element that holds its default, and its value where none does.
_MATERIAL_PARAMETERS = {
    "price": ("Price", 0.0),
    "reqflow": ("FlowRateLowerBound", 0.0),
    "maxflow": ("FlowRateUpperBound", math.inf),
}
_UNIT_PARAMETERS = {
    "caplower": ("CapacityLowerBound", 0.0),
    "capupper": ("CapacityUpperBound", math.inf),
    "investcostfix": ("InvestmentFixCost", 0.0),
    "investcostprop": ("InvestmentPropCost", 0.0),
    "opercostfix": ("OperatingFixCost", 0.0),
    "opercostprop": ("OperatingPropCost", 0.0),
    "payoutperiod": ("PayoutPeriod", 10.0),
    "workinghour": ("WorkingHoursPerYear", 8000.0),
}
# Defaults that belong to Studio's other kinds of problem, and play no part in one of type PNS.
_IGNORED_DEFAULTS = {
    *("Deadline", "EarliestAvability", "LatestAvability", "StorageStrategy", "RelaxMode"),
    *("MakespanCoefficient", "CostCoefficient", "TimeCoefficient"),
}
# Defaults that we cannot honour, with the value at which they do nothing.
_NEUTRAL = {
    **dict.fromkeys(("OpUnitFixCost", "OpUnitPropCost", "FixOperTime", "PropOperTime"), 0.0),
    "TotalCostLowerBound": -1e9,
    "TotalCostUpperBound": 1e9,
}
_DEFAULTS = {
    "Material": ("Type", *(tag for tag, _ in _MATERIAL_PARAMETERS.values())),
    "OperatingUnit": ("PaybackPeriod", *(tag for tag, _ in _UNIT_PARAMETERS.values())),
    "Edge": ("FlowRate",),
    "Quantity": ("default_mes", "time_mu", "quant_type", "money_mu"),
    "SolverParameter": (),
}
_DRAWING = (
    *("Coords", "Label", "Comment", "CommentVisible", "Parameters", "ParametersVisible"),
    *("Color", "Nodes", "LongFormat"),
)
_LISTS = ("Materials", "OperatingUnits", "Edges", "MutualExclusions")
_MULTI_PERIOD_TAGS = ("Periods", "MultiExcept", "Storages")


def read_studio(source: Source) -> Document:
    """Translate a file to a design file."""
    reader = _StudioReader(source.xml())
    reader.read()
    return reader.builder.document("a P-Graph Studio problem")


def _children(parent: Element, known: Collection[str]) -> list[Element]:
    for child in parent.children:
        if child.tag not in known:
            remedy = suggestion(child.tag, known, "remove it")
            raise child.error(f"<{child.tag}> in <{parent.tag}> is not supported; {remedy}")
    return parent.children


class _StudioReader:
    def __init__(self, root: Element) -> None:
        self.builder = SynthesisBuilder(root.file)
        self._root = root
        self._defaults: dict[str, Element] = {}
        self._nodes: dict[str, Element] = {}

    def read(self) -> None:
        root = self._root
        root.allow(("Type", "Visible", "PeriodExtension", "Version"))
        if (kind := root.attributes.get("Type", "PNS")) != "PNS":
            raise root.error(
                f"its Type is '{kind}', and only PNS is read; write the problem as a design file"
            )
        for part in _children(root, ("Default", "Solutions", *_LISTS, *_MULTI_PERIOD_TAGS)):
            if part.tag == "Default":
                self._read_defaults(part)
            elif part.tag == "Solutions" and part.children:
                self.builder.remark("the solutions saved in it are not read", part.line)
            elif part.tag in _MULTI_PERIOD_TAGS and _has_content(part):
                raise part.error(
                    f"<{part.tag}> makes it a problem of several periods, which is not supported; "
                    "save one period as a file of its own"
                )
        for element in self._all("Materials", "Material"):
            self._read_material(element)
        for element in self._all("OperatingUnits", "OperatingUnit"):
            self._read_unit(element)
        for element in self._all("Edges", "Edge"):
            self._read_edge(element)
        for element in self._all("MutualExclusions", "MutualExclusion"):
            self._read_exclusion(element)

    def _all(self, group: str, tag: str) -> Iterator[Element]:
        for part in self._root.children:
            yield from _children(part, [tag]) if part.tag == group else ()

    def _read_defaults(self, defaults: Element) -> None:
        for group in _children(defaults, _DEFAULTS):
            for item in _children(group, (*_DEFAULTS[group.tag], *_IGNORED_DEFAULTS, *_NEUTRAL)):
                if not item.text.strip():
                    continue
                self._defaults[item.tag.replace("Payback", "Payout")] = item
                if item.tag in _NEUTRAL and self._default(item.tag, 0) != _NEUTRAL[item.tag]:
                    raise item.error(
                        f"<{item.tag}> is not supported; set it to {_NEUTRAL[item.tag]:.0f}, or "
                        "write the problem as a design file"
                    )

    def _default(self, tag: str, otherwise: float) -> float:
        item = self._defaults.get(tag)
        return otherwise if item is None else self.builder.number(tag, item.text, item.line)

    def _default_text(self, tag: str, otherwise: str) -> str:
        return self._defaults[tag].text.strip() if tag in self._defaults else otherwise

    def _parameters(
        self, node: Element, known: Mapping[str, tuple[str, float]], texts: Collection[str] = ()
    ) -> tuple[dict[str, float], dict[str, Element]]:
        """Its numbers with the defaults filled in, and the elements that it gives itself."""
        if (earlier := self._nodes.setdefault(node["ID"], node)) is not node:
            raise node.error(f"ID {node['ID']} is already used on line {earlier.line}; change one")
        values = {name: self._default(*default) for name, default in known.items()}
        given: dict[str, Element] = {}
        for part in _children(node, ("ParameterList", *_DRAWING)):
            for item in _children(part, ["Parameter"]) if part.tag == "ParameterList" else ():
                item.allow(("Name", "Prefix", "Value", "Visible"))
                name, text = (
                    item["Name"].replace("payback", "payout"),
                    item.attributes.get("Value", ""),
                )
                if given.setdefault(name, item) is not item:
                    raise item.error(f"parameter '{name}' is given twice; remove one")
                if name in texts or text.strip() in ("", str(_DEFAULT)):
                    continue
                if name not in known:
                    remedy = suggestion(name, known, "set it to -1, or write a design file")
                    raise item.error(f"parameter '{name}' is not supported; {remedy}")
                if (value := self.builder.number(name, text, item.line)) != _DEFAULT:
                    values[name] = value
        return values, given

    def _read_material(self, element: Element) -> None:
        element.allow(("ID", "Name", "Type", "Title"))
        values, given = self._parameters(
            element, _MATERIAL_PARAMETERS, ("quantitytype", "measurementunit")
        )
        name, kind = element["Name"], element.attributes.get("Type", str(_DEFAULT))
        kind = self._default_text("Type", "1") if kind == str(_DEFAULT) else kind
        if kind not in _TYPES:
            raise element.error(
                f"Type is '{kind}'; give 0 for raw, 1 for intermediate or 2 for product"
            )
        if (item := given.get("measurementunit")) is not None:
            unit = item.attributes.get("Value", "")
            if unit not in ("", self._default_text("default_mes", unit)):
                message = f"the rates, bounds and price of '{name}' are all taken to be in {unit}"
                self.builder.remark(message, item.line)
        price, least, most = values.values()
        self.builder.add_material(
            name, _TYPES[kind], element.line, price=price, least=least, most=most
        )

    def _read_unit(self, element: Element) -> None:
        element.allow(("ID", "Name", "Title"))
        values, _ = self._parameters(element, _UNIT_PARAMETERS)
        investment = values["investcostfix"], values["investcostprop"]
        periods = self._periods(element, values) if any(investment) else 1.0
        self.builder.add_unit(
            element["Name"],
            element.line,
            least=values["caplower"],
            most=values["capupper"],
            investment=(investment[0] / periods, investment[1] / periods),
            operating=(values["opercostfix"], values["opercostprop"]),
        )

    def _periods(self, unit: Element, values: Mapping[str, float]) -> float:
        """Over how many of the file's units of time an investment is spread."""
        in_a_year = {"y": 1.0, "h": values["workinghour"]}
        if (time_unit := self._default_text("time_mu", "y")) not in in_a_year:
            raise unit.error(
                f"an investment can be spread over years or working hours, not over '{time_unit}'; "
                "change the file's unit of time, or give it as an operating cost"
            )
        if min(values["payoutperiod"], in_a_year[time_unit]) <= 0:
            raise unit.error(f"{unit['Name']}: give a payout period and working hours above zero")
        return values["payoutperiod"] * in_a_year[time_unit]

    def _read_edge(self, edge: Element) -> None:
        edge.allow(("ID", "BeginID", "EndID", "Rate", "Title", "ArrowOnCenter", "ArrowPosition"))
        _children(edge, _DRAWING)
        for key in ("BeginID", "EndID"):
            if edge[key] not in self._nodes:
                raise edge.error(f"{key} is {edge[key]}; give the ID of a material or a unit")
        begin, end = self._nodes[edge["BeginID"]], self._nodes[edge["EndID"]]
        if begin.tag == end.tag:
            raise edge.error(
                f"it joins {begin['Name']} to {end['Name']}; join a material to a unit"
            )
        rate = self.builder.number("Rate", edge.attributes.get("Rate") or str(_DEFAULT), edge.line)
        if rate == _DEFAULT:
            rate = self._default("FlowRate", 1.0)
        if begin.tag == "Material":
            self.builder.add_flow(end["Name"], "inputs", begin["Name"], rate, edge.line)
            return
        if rate < 0:  # the Pgraph package writes the rates of outputs so
            self.builder.remark(f"the rate {rate:g} of an output is read as {-rate:g}", edge.line)
        self.builder.add_flow(begin["Name"], "outputs", end["Name"], abs(rate), edge.line)

    def _read_exclusion(self, element: Element) -> None:
        """Its units may be named as for the solver, with underscores for spaces and hyphens."""
        element.allow(("ID", "Name"))
        units = [node["Name"] for node in self._nodes.values() if node.tag == "OperatingUnit"]
        members = []
        for group in _children(element, ["OperatingUnits"]):
            for item in _children(group, ["OperatingUnit"]):
                name = item.text.strip()
                alike = [unit for unit in units if re.sub("[ -]", "_", unit) == name]
                members.append(alike[0] if name not in units and len(alike) == 1 else name)
        self.builder.add_exclusion(element.attributes.get("Name", ""), members, element.line)


def _has_content(element: Element) -> bool:
    return any(
        child.attributes or child.text.strip() or child.children for child in element.children
    )
