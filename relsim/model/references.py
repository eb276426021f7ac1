"""Checks that the names in one part of a model exist in the others, and fit there."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import TYPE_CHECKING

from relsim.errors import KeyPath, ModelError, suggestion
from relsim.model.features import features_of, groups, undeclared
from relsim.model.kinds import kind_of
from relsim.model.lowering.beta_factor import scale_failures
from relsim.model.policies.operation import dependent_groups
from relsim.model.rewards import COMPONENT_FIELDS, Reward
from relsim.model.structures.base import StructureFunction
from relsim.model.structures.blocks import Standby
from relsim.model.structures.markov import MarkovChain

if TYPE_CHECKING:
    from relsim.model.model import Model

_SPLIT = {"repair crews", "unavailability formulas", "instant repair", *groups.INSPECTION}
"""The features of a member that its two parts keep under a beta factor."""


def check_references(model: Model) -> None:
    kind = kind_of(model.structure)
    for check in (
        _check_structure,
        _check_components,
        _check_groups,
        _check_common_causes,
        _check_disruptions,
        _check_rewards,
    ):
        check(model)
    kind.check(model.structure, model)


def _require_known(
    name: str, known: Collection[str], noun: str, path: KeyPath, where: str = ""
) -> None:
    if name not in known:
        remedy = suggestion(name, known, f"add it under {where or noun + 's'}")
        owner = "" if path[0] == "structure" else f"{path[1]}: "
        raise ModelError(f"{owner}unknown {noun} '{name}'; {remedy}", path)


def _check_structure(model: Model) -> None:
    gates = getattr(model.structure, "gates", {})
    known = {**model.events, **gates}
    for name, place in model.structure.component_references().items():
        _require_known(
            name, known, "component", ("structure", *place), "components or gates" if gates else ""
        )


def _check_components(model: Model) -> None:
    for name, part in model.components.items():
        path = ("components", name)
        for mode in (mode for mode in part.modes if f"{name}.{mode}" in model.components):
            raise ModelError(f"'{name}.{mode}' is both a component and a mode; rename one", path)
        if part.crew is not None:
            _require_known(part.crew, model.crews, "crew", (*path, "crew"))
        if part.stock is not None:
            _require_known(part.stock, model.stocks, "stock", (*path, "stock"))
        if part.priority and not (part.crew and model.crews[part.crew].uses_priority):
            message = f"{name}: no crew goes by its priority; give it one with that policy"
            raise ModelError(message, (*path, "priority"))


def _check_groups(model: Model) -> None:
    grouped: set[str] = set()
    places = model.structure.component_references()
    for group in dependent_groups(model):
        path = ("structure", *places[group.of[0]])
        for member in group.of:
            if member not in model.components or member in grouped:
                raise ModelError(f"'{member}' must be a whole component, in one group only", path)
            grouped.add(member)
        if isinstance(group, Standby) and group.switch is not None:
            _require_known(group.switch, model.events, "component", path)


def _check_common_causes(model: Model) -> None:
    if not model.common_causes:
        return
    elements = model.structure.elements if isinstance(model.structure, StructureFunction) else ()
    taken = {*model.events, *elements, *getattr(model.structure, "gates", ())}
    grouped = {member for group in dependent_groups(model) for member in group.of}
    for label, cause in model.common_causes.items():
        path = ("common_causes", label)
        try:
            if label in taken or not elements:
                raise ModelError("give it a name of its own, in a system of components")
            for member in cause.members:
                _require_known(member, model.components, "component", ("structure",))
                if member in grouped:
                    raise ModelError(f"'{member}' is in another group too; use a shock")
                if model.components[member] != model.components[cause.members[0]]:
                    raise ModelError(f"'{member}' differs from the first member; make them equal")
                grouped.add(member)
            used = features_of([first := model.components[cause.members[0]], cause])
            # What is undeclared is left to the engines, which decline it.
            for name in (name for name in used if name not in (*_SPLIT, *undeclared(used))):
                raise ModelError(f"a beta factor cannot split {name}; use a shock")
            scale_failures(first, 0.5)
        except ModelError as error:
            raise ModelError(f"common cause {label}: {error.message}", path) from None


def _check_disruptions(model: Model) -> None:
    for label, shock in model.shocks.items():
        for name in shock.hits:
            path = ("shocks", label, "hits", name)
            _require_known(name, model.events, "component", path)
            if not model.components[model.events[name][0]].failure_modes:
                raise ModelError(f"{label}: a shock cannot hit '{name}'; give it a life", path)
    for name in () if isinstance(model.outage.suspend, bool) else model.outage.suspend:
        _require_known(name, model.components, "component", ("outage", "suspend"))
    disrupted = model.shocks or model.outage.suspend or model.outage.renewal
    if disrupted and not isinstance(model.structure, StructureFunction):
        key = "shocks" if model.shocks else "outage"
        raise ModelError(f"{key} needs components; in a chain, write transitions for it", (key,))


def _check_rewards(model: Model) -> None:
    chain = model.structure if isinstance(model.structure, MarkovChain) else None
    has_components = isinstance(model.structure, StructureFunction)
    moves = {(move.source, move.target) for move in chain.transitions} if chain else set()
    for label, reward in model.rewards.items():
        path = ("rewards", label)
        if type(reward) not in (Reward, kind_of(model.structure).reward_type):
            raise ModelError(f"{label} is a reward of a Petri net; give a relsim.Reward", path)
        for key in COMPONENT_FIELDS:
            given = getattr(reward, key) if has_components else None
            for name in given if isinstance(given, Mapping) else ():
                _require_known(name, model.components, "component", (*path, key, name))
        for state in reward.in_state:
            _require_known(
                state, chain.states if chain else (), "state", (*path, "in_state", state), "markov"
            )
        for source, target in reward.per_transition:
            if (source, target) not in moves or source == target:
                message = f"{label}: no transition leads from '{source}' on to '{target}'; add it"
                raise ModelError(message, (*path, "per_transition"))
