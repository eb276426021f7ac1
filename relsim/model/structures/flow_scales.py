"""Scaling of a P-graph's mass balance: the amounts that count as 1.

A solver's tolerances are absolute, so it would overlook a demand in kilograms beside one in joules.
Scales change no answer but through those tolerances, so engines that check each other share them.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from relsim.model.structures.pgraph import PGraph
from relsim.numerics.scaling import curtis_reid_scaling


class FlowScales(NamedTuple):
    flows: Mapping[str, float]
    """By material, but for raw ones without a limit. A product's is its demand."""
    sizes: Mapping[str, float]
    """By unit."""


def flow_scales(process: PGraph) -> FlowScales:
    units = process.units.values()
    touched = dict.fromkeys(m for unit in units for m in (*unit.inputs, *unit.outputs))
    bound = [m for m in touched if m not in process.raw_materials or m in process.limits]
    rates = [[u.outputs.get(m, 0.0) - u.inputs.get(m, 0.0) for u in units] for m in bound]
    demands = np.array([process.demands.get(m, 0.0) for m in bound])
    flows, sizes = curtis_reid_scaling(np.array(rates), demands)
    return FlowScales(
        dict(zip(bound, np.where(demands > 0, demands, flows).tolist(), strict=True)),
        dict(zip(process.units, sizes.tolist(), strict=True)),
    )
