"""Minimal cut sets, minimal path sets, disjoint products and P-graph solution structures."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable
from typing import Literal, Unpack

from relsim import deadline
from relsim.analysis.listing import Entry, Listing
from relsim.engine.session import time_limited
from relsim.engine.settings import Settings, SettingsKeywords, documents_settings, read_settings
from relsim.errors import LimitError, ModelError
from relsim.exact.enumeration.engine import EnumerationEngine
from relsim.model.features import groups
from relsim.model.measures.expansion import single_system
from relsim.model.measures.measure import Measure
from relsim.model.model import Model
from relsim.model.structures.pgraph import PGraph
from relsim.model.validation import integer, invalid

SortKey = Literal["order", "probability"]


@documents_settings
def minimal_cut_sets(
    model: Model,
    *,
    by: SortKey = "order",
    time: float | None = None,
    limit: int | None = None,
    max_order: int | None = None,
    **settings: Unpack[SettingsKeywords],
) -> Listing:
    """The minimal cut sets: the least sets of components whose failure fails the system.

    They are found from the BDD by Rauzy's algorithm and held in a ZDD, so they are all counted
    with no truncation, even where they are far too many to list. In a non-coherent system, a cut
    set fails the system when all other components work.

    Parameters
    ----------
    model : Model
        An RBD, fault tree, network or P-graph.
    by : {"order", "probability"}
        Smallest first, and among equals likeliest first; or likeliest first.
    time : float, optional
        When to take the probabilities. By default they are the fixed or steady-state ones.
    limit : int, optional
        Keep only the first so many.
    max_order : int, optional
        Keep only sets of at most so many components.
    {settings}

    Returns
    -------
    Listing
        Each entry has the `failed` components, their `probability` and its `importance`.

    Raises
    ------
    ModelError
        If probabilities are asked for where the components are not independent.
    LimitError
        If the BDD needs over `max_nodes` nodes, or the listing has over `max_states` entries.

    Examples
    --------
    >>> import relsim
    >>> valve, pump = relsim.Component(reliability=0.99), relsim.Component(reliability=0.8)
    >>> rbd = relsim.Series("valve", relsim.Parallel("a", "b"))
    >>> model = relsim.Model(rbd, {"valve": valve, "a": pump, "b": pump})
    >>> [(cut.failed, round(cut.probability, 6)) for cut in relsim.minimal_cut_sets(model)]
    [(('valve',), 0.01), (('a', 'b'), 0.04)]
    >>> [cut.failed for cut in relsim.minimal_cut_sets(model, by="probability", limit=1)]
    [('a', 'b')]
    """
    options = read_settings(model, **settings)
    with time_limited(options):
        return _ListingBuilder(model, time, limit, options).sets(by, max_order, cuts=True)


@documents_settings
def minimal_path_sets(
    model: Model,
    *,
    by: SortKey = "order",
    time: float | None = None,
    limit: int | None = None,
    max_order: int | None = None,
    **settings: Unpack[SettingsKeywords],
) -> Listing:
    """The minimal path sets: the least sets of components whose working keeps the system up.

    They are the minimal cut sets of the dual structure function, and are found in the same way.

    Parameters
    ----------
    model : Model
        An RBD, fault tree, network or P-graph.
    by : {"order", "probability"}
        Smallest first, and among equals likeliest first; or likeliest first.
    time : float, optional
        When to take the probabilities. By default they are the fixed or steady-state ones.
    limit : int, optional
        Keep only the first so many.
    max_order : int, optional
        Keep only sets of at most so many components.
    {settings}

    Returns
    -------
    Listing
        Each entry has the `working` components, and the `probability` that they all work.

    Raises
    ------
    ModelError
        If probabilities are asked for where the components are not independent.
    LimitError
        If the BDD needs over `max_nodes` nodes, or the listing has over `max_states` entries.

    Examples
    --------
    >>> import relsim
    >>> valve, pump = relsim.Component(reliability=0.99), relsim.Component(reliability=0.8)
    >>> rbd = relsim.Series("valve", relsim.Parallel("a", "b"))
    >>> model = relsim.Model(rbd, {"valve": valve, "a": pump, "b": pump})
    >>> paths = relsim.minimal_path_sets(model)
    >>> sorted((path.working, round(path.probability, 6)) for path in paths)
    [(('valve', 'a'), 0.792), (('valve', 'b'), 0.792)]
    """
    options = read_settings(model, **settings)
    with time_limited(options):
        return _ListingBuilder(model, time, limit, options).sets(by, max_order, cuts=False)


@documents_settings
def disjoint_products(
    model: Model,
    *,
    time: float | None = None,
    limit: int | None = None,
    **settings: Unpack[SettingsKeywords],
) -> Listing:
    """The reliability as a sum of disjoint products (SDP).

    The products are the paths of the BDD on which the system is up. They exclude each other, so
    their probabilities add up to the reliability, or to the availability if there is repair.

    Parameters
    ----------
    model : Model
        An RBD, fault tree, network or P-graph.
    time : float, optional
        When to take the probabilities. By default they are the fixed or steady-state ones.
    limit : int, optional
        Keep only the first so many.
    {settings}

    Returns
    -------
    Listing
        Each entry has `working` and `failed` components and a `probability`. As text it is a
        product of p for each that works and q for each that has failed.

    Raises
    ------
    ModelError
        If probabilities are asked for where the components are not independent.
    LimitError
        If the BDD needs over `max_nodes` nodes, or the listing has over `max_states` entries.

    Examples
    --------
    The reliability is 0.99 * (1 - 0.2^2):

    >>> import relsim
    >>> valve, pump = relsim.Component(reliability=0.99), relsim.Component(reliability=0.8)
    >>> rbd = relsim.Series("valve", relsim.Parallel("a", "b"))
    >>> model = relsim.Model(rbd, {"valve": valve, "a": pump, "b": pump})
    >>> products = relsim.disjoint_products(model)
    >>> print(*products, sep=" + ")
    p[valve]*p[a] + p[valve]*p[b]*q[a]
    >>> round(sum(product.probability for product in products), 6)
    0.9504
    """
    options = read_settings(model, **settings)
    with time_limited(options):
        builder = _ListingBuilder(model, time, limit, options)
        count, products = builder.source.products()
        return builder.take(itertools.starmap(builder.entry, products), count)


@documents_settings
def solution_structures(
    model: Model, *, limit: int | None = None, **settings: Unpack[SettingsKeywords]
) -> Listing:
    """The solution structures of a P-graph: every set of its units that meets the five axioms.

    They are generated by the algorithm SSG (Friedler, Varga and Fan, Chemical Engineering
    Science 50, 1995).

    Parameters
    ----------
    model : Model
        One whose structure is a P-graph.
    limit : int, optional
        Keep only the first so many.
    {settings}

    Returns
    -------
    Listing
        Smallest first, each with its units in `working`.

    Raises
    ------
    ModelError
        If the structure is not a P-graph.
    LimitError
        If there are more than `max_states`.

    Examples
    --------
    Either of two boilers can make the steam, or both:

    >>> import relsim
    >>> boiler = relsim.Unit(inputs=["water"], outputs=["steam"])
    >>> graph = relsim.PGraph(
    ...     units={"a": boiler, "b": boiler}, raw_materials=["water"], products=["steam"]
    ... )
    >>> part = relsim.Component(reliability=0.9)
    >>> model = relsim.Model(graph, {"a": part, "b": part})
    >>> [structure.working for structure in relsim.solution_structures(model)]
    [('a',), ('b',), ('a', 'b')]
    """
    from relsim.exact.enumeration.solution_structures import list_solution_structures

    options = read_settings(model, **settings)
    if not isinstance(model.structure, PGraph):
        raise ModelError("only a P-graph has solution structures; convert the model to one")
    with time_limited(options):
        found = sorted(list_solution_structures(model.structure, options.max_states), key=len)
    kept = found[: None if limit is None else integer("limit", limit, 0)]
    return Listing(tuple(Entry(working=units) for units in kept), len(found))


class _ListingBuilder:
    def __init__(
        self, model: Model, time: float | None, limit: int | None, settings: Settings
    ) -> None:
        from relsim.analysis.cut_set_sources import cut_set_source  # loads numba

        self.settings = settings
        self.limit = None if limit is None else integer("limit", limit, 0)
        system = single_system(model, "a listing", groups.STRUCTURE_PRESERVING)
        self.source = cut_set_source(system, self.settings)
        self.rank = {name: place for place, name in enumerate(system.components)}
        self.objections = EnumerationEngine().objections(system, Measure("unavailability", time))
        has_steady_state = system.is_static or any(p.repair for p in system.relevant.values())
        if time is None and not has_steady_state:
            self.objections = ["the probabilities change with time; give one with --time"]
        if self.objections and time is not None:
            raise ModelError(f"there are no probabilities at that time: {self.objections[0]}")
        self.probabilities = None if self.objections else self.source.probabilities(time)

    def entry(self, working: Iterable[str], failed: Iterable[str], cut: bool = False) -> Entry:
        deadline.check()
        good, bad = (tuple(sorted(names, key=self.rank.__getitem__)) for names in (working, failed))
        if self.probabilities is None:
            return Entry(working=good, failed=bad)
        works, fails, down = self.probabilities
        probability = math.prod(
            [*(works[name] for name in good), *(fails[name] for name in bad)], start=1.0
        )
        importance = probability / down if cut and down else None
        return Entry(working=good, failed=bad, probability=probability, importance=importance)

    def sets(self, by: SortKey, max_order: int | None, *, cuts: bool) -> Listing:
        if by not in ("order", "probability"):
            raise invalid("by", by, "use order or probability")
        if by == "probability" and self.objections:
            raise ModelError(f"cannot sort by probability: {self.objections[0]}")
        most = math.inf if max_order is None else integer("max_order", max_order, 0)
        works, fails, _ = self.probabilities or ({}, {}, 0.0)
        likelihoods = fails if cuts else works
        # A member costs more than any probability can, wherever the order comes first.
        each = 1e6 if by == "order" or max_order is not None else 0.0
        count, found = self.source.sets(
            cuts, lambda n: each - math.log(max(likelihoods.get(n, 1), 1e-300))
        )
        wanted = itertools.takewhile(lambda members: len(members) <= most, found)
        entries: Iterable[Entry] = (
            self.entry((), m, cut=True) if cuts else self.entry(m, ()) for m in wanted
        )
        if by == "probability" and max_order is not None:
            entries = sorted(self._all(entries), key=lambda entry: -(entry.probability or 0))
        return self.take(entries, count)

    def take(self, entries: Iterable[Entry], count: float) -> Listing:
        return Listing(self._all(itertools.islice(entries, self.limit)), int(min(count, 1e308)))

    def _all(self, entries: Iterable[Entry]) -> tuple[Entry, ...]:
        most = self.settings.max_states
        if len(listed := tuple(itertools.islice(entries, most + 1))) > most:
            raise LimitError(f"that lists more than {most:,}; give a limit, or raise --max-states")
        return listed
