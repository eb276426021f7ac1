"""The amounts that count as 1 in a mass balance.

A solver's tolerances are absolute, so it would overlook a demand in kilograms beside one in joules.
Scales change no answer but through those tolerances, so engines that check each other share them.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from relsim.model.structures.pgraph import PGraph
from relsim.numerics.arrays import Floats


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


def curtis_reid_scaling(rates: Floats, demands: Floats) -> tuple[Floats, Floats]:
    """The flows and sizes that bring every rate and demand nearest to 1, in logarithms.

    `rates` has a row for each material and a column for each unit (Curtis and Reid, IMA J. Appl.
    Math. 10, 1972).
    """
    count = len(demands)
    rows, columns = np.nonzero(rates)
    normal = np.zeros((count + rates.shape[1],) * 2)
    normal[rows, count + columns] = normal[count + columns, rows] = -1
    logs = np.log(np.abs(rates), out=np.zeros(rates.shape), where=rates != 0)
    wanted = np.concatenate([logs.sum(axis=1), -logs.sum(axis=0)])
    floors = np.concatenate([demands, np.zeros(rates.shape[1])])
    pinned = floors > 0
    wanted[pinned] += np.log(floors[pinned])
    np.fill_diagonal(normal, pinned - normal.sum(axis=1))
    scales = np.exp(np.linalg.lstsq(normal, wanted, rcond=1e-12)[0])
    return scales[:count], scales[count:]
