"""Exact lumping by symmetry: parts that are interchangeable, so that only their number matters."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable

from relsim.model.model import Model
from relsim.model.policies.operation import dependent_groups
from relsim.model.rewards import COMPONENT_FIELDS
from relsim.model.structures.base import Logic
from relsim.model.structures.blocks import Standby


def symmetry_classes(model: Model) -> list[list[str]]:
    """The relevant parts, partitioned. Every block and gate is symmetric in its inputs."""
    if not isinstance(model.structure, Logic):
        return [[name] for name in model.relevant]
    readers: dict[str, list[int]] = defaultdict(list)
    for number, node in enumerate(model.structure.nodes):
        for place in node.inputs:
            if isinstance(name := model.structure.nodes[place].item, str):
                readers[name].append(number)

    def role(name: str) -> Hashable:
        part = model.components[name]
        events = [name, *(f"{name}.{mode}" for mode in part.modes)]
        hits = [
            [(e, p) for e, p in shock.hits.items() if e in events]
            for shock in model.shocks.values()
        ]
        return (
            part,
            tuple(tuple(readers[event]) for event in events),
            tuple(tuple((events.index(e), p) for e, p in listed) for listed in hits),
            tuple(
                reward.of(key, name)
                for reward in model.rewards.values()
                for key in COMPONENT_FIELDS
            ),
            model.outage.suspends(name),
        )

    # Where one event moves several parts, it takes them in listed order, so only neighbours in
    # that order are alike.
    is_ordered = bool(model.shocks) or any(crew.batch for crew in model.crews.values())
    roles: dict[str, Hashable] = {}
    run, before = 0, None
    for name in model.relevant:
        own = role(name)
        if is_ordered and own != before:
            run += 1
        roles[name], before = (own, run), own
    standbys = [group for group in dependent_groups(model) if isinstance(group, Standby)]
    for block in standbys:
        if block.switch:
            roles[model.events[block.switch][0]] = object()
    for block in standbys:
        # Spares are taken in listed order, which matters unless they cannot be told apart.
        lives = [m.life for name in block.of for m in model.components[name].failure_modes.values()]
        alike = block.dormancy == 0 or all(life.constant_rate for life in lives)
        if model.shocks or not alike or len({roles[name] for name in block.of}) > 1:
            roles |= {name: object() for name in block.of}
    classes: dict[Hashable, list[str]] = defaultdict(list)
    for name, key in roles.items():
        classes[key].append(name)
    return list(classes.values())
