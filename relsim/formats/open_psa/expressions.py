"""Open-PSA expressions, as numbers or curves over the mission time, and as components."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Container, Mapping

from relsim.errors import ModelError
from relsim.formats.open_psa.diagnostics import Diagnostics
from relsim.formats.open_psa.elements import (
    content,
    only_child,
    read_boolean,
    require_leaf,
    unsupported_error,
)
from relsim.formats.open_psa.symbols import Scope, SymbolTable
from relsim.formats.xml import Element
from relsim.model.components import Component
from relsim.model.distributions import Exponential, Weibull
from relsim.model.expressions.curves import OPERATIONS, TIME, Curve, apply
from relsim.model.expressions.syntax import NUMBER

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
_DEVIATE_MEANS: dict[tuple[str, int], Callable[..., Value]] = {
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
_PLAIN_UNITS = ("", "bool", "int", "float", "hours", "hours-1", "demands")


class ExpressionReader:
    def __init__(
        self,
        parameters: SymbolTable,
        overrides: Mapping[str, float],
        diagnostics: Diagnostics,
        xfta_files: Container[str],
    ) -> None:
        self.diagnostics = diagnostics
        self._parameters = parameters
        self._values: dict[str, Value | None] = {**overrides}
        self._xfta_files = xfta_files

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
                require_leaf(element, "value")
                if not NUMBER.fullmatch(text := element["value"]) or math.isinf(float(text)):
                    raise element.error(f"value is '{text}'; give a number with a decimal point")
                return float(text)
            case "bool" | "constant":
                return float(read_boolean(element))
            case "pi":
                require_leaf(element)
                return math.pi
            case "system-mission-time":
                require_leaf(element, "unit")
                self._note_unit(element)
                return TIME
            case "parameter":
                require_leaf(element, "name", "unit")
                self._note_unit(element)
                return self.parameter(self._parameters.find(element, scope).name)
        element.allow(())
        with element.locate_errors():
            return self._operation(element, scope)

    def _operation(self, element: Element, scope: Scope) -> Value:
        children = content(element)
        if element.tag == "switch" and children:
            result = self.value(children[-1], scope)
            for case in reversed(children[:-1]):
                result = apply("ite", *(self.value(p, scope) for p in _pair(case, "case")), result)
            return result
        if element.tag == "histogram" and len(children) > 1:
            return self._histogram(element, scope)
        deviate = element.tag in {tag for tag, _ in _DEVIATE_MEANS}
        if element.tag not in _OPERATIONS and not deviate:
            raise unsupported_error(element, _OPERATIONS)
        if element.tag == "periodic-test" and len(children) == 11:
            raise element.error("<periodic-test> with 11 arguments is not supported; use 4 or 5")
        values = [self.value(child, scope) for child in children]
        if element.tag == "Weibull" and len(values) == 3 and isinstance(values[2], Curve):
            values.insert(2, 0.0)  # some producers leave out the delay
        self._warn_of_ambiguity(element, values)
        if not deviate:
            return apply(_OPERATIONS[element.tag], *values)
        if (element.tag, len(values)) not in _DEVIATE_MEANS:
            raise element.error(f"<{element.tag}> has {len(values)} arguments; check their number")
        return _DEVIATE_MEANS[element.tag, len(values)](*values)

    def _histogram(self, element: Element, scope: Scope) -> float:
        """Its mean. A bin's second number is a value in the standard, and a weight in SCRAM."""
        start, *bins = content(element)
        pairs = [[self.constant(part, scope) for part in _pair(one, "bin")] for one in bins]
        bounds = [self.constant(start, scope), *(bound for bound, _ in pairs)]
        spans, seconds = list(itertools.pairwise(bounds)), [second for _, second in pairs]
        if any(low >= high for low, high in spans):
            raise element.error("the bounds of the histogram do not rise; list its bins in order")
        by_values = _weighted_mean(seconds, [high - low for low, high in spans])
        if min(seconds) < 0 or max(seconds) == 0:  # which cannot be weights
            return by_values
        by_weights = _weighted_mean([(low + high) / 2 for low, high in spans], seconds)
        readings = [("SCRAM", "weight", by_weights), ("the standard", "value", by_values)]
        if element.file in self._xfta_files:
            readings.reverse()
        (source, noun, mean), (other_source, other_noun, other_mean) = readings
        if not math.isclose(mean, other_mean, rel_tol=1e-9):
            message = (
                f"the histogram is read as in {source}, where a bin has a bound and a {noun}: its "
                f"mean is {mean:.6g}. In {other_source} a bin has a bound and a {other_noun}; if "
                f'that is meant, write <float value="{other_mean:.6g}"/> in its place'
            )
            self.diagnostics.add("histogram", element, message)
        return mean

    def _warn_of_ambiguity(self, element: Element, values: list[Value]) -> None:
        match element.tag, values:
            case "mod", _ if not all(isinstance(v, Curve) or v.is_integer() for v in values):
                message = (
                    "<mod> is read as the remainder of real numbers; SCRAM drops the fractions"
                )
                self.diagnostics.add("mod", element, message)
            case "lognormal-deviate", [float(mu), float(sigma)] if 0 < mu < 1 <= sigma:
                message = (
                    f"{mu:g} and {sigma:g} are read as the mu and sigma of the logarithm, as in "
                    "SCRAM; if they are a mean and an error factor, add the level, such as 0.95"
                )
                self.diagnostics.add("lognormal", element, message)

    def _note_unit(self, element: Element) -> None:
        if (unit := element.attributes.get("unit", "")).lower() not in _PLAIN_UNITS:
            message = f"the unit '{unit}' is not converted: times count as hours, rates as per hour"
            self.diagnostics.add(f"unit {unit}", element, message)


def _pair(element: Element, tag: str) -> list[Element]:
    if element.tag != tag:
        raise unsupported_error(element, [tag])
    element.allow(())
    if len(children := content(element)) != 2:
        raise element.error(f"<{tag}> holds {len(children)} expressions; give it two")
    return children


def _weighted_mean(values: list[float], weights: list[float]) -> float:
    mean = sum(v * w for v, w in zip(values, weights, strict=True)) / sum(weights)
    if not math.isfinite(mean):
        raise ModelError("the histogram has no finite mean; check its numbers")
    return mean


def as_component(value: Value) -> Component:
    """A component with a life, and a repair, where the formula is that of one; else its curve."""
    if not isinstance(value, Curve):
        return Component(unreliability=value)
    *constants, time = value.arguments or [None]
    speed = time.time_factor if isinstance(time, Curve) else None  # of a time that is speed * t
    if speed:
        match value.operation, constants:
            case "exponential", [float(rate)] if rate * speed > 0:
                return Component(life=Exponential(rate=rate * speed))
            case "weibull", [float(scale), float(shape), 0.0] if speed > 0:
                return Component(life=Weibull(shape=shape, scale=scale / speed))
            case "glm", [0.0, float(rate), float(repair_rate)] if rate * speed > 0:
                repair = Exponential(rate=repair_rate * speed) if repair_rate else None
                return Component(life=Exponential(rate=rate * speed), repair=repair)
    return Component(unavailability=value)


def as_value(part: Component) -> Value | None:
    """The formula of a component's unavailability, where the format has one."""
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
