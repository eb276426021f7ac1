"""Ctrl-C as a request to stop and report, for the command line.

Python acts on a signal only in the main thread, and only between its own instructions. So the
main thread does nothing but wait, and can abandon an engine that is deep in compiled code.
The same waiting serves a solver that overruns its deadline, and the progress of one that is slow.
"""

from __future__ import annotations

import contextvars
import math
import signal
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TypeVar

T = TypeVar("T")

INTERRUPTED = "interrupted"
"""How the note or the reason of everything that Ctrl-C cut short begins."""

_TICK = 0.05  # seconds between polls
_DUPLICATE_WINDOW = 2.0  # seconds in which a second signal is the same one, passed on by a wrapper
_STOPPING_FACTOR = 5  # times the usual grace, for an engine that is known to be stopping
_THREAD = "relsim engine"


@dataclass
class _SignalState:
    since: float = math.inf
    deferring: int = 0
    is_acknowledged: bool = False
    """Whether an engine has seen the request, and so is putting its results together."""

    def on_signal(self, *_: object) -> None:
        now = time.monotonic()
        first, self.since = self.since == math.inf, min(self.since, now)
        if (first and not self.deferring) or now - self.since > _DUPLICATE_WINDOW:
            raise KeyboardInterrupt


_state = contextvars.ContextVar[_SignalState | None]("state", default=None)
_grace = contextvars.ContextVar("grace", default=1.0)


@contextmanager
def handle_sigint() -> Iterator[None]:
    """Within this, Ctrl-C in a `deferred` block only makes `requested` true."""
    in_main = threading.current_thread() is threading.main_thread()
    if not in_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    state = _SignalState()
    token = _state.set(state)
    signal.signal(signal.SIGINT, state.on_signal)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        _state.reset(token)


@contextmanager
def deferred() -> Iterator[None]:
    """A block that polls `requested` often enough to need no KeyboardInterrupt."""
    state = _state.get() or _SignalState()
    state.deferring += 1
    try:
        yield
    finally:
        state.deferring -= 1


def requested() -> bool:
    if (state := _state.get()) is None or state.since == math.inf:
        return False
    state.is_acknowledged |= threading.current_thread().name == _THREAD
    return True


def until_interrupted(
    work: Callable[[], Iterable[T]], keep_waiting: Callable[[], bool] | None = None
) -> list[T]:
    """What `work` yields. After Ctrl-C it has a moment to end, and is then abandoned.

    `keep_waiting` is called in this thread many times a second. Once it says no, the work is
    abandoned at once.
    """
    if _state.get() is None and keep_waiting is None:
        return list(work())
    state = _state.get() or _SignalState()
    found: list[T] = []
    errors: list[BaseException] = []
    grace = _grace.get()

    def gather() -> None:
        _grace.set(grace / 2)  # so that work within this work is given up first
        try:
            for item in work():
                found.append(item)
        except BaseException as error:
            errors.append(error)

    if not requested():
        context = contextvars.copy_context()
        thread = threading.Thread(target=context.run, args=[gather], name=_THREAD, daemon=True)
        thread.start()
        while thread.is_alive():
            allowed = grace * _STOPPING_FACTOR if state.is_acknowledged else grace
            if time.monotonic() - state.since > allowed:
                break
            thread.join(_TICK)
            if keep_waiting and thread.is_alive() and not keep_waiting():
                break
    if errors and not requested():
        raise errors[0]
    return found[:]


def has_abandoned_thread() -> bool:
    """If so, the interpreter cannot shut down in good order: the process must simply end."""
    return any(thread.name == _THREAD for thread in threading.enumerate())
