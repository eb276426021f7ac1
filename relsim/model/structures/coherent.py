"""Whether a system is down in one given state, for choices that are made before any engine runs.

No engine may use this. Each works out for itself what a block or a gate means.
"""

from __future__ import annotations

from collections.abc import Container, Sequence

from relsim.model.structures.base import Combination, Logic, LogicNode, Structure
from relsim.model.structures.blocks import KOfN, Parallel, Series
from relsim.model.structures.gates import And, AtLeast, Constant, Or


def is_down(structure: Structure, failed: Container[str]) -> bool | None:
    """None where the structure is not made of coherent blocks and gates."""
    if not isinstance(structure, Logic) or getattr(structure, "event_trees", None):
        return None
    down: list[bool] = []
    for item, inputs in structure.nodes:
        if isinstance(item, str):
            down.append(item in failed)
        elif (needed := _failure_threshold(item)) is None:
            return None
        else:
            down.append(sum(down[place] for place in inputs) >= needed)
    return down[-1]


def single_points_of_failure(nodes: Sequence[LogicNode]) -> set[str]:
    """The components whose failure alone plainly brings the last node down."""
    fatal = {len(nodes) - 1}
    for place, (item, inputs) in reversed(list(enumerate(nodes))):
        if place in fatal and not isinstance(item, str) and _failure_threshold(item) == 1:
            fatal.update(inputs)
    return {item for place in fatal if isinstance(item := nodes[place].item, str)}


def _failure_threshold(item: Combination) -> int | None:
    match item:
        case Constant():
            return 0 if item.value else 1
        case Series() | Or():
            return 1
        case Parallel() | And():
            return len(item.of)
        case KOfN():
            return len(item.of) - item.k + 1
        case AtLeast():
            return item.k
    return None
