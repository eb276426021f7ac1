"""What simulators and state-space solvers read of a system: standby groups and durations."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from relsim.model.distributions import Distribution
from relsim.model.structures.base import StructureFunction
from relsim.model.structures.blocks import Block, DependentGroup, LoadSharing, Series, Standby
from relsim.model.validation import unique_name

if TYPE_CHECKING:
    from relsim.model.model import Model


@dataclass(frozen=True)
class OperatingStructure:
    """The structure over names that are each down or not: parts, modes and standby groups."""

    structure: StructureFunction
    """With each standby block replaced by its name in `standbys`."""
    standbys: Mapping[str, Standby]
    """Each is down while fewer than k of its members are in service."""
    load_sharing: tuple[LoadSharing, ...]


def dependent_groups(model: Model) -> list[DependentGroup]:
    nodes = model.structure.nodes if isinstance(model.structure, Block) else ()
    return [node.item for node in nodes if isinstance(node.item, DependentGroup)]


def operating_structure(model: Model) -> OperatingStructure:
    structure = model.structure
    assert isinstance(structure, StructureFunction)
    standbys: dict[str, Standby] = {}
    if isinstance(structure, Block) and dependent_groups(model):
        made: list[Any] = []
        for item, inputs in structure.nodes:
            if isinstance(item, Standby):
                made.append(unique_name("standby", {*model.events, *standbys}))
                standbys[made[-1]] = item
            else:
                made.append(
                    item if isinstance(item, str) else item.with_inputs([made[i] for i in inputs])
                )
        structure = Series(made[-1]) if isinstance(made[-1], str) else made[-1]
    sharing = tuple(group for group in dependent_groups(model) if isinstance(group, LoadSharing))
    return OperatingStructure(structure, standbys, sharing)


def needs_switchover(block: Standby) -> bool:
    """Whether it matters which members are in service."""
    return not (block.dormancy == block.switch_reliability == 1 and block.switch is None)


def crew_objections(model: Model) -> Iterator[str]:
    """For a method that needs independent components: each crew for which they can queue."""
    for name, crew in model.crews.items():
        if sum(part.crew == name for part in model.relevant.values()) > crew.size:
            yield f"parts wait for crew '{name}', so they are not independent"


def durations(model: Model) -> Iterator[tuple[str, Distribution]]:
    """Every distribution that bears on the system, with words for it."""
    for name, part in model.relevant.items():
        crew, stock = model.crews.get(part.crew or ""), model.stocks.get(part.stock or "")
        for mode in part.failure_modes.values():
            yield f"the life of '{name}'", mode.life
            if mode.repair:
                yield f"the repair time of '{name}'", mode.repair
        if part.replacement and part.replacement.duration:
            yield f"the replacement of '{name}'", part.replacement.duration
        if crew and crew.call_out:
            yield f"the call-out of '{part.crew}'", crew.call_out
        if stock:
            yield f"the lead time of '{part.stock}'", stock.lead_time
    for name, shock in model.shocks.items():
        yield f"the interval of '{name}'", shock.interval
    if model.outage.renewal:
        yield "the renewal", model.outage.renewal
