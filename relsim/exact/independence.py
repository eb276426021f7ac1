"""The numerical conditions under which components are independent, for combinatorial methods."""

from __future__ import annotations

import math
from collections.abc import Iterator

from relsim.exact.time_points import inclusive_time
from relsim.model.components import Component
from relsim.model.measures.measure import Measure
from relsim.model.model import Model
from relsim.model.policies.operation import crew_objections
from relsim.model.structures.base import StructureFunction

_COHERENT_ONLY = ("fussell_vesely", "event_importance", "cut_set_importance", "barlow_proschan")


def objections(model: Model, measure: Measure) -> list[str]:
    """Why a measure does not follow from each component's own probabilities."""
    structure = model.structure
    assert isinstance(structure, StructureFunction)
    if measure.family == "count" or measure.name == "structural":
        return []
    if measure.name in _COHERENT_ONLY and structure.negated:
        return [f"{measure.name} is not defined where a failure may bring the system up"]
    if model.is_static:
        return ["no part has a life"] if measure.name == "barlow_proschan" else []
    is_first_failure = measure.definition.first_failure
    if measure.name == "barlow_proschan":
        is_repaired = any(part.repair for part in model.relevant.values())
        is_first_failure = measure.time is not None or not is_repaired
    if is_first_failure:
        return [*_formula_objections(model), *_first_failure_objections(model, structure, measure)]
    if measure.time is None:
        return [
            *_formula_objections(model),
            *crew_objections(model),
            *_steady_state_objections(model),
        ]
    return [*crew_objections(model), *_transient_objections(model)]


def _formula_objections(model: Model) -> list[str]:
    formulas = [name for name, part in model.relevant.items() if part.unavailability]
    return [
        f"'{name}' has only an unavailability; ask for a figure at a time" for name in formulas[:1]
    ]


def _first_failure_objections(
    model: Model, structure: StructureFunction, measure: Measure
) -> Iterator[str]:
    if repaired := [name for name, part in model.relevant.items() if part.repair]:
        yield f"'{repaired[0]}' is repaired, so the first failure is a first-passage question"
    lives = {name: part.life for name, part in model.relevant.items() if part.life}
    if negated := sorted(structure.negated & lives.keys()):
        yield (
            f"the failure of '{negated[0]}' may bring the system up again, so its first failure "
            "is a first-passage question"
        )
    jumps = [name for name, life in lives.items() if life.atoms]
    if measure.name in ("hazard", "barlow_proschan") and jumps:
        yield f"the life of '{jumps[0]}' takes listed values, so it has no hazard rate"


def _transient_objections(model: Model) -> Iterator[str]:
    for name, part in model.relevant.items():
        if part.life is None or part.repair is None:
            continue
        is_memoryless = part.repair.constant_rate or not part.repair.expectation()
        if not (part.life.constant_rate and is_memoryless):
            yield f"'{name}' is repaired, and not exponentially, so it solves the long run only"
            return


def _steady_state_objections(model: Model) -> Iterator[str]:
    cycles = {n: (p.life, p.repair) for n, p in model.relevant.items() if p.life and p.repair}
    for name, (life, repair) in cycles.items():
        if life.expectation() + repair.expectation() == math.inf:
            yield f"'{name}' has a life or a repair time of infinite mean"
    lattice = [name for name, part in model.relevant.items() if _has_lattice_cycle(part)]
    if len(lattice) > 1:
        yield (
            f"'{lattice[0]}' and '{lattice[1]}' have only listed lives and repair times, so they "
            "may stay in step for ever"
        )


def _has_lattice_cycle(part: Component) -> bool:
    """Whether a part's cycles can take only listed lengths."""
    if part.life is None or part.repair is None:
        return False
    planned = part.replacement
    if planned is None or planned.age is None:
        return bool(part.life.atoms and part.repair.atoms)
    never_fails = planned.age <= inclusive_time(part.life, part.life.support[0])
    regular = never_fails or (part.repair.atoms and (part.life.atoms or part.age_kept))
    return bool(regular and (planned.duration is None or planned.duration.atoms))
