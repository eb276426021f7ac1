"""Bounds on a structure's up and down sojourns, from those of its parts.

With 1 and 0 in place of lengths, this tells whether it can be up and down at all. The answers may
be too long, never too short.
"""

from __future__ import annotations

import bisect
import math
from collections.abc import Mapping

from relsim.errors import UnsupportedError
from relsim.model.components import Component
from relsim.model.structures.base import Logic, StructureFunction
from relsim.model.structures.blocks import KOfN, Parallel, Series
from relsim.model.structures.gates import And, AtLeast, Constant, Not, Or, Xor
from relsim.model.structures.pgraph import GraphStructure, PGraph

UpDown = tuple[float, float]


def fixed_sojourns(part: Component) -> UpDown:
    """A part with a fixed probability stays for ever in whichever state it can start in."""
    return math.inf if part.reliability else 0.0, math.inf if part.unreliability else 0.0


def propagate(structure: StructureFunction, parts: Mapping[str, UpDown]) -> UpDown:
    if isinstance(structure, Logic):
        return _propagate_gates(structure, parts)
    assert isinstance(structure, GraphStructure)
    return _propagate_pgraph(structure.process, parts)


def _propagate_gates(structure: Logic, parts: Mapping[str, UpDown]) -> UpDown:
    pairs: list[UpDown] = []
    for item, inputs in structure.nodes:
        ups, downs = (sorted(pairs[place][side] for place in inputs) for side in (0, 1))
        match item:
            case str():
                pairs.append(parts[item])
            case Constant():
                pairs.append((0.0, math.inf) if item.value else (math.inf, 0.0))
            case Not():
                pairs.append((downs[0], ups[0]))
            case Xor():
                pairs.append((min(max(pairs[place]) for place in inputs),) * 2)
            case Series() | Or():
                pairs.append((ups[0], downs[-1]))
            case Parallel() | And():
                pairs.append((ups[-1], downs[0]))
            case KOfN():
                pairs.append((ups[-item.k], downs[item.k - 1]))
            case AtLeast():
                pairs.append((ups[item.k - 1], downs[-item.k]))
            case _:
                raise UnsupportedError(f"it has no time scales for a {type(item).__name__} gate")
    return pairs[-1]


def _propagate_pgraph(process: PGraph, parts: Mapping[str, UpDown]) -> UpDown:
    """The greatest length at which the parts that last so long keep it up, or keep it down."""

    def operable(failed: set[str]) -> bool:
        working = {unit for unit in process.units if failed.isdisjoint(process.needs(unit))}
        return bool(process.maximal_structure(working))

    def falls_short(length: float) -> bool:
        return not operable({name for name, (up, _) in parts.items() if up < length})

    def stays_up(length: float) -> bool:
        return operable({name for name, (_, down) in parts.items() if down >= length})

    lengths = sorted({0.0, math.inf, *(length for pair in parts.values() for length in pair)})
    up = lengths[bisect.bisect_left(lengths, True, 1, key=falls_short) - 1]
    down = lengths[bisect.bisect_left(lengths, True, 1, key=stays_up) - 1]
    if not process.is_structural:  # then any failure may be enough, or none be needed
        down = max(down, *(pair[1] for pair in parts.values()), 1e-300)
    return up, down
