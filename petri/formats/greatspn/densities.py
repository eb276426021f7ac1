"""The delay of a general transition, which GreatSPN gives as a density in x, as a distribution."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Mapping
from fractions import Fraction
from typing import Any, NamedTuple

from petri.formats.greatspn.arithmetic import reads_marking, value_of
from petri.formats.greatspn.syntax import DENSITIES
from petri.model.formulas import Formula, Term
from relsim.errors import ModelError

Delay = dict[str, dict[str, Any]]
"""As a model file holds it."""

_ROUNDING = 1e-5  # in the area, as from 0.333333 for a third
_MAX_SAMPLES = 10_000
_MAX_PIECES = 100
_UNSUPPORTED_DENSITY = (
    "no distribution here has this density; use I, Uniform, Triangular, Erlang, TruncatedExp or "
    "Pareto alone, or a mixture of impulses or of Erlangs"
)


class _Piece(NamedTuple):
    """A term of an expolynomial: factor * x**power * exp(-rate * x), from low to high.

    Where those are equal, it is an impulse.
    """

    factor: float = 1.0
    power: float = 0.0
    rate: float = 0.0
    low: float = 0.0
    high: float = math.inf

    def height(self, x: float) -> float:
        return self.factor * math.pow(x, self.power) * math.exp(-self.rate * x)

    @property
    def area(self) -> float:
        from scipy import integrate, special

        if self.low == self.high:
            return self.height(self.low)
        if self.rate > 0 and (shape := self.power + 1) > 0:
            beyond = special.gammaincc(shape, [self.rate * self.low, self.rate * self.high])
            whole = math.exp(math.lgamma(shape) - shape * math.log(self.rate))
            return self.factor * whole * float(beyond[0] - beyond[1])
        if self.high == math.inf and self.rate <= 0 and (self.rate < 0 or self.power >= -1):
            return math.inf
        return integrate.quad(self.height, self.low, self.high, full_output=True)[0]


def delay_of(density: Term, parameters: Mapping[str, float]) -> Delay:
    """The distribution with exactly this density. For TruncatedExp, see `truncated_exponential`."""
    if reads_marking(density):
        raise ModelError("a general delay cannot depend on tokens; give each case a transition")
    if density.operation in DENSITIES and density.operation != "R":
        return _named_distribution(density.operation, *_arguments(density, parameters))
    if _is_constant(density):
        raise ModelError("a general delay is a density; for a fixed delay t, write I[t]")
    try:
        pieces = [piece for piece in _expand_expolynomial(density, parameters) if piece.factor]
        area = sum(piece.area for piece in pieces)
    except (ArithmeticError, ValueError):
        raise ModelError(_UNSUPPORTED_DENSITY) from None
    if not abs(area - 1) <= _ROUNDING:
        raise ModelError(
            f"the density integrates to {area:.6g}; make that 1 (R[a, b] has a height of 1, and "
            "Uniform[a, b] an area of 1)"
        )
    if all(piece.low == piece.high for piece in pieces):
        return _discrete_distribution(pieces, area)
    if all(piece.rate > 0 and (piece.low, piece.high) == (0, math.inf) for piece in pieces):
        return _erlang_mixture(pieces, area)
    return _piecewise_linear_distribution(pieces)


def truncated_exponential(
    density: Term, parameters: Mapping[str, float]
) -> tuple[float, float] | None:
    """The rate and limit of TruncatedExp: an exponential delay that ends at the limit at latest."""
    if density.operation != "TruncatedExp" or reads_marking(density):
        return None
    rate, limit = _arguments(density, parameters)
    return rate, limit


def _named_distribution(name: str, a: float, b: float = math.nan) -> Delay:
    match name:
        case "I" if a == 0:
            raise ModelError("that takes no time; make the transition immediate")
        case "I":
            return {"deterministic": {"value": a}}
        case "Uniform":
            return {"uniform": {"low": a, "high": b}}
        case "Triangular":
            return {"triangular": {"low": a, "peak": (a + b) / 2, "high": b}}
        case "Pareto":
            return {"pareto": {"scale": a, "shape": b}}
    _check_erlang(a, b)
    return {"erlang": {"stages": b, "mean": b / a}}


def _check_erlang(rate: float, stages: float) -> None:
    if not (rate > 0 and stages >= 1 and stages.is_integer()):
        raise ModelError("give Erlang the rate of each stage, and then a whole number of stages")


def _is_constant(part: Term) -> bool:
    return not any(step.operation in ("time", *DENSITIES) for step in Formula.of(part).steps)


def _arguments(call: Term, parameters: Mapping[str, float]) -> list[float]:
    if not all(map(_is_constant, call.inputs)):
        raise ModelError(f"the arguments of {call.operation} cannot hold x; give numbers")
    return [value_of(each, parameters) for each in call.inputs]


def _expand_expolynomial(part: Term, parameters: Mapping[str, float]) -> list[_Piece]:
    """An expolynomial (German, Performance Analysis of Communication Systems), multiplied out."""
    if _is_constant(part):
        return [_Piece(value_of(part, parameters))]
    if part.operation in DENSITIES:
        return [_piece_of(part.operation, *_arguments(part, parameters))]
    inputs = [_expand_expolynomial(each, parameters) for each in part.inputs]
    match part.operation, inputs:
        case "time", _:
            return [_Piece(power=1.0)]
        case "add", [left, right]:
            return left + right
        case "sub", [left, right]:
            return left + _product([_Piece(-1.0)], right)
        case "neg", [only]:
            return _product([_Piece(-1.0)], only)
        case "mul", [left, right]:
            return _product(left, right)
        case "div", [left, [by]] if (by.low, by.high) == (0, math.inf):
            return _product(left, [_Piece(1 / by.factor, -by.power, -by.rate)])
        case "pow", [base, [exponent]] if _is_constant(part.inputs[1]):
            return _power(base, exponent.factor)
        case "exp", [line] if all(
            p[1:] in ((0, 0, 0, math.inf), (1, 0, 0, math.inf)) for p in line
        ):
            level, slope = (sum(p.factor for p in line if p.power == k) for k in (0, 1))
            return [_Piece(math.exp(level), rate=-slope)]
    raise ModelError(_UNSUPPORTED_DENSITY)


def _piece_of(name: str, a: float, b: float = math.nan) -> _Piece:
    if name == "I":
        return _Piece(low=a, high=a)
    if name == "Erlang":
        _check_erlang(a, b)
        return _Piece(a**b / math.gamma(b), b - 1, a)
    if name not in ("R", "Uniform"):
        raise ModelError(_UNSUPPORTED_DENSITY)
    if not 0 <= a < b:
        raise ModelError(
            f"{name} is from {a:g} to {b:g}; give a start of 0 or more and a later end"
        )
    return _Piece(1.0 if name == "R" else 1 / (b - a), low=a, high=b)


def _product(left: list[_Piece], right: list[_Piece]) -> list[_Piece]:
    if len(left) * len(right) > _MAX_PIECES:
        raise ModelError(_UNSUPPORTED_DENSITY)
    found = []
    for a, b in itertools.product(left, right):
        low, high = max(a.low, b.low), min(a.high, b.high)
        if low < high or (low == high and (a.low == a.high) != (b.low == b.high)):
            found.append(_Piece(a.factor * b.factor, a.power + b.power, a.rate + b.rate, low, high))
    return found


def _power(base: list[_Piece], exponent: float) -> list[_Piece]:
    if len(base) == 1 and (base[0].low, base[0].high) == (0, math.inf):
        factor, power, rate, _, _ = base[0]
        return [_Piece(math.pow(factor, exponent), power * exponent, rate * exponent)]
    if exponent not in range(1, _MAX_PIECES):
        raise ModelError(_UNSUPPORTED_DENSITY)
    return functools.reduce(_product, [base] * int(exponent))


def _discrete_distribution(pieces: list[_Piece], area: float) -> Delay:
    """Listed values are equally likely, so each is listed as often as its weight says."""
    if len(pieces) == 1:
        return _named_distribution("I", pieces[0].low)
    weights = [piece.area / area for piece in pieces]
    shares = [Fraction(weight).limit_denominator(_MAX_SAMPLES) for weight in weights]
    count = math.lcm(*(share.denominator for share in shares))
    pairs = zip(shares, weights, strict=True)
    if count > _MAX_SAMPLES or not all(w > 0 and math.isclose(s, w) for s, w in pairs):
        raise ModelError("give the impulses weights above zero, of at most four decimals")
    repeats = zip(pieces, shares, strict=True)
    return {"empirical": {"samples": [p.low for p, s in repeats for _ in range(int(s * count))]}}


def _erlang_mixture(pieces: list[_Piece], area: float) -> Delay:
    """A gamma density, or a mixture of Erlang ones."""
    if len(pieces) == 1:
        shape, rate = pieces[0].power + 1, pieces[0].rate
        if shape.is_integer():
            return _named_distribution("Erlang", rate, shape)
        return {"gamma": {"shape": shape, "scale": 1 / rate}}
    if not all(piece.factor > 0 and piece.power in range(_MAX_PIECES) for piece in pieces):
        raise ModelError(_UNSUPPORTED_DENSITY)
    phases = [(piece, stage) for piece in pieces for stage in range(int(piece.power) + 1)]
    initial = [0.0 if stage else piece.area / area for piece, stage in phases]
    if len(phases) == len(pieces):
        return {"hyperexponential": {"weights": initial, "rates": [p.rate for p in pieces]}}
    generator = [[0.0] * len(phases) for _ in phases]
    for row, (piece, stage) in enumerate(phases):
        generator[row][row] = -piece.rate
        if stage < piece.power:
            generator[row][row + 1] = piece.rate
    return {"phase_type": {"initial": initial, "generator": generator}}


def _piecewise_linear_distribution(pieces: list[_Piece]) -> Delay:
    """A rectangle or a triangle. Two points settle a line, so two in each stretch are compared."""
    if not all(p.rate == 0 and p.power in (0, 1) and p.low < p.high for p in pieces):
        raise ModelError(_UNSUPPORTED_DENSITY)
    corners = sorted({end for piece in pieces for end in (piece.low, piece.high)})
    low, high = corners[0], corners[-1]
    points = [a + (b - a) * t for a, b in itertools.pairwise(corners) for t in (0.25, 0.75)]
    heights = [
        (high - low) * sum(p.height(x) for p in pieces if p.low < x < p.high) for x in points
    ]
    if all(abs(height - 1) <= 2 * _ROUNDING for height in heights):
        return _named_distribution("Uniform", low, high)
    for peak in corners:
        shape = [
            (x - low) / (peak - low) if x < peak else (high - x) / (high - peak) for x in points
        ]
        if all(abs(h - 2 * s) <= 4 * _ROUNDING for h, s in zip(heights, shape, strict=True)):
            return {"triangular": {"low": low, "peak": peak, "high": high}}
    raise ModelError(_UNSUPPORTED_DENSITY)
