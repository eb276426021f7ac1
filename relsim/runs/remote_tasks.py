"""Tasks serialized for another machine, and how a Dask worker executes them."""

from __future__ import annotations

import functools
import io
import pickle
import threading
import zlib
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relsim.errors import UnsupportedError
from relsim.model.structures.pgraph import PGraph
from relsim.runs import release

RemoteTask = Callable[[Any, NDArray[np.uint8]], Any]
"""It takes an argument, and one flag that is set when its outcome is no longer wanted."""

_POLL_INTERVAL = 0.2  # seconds


def serialize(work: RemoteTask, without: object = None) -> bytes:
    """Wherever the work refers to `without`, it arrives with None."""
    import cloudpickle

    class TaskPickler(cloudpickle.Pickler):  # type: ignore[misc]
        def reducer_override(self, thing: object) -> Any:
            if thing is without:
                return type(None), ()
            if isinstance(thing, PGraph) and thing.condition is not None:
                raise UnsupportedError("a Python function in the model may need this process")
            return super().reducer_override(thing)

    try:
        TaskPickler(buffer := io.BytesIO()).dump(work)
    except UnsupportedError:
        raise
    except Exception as error:  # pickling runs the objects' own code, which may raise anything
        raise UnsupportedError(f"it cannot be sent ({error})") from None
    return zlib.compress(buffer.getvalue(), 1)


@functools.lru_cache(maxsize=4)
def _deserialize(payload: bytes) -> RemoteTask:
    return pickle.loads(zlib.decompress(payload))


def execute(version: str, payload: bytes, argument: bytes) -> bytes:
    """One task, on a worker. It carries all it needs, so any worker can redo it."""
    from distributed.worker import get_worker, thread_state

    if release() != version:  # one that joined after the run began
        raise UnsupportedError(f"a worker has relsim {release()}, not {version}")
    task = get_worker().state.tasks[thread_state.key]
    stop, ended = np.zeros(1, np.uint8), threading.Event()

    def poll() -> None:
        """Dask cannot stop a running task. It only marks one whose client let go, or died."""
        while not ended.wait(_POLL_INTERVAL):
            stop[0] |= task.state == "cancelled"

    threading.Thread(target=poll, daemon=True).start()
    try:
        outcome = _deserialize(payload)(pickle.loads(argument), stop)
    finally:
        ended.set()
    if stop[0]:  # the scheduler may yet want it again, and must not get half of it
        raise UnsupportedError("a worker was told to stop")
    return pickle.dumps(outcome)
