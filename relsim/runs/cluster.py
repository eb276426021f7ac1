"""The connection to a Dask scheduler. Whatever goes wrong with it later, the run goes on here."""

from __future__ import annotations

import contextvars
import logging
import pickle
import platform
import time
import uuid
import warnings
from collections.abc import Awaitable, Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

from relsim.errors import ModelError, UnsupportedError
from relsim.runs import release, remote_tasks

_CONNECT_TIMEOUT = 5.0  # seconds, as are the rest
_WORKER_TIMEOUT = 5.0
_VERSION_TIMEOUT = 60.0  # each worker imports relsim
_WORKERS_LOST_AFTER = 10.0
_COUNT_EVERY = 1.0


class Cluster:
    """A Dask client, and how many threads its workers have."""

    def __init__(self, client: Any) -> None:
        self._client = client
        self.address = str(client.scheduler.address)
        self.threads = 0
        """Of all the workers, when there last were any."""
        self._workers_seen_at = time.monotonic()
        self._warned: set[str] = set()

    @property
    def has_lost_workers(self) -> bool:
        """Whether no worker has been heard of for some time. They may come back."""
        return time.monotonic() - self._workers_seen_at > _WORKERS_LOST_AFTER

    def submit(self, payload: bytes, argument: object) -> Future[Any]:
        """What the serialized task gives for the argument. Cancelling the future stops the work."""
        key, sent = f"relsim-{uuid.uuid4().hex}", pickle.dumps(argument)

        async def outcome() -> Any:
            import asyncio

            task = None
            try:
                task = self._client.submit(remote_tasks.execute, release(), payload, sent, key=key)
                # Dask fetches several results in one call, which a cancellation must not reach.
                return pickle.loads(await asyncio.shield(task))
            except Exception as error:  # some of Dask's would pass for a cancellation
                fault = " ".join(f"{type(error).__name__}: {error}".split())
                raise UnsupportedError(f"the cluster could not run it ({fault:.200})") from None
            finally:
                if task is not None:
                    task.release()

        return self._start(outcome)

    def warn_runs_locally(self, what: str, why: object) -> None:
        """Say, once, that something is not done on the cluster."""
        reason = (str(why).strip() or type(why).__name__).splitlines()[0]
        if what not in self._warned:
            self._warned.add(what)
            warnings.warn(f"{what} runs on this machine: {reason}", stacklevel=2)

    def _start(self, call: Callable[[], Awaitable[Any]]) -> Future[Any]:
        """A call on the client's own event loop, where it cannot hold up this thread."""
        import asyncio

        async def awaited() -> Any:
            return await call()

        return asyncio.run_coroutine_threadsafe(awaited(), self._client.loop.asyncio_loop)

    async def _count_workers(self) -> None:
        import asyncio

        while True:
            with suppress(Exception):  # a scheduler that is gone has no workers either
                if threads := sum((await self._client.nthreads()).values()):
                    self.threads, self._workers_seen_at = threads, time.monotonic()
            await asyncio.sleep(_COUNT_EVERY if self.threads else _COUNT_EVERY / 10)

    def _require_workers(self) -> None:
        while not self.threads:
            if time.monotonic() - self._workers_seen_at > _WORKER_TIMEOUT:
                raise ModelError(
                    f"the scheduler at {self.address} has no workers; start some with: "
                    f"dask worker {self.address} --nworkers auto --nthreads 1"
                )
            time.sleep(0.01)

    def _require_same_versions(self) -> None:
        def relsim_version() -> str:  # a local function travels whole, so it needs no relsim
            try:
                return str(__import__("relsim").__version__)
            except ImportError as error:
                return f"none ({error})"

        python = platform.python_version()
        for worker, found in self._ask_workers(platform.python_version).items():
            if found.split(".")[:2] != python.split(".")[:2]:
                raise _version_error(worker, "Python", found, python)
        for worker, found in self._ask_workers(relsim_version).items():
            if found != release():
                raise _version_error(worker, "relsim", found, release())

    def _ask_workers(self, question: Callable[[], str]) -> dict[str, str]:
        asking = self._start(lambda: self._client.run(question, on_error="ignore"))
        try:
            return asking.result(_VERSION_TIMEOUT)
        except Exception as error:
            raise ModelError(
                f"the workers of {self.address} do not answer ({error!r}); restart them"
            ) from None


def failure_reason(future: Future[Any]) -> str:
    """Why a finished future has no result, if it has none."""
    return "the client was closed" if future.cancelled() else str(future.exception() or "")


def _version_error(worker: str, package: str, found: str, ours: str) -> ModelError:
    return ModelError(
        f"the {package} of the worker at {worker} is {found}, and here it is {ours}; install the "
        "same on every machine, and restart the workers"
    )


_cluster = contextvars.ContextVar[Cluster | None]("cluster", default=None)


def current() -> Cluster | None:
    return _cluster.get()


def serialize_task(
    what: str, work: remote_tasks.RemoteTask, without: object = None
) -> bytes | None:
    """The task for the cluster; None if there is no cluster, or it has to run locally."""
    if (cluster := current()) is None:
        return None
    try:
        return remote_tasks.serialize(work, without)
    except UnsupportedError as error:
        cluster.warn_runs_locally(what, error)
        return None


@contextmanager
def connected(scheduler: Any) -> Iterator[None]:
    """`scheduler` is an address, or a Dask client, which is then left open."""
    with ExitStack() as stack:
        if isinstance(scheduler, str):
            scheduler = stack.enter_context(_client(scheduler))
        cluster = Cluster(scheduler)
        stack.callback(cluster._start(cluster._count_workers).cancel)
        cluster._require_workers()
        cluster._require_same_versions()
        stack.callback(_cluster.reset, _cluster.set(cluster))
        yield


@contextmanager
def _client(address: str) -> Iterator[Any]:
    try:
        import distributed
    except ImportError:
        raise ModelError(
            "a scheduler needs Dask, which is not installed; install relsim with its cluster "
            "extra, or run: pip install 'dask[distributed]'"
        ) from None
    with ExitStack() as stack:
        for log in map(logging.getLogger, ("distributed", "distributed.client")):
            stack.callback(log.setLevel, log.level)
            log.setLevel(logging.CRITICAL + 1)  # they repeat, at length, what is reported here
        try:
            _probe_scheduler(address)
            client = distributed.Client(address, timeout=_CONNECT_TIMEOUT, set_as_default=False)
        except Exception as error:  # OSError, ValueError or worse, by what is at the address
            raise ModelError(
                f"no Dask scheduler answers at '{address}' ({str(error) or 'no reply'}); start "
                "one with: dask scheduler, and give its address, such as tcp://127.0.0.1:8786"
            ) from None
        try:
            yield client
        finally:
            with suppress(Exception):
                client.close(timeout=1)


def _probe_scheduler(address: str) -> None:
    """Dask's own client waits for ever on a port that is open and silent."""
    import asyncio

    from distributed import Security, rpc

    async def identity() -> Any:
        async with rpc(address, connection_args=Security().get_connection_args("client")) as server:
            return await server.identity()

    with ThreadPoolExecutor(1) as thread:  # since this one may run a notebook's event loop
        found = thread.submit(asyncio.run, asyncio.wait_for(identity(), _CONNECT_TIMEOUT)).result()
    if found["type"] != "Scheduler":
        raise OSError(f"that is a Dask {found['type']}")
