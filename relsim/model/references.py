"""Checks that the names in one part of a model exist in the others, and fit there."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import TYPE_CHECKING

from relsim.errors import ModelError, Path, suggestion
from relsim.model.blocks import Standby
from relsim.model.common_cause import share_of
from relsim.model.extension import Extension
from relsim.model.markov import MarkovChain
from relsim.model.operation import groups
from relsim.model.pgraph import Graph
from relsim.model.rewards import OF_PARTS, Reward
from relsim.model.structure import Assembly

if TYPE_CHECKING:
    from relsim.model.model import Model


def check_references(model: Model) -> None:
    for check in (_structure, _components, _groups, _common_causes, _disruptions, _rewards):
        check(model)
    if isinstance(model.structure, Extension):
        model.structure.check(model)


def _require(name: str, known: Collection[str], noun: str, path: Path, where: str = "") -> None:
    if name not in known:
        remedy = suggestion(name, known, f"add it under {where or noun + 's'}")
        owner = "" if path[0] == "structure" else f"{path[1]}: "
        raise ModelError(f"{owner}unknown {noun} '{name}'; {remedy}", path)


def _structure(model: Model) -> None:
    gates = getattr(model.structure, "gates", {})
    known = {**model.events, **gates}
    for name, place in model.structure.mentions().items():
        _require(
            name, known, "component", ("structure", *place), "components or gates" * bool(gates)
        )
    for name in gates.keys() & model.events.keys():
        message = f"'{name}' is both a component and a gate; rename one of them"
        raise ModelError(message, ("components", name))


def _components(model: Model) -> None:
    graph = model.structure if isinstance(model.structure, Graph) else None
    placed = (
        {model.events[name][0] for name in graph.elements if name in model.events}
        if graph
        else set()
    )
    for name, part in model.components.items():
        path = ("components", name)
        for mode in (mode for mode in part.modes if f"{name}.{mode}" in model.components):
            raise ModelError(f"'{name}.{mode}' is both a component and a mode; rename one", path)
        if part.crew is not None:
            _require(part.crew, model.crews, "crew", (*path, "crew"))
        if part.stock is not None:
            _require(part.stock, model.stocks, "stock", (*path, "stock"))
        if part.priority and not (part.crew and model.crews[part.crew].uses_priority):
            message = f"{name}: no crew goes by its priority; give it one with that policy"
            raise ModelError(message, (*path, "priority"))
        # A misspelt name would otherwise leave a link or a unit that never fails.
        if graph and name not in placed and part.crew is None and part.stock is None:
            remedy = suggestion(name, graph.elements, "remove it")
            raise ModelError(f"component '{name}' is nowhere in the structure; {remedy}", path)


def _groups(model: Model) -> None:
    grouped: set[str] = set()
    places = model.structure.mentions()
    for group in groups(model):
        path = ("structure", *places[group.of[0]])
        for member in group.of:
            if member not in model.components or member in grouped:
                raise ModelError(f"'{member}' must be a whole component, in one group only", path)
            grouped.add(member)
        if isinstance(group, Standby) and group.switch is not None:
            _require(group.switch, model.events, "component", path)


def _common_causes(model: Model) -> None:
    if not model.common_causes:
        return
    elements = model.structure.elements if isinstance(model.structure, Assembly) else ()
    taken = {*model.events, *elements, *getattr(model.structure, "gates", ())}
    grouped = {member for group in groups(model) for member in group.of}
    for label, cause in model.common_causes.items():
        path = ("common_causes", label)
        try:
            if label in taken or not elements:
                raise ModelError("give it a name of its own, in a system of components")
            for member in cause.members:
                _require(member, model.components, "component", ("structure",))
                if member in grouped:
                    raise ModelError(f"'{member}' is in another group too; use a shock")
                if model.components[member] != model.components[cause.members[0]]:
                    raise ModelError(f"'{member}' differs from the first member; make them equal")
                grouped.add(member)
            share_of(model.components[cause.members[0]], 0.5)
        except ModelError as error:
            raise ModelError(f"common cause {label}: {error.message}", path) from None


def _disruptions(model: Model) -> None:
    for label, shock in model.shocks.items():
        for name in shock.hits:
            path = ("shocks", label, "hits", name)
            _require(name, model.events, "component", path)
            if not model.components[model.events[name][0]].ways_to_fail:
                raise ModelError(f"{label}: a shock cannot hit '{name}'; give it a life", path)
    for name in () if isinstance(model.outage.suspend, bool) else model.outage.suspend:
        _require(name, model.components, "component", ("outage", "suspend"))
    disrupted = model.shocks or model.outage.suspend or model.outage.renewal
    if disrupted and not isinstance(model.structure, Assembly):
        key = "shocks" if model.shocks else "outage"
        raise ModelError(f"{key} needs components; in a chain, write transitions for it", (key,))


def _rewards(model: Model) -> None:
    chain = model.structure if isinstance(model.structure, MarkovChain) else None
    moves = {(move.source, move.target) for move in chain.transitions} if chain else set()
    for label, reward in model.rewards.items():
        path = ("rewards", label)
        if type(reward) is not Reward and not isinstance(model.structure, Extension):
            raise ModelError(f"{label} is a reward of a Petri net; give a relsim.Reward", path)
        for key in OF_PARTS:
            if (given := getattr(reward, key)) and chain:
                raise ModelError(f"{label}: a chain has no parts; use in_state", (*path, key))
            for name in given if isinstance(given, Mapping) else ():
                _require(name, model.components, "component", (*path, key, name))
        for state in reward.in_state:
            _require(
                state, chain.states if chain else (), "state", (*path, "in_state", state), "markov"
            )
        for source, target in reward.per_transition:
            if (source, target) not in moves or source == target:
                message = f"{label}: no transition leads from '{source}' on to '{target}'; add it"
                raise ModelError(message, (*path, "per_transition"))
