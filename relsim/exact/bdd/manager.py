"""Building BDDs with oxidd within a limit on nodes, and reading them back as an array."""

from __future__ import annotations

import tempfile
import threading
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from oxidd.bcdd import BCDDFunction, BCDDManager
from oxidd.util import DDMemoryError

from relsim import deadline
from relsim.errors import LimitError
from relsim.exact.bdd.critical_states import Nodes

_MAX_VARIABLES = 50_000  # oxidd recurses once for each, and crashes the process well beyond this
_TRIAL_NODES = 300_000
_NODES_PER_SECOND = 4_000_000  # more than oxidd makes
_LOCK = threading.Lock()
_managers: dict[int, BCDDManager] = {}  # kept, since each reserves a gigabyte of address space


class BuildPlan(NamedTuple):
    """A variable ordering, and how to build some functions in it.

    Variable `auxiliary + i` is "component `names[i]` has failed". The auxiliary variables before
    those are for the builder's own use, and are gone from its result.
    """

    names: Sequence[str]
    build: Callable[[BCDDManager], list[BCDDFunction]]
    auxiliary: int = 0


class NodeTable(NamedTuple):
    names: tuple[str, ...]
    table: Nodes
    roots: list[int]


def too_many_nodes(what: str, max_nodes: int) -> LimitError:
    return LimitError(
        f"{what} needs more than {max_nodes:,} nodes; raise --max-nodes, or try relsim simulate"
    )


def build_first_fitting(plans: Sequence[BuildPlan], max_nodes: int) -> NodeTable:
    """The result of the first plan that fits in few nodes, or else of the first that fits at all.

    No one variable ordering suits every structure, and a bad one shows within moments.
    """
    variables = max(len(plan.names) + plan.auxiliary for plan in plans)
    if variables > _MAX_VARIABLES:
        raise LimitError(
            f"it takes at most {_MAX_VARIABLES:,} variables, and the structure has "
            f"{variables:,}; try relsim simulate"
        )
    with _LOCK:
        for capacity in sorted({min(_TRIAL_NODES, max_nodes), max_nodes}):
            for plan in plans if capacity <= _TRIAL_NODES else plans[:2]:
                deadline.check()
                # One operation of oxidd cannot be stopped, but it ends when its nodes run out.
                in_time = max(_NODES_PER_SECOND * deadline.remaining(), _TRIAL_NODES)
                if built := _try_build(plan, int(min(capacity, in_time))):
                    return built
                if in_time < capacity:
                    raise deadline.give_up()
    raise too_many_nodes("the decision diagram", max_nodes)


def _try_build(plan: BuildPlan, capacity: int) -> NodeTable | None:
    manager = _managers.pop(capacity, None) or _new_manager(capacity)
    try:
        manager.add_vars(max(len(plan.names) + plan.auxiliary - manager.num_vars(), 0))
        functions = plan.build(manager)
    except DDMemoryError:
        return None  # and the manager goes, since a full one does not reliably free its nodes
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "diagram.dddmp")
        manager.export_dddmp(path, functions, ascii=True)
        del functions
        if capacity == _TRIAL_NODES:
            manager.gc()
            _managers[capacity] = manager
        del manager
        return _read_dddmp(path.read_bytes(), plan)


def _new_manager(capacity: int) -> BCDDManager:
    try:
        np.empty(capacity * 16, np.uint8)  # where this fails, oxidd would abort the process
    except MemoryError:
        raise LimitError(f"no memory for {capacity:,} nodes; lower --max-nodes") from None
    return BCDDManager(capacity, 1 << 21 if capacity > _TRIAL_NODES else 1 << 16, 1)


def _read_dddmp(dddmp: bytes, plan: BuildPlan) -> NodeTable:
    """Rows of DDDMP text are: number, variable, then, else. Node 1 is true."""
    head, _, body = dddmp.partition(b".nodes\n")
    header = {key: values for key, *values in map(str.split, head.decode().splitlines())}
    body = b"1 0 1 1" + body[len(b"1 T 0 0") : -len(b".end\n")]
    rows = np.fromstring(body, np.int32, sep=" ").reshape(-1, 4)

    def plain(edges: Nodes) -> Nodes:
        """DDDMP's node n becomes our 2n - 1, and its complement, written -n, our 2n - 2."""
        return 2 * np.abs(edges) - 1 - (edges < 0)

    support = np.array(header[".ids"] or ["0"], dtype=np.int32) - plan.auxiliary
    table = np.empty((2 * len(rows), 3), np.int32)
    table[1::2, 0] = support[rows[:, 1]]  # rows count variables within the support
    table[1::2, 1], table[1::2, 2] = plain(rows[:, 3]), plain(rows[:, 2])
    table[::2] = table[1::2] ^ np.array([0, 1, 1], np.int32)
    table[:2, 0] = len(plan.names)
    roots = plain(np.array(header[".rootids"], dtype=np.int32))
    return NodeTable(tuple(plan.names), table, roots.tolist())
