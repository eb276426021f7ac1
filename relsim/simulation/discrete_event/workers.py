"""Worker processes for a long SimPy run, since Python threads would take turns."""

from __future__ import annotations

import dataclasses
import multiprocessing
import os
import signal
import threading
import time
from concurrent.futures import wait
from typing import Any

from loky import ProcessPoolExecutor

from relsim.model.model import Model
from relsim.simulation.discrete_event.clock import as_written
from relsim.simulation.discrete_event.environment import fixed_times
from relsim.simulation.discrete_event.estimators import sample
from relsim.simulation.discrete_event.factory import EnvironmentFactory
from relsim.simulation.dispatch import POLL_INTERVAL
from relsim.simulation.sampler import BatchRequest, ReplicationBatch

_START_AFTER = 2.0  # seconds; a worker takes about one to start
_MAX_WORKER_EVENTS = 200_000  # in one history; a longer one stays here, where it can be stopped


class WorkerPool:
    """Runs batches here at first, and in worker processes once the run has proved long.

    loky's workers, unlike those of `multiprocessing`, do not run the user's script again.
    """

    def __init__(self, model: Model, workers: int) -> None:
        self._model = model
        self._factory = EnvironmentFactory(model)
        self._began = time.monotonic()
        self._pool = None
        # A user's own function may lean on state that only this process has.
        portable = getattr(model.structure, "condition", None) is None
        if workers > 1 and portable and not multiprocessing.current_process().daemon:
            self._pool = ProcessPoolExecutor(  # which starts nothing until it has work
                workers, initializer=_init_worker, initargs=(os.getpid(),)
            )

    def __reduce__(self) -> tuple[Any, ...]:
        """A cluster's worker is one of many processes already."""
        return WorkerPool, (self._model, 1)

    def sample(self, request: BatchRequest) -> ReplicationBatch | None:
        if fixed_times(self._model):
            request = _with_exact_times(request)
        if self._pool and time.monotonic() - self._began > _START_AFTER and not request.stop[0]:
            brief = request._replace(max_events=min(request.max_events, _MAX_WORKER_EVENTS))
            future = self._pool.submit(_sample_in_worker, self._model, brief)
            while not wait([future], POLL_INTERVAL).done:
                if request.stop[0]:
                    return None
            if batch := future.result():
                return batch
        return sample(self._factory, request)

    def close(self) -> None:
        if self._pool:
            self._pool.shutdown(kill_workers=True)  # what they still do is not wanted


def _with_exact_times(request: BatchRequest) -> BatchRequest:
    """With each time as the clock will read it, so that what happens just then is counted."""
    experiment = request.experiment
    measures = tuple(
        dataclasses.replace(m, time=float(as_written(m.time))) if m.time else m
        for m in experiment.measures
    )
    earliest, latest = experiment.warm_up
    if earliest == latest:  # the instant of an importance
        earliest = latest = float(as_written(latest))
    moved = dataclasses.replace(experiment, measures=measures, warm_up=(earliest, latest))
    return request._replace(experiment=moved)


def _init_worker(parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive one that is killed."""

    def follow() -> None:
        while os.getppid() == parent:
            time.sleep(1)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":
        threading.Thread(target=follow, daemon=True).start()


def _sample_in_worker(model: Model, request: BatchRequest) -> ReplicationBatch | None:
    return sample(EnvironmentFactory(model), request)
