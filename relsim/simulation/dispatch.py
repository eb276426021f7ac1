"""Parallel replications: batches run on local threads or a Dask cluster, and come back in order."""

from __future__ import annotations

import functools
import itertools
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from relsim.engine.settings import Settings
from relsim.errors import RelsimError
from relsim.runs import cluster, interruption
from relsim.simulation.sampler import BatchRequest, ReplicationBatch, Sampler

POLL_INTERVAL = 0.1  # seconds
_MAX_BATCHES_PER_TASK = 8  # so that a task lasts far longer than it takes to schedule
_COMPILE_TIMEOUT = 120.0  # seconds that workers get before the time limit starts


BatchOutcome = ReplicationBatch | RelsimError | None
"""What a sampler gave or raised for one request."""


class _Task(NamedTuple):
    requests: Sequence[BatchRequest]
    future: Future[list[BatchOutcome]]
    is_remote: bool


def _run_requests(
    sample: Callable[[BatchRequest], ReplicationBatch | None],
    requests: Sequence[BatchRequest],
    stop: NDArray[np.uint8],
) -> list[BatchOutcome]:
    """Up to the first that is no batch, since that ends the experiment."""
    found: list[BatchOutcome] = []
    for request in requests:
        try:
            found.append(sample(request._replace(stop=stop)))
        except RelsimError as error:
            found.append(error)
        if not isinstance(found[-1], ReplicationBatch):
            break
    return found


class Dispatcher:
    def __init__(self, sampler: Sampler, settings: Settings, pool: ThreadPoolExecutor) -> None:
        self._work = functools.partial(_run_requests, sampler.sample)
        self._what = f"the {sampler.engine} engine"
        self._pool, self._threads = pool, settings.threads
        self._cluster = cluster.current()
        self._remote_task = cluster.serialize_task(
            self._what, self._work, without=settings.progress
        )

    def precompile(self, requests: Sequence[BatchRequest]) -> None:
        """Have the workers compile or load their kernels, so that no time limit pays for it."""
        if self._cluster is None or self._remote_task is None:
            return
        brief = [request._replace(replications=range(1), max_events=1000) for request in requests]
        latest = time.monotonic() + _COMPILE_TIMEOUT
        for request in brief:
            futures = [
                self._cluster.submit(self._remote_task, [request])
                for _ in range(self._cluster.threads)
            ]
            while wait(futures, POLL_INTERVAL).not_done:
                is_late = time.monotonic() > latest
                if is_late or interruption.requested() or not self._reachable_cluster():
                    break
            for future in futures:
                future.cancel()

    def stream(self, requests: Iterator[BatchRequest]) -> Generator[list[BatchOutcome], None, None]:
        """The outcomes in turn, some at a time, and none after each `POLL_INTERVAL` of waiting."""
        waiting: deque[BatchRequest] = deque()
        in_flight: deque[_Task] = deque()
        try:
            while self._fill(in_flight, waiting, requests):
                task = in_flight[0]
                is_done = bool(wait([task.future], POLL_INTERVAL).done)
                if task.is_remote and (
                    self._has_failed(task) if is_done else not self._reachable_cluster()
                ):
                    task.future.cancel()
                    in_flight[0] = self._start(task.requests)
                else:
                    yield in_flight.popleft().future.result() if is_done else []
        finally:
            for task in in_flight:
                task.future.cancel()

    def _fill(
        self,
        in_flight: deque[_Task],
        waiting: deque[BatchRequest],
        requests: Iterator[BatchRequest],
    ) -> bool:
        """Keep every thread busy, with a task in hand. False when nothing is left to do."""
        remote = self._reachable_cluster()
        width = 2 * (remote.threads if remote else self._threads)
        most = _MAX_BATCHES_PER_TASK if remote else 1
        while len(in_flight) < width:
            waiting.extend(itertools.islice(requests, max(width * most - len(waiting), 0)))
            if not waiting:
                break
            size = min(max(len(waiting) // width, 1), most)
            in_flight.append(self._start([waiting.popleft() for _ in range(size)]))
        return bool(in_flight)

    def _start(self, requests: Sequence[BatchRequest]) -> _Task:
        if (remote := self._reachable_cluster()) and self._remote_task:
            return _Task(requests, remote.submit(self._remote_task, requests), True)
        return _Task(requests, self._pool.submit(self._work, requests, requests[0].stop), False)

    def _reachable_cluster(self) -> cluster.Cluster | None:
        """The cluster, if it can take work now."""
        if self._cluster is None or self._remote_task is None:
            return None
        if self._cluster.has_lost_workers:
            why = f"no worker of {self._cluster.address} can be reached"
            self._cluster.warn_runs_locally("for now the simulation", why)
            return None
        return self._cluster

    def _has_failed(self, task: _Task) -> bool:
        """Dask itself redoes the task of a worker that dies. Any other fault ends the sending."""
        fault = cluster.failure_reason(task.future)
        if fault and self._cluster and self._remote_task:
            self._cluster.warn_runs_locally(self._what, fault)
            self._remote_task = None
        return bool(fault)
