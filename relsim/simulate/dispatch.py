"""Where batches of replications run: on threads here, or on a cluster. They come back in order."""

from __future__ import annotations

import functools
import itertools
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from relsim.engine import Settings
from relsim.errors import RelsimError
from relsim.runs import cluster, interruption
from relsim.simulate.planning.experiments import Experiment
from relsim.simulate.steady_state.pilot import Rule
from relsim.simulate.study import Batch

TICK = 0.1  # seconds between looks at the clock
_MOST_IN_A_TASK = 8  # batches, so that a task lasts far longer than it takes to schedule
_TO_COMPILE = 120.0  # seconds that workers get before the time limit starts


class Order(NamedTuple):
    """Replications to run. Replication i draws from a stream fixed by `seed` and i alone."""

    experiment: Experiment
    replications: range
    seed: int
    max_events: int
    stop: NDArray[np.uint8]
    """One flag, set from another thread when the work is no longer wanted."""


@dataclass(frozen=True)
class Sampler:
    """A simulator made ready for one model."""

    engine: str
    sample: Callable[[Order], Batch | None]
    """None where it was stopped, or a replication passed `max_events`. It goes to a cluster
    if cloudpickle can take it."""
    batch_events: int
    """The events that it gets through in a small part of a second."""
    rule: Rule | None = None
    """How it shows the start forgotten. Without one it gives no long-run figure."""


Outcome = Batch | RelsimError | None
"""What a sampler gave or raised for one order."""


class _Task(NamedTuple):
    orders: Sequence[Order]
    future: Future[list[Outcome]]
    is_away: bool


def _outcomes(
    sample: Callable[[Order], Batch | None], orders: Sequence[Order], stop: NDArray[np.uint8]
) -> list[Outcome]:
    """Up to the first that is no batch, since that ends the experiment."""
    found: list[Outcome] = []
    for order in orders:
        try:
            found.append(sample(order._replace(stop=stop)))
        except RelsimError as error:
            found.append(error)
        if not isinstance(found[-1], Batch):
            break
    return found


class Dispatch:
    def __init__(self, sampler: Sampler, settings: Settings, pool: ThreadPoolExecutor) -> None:
        self._work = functools.partial(_outcomes, sampler.sample)
        self._what = f"the {sampler.engine} engine"
        self._pool, self._threads = pool, settings.threads
        self._cluster = cluster.current()
        self._parcel = cluster.parcel_of(self._what, self._work, without=settings.progress)

    def warm_up(self, orders: Sequence[Order]) -> None:
        """Have the workers compile or load their kernels, so that no time limit pays for it."""
        if self._cluster is None or self._parcel is None:
            return
        brief = [order._replace(replications=range(1), max_events=1000) for order in orders]
        latest = time.monotonic() + _TO_COMPILE
        for order in brief:
            futures = [
                self._cluster.submit(self._parcel, [order]) for _ in range(self._cluster.threads)
            ]
            while wait(futures, TICK).not_done:
                if time.monotonic() > latest or interruption.requested() or not self._away():
                    break
            for future in futures:
                future.cancel()

    def stream(self, orders: Iterator[Order]) -> Generator[list[Outcome], None, None]:
        """The outcomes in turn, some at a time, and none after each `TICK` of waiting."""
        waiting: deque[Order] = deque()
        under_way: deque[_Task] = deque()
        try:
            while self._fill(under_way, waiting, orders):
                task = under_way[0]
                is_done = bool(wait([task.future], TICK).done)
                if task.is_away and (self._has_failed(task) if is_done else not self._away()):
                    task.future.cancel()
                    under_way[0] = self._start(task.orders)
                else:
                    yield under_way.popleft().future.result() if is_done else []
        finally:
            for task in under_way:
                task.future.cancel()

    def _fill(
        self, under_way: deque[_Task], waiting: deque[Order], orders: Iterator[Order]
    ) -> bool:
        """Keep every thread busy, with a task in hand. False when nothing is left to do."""
        away = self._away()
        width = 2 * (away.threads if away else self._threads)
        most = _MOST_IN_A_TASK if away else 1
        while len(under_way) < width:
            waiting.extend(itertools.islice(orders, max(width * most - len(waiting), 0)))
            if not waiting:
                break
            size = min(max(len(waiting) // width, 1), most)
            under_way.append(self._start([waiting.popleft() for _ in range(size)]))
        return bool(under_way)

    def _start(self, orders: Sequence[Order]) -> _Task:
        if (away := self._away()) and self._parcel:
            return _Task(orders, away.submit(self._parcel, orders), True)
        return _Task(orders, self._pool.submit(self._work, orders, orders[0].stop), False)

    def _away(self) -> cluster.Cluster | None:
        """The cluster, if it can take work now."""
        if self._cluster is None or self._parcel is None:
            return None
        if self._cluster.is_deserted:
            why = f"no worker of {self._cluster.address} can be reached"
            self._cluster.keep_here("for now the simulation", why)
            return None
        return self._cluster

    def _has_failed(self, task: _Task) -> bool:
        """Dask itself redoes the task of a worker that dies. Any other fault ends the sending."""
        fault = cluster.fault_of(task.future)
        if fault and self._cluster and self._parcel:
            self._cluster.keep_here(self._what, fault)
            self._parcel = None
        return bool(fault)
