"""Components, common causes and policies, against the same built again from their own fields.

A constructor that distorts a number, such as a beta factor, does so again, so the two differ.
"""

from __future__ import annotations

import dataclasses
import itertools
from collections.abc import Iterator
from typing import Any

from relsim.model.model import Model
from relsim.model.policies.operation import dependent_groups
from verify.laws.violation import Violation, differ

_LAW = "a component or a policy keeps the numbers that it is given"
_MAX_COMPONENTS = 200  # one piece of code makes them all


def check_constructors(model: Model) -> Iterator[Violation]:
    for what, record in _records(model):
        if not type(record).__module__.startswith("relsim."):  # its keywords may be others
            continue
        given = {field.name: getattr(record, field.name) for field in dataclasses.fields(record)}
        if given.get("unreliability") is not None:
            del given["reliability"]
        again = type(record)(**given)
        for key, number in given.items():
            if isinstance(number, float) and differ(kept := getattr(again, key), number):
                yield Violation(_LAW, f"{what}, given the {key} {number:.10g}, has {kept:.10g}")


def _records(model: Model) -> Iterator[tuple[str, Any]]:
    for name, part in itertools.islice(model.components.items(), _MAX_COMPONENTS):
        yield f"'{name}'", part
        if part.inspection:
            yield f"the inspection of '{name}'", part.inspection
        if part.replacement:
            yield f"the replacement of '{name}'", part.replacement
    yield from ((f"common cause {name}", group) for name, group in model.common_causes.items())
    yield from ((f"crew {name}", crew) for name, crew in model.crews.items())
    yield from ((f"reward {name}", reward) for name, reward in model.rewards.items())
    yield from ((f"the group of '{group.of[0]}'", group) for group in dependent_groups(model))
