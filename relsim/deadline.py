"""Limits on time and on counted work, which hold for everything inside a `with` block.

Whoever plans a run sets them, and they nest; an inner one never outlasts an outer one:

    with deadline.within(15):          # seconds
        with deadline.share(0.5):      # of what is left
            ...

A long loop needs no argument passed to it. It calls `check()`, which raises `DeadlineError` once a
limit is reached, and the runner then declines the measures that have no answer yet. Code that
would rather wind up than raise asks `expired()` or `remaining()`. A kernel cannot ask, so call it
for a piece of its work at a time. With no limit set, nothing here has any effect.

Times are read from `now()`, which stands still while numba compiles and inside `paused()`. Limits
live in a context variable, so the threads of a pool do not see them.
"""

from __future__ import annotations

import contextvars
import functools
import math
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from time import monotonic

from relsim.errors import LimitError

OUT_OF_TIME = "it ran out of its share of the time; raise --max-time"
OUT_OF_WORK = "it is more work than a verdict waits for; relsim solve has no such limit"

_FASTEST = 5e9  # multiply-adds a second, beyond what a core keeps up


class DeadlineError(LimitError):
    """The time or the work that was allowed is used up."""


class _PausableClock:
    """The time in which any thread was in a pause. Pauses may nest and overlap."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._depth = 0
        self._total = self._since = 0.0

    def begin(self) -> None:
        with self._lock:
            if not self._depth:
                self._since = monotonic()
            self._depth += 1

    def end(self) -> None:
        with self._lock:
            if self._depth == 1:
                self._total += monotonic() - self._since
            self._depth = max(self._depth - 1, 0)  # listening may have begun in mid-compilation

    def clock(self) -> float:
        with self._lock:
            return (self._since if self._depth else monotonic()) - self._total


@dataclass
class Deadline:
    """One block's limit: when it ends by `now()`, and the multiply-adds that it has left."""

    end: float
    work: float
    was_reached: bool = False
    """Whether anything inside the block gave up, at this limit or at another."""


_pauses = _PausableClock()
_limits = contextvars.ContextVar[tuple[Deadline, ...]]("limits", default=())


def now() -> float:
    """Seconds on a monotonic clock that leaves out compilation."""
    return _pauses.clock()


@contextmanager
def paused() -> Iterator[None]:
    """Stop the clock, for loading or compiling that numba does not report."""
    _pauses.begin()
    try:
        yield
    finally:
        _pauses.end()


@functools.cache
def exclude_compilation() -> None:
    """From now on, stop the clock while numba compiles or loads a kernel. This imports numba."""
    with paused():
        from numba.core import event

    class Compilation(event.Listener):  # type: ignore[misc]
        def on_start(self, _: object) -> None:
            _pauses.begin()

        def on_end(self, _: object) -> None:
            _pauses.end()

    event.register("numba:compiler_lock", Compilation())


@contextmanager
def within(seconds: float = math.inf, work: float = math.inf) -> Iterator[Deadline]:
    """Allow the block so many seconds, and so many multiply-adds as counted by `check`."""
    if seconds < math.inf:
        exclude_compilation()
    limit = Deadline(now() + seconds, work)
    token = _limits.set((*_limits.get(), limit))
    try:
        yield limit
    finally:
        limit.end = -math.inf  # which stops a thread that was abandoned in the block
        _limits.reset(token)


def share(fraction: float) -> AbstractContextManager[Deadline]:
    """Allow the block a fraction, above zero, of the time and the work that are left."""
    work = min((limit.work for limit in _limits.get()), default=math.inf)
    return within(fraction * remaining(), fraction * work)


def remaining() -> float:
    """The seconds left: never below zero, and infinite where there is no limit."""
    return max(min((limit.end for limit in _limits.get()), default=math.inf) - now(), 0.0)


def expired() -> bool:
    return remaining() == 0


def check(work: float = 0.0) -> None:
    """Raise `DeadlineError` if the time is up, or if the `work` that comes next cannot be afforded.

    Work is in multiply-adds, or about nanoseconds. It is counted, so that a limit on it ends a
    computation at the same step on every machine.
    """
    if not (limits := _limits.get()):
        return
    if any(work > limit.work for limit in limits):
        raise give_up(OUT_OF_WORK)
    if remaining() <= work / _FASTEST:
        raise give_up()
    for limit in limits:
        limit.work -= work


def give_up(reason: str = OUT_OF_TIME) -> DeadlineError:
    """The error to raise for work that is dropped because of a limit."""
    for limit in _limits.get():
        limit.was_reached = True
    return DeadlineError(reason)
