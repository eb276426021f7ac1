"""Hypothesis strategies for models of every kind.

They shrink to few parts with round numbers, and Hypothesis prints a failing one as the call of
`petri.load` that makes it. Each model comes with measures that suit it.

Where a strategy takes `parts`, that is "fixed" for fixed probabilities, "exponential" or "ageing"
for lives without repair, or a strategy of components as a model file holds them.
"""

from __future__ import annotations

from collections.abc import Iterable

try:
    from hypothesis import strategies as st
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        "verify.strategies needs Hypothesis; pip install hypothesis"
    ) from error

from petri import load
from relsim.model.model import Model
from relsim.model.validation import flag, integer
from verify.strategies import graphs, logic, nets
from verify.strategies.components import Parts, component_data, with_measures
from verify.strategies.policies import expand_policies, systems

__all__ = [
    "block_diagrams",
    "fault_trees",
    "markov_chains",
    "models",
    "networks",
    "petri_nets",
    "pgraphs",
    "repairable_systems",
]


def block_diagrams(
    *, parts: Parts = "fixed", max_components: int = 6, shared: bool = True
) -> st.SearchStrategy[Model]:
    """Series, parallel and k-of-n blocks. With `shared`, a component may stand in several."""
    most = integer("max_components", max_components)
    return logic.blocks(component_data(parts), most, shared).map(with_measures).map(load)


def fault_trees(
    *, parts: Parts = "fixed", max_components: int = 6, shared: bool = True, negation: bool = False
) -> st.SearchStrategy[Model]:
    """Named `or`, `and` and `at_least` gates; with `negation`, also `not` and `xor`.

    With `shared`, an event or a gate may be an input of several gates.
    """
    most = integer("max_components", max_components)
    return logic.gates(component_data(parts), most, shared, negation).map(with_measures).map(load)


def networks(
    *, parts: Parts = "fixed", max_components: int = 6, directed: bool | None = None
) -> st.SearchStrategy[Model]:
    """From `s` to `t`, which are joined. Every link can fail, and so can some inner nodes."""
    most = integer("max_components", max_components)
    return graphs.networks(component_data(parts), most, directed).map(with_measures).map(load)


def pgraphs(*, parts: Parts = "fixed", max_components: int = 6) -> st.SearchStrategy[Model]:
    """Maximal structures that make `P` from `R`, recycle loops included. Every unit can fail."""
    most = integer("max_components", max_components)
    return graphs.pgraphs(component_data(parts), most).map(with_measures).map(load)


def markov_chains(*, max_states: int = 5) -> st.SearchStrategy[Model]:
    """In continuous time. Each starts up, reaches all its states, and is sure to fail."""
    return graphs.chains(integer("max_states", max_states, 2)).map(load)


def repairable_systems(
    *,
    max_components: int = 4,
    max_crews: int = 2,
    exponential: bool = True,
    policies: str | Iterable[str] = (),
    decades: int = 0,
) -> st.SearchStrategy[Model]:
    """Block diagrams of repaired parts, some of which wait for crews of one or two.

    Unless `exponential`, lives and repair times are of several families. With `decades`, each mean
    life is multiplied by a power of ten of its own, up to that one.

    `policies` names those that may be drawn, in any combination: "standby", "modes", "stocks",
    "unrepaired" (parts that are never repaired), "replacement" and "inspection". "all" stands for
    all six, and "exact" for the first four, which `relsim.solve` takes if `exponential`.
    """
    most, crews = integer("max_components", max_components), integer("max_crews", max_crews, 0)
    spread = integer("decades", decades, 0, 12)
    return systems(most, crews, exponential, expand_policies(policies), spread).map(load)


def petri_nets(
    *, max_places: int = 4, max_tokens: int = 3, exponential: bool = True, slow_races: bool = False
) -> st.SearchStrategy[Model]:
    """Bounded nets with arc weights, inhibitor arcs, infinite servers and immediate transitions.

    Unless `exponential`, some transitions have general delays, with either memory. With
    `slow_races`, some nets have one more place, which a token reaches only by a race against rates
    two to five decades higher, and then leaves as slowly, or never.
    """
    places, tokens = integer("max_places", max_places, 2), integer("max_tokens", max_tokens)
    return nets.nets(places, tokens, exponential, flag("slow_races", slow_races)).map(load)


def models() -> st.SearchStrategy[Model]:
    """Any of the others, with fixed probabilities or with lives, and with the "exact" policies."""
    kinds = block_diagrams, fault_trees, networks, pgraphs
    return st.one_of(
        *(kind() for kind in kinds),
        *(kind(parts="ageing") for kind in kinds),
        markov_chains(),
        repairable_systems(),
        repairable_systems(policies="exact"),
        petri_nets(),
    )
