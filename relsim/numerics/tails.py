"""The far ends of a distribution, from its density.

Many of scipy's families take the survival as 1 - cdf, or give NaN far out. Their densities keep
their digits much further, so a tail is integrated from the density, outside first.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from relsim.numerics.arrays import Floats

Density = Callable[[Floats], Floats]

_FINE, _COARSE = (np.polynomial.legendre.leggauss(order) for order in (14, 9))
_MIN_DENSITY = 1e-280  # below which the steps of a density's formula may have underflowed
_MAX_HALVINGS, _MAX_PANELS = 30, 20_000
_SPANS = ((0.6, 3), (0.8, 2))  # two stretches, on the log scale, over which to compare the fall


@dataclass(frozen=True, eq=False)
class Tail:
    """The probability beyond each point, going up towards infinity or down towards zero."""

    density: Density
    edges: Floats
    """From the inside out."""
    masses: Floats
    """What lies beyond each edge."""
    power: float
    """Past the last edge the mass falls like this power of the point, or of its inverse."""
    is_power_law: bool
    """Whether that power holds for ever. If not, the fall is still getting steeper there."""

    def beyond(self, points: Floats) -> Floats:
        """For points that are not inside the first edge."""
        way = 1 if self.edges[-1] > self.edges[0] else -1
        outer = np.searchsorted(way * self.edges, way * points)
        masses = self.masses[-1] * (points / self.edges[-1]) ** (-way * self.power)
        listed = outer < len(self.edges)
        rest = _gauss_legendre(self.density, points[listed], self.edges[outer[listed]], _FINE)
        masses[listed] = self.masses[outer[listed]] + rest
        return masses


def integrate_tail(density: Density, start: float, *, upper: bool) -> Tail | None:
    """The tail from `start` on; None where the density gives too little to go by."""
    if not _MIN_DENSITY < start < 1 / _MIN_DENSITY:
        return None
    reach = 1 / (_MIN_DENSITY * start) if upper else start / _MIN_DENSITY
    steps = np.arange(int(math.log2(reach)) + 1)
    edges = _refined(density, np.ldexp(start, steps if upper else -steps))
    if len(edges) < 8:
        return None
    edges = edges[:-1]  # the last may be where the formula is about to break down
    heights = density(edges) * edges
    logs, falls = np.abs(np.log(edges / edges[0])), -np.log(heights)
    middle, late = (min(np.searchsorted(logs, s * logs[-1]), len(edges) - k) for s, k in _SPANS)
    earlier, power = (
        float((falls[b] - falls[a]) / (logs[b] - logs[a])) for a, b in ((middle, late), (late, -1))
    )
    if not (is_power_law := power <= earlier * (1 + 1e-9)):
        power = float((falls[-1] - falls[-2]) / (logs[-1] - logs[-2]))
    elif math.isclose(power, round(power, 8), rel_tol=1e-13):
        power = round(power, 8)  # so that a power of just 1 or 2 is known for what it is
    panels = _gauss_legendre(density, edges[:-1], edges[1:], _FINE)
    if not (power > 0 and np.isfinite(panels).all()):
        return None
    masses = np.cumsum(np.append(panels, heights[-1] / power)[::-1])[::-1]
    return Tail(density, edges, masses, power, is_power_law)


def _refined(density: Density, edges: Floats) -> Floats:
    """Those up to where the density gives out, with panels halved until two rules agree."""
    for _ in range(_MAX_HALVINGS):
        edges = edges[: _usable(density, edges) + 1]
        inner, outer = edges[:-1], edges[1:]
        fine, coarse = (_gauss_legendre(density, inner, outer, rule) for rule in (_FINE, _COARSE))
        rough = ~(np.abs(fine - coarse) <= 1e-11 * fine)
        rough[-1:] |= len(edges) < 16
        if not rough.any() or len(edges) > _MAX_PANELS:
            break
        places = np.flatnonzero(rough)
        edges = np.insert(edges, places + 1, (inner[places] + outer[places]) / 2)
    return edges[: _usable(density, edges)]


def _usable(density: Density, edges: Floats) -> int:
    heights = density(edges)
    sound = np.isfinite(heights) & (heights > _MIN_DENSITY) & (heights * edges > _MIN_DENSITY)
    return len(edges) if sound.all() else int(sound.argmin())


def _gauss_legendre(
    density: Density, start: Floats, end: Floats, rule: tuple[Floats, Floats]
) -> Floats:
    half = (end - start) / 2
    return np.abs(half) * (density(start[:, None] + half[:, None] * (rule[0] + 1)) @ rule[1])
