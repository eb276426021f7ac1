"""A sweep in parallel: each of its values is solved whole by a Dask worker."""

from __future__ import annotations

import operator
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, wait
from functools import partial
from typing import Any, TypeVar

from relsim.errors import RelsimError
from relsim.results import Results
from relsim.runs import checkpoint, cluster

Call = TypeVar("Call", bound=Callable[[], Results])

_WHAT = "the solver"
_TICK = 0.1  # seconds
_solver_lock = threading.Lock()  # the solvers of one process share their decision diagrams


def solve_all(
    calls: Sequence[Call], here: Callable[[Call], Results] = operator.call
) -> Iterator[Results]:
    """What each call gives, in turn. All go to the cluster at once; `here` makes any other."""
    if (remote := cluster.current()) is None or checkpoint.current() or len(calls) == 1:
        yield from map(here, calls)
        return
    payloads = (cluster.serialize_task(_WHAT, partial(_solve_on_worker, call)) for call in calls)
    futures = [remote.submit(payload, None) if payload else None for payload in payloads]
    try:
        for call, future in zip(calls, futures, strict=True):
            outcome = _await_outcome(remote, future) if future else None
            if isinstance(outcome, RelsimError):
                raise outcome
            yield here(call) if outcome is None else outcome
    finally:
        for future in filter(None, futures):
            future.cancel()


def _await_outcome(remote: cluster.Cluster, future: Future[Any]) -> Results | RelsimError | None:
    while not wait([future], _TICK).done:
        if remote.has_lost_workers:
            remote.warn_runs_locally(_WHAT, f"no worker of {remote.address} can be reached")
            return None
    if fault := cluster.failure_reason(future):
        remote.warn_runs_locally(_WHAT, fault)
        return None
    return future.result()


def _solve_on_worker(call: Callable[[], Results], *_: object) -> Results | RelsimError:
    with _solver_lock:
        try:
            return call()
        except RelsimError as error:
            return error
