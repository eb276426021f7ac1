"""From blocks or gates to a decision diagram, built by oxidd and read back as arrays."""

from __future__ import annotations

import functools
import operator
import tempfile
import threading
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from oxidd.bcdd import BCDDFunction, BCDDManager
from oxidd.util import DDMemoryError

from relsim.errors import LimitError
from relsim.exact.bdd.diagram import Diagram
from relsim.model.blocks import KOfN, Parallel, Series
from relsim.model.gates import And, AtLeast, Constant, Not, Or, Xor
from relsim.model.structure import Combination, Logic

_MOST_VARIABLES = 50_000  # oxidd recurses once for each, and crashes the process well beyond this
_LOCK = threading.Lock()


def build(structure: Logic, max_nodes: int) -> Diagram:
    """The diagram of "the system has failed", over the components in depth-first order."""
    names = [node.item for node in structure.nodes if isinstance(node.item, str)]
    if len(names) > _MOST_VARIABLES:
        raise LimitError(
            f"it takes at most {_MOST_VARIABLES:,} components, and the structure has "
            f"{len(names):,}; try relsim simulate"
        )
    with _LOCK:
        manager = _manager(max_nodes)
        manager.add_vars(max(len(names) - manager.num_vars(), 0))
        try:
            return _export(manager, _top(manager, structure), names)
        except DDMemoryError:
            _manager.cache_clear()  # a full manager does not reliably give its nodes back
        finally:
            manager.gc()
    raise LimitError(
        f"the decision diagram needs more than {max_nodes:,} nodes; raise --max-nodes, or try "
        "relsim simulate"
    )


@functools.lru_cache(maxsize=1)
def _manager(max_nodes: int) -> BCDDManager:
    """One manager, used again and again: each reserves about a gigabyte of address space."""
    try:
        np.empty(max_nodes * 16, np.uint8)  # where this fails, oxidd would abort the process
    except MemoryError:
        raise LimitError(f"no memory for {max_nodes:,} nodes; lower --max-nodes") from None
    return BCDDManager(max_nodes, 1 << 18, 1)


def _top(manager: BCDDManager, structure: Logic) -> BCDDFunction:
    failed: list[BCDDFunction] = []
    variables = 0
    for node in structure.nodes:
        if isinstance(node.item, str):
            failed.append(manager.var(variables))
            variables += 1
        else:
            # Later inputs lie lower in the order, and building upwards adds only new nodes.
            inputs = [failed[place] for place in sorted(node.inputs, reverse=True)]
            failed.append(_combine(manager, node.item, inputs))
    return failed[-1]


def _combine(manager: BCDDManager, item: Combination, failed: list[BCDDFunction]) -> BCDDFunction:
    match item:
        case Series() | Or():
            return functools.reduce(operator.or_, failed)
        case Parallel() | And():
            return functools.reduce(operator.and_, failed)
        case Xor():
            return functools.reduce(operator.xor, failed)
        case Not():
            return ~failed[0]
        case AtLeast():
            return _at_least(manager, item.k, failed)
        case KOfN():
            return ~_at_least(manager, item.k, [~part for part in failed])
    raise AssertionError(item)


def _at_least(manager: BCDDManager, k: int, events: list[BCDDFunction]) -> BCDDFunction:
    reached = [manager.true()] + [manager.false()] * k  # [j]: at least j of the events so far
    for seen, event in enumerate(events, 1):
        still_to_come = len(events) - seen
        for count in range(min(k, seen), max(k - still_to_come, 1) - 1, -1):
            reached[count] = event.ite(reached[count - 1], reached[count])
    return reached[k]


def _export(manager: BCDDManager, top: BCDDFunction, names: Sequence[str]) -> Diagram:
    """Read the nodes in bulk through DDDMP text, whose rows are: id, variable, then, else."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "diagram.dddmp")
        manager.export_dddmp(path, [top], ascii=True)
        head, _, body = path.read_text().partition(".nodes\n1 T 0 0\n")
    header = {key: values for key, *values in map(str.split, head.splitlines())}
    rows = np.fromstring(body.removesuffix(".end\n") + "1 0 1 1", np.int64, sep=" ").reshape(-1, 4)
    rows = np.roll(rows, 1, axis=0)  # the terminal, added last so that the text is never empty

    # DDDMP node n becomes our 2n - 1, and its complement, written -n, our 2n - 2.
    def plain(edges: np.ndarray) -> np.ndarray:
        nodes = 2 * np.abs(edges) - 1 - (edges < 0)
        return np.column_stack([nodes ^ 1, nodes]).ravel().astype(np.int32)

    support = np.array(header[".ids"] or ["0"], dtype=np.int32)  # rows count within the support
    variable = np.repeat(support[rows[:, 1]], 2)
    variable[:2] = len(names)
    root = int(plain(np.array(header[".rootids"], dtype=np.int64))[1])
    table = np.column_stack([variable, plain(rows[:, 3]), plain(rows[:, 2])])
    return Diagram(tuple(names), table, root)
