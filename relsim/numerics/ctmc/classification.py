"""Classification of the states of a Markov chain, by its strongly connected components."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from relsim.numerics.arrays import Flags, Indexes


def is_recurrent(size: int, sources: Indexes, targets: Indexes) -> Flags:
    """For each state, whether it is in a closed class: one that no transition leaves."""
    graph = sparse.csr_matrix((np.ones(len(sources)), (sources, targets)), shape=(size, size))
    _, labels = csgraph.connected_components(graph, connection="strong")
    return ~np.isin(labels, labels[sources[labels[sources] != labels[targets]]])
