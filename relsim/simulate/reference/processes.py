"""Sharing a long SimPy run among processes, since Python threads would take turns."""

from __future__ import annotations

import multiprocessing
import signal
import time

from loky import ProcessPoolExecutor

from relsim.model.model import Model
from relsim.simulate.reference.observe import sample
from relsim.simulate.reference.starts import Starter
from relsim.simulate.sampling import Order
from relsim.simulate.study import Batch

_WORTH_STARTING = 2.0  # seconds; a worker takes about one to start
_MOST_EVENTS_AWAY = 200_000  # in one history; a longer one stays here, where it can be stopped


class Processes:
    """Runs batches here at first, and in worker processes once the run has proved long.

    loky's workers, unlike those of `multiprocessing`, do not run the user's script again.
    """

    def __init__(self, model: Model, workers: int) -> None:
        self._model = model
        self._starter = Starter(model)
        self._began = time.monotonic()
        self._pool = None
        # A user's own function may lean on state that only this process has.
        portable = getattr(model.structure, "condition", None) is None
        if workers > 1 and portable and not multiprocessing.current_process().daemon:
            self._pool = ProcessPoolExecutor(  # which starts nothing until it has work
                workers, initializer=signal.signal, initargs=(signal.SIGINT, signal.SIG_IGN)
            )

    def sample(self, order: Order) -> Batch | None:
        if self._pool and time.monotonic() - self._began > _WORTH_STARTING and not order.stop[0]:
            brief = order._replace(max_events=min(order.max_events, _MOST_EVENTS_AWAY))
            if batch := self._pool.submit(_sample_away, self._model, brief).result():
                return batch
        return sample(self._starter, order)

    def close(self) -> None:
        if self._pool:
            self._pool.shutdown()


def _sample_away(model: Model, order: Order) -> Batch | None:
    return sample(Starter(model), order)
