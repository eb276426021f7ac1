"""Hypothesis strategies for models of every kind, for property-based tests.

They shrink to few components with round numbers, and Hypothesis prints a failing model as the call
of `relsim.load` that makes it. `verify.assert_agrees` is the usual property to test.
"""

from __future__ import annotations

from collections.abc import Iterable

try:
    from hypothesis import strategies as st
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        "verify.strategies needs Hypothesis; pip install hypothesis"
    ) from error

from relsim.api.files import load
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
    """Random reliability block diagrams (RBDs) of series, parallel and k-of-n blocks.

    Parameters
    ----------
    parts : {"fixed", "exponential", "ageing"} or strategy
        Fixed probabilities, exponential lives or lives of several families, with no repair; or a
        strategy of components as a model file holds them.
    max_components : int
        The most components of a model.
    shared : bool
        Whether a component may stand in several blocks.

    Returns
    -------
    SearchStrategy of Model
        Each model has measures that suit it.

    Examples
    --------
    >>> from hypothesis import find
    >>> from verify import strategies
    >>> model = find(strategies.block_diagrams(shared=False), lambda model: True)
    >>> list(model.components)  # of the simplest such model
    ['a', 'b']
    """
    most = integer("max_components", max_components)
    return logic.blocks(component_data(parts), most, shared).map(with_measures).map(load)


def fault_trees(
    *, parts: Parts = "fixed", max_components: int = 6, shared: bool = True, negation: bool = False
) -> st.SearchStrategy[Model]:
    """Random fault trees of named `or`, `and` and `at_least` gates.

    Parameters
    ----------
    parts : {"fixed", "exponential", "ageing"} or strategy
        Fixed probabilities, exponential lives or lives of several families, with no repair; or a
        strategy of components as a model file holds them.
    max_components : int
        The most components of a model.
    shared : bool
        Whether an event or a gate may be an input of several gates.
    negation : bool
        Whether there may be `not` and `xor` gates too, which make a tree non-coherent.

    Returns
    -------
    SearchStrategy of Model
        Each model has measures that suit it.

    Examples
    --------
    >>> from hypothesis import find
    >>> from verify import strategies
    >>> find(strategies.fault_trees(), lambda model: True).structure.top
    'top'
    """
    most = integer("max_components", max_components)
    return logic.gates(component_data(parts), most, shared, negation).map(with_measures).map(load)


def networks(
    *, parts: Parts = "fixed", max_components: int = 6, directed: bool | None = None
) -> st.SearchStrategy[Model]:
    """Random two-terminal networks, in which `s` is joined to `t`.

    Every link can fail, and so can some inner nodes.

    Parameters
    ----------
    parts : {"fixed", "exponential", "ageing"} or strategy
        Fixed probabilities, exponential lives or lives of several families, with no repair; or a
        strategy of components as a model file holds them.
    max_components : int
        The most components of a model.
    directed : bool or None
        Whether links lead one way only; either, unless given.

    Returns
    -------
    SearchStrategy of Model
        Each model has measures that suit it.

    Examples
    --------
    >>> from hypothesis import find
    >>> from verify import strategies
    >>> dict(find(strategies.networks(), lambda model: True).structure.links)
    {'a': ('s', 't')}
    """
    most = integer("max_components", max_components)
    return graphs.networks(component_data(parts), most, directed).map(with_measures).map(load)


def pgraphs(*, parts: Parts = "fixed", max_components: int = 6) -> st.SearchStrategy[Model]:
    """Random P-graphs: maximal structures that make `P` from `R`, recycle loops included.

    Every operating unit can fail.

    Parameters
    ----------
    parts : {"fixed", "exponential", "ageing"} or strategy
        Fixed probabilities, exponential lives or lives of several families, with no repair; or a
        strategy of components as a model file holds them.
    max_components : int
        The most components of a model.

    Returns
    -------
    SearchStrategy of Model
        Each model has measures that suit it.

    Examples
    --------
    >>> from hypothesis import find
    >>> from verify import strategies
    >>> list(find(strategies.pgraphs(), lambda model: True).structure.products)
    ['P']
    """
    most = integer("max_components", max_components)
    return graphs.pgraphs(component_data(parts), most).map(with_measures).map(load)


