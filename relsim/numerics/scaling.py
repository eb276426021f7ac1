"""Curtis-Reid scaling of the matrix of a linear program."""

from __future__ import annotations

import numpy as np

from relsim.numerics.arrays import Floats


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
