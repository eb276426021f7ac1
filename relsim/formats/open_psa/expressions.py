"""Open-PSA expressions, as numbers or curves over the mission time, and as components."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Mapping

from relsim.errors import ModelError
from relsim.formats.open_psa.definitions import Names, Scope, content, only_child, unsupported
from relsim.formats.xml import Element
from relsim.model.components import Component
from relsim.model.curves import OPERATIONS, TIME, Curve, apply
from relsim.model.distributions import Exponential, Weibull
from relsim.model.expressions import NUMBER

Value = float | Curve

_RENAMED = {"weibull": "Weibull", "glm": "GLM", "periodic_test": "periodic-test"}
TAGS = {
    operation: _RENAMED.get(operation, operation)
    for operation in OPERATIONS
    if operation != "gamma"
}
"""The element that stands for each operation."""
_OPERATIONS = {tag: operation for operation, tag in TAGS.items()}

# A random deviate counts as its mean. With three arguments a lognormal one gives its mean first.
_MEANS: dict[tuple[str, int], Callable[..., Value]] = {
    ("uniform-deviate", 2): lambda low, high: apply("mean", low, high),
    ("normal-deviate", 2): lambda mean, sd: mean,
    ("lognormal-deviate", 3): lambda mean, error_factor, level: mean,
    ("lognormal-deviate", 2): lambda mu, sigma: apply(
        "exp", apply("add", mu, apply("mul", sigma, sigma, 0.5))
    ),
    ("gamma-deviate", 2): lambda shape, scale: apply("mul", shape, scale),
    ("beta-deviate", 2): lambda a, b: apply("div", a, apply("add", a, b)),
}
# The format leaves units to the reader, and tools take the numbers as they stand.
_OTHER_UNITS = ("years", "years-1", "fit")


class Expressions:
    def __init__(self, parameters: Names, overrides: Mapping[str, float]) -> None:
        self._parameters = parameters
        self._values: dict[str, Value | None] = {**overrides}
        self.remarks: list[ModelError] = []

    def parameter(self, name: str) -> Value:
        _, element, scope = self._parameters.by_name[name]
        if name not in self._values:
            self._values[name] = None
            self._values[name] = self.value(only_child(element, "expression"), scope)
            self._note_unit(element)
        if (value := self._values[name]) is None:
            raise element.error(f"parameter '{name}' depends on itself; give it a number")
        return value

    def constant(self, element: Element, scope: Scope) -> float:
        if isinstance(value := self.value(element, scope), Curve):
            raise element.error("the mission time is not supported here; give a constant")
        return value

    def value(self, element: Element, scope: Scope) -> Value:
        match element.tag:
            case "float" | "int":
                element.allow(("value",))
                if not NUMBER.fullmatch(text := element["value"]) or math.isinf(float(text)):
                    raise element.error(f"value is '{text}'; give a number with a decimal point")
                return float(text)
            case "bool" | "constant":
                return float(boolean(element))
            case "pi":
                return math.pi
            case "system-mission-time":
                self._note_unit(element)
                return TIME
            case "parameter":
                self._note_unit(element)
                return self.parameter(self._parameters.find(element, scope).name)
        element.allow(())
        with element.placing():
            return self._operation(element, scope)

    def _operation(self, element: Element, scope: Scope) -> Value:
        children = content(element)
        if element.tag == "switch" and children:
            result = self.value(children[-1], scope)
            for case in reversed(children[:-1]):
                result = apply("ite", *(self.value(part, scope) for part in content(case)), result)
            return result
        if element.tag == "histogram" and len(children) > 1:
            return self._histogram(children, scope)
        deviate = element.tag in {tag for tag, _ in _MEANS}
        if element.tag not in _OPERATIONS and not deviate:
            raise unsupported(element, _OPERATIONS)
        if element.tag == "periodic-test" and len(children) == 11:
            raise element.error("<periodic-test> with 11 arguments is not supported; use 4 or 5")
        values = [self.value(child, scope) for child in children]
        if not deviate:
            return apply(_OPERATIONS[element.tag], *values)
        if (element.tag, len(values)) not in _MEANS:
            raise element.error(f"<{element.tag}> has {len(values)} arguments; check their number")
        return _MEANS[element.tag, len(values)](*values)

    def _histogram(self, children: list[Element], scope: Scope) -> Value:
        bins = [[self.constant(part, scope) for part in content(one)] for one in children[1:]]
        if any(len(pair) != 2 for pair in bins):
            raise ModelError("a <bin> of the histogram is incomplete; give its bound and weight")
        edges = itertools.pairwise([self.constant(children[0], scope), *(top for top, _ in bins)])
        weights = [weight for _, weight in bins]
        moment = math.fsum(w * (a + b) / 2 for w, (a, b) in zip(weights, edges, strict=True))
        return apply("div", moment, math.fsum(weights))

    def _note_unit(self, element: Element) -> None:
        if (unit := element.attributes.get("unit")) in _OTHER_UNITS:
            message = f"the unit '{unit}' is not converted: times count as hours, rates as per hour"
            self.remarks.append(element.error(message))


def boolean(element: Element) -> bool:
    if element["value"].lower() not in ("true", "false", "1", "0"):
        raise element.error(f"value is '{element['value']}'; give true or false")
    return element["value"].lower() in ("true", "1")


def as_component(value: Value) -> Component:
    """A part with a life, and a repair, where the formula is that of one; else its curve."""
    if not isinstance(value, Curve):
        return Component(unreliability=value)
    match value.operation, value.arguments:
        case "exponential", (float(rate), Curve(pace=float(pace))) if rate * pace > 0:
            return Component(life=Exponential(rate=rate * pace))
        case "weibull", (float(scale), float(shape), 0.0, Curve(pace=float(pace))) if pace > 0:
            return Component(life=Weibull(shape=shape, scale=scale / pace))
        case "glm", (0.0, float(rate), float(mend), Curve(pace=float(pace))) if rate * pace > 0:
            repair = Exponential(rate=mend * pace) if mend else None
            return Component(life=Exponential(rate=rate * pace), repair=repair)
    return Component(unavailability=value)


def as_value(part: Component) -> Value | None:
    """The formula of a part's chance of being down, where the format has one."""
    if part.life is None:
        return part.unavailability or part.unreliability
    rate = part.life.constant_rate
    if part.repair is not None:
        if rate and part.repair.constant_rate:
            return apply("glm", 0.0, rate, part.repair.constant_rate, TIME)
        return None
    if isinstance(part.life, Weibull):
        return apply("weibull", part.life.scale, part.life.shape, 0.0, TIME)
    return apply("exponential", rate, TIME) if rate else None