def markov_chains(*, max_states: int = 5) -> st.SearchStrategy[Model]:
    """Random CTMCs. Each starts up, reaches all its states, and is sure to fail.

    Parameters
    ----------
    max_states : int
        The most states of a chain; at least 2.

    Returns
    -------
    SearchStrategy of Model
        Each model has measures that suit it.

    Examples
    --------
    >>> from hypothesis import find
    >>> from verify import strategies
    >>> import relsim
    >>> model = find(strategies.markov_chains(), lambda model: True)  # one failure, at rate 0.01
    >>> round(relsim.solve(model, "mttf")["mttf"].value, 6)
    100.0
    """
    return graphs.chains(integer("max_states", max_states, 2)).map(load)


def repairable_systems(
    *,
    max_components: int = 4,
    max_crews: int = 2,
    exponential: bool = True,
    policies: str | Iterable[str] = (),
    decades: int = 0,
) -> st.SearchStrategy[Model]:
    """Random block diagrams of repairable components, some of which queue for repair crews.

    Parameters
    ----------
    max_components : int
        The most components of a model.
    max_crews : int
        The most crews, each of one or two repairers.
    exponential : bool
        If false, lives and repair times are of several families.
    policies : str or iterable of str
        Those that may be drawn, in any combination: "standby", "modes", "stocks", "unrepaired"
        (components that are never repaired), "replacement" and "inspection". "all" stands for all
        six, and "exact" for the first four, which `relsim.solve` takes if `exponential`.
    decades : int
        Each mean life is multiplied by a power of ten of its own, up to this one.

    Returns
    -------
    SearchStrategy of Model
        Each model has measures that suit it.

    Examples
    --------
    >>> from hypothesis import find
    >>> from verify import strategies
    >>> systems = strategies.repairable_systems(max_components=1, policies="stocks")
    >>> list(find(systems, lambda model: bool(model.stocks)).stocks)
    ['spares']
    """
    most, crews = integer("max_components", max_components), integer("max_crews", max_crews, 0)
    spread = integer("decades", decades, 0, 12)
    return systems(most, crews, exponential, expand_policies(policies), spread).map(load)


def petri_nets(
    *, max_places: int = 4, max_tokens: int = 3, exponential: bool = True, slow_races: bool = False
) -> st.SearchStrategy[Model]:
    """Random bounded stochastic Petri nets.

    They have arc weights, inhibitor arcs, infinite servers and immediate transitions.

    Parameters
    ----------
    max_places, max_tokens : int
        The most places of a net, at least 2, and the most tokens.
    exponential : bool
        If false, some transitions have general delays, with either memory policy.
    slow_races : bool
        Whether some nets have one more place, which a token reaches only by a race against rates
        two to five decades higher, and then leaves as slowly, or never.

    Returns
    -------
    SearchStrategy of Model
        Each model has measures that suit it.

    Examples
    --------
    >>> from hypothesis import find
    >>> from verify import strategies
    >>> list(find(strategies.petri_nets(), lambda model: True).structure.places)
    ['p0', 'p1']
    """
    places, tokens = integer("max_places", max_places, 2), integer("max_tokens", max_tokens)
    return nets.nets(places, tokens, exponential, flag("slow_races", slow_races)).map(load)


def models() -> st.SearchStrategy[Model]:
    """Random models from all the other strategies.

    Components have fixed probabilities or lives, and repairable systems the "exact" policies.

    Returns
    -------
    SearchStrategy of Model
        Each model has measures that suit it.

    Examples
    --------
    >>> from hypothesis import find
    >>> from verify import strategies
    >>> len(find(strategies.models(), lambda model: len(model.components) > 1).components)
    2
    """
    kinds = block_diagrams, fault_trees, networks, pgraphs
    return st.one_of(
        *(kind() for kind in kinds),
        *(kind(parts="ageing") for kind in kinds),
        markov_chains(),
        repairable_systems(),
        repairable_systems(policies="exact"),
        petri_nets(),
    )
