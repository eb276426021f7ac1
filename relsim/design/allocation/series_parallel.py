"""Series-parallel reduction of a coherent structure.

It works on the BDD, so RBDs, fault trees and networks are all treated alike.
"""

from __future__ import annotations

import itertools
from typing import NamedTuple

import numpy as np

from relsim.exact.bdd.diagram import BDD

_MAX_NODES = 200_000


class SeriesParallelModule(NamedTuple):
    in_series: bool
    of: tuple[Module, ...]


Module = SeriesParallelModule | str
"""A name stands for one part."""


class SeriesParallelReduction(NamedTuple):
    modules: dict[int, Module]
    """By the variable of the BDD that now stands for each."""
    fixed: dict[int, bool]
    """Whether each other variable is to be taken as working."""


def reduce_series_parallel(bdd: BDD) -> SeriesParallelReduction:
    tested = set(bdd.table[2:, 0].tolist())
    modules: dict[int, Module] = {i: n for i, n in enumerate(bdd.names) if i in tested}
    untested = {i: True for i in range(len(bdd.names)) if i not in tested}
    found = SeriesParallelReduction(modules, untested)
    if len(bdd.table) <= _MAX_NODES:
        while len(modules) > 1 and _merge(bdd, found, True) + _merge(bdd, found, False):
            pass
    return found


def members_of(module: Module, in_series: bool) -> tuple[Module, ...]:
    """Its members if they are joined in this way, or else itself alone."""
    if isinstance(module, str) or module.in_series != in_series:
        return (module,)
    return module.of


def _merge(bdd: BDD, found: SeriesParallelReduction, in_series: bool) -> int:
    """Merge the pairs that are in series, or in parallel, and say how many there were.

    Two parts in series have the same Birnbaum importance times reliability, whatever the
    probabilities. That picks the candidates; counting states then proves each.
    """
    works = 0.3 + 0.4 * np.modf(np.sqrt(np.arange(len(bdd.names)) + 0.5) * 1e3)[0]
    works[list(found.fixed)] = list(found.fixed.values())
    importances = bdd.criticality(works, 1 - works)[0] * (works if in_series else 1 - works)
    merged = 0
    for second, first in itertools.pairwise(sorted(found.modules, key=lambda i: importances[i])):
        if importances[first] - importances[second] > 1e-9 * importances[first]:
            continue
        # The structure is monotone, so equal counts mean equal functions.
        lost = not in_series
        cases = ({first: a, second: b} for a, b in ((lost, lost), (True, False), (False, True)))
        if len({_count_failed_states(bdd, found.fixed | case) for case in cases}) == 1:
            pair = found.modules.pop(second), found.modules[first]
            members = tuple(member for part in pair for member in members_of(part, in_series))
            found.modules[first] = SeriesParallelModule(in_series, members)
            found.fixed[second] = in_series
            merged += 1
    return merged


def _count_failed_states(bdd: BDD, fixed: dict[int, bool]) -> int:
    counts = [0, 1 << len(bdd.names)]
    for variable, working, failed in bdd.table[2 : bdd.root + 1].tolist():
        if variable in fixed:
            counts.append(counts[working if fixed[variable] else failed])
        else:
            counts.append((counts[working] + counts[failed]) >> 1)
    return counts[bdd.root]
