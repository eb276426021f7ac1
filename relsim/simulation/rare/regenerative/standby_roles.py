"""Which members of a standby group serve in the regeneration state, and how long others can.

A repaired member waits, so a changeover changes the roles for a whole life. Where the members are
unlike, a cycle ends only when each has its role back, and a path that may change the roles has
the importance of all that can happen until then.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from relsim.model.structures.blocks import Standby
from relsim.numerics.arrays import Floats
from relsim.numerics.jit import noinline
from relsim.simulation.rare.regenerative.system_state import (
    ARRIVAL,
    PARTS,
    SERVING,
    STRIDE,
    SystemPathKernel,
)


class StandbyRoles(NamedTuple):
    """With one failure at a time only the first k + 1 members serve. The rest are the reserve."""

    serving: list[bool]
    """For each member, whether it is in service in the regeneration state."""
    detour: float
    """An overestimate of the time that the first k + 1 take to regain these roles."""
    reserve_detour: float
    """And of the time that the reserve adds, once it is called on."""


def roles_of(
    group: Standby, rates: Sequence[float], repaired: Sequence[bool], span: float
) -> StandbyRoles:
    """The roles that hold most of the time: those at the start, unless they change within `span`.

    Of the first k + 1 members the last to have failed waits, and that is most often the one with
    the highest rate. Its next failure then ends every detour.
    """
    first, reserve = rates[: group.k + 1], rates[group.k + 1 :]
    waiting, detour = group.k, sum(1 / rate for rate in first)
    weakest = max(range(len(first)), key=lambda place: (first[place], place))
    changes = group.switch_reliability > 0 and first[weakest] * group.switch_reliability * span > 1
    if changes and repaired[weakest] and len(first) > group.k:
        waiting, detour = weakest, 1 / first[weakest]
    serving = [place <= group.k and place != waiting for place in range(len(rates))]
    # A changeover that fails leaves the roles as they were.
    attempts = 1 / (group.switch_reliability or 1.0)
    return StandbyRoles(serving, attempts * detour, attempts * sum(1 / rate for rate in reserve))


@noinline
def detour_ahead(
    system: SystemPathKernel, path: Floats, failing: int, excursion: float
) -> tuple[float, float]:
    """Overestimates of the time in changed roles and its square, if `failing` fails next."""
    total = square = 0.0
    for number in range(system.standbys):
        group = system.groups[number]
        if not group.detour:
            continue
        failed, rate, longest = 0, 0.0, excursion
        changed = reserve_serves = False
        for place in range(group.first, group.end):
            index = system.members[place]
            at, part = PARTS + STRIDE * index, system.parts[index]
            failed += path[at + ARRIVAL] > 0 or index == failing
            rate += part.peak_rate
            longest = max(longest, part.excursion)
            changed |= path[at + SERVING] != part.serves_at_regeneration
            reserve_serves |= path[at + SERVING] > 0 and place > group.first + group.k
        change = 1.0 if changed or failed else min(rate * longest, 1.0)
        total, square = total + change * group.detour, square + change * group.detour**2
        if not reserve_serves and failed < 2:  # two must be failed at once, now or on the detour
            change *= min(rate * longest * (1 + rate * group.detour), 1.0)
        total += change * group.reserve_detour
        square += change * group.reserve_detour**2
    return total, square
