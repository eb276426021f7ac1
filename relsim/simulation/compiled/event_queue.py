"""The event queue (future event list): a tournament tree over n timers, branch-free in log n steps.

Timer i is leaf `half + i`, node j holds the winner of nodes 2j and 2j + 1, and node 1 the earliest
timer. A tie goes to the lower timer. Times are compared by their bits, which for numbers of zero or
more sort as the numbers do, since the compiler turns a choice between floats into a branch.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy import uint64
from numpy.typing import NDArray

from relsim.numerics.jit import inline


class EventQueue(NamedTuple):
    keys: NDArray[np.int64]
    timers: NDArray[np.int64]


def new_event_queue(count: int) -> EventQueue:
    half = 1 << max(count - 1, 1).bit_length()
    return EventQueue(np.full(2 * half, math.inf).view(np.int64), np.arange(-half, half))


@inline
def next_time(queue: EventQueue) -> float:
    return np.int64(queue.keys[1]).view(np.float64)


@inline
def next_timer(queue: EventQueue) -> int:
    return queue.timers[1]


@inline
def set_leaf(queue: EventQueue, timer: int, time: float) -> None:
    """Set a timer without updating the tree; `rebuild` must follow."""
    queue.keys[(len(queue.keys) >> 1) + timer] = np.float64(time).view(np.int64)


@inline
def rebuild(queue: EventQueue) -> None:
    keys, timers = queue
    for node in range((len(keys) >> 1) - 1, 0, -1):
        winner = uint64(2 * node + (keys[uint64(2 * node + 1)] < keys[uint64(2 * node)]))
        keys[node], timers[node] = keys[winner], timers[winner]


@inline
def reschedule(queue: EventQueue, timer: int, time: float) -> None:
    keys, timers = queue
    one = uint64(1)
    key = np.float64(time).view(np.int64)
    node = uint64((len(keys) >> 1) + timer)
    keys[node] = key
    while node > one:
        rival_key, rival = keys[node ^ one], timers[node ^ one]
        loses = (rival_key - key - np.int64(node & one)) >> 63  # all ones, or zero
        key ^= (key ^ rival_key) & loses
        timer ^= (timer ^ rival) & loses
        node >>= one
        keys[node], timers[node] = key, timer
