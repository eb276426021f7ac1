"""The recurrent events and regeneration points of a system of components.

A failure with a constant rate leaves no trace once it is repaired, so a pilot run need not see it:
the least warm-up covers the outage. Every other change must be seen to recur, or to be over.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Literal, NamedTuple

from relsim.model.components import Component
from relsim.model.model import Model
from relsim.model.policies.operation import needs_switchover
from relsim.model.rewards import COMPONENT_FIELDS
from relsim.model.structures.blocks import Standby
from relsim.simulation.planning.failure_modes import (
    may_fail_permanently,
    possible_modes,
    shock_modes,
)

_BUSY_UTILISATION = 0.3  # the share of a crew's time


class RecurringEvent(NamedTuple):
    kind: Literal["renewal", "service"]
    part: str

    def __str__(self) -> str:
        if self.kind == "service":
            return f"a turn of '{self.part}' in service"
        return f"the end of a life of '{self.part}'"


def ages(part: Component) -> bool:
    """Whether what becomes of it depends on how old it is."""
    by_age = bool(part.replacement and part.replacement.age)
    return by_age or any(not mode.life.constant_rate for mode in part.failure_modes.values())


def permanently_failing(model: Model) -> list[str]:
    return [name for name in model.relevant if may_fail_permanently(model, name)]


def recurring_events(model: Model, by_part: bool) -> list[RecurringEvent]:
    """Those that must recur. `by_part` says that some measure tells like parts apart."""
    recurrent = [
        name
        for name, part in model.relevant.items()
        if part.failure_modes and not may_fail_permanently(model, name)
    ]
    renewed = [n for n in recurrent if ages(model.relevant[n]) and _life_can_end(model, n)]
    events = []
    for block in filter(needs_switchover, model.operation.standbys.values()):
        members = [name for name in map(str, block.of) if name in recurrent]
        if not by_part and _are_interchangeable(model, block):
            if block.dormancy == 0:  # the later ones hardly ever run, and until then are as new
                renewed = [name for name in renewed if name not in members[block.k + 1 :]]
        elif len(members) > block.k:
            events += [RecurringEvent("service", name) for name in members]
    renewed += [name for name in _may_starve(model) if name in recurrent and name not in renewed]
    return events + [RecurringEvent("renewal", name) for name in renewed]


def regenerates(model: Model) -> bool:
    """Whether the initial state is a regeneration point to which the system can always return.

    With a system renewal, that is when one ends. Otherwise all parts must work and be as new, which
    two that age never are together.
    """
    parts = model.relevant.values()
    if any(part.unreliability for part in parts):  # then time zero itself is a matter of chance
        return False
    if model.outage.renewal:
        return True
    return (
        any(part.failure_modes for part in parts)
        and sum(map(ages, parts)) <= 1
        and not permanently_failing(model)
        and not any(part.inspection or part.age_kept for part in parts)
        and not any(part.replacement and part.replacement.every for part in parts)
        and all(shock.interval.constant_rate for shock in model.shocks.values())
    )


def _may_starve(model: Model) -> Iterator[str]:
    """The parts of busy crews that may pass a job over, for far longer than any one queue."""
    for label, crew in model.crews.items():
        users = {name: part for name, part in model.relevant.items() if part.crew == label}
        jobs = [
            (1 / mode.life.expectation(), mode.repair.expectation())
            for part in users.values()
            for mode in part.failure_modes.values()
            if mode.repair
        ]
        if crew.policy == "fifo" or len(users) <= crew.size:
            continue
        least = max(repair for _, repair in jobs) if crew.interrupted == "restart" else 0.0
        call_out = crew.call_out.expectation() if crew.call_out else 0.0
        load = sum(rate * (max(repair, least) + call_out) for rate, repair in jobs)
        if load > _BUSY_UTILISATION * crew.size * min(crew.pace_while_down, 1):
            yield from (name for name in users if _life_can_end(model, name))


def _life_can_end(model: Model, name: str) -> bool:
    return bool(possible_modes(model, name) or model.relevant[name].replacement)


def _are_interchangeable(model: Model, block: Standby) -> bool:
    members = set(map(str, block.of))
    operation = model.operation
    named = [*operation.structure.elements, *(b.switch or "" for b in operation.standbys.values())]
    traits = {
        (
            model.relevant[name],
            model.outage.suspends(name),
            tuple(
                reward.of(key, name)
                for reward in model.rewards.values()
                for key in COMPONENT_FIELDS
            ),
        )
        for name in members
    }
    return (
        len(traits) == 1
        and not any(shock_modes(model, name) for name in members)
        and not any(model.events[name][0] in members for name in named if name in model.events)
    )
