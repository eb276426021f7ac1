"""Time-dependent expressions, and the functions (those of Open-PSA) that expressions may call."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from relsim.errors import ModelError, UnsupportedError
from relsim.numerics.arrays import Floats

_MAX_TERMS = 10_000
_MAX_PROOF_TESTS = 200_000


class MathFunction(NamedTuple):
    function: Callable[..., Any]
    arities: tuple[int, ...] = ()
    """The numbers of arguments that it takes; none listed means one or more."""


def _variadic(function: Callable[[Any, Any], Any]) -> MathFunction:
    return MathFunction(lambda *values: functools.reduce(function, values))


def _exponential(rate: Any, time: Any) -> Any:
    return -np.expm1(-rate * time)


def _weibull(scale: Any, shape: Any, delay: Any, time: Any) -> Any:
    return -np.expm1(-((np.maximum(time - delay, 0) / scale) ** shape))


def _glm(on_demand: Any, rate: Any, repair_rate: Any, time: Any) -> Any:
    """A repaired part that is down at time zero with the probability `on_demand`."""
    decay = (rate + repair_rate) * time
    return on_demand * np.exp(-decay) + rate * time * special.exprel(-decay)


def _periodic_test(*arguments: Any) -> Any:
    """A part whose failures stay hidden until a test; at a test's own time, just before it.

    The arguments are the failure rate, optionally a repair rate (else repair is instant), the
    time between tests, the time of the first test, and the time.
    """
    rate, *repair, interval, first, time = arguments
    tests = np.maximum(np.ceil((time * (1 - 1e-12) - first) / interval), 0)  # 2.1 is three of 0.7
    since = np.where(tests > 0, time - first - (tests - 1) * interval, time)
    if not repair:
        return _exponential(rate, since)
    (repair_rate,) = repair

    def still_down(span: Any) -> Any:  # for a part whose repair began that long ago
        gap, slower = np.abs(repair_rate - rate), np.minimum(repair_rate, rate)
        return 1 - repair_rate * span * np.exp(-slower * span) * special.exprel(-gap * span)

    # The probability of being found failed follows a linear recurrence from one test to the next.
    fresh = _exponential(rate, interval)
    slope = still_down(interval) - fresh
    settled = fresh / (1 - slope)
    found = settled + (_exponential(rate, first) - settled) * slope ** np.maximum(tests - 1, 0)
    found = np.where(tests > 0, found, 0.0)
    return (1 - found) * _exponential(rate, since) + found * still_down(since)


_UNARY = {
    "abs": np.abs, "acos": np.arccos, "asin": np.arcsin, "atan": np.arctan, "ceil": np.ceil,
    "cos": np.cos, "cosh": np.cosh, "exp": np.exp, "floor": np.floor, "gamma": special.gamma,
    "log": np.log, "log10": np.log10, "neg": np.negative, "not": np.logical_not, "sin": np.sin,
    "sinh": np.sinh, "sqrt": np.sqrt, "tan": np.tan, "tanh": np.tanh,
}  # fmt: skip
_BINARY = {
    "df": np.not_equal, "eq": np.equal, "geq": np.greater_equal, "gt": np.greater,
    "leq": np.less_equal, "lt": np.less, "mod": np.fmod, "pow": np.power,
}  # fmt: skip
_VARIADIC = {
    "add": np.add, "and": np.logical_and, "div": np.divide, "max": np.maximum, "min": np.minimum,
    "mul": np.multiply, "or": np.logical_or, "sub": np.subtract,
}  # fmt: skip

OPERATIONS: dict[str, MathFunction] = {
    **{name: MathFunction(function, (1,)) for name, function in _UNARY.items()},
    **{name: MathFunction(function, (2,)) for name, function in _BINARY.items()},
    **{name: _variadic(function) for name, function in _VARIADIC.items()},
    "mean": MathFunction(lambda *values: sum(values) / len(values)),
    "ite": MathFunction(np.where, (3,)),
    "exponential": MathFunction(_exponential, (2,)),
    "weibull": MathFunction(_weibull, (4,)),
    "glm": MathFunction(_glm, (4,)),
    "periodic_test": MathFunction(_periodic_test, (4, 5)),
}
"""Named, and with their arguments ordered, as in the Open-PSA Model Exchange Format."""

_RELIABILITY_FUNCTIONS = ("exponential", "weibull", "glm", "periodic_test")


@dataclass(frozen=True)
class Curve:
    """An operation on numbers and other curves: a formula in the time."""

    operation: str
    arguments: tuple[float | Curve, ...] = ()

    @functools.cached_property
    def size(self) -> int:
        return 1 + sum(part.size for part in self.arguments if isinstance(part, Curve))

    def __str__(self) -> str:
        """As a model file would hold it."""
        if self == TIME:
            return "t"
        return f"{self.operation}({', '.join(map(str, self.arguments))})"

    def probability(self, times: ArrayLike) -> Floats:
        """Its values, which must be probabilities."""
        moments = np.asarray(times, dtype=float)
        with np.errstate(all="ignore"):
            values = np.broadcast_to(self._evaluate(moments), moments.shape)
        if (wrong := ~((values > -1e-15) & (values < 1 + 1e-15))).any():
            raise UnsupportedError(
                f"{self} is {values[wrong][0]:.6g} at time {moments[wrong][0]:.6g}, which is no "
                "probability; mend the formula, or ask for an earlier time"
            )
        return np.clip(values, 0, 1)

    def _evaluate(self, times: Floats) -> Floats:
        if self == TIME:
            return times
        values = (p._evaluate(times) if isinstance(p, Curve) else p for p in self.arguments)
        return np.asarray(OPERATIONS[self.operation].function(*values), dtype=float)

    @property
    def time_factor(self) -> float | None:
        """The `c` of a curve that is `c * t`, else None."""
        curves = [part for part in self.arguments if isinstance(part, Curve)]
        numbers = math.prod(part for part in self.arguments if not isinstance(part, Curve))
        if self == TIME:
            return 1.0
        if len(curves) != 1 or curves[0].time_factor is None:
            return None
        if self.operation == "div" and self.arguments[0] is curves[0] and numbers:
            return curves[0].time_factor / numbers
        return curves[0].time_factor * numbers if self.operation == "mul" else None

    def jumps(self, end: float) -> Iterator[float]:
        """The times of its periodic tests, up to `end`."""
        for part in self.arguments:
            if isinstance(part, Curve):
                yield from part.jumps(end)
        match self.operation, self.arguments[-3:]:
            case "periodic_test", (
                float(interval),
                float(first),
                Curve(time_factor=float(time_factor)),
            ) if time_factor:
                if (end * time_factor - first) / interval > _MAX_PROOF_TESTS:
                    raise UnsupportedError(
                        f"it spans over {_MAX_PROOF_TESTS:,} tests; take less time"
                    )
                yield from np.arange(first, end * time_factor, interval) / time_factor


TIME = Curve("time")


def apply(operation: str, *arguments: float | Curve) -> float | Curve:
    """The value of an operation, or its curve where an argument depends on the time."""
    function, arities = OPERATIONS[operation]
    if len(arguments) not in (arities or range(1, len(arguments) + 1)):
        wanted = " or ".join(map(str, arities)) or "at least 1"
        raise ModelError(f"{operation} has {len(arguments)} arguments; give {wanted}")
    if operation in _RELIABILITY_FUNCTIONS and any(
        not isinstance(a, Curve) and a < 0 for a in arguments
    ):
        raise ModelError(f"{operation} has a negative argument; give zero or more")
    if operation == "periodic_test" and arguments[-3] == 0:
        raise ModelError("periodic_test has no time between tests; give one above zero")
    if any(isinstance(argument, Curve) for argument in arguments):
        curve = Curve(operation, arguments)
        if curve.size > _MAX_TERMS:
            raise ModelError(f"the formula has over {_MAX_TERMS:,} terms in time; simplify it")
        return curve
    with np.errstate(all="ignore"):
        value = float(function(*np.array(arguments, dtype=float)))
    if not math.isfinite(value):
        shown = ", ".join(f"{argument:g}" for argument in arguments)
        raise ModelError(f"{operation}({shown}) has no finite value; check its arguments")
    return value
