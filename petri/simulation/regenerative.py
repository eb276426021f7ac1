"""Regenerative simulation of rare events in a GSPN, by failure biasing on its tangible graph."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from petri.model.formulas import Formula
from petri.model.measures import measure_formula
from petri.model.net import Net
from petri.simulation.firing_rules import FiringRules
from petri.simulation.tangible_graph import TangibleGraph, tangible_graph
from relsim.engine.settings import Settings
from relsim.model.measures.measure import Measure
from relsim.model.model import Model
from relsim.model.structures.markov import MarkovChain
from relsim.results import Declined, Result
from relsim.simulation.rare.engines import RegenerativeEngine


def estimate_rare(
    model: Model, measures: Sequence[Measure], settings: Settings
) -> Iterator[Result | Declined]:
    """The probability of a condition is the unavailability of a net that is down just then."""
    net = model.structure
    assert isinstance(net, Net)
    until_failure = all(m.name in ("mttf", "reliability", "unreliability") for m in measures)
    graph = tangible_graph(net, past_failure=not until_failure)
    groups: dict[str | None, list[Measure]] = {}
    for measure in measures:
        groups.setdefault(measure.item, []).append(measure)
    for condition, group in groups.items():
        chain, asked = graph.chain, group
        if condition is not None:
            chain = _condition_chain(graph, net, measure_formula(model, group[0]))
            asked = [replace(measure, name="unavailability", item=None) for measure in group]
        labels = dict(zip(map(str, asked), map(str, group), strict=True))
        share = settings.share(len(group) / len(measures))
        for answer in RegenerativeEngine().run(Model(chain), asked, share):
            yield replace(answer, measure=labels[answer.measure])


def _condition_chain(graph: TangibleGraph, net: Net, condition: Formula) -> MarkovChain:
    rules = FiringRules(net)
    up = [str(n) for n, tokens in enumerate(graph.markings) if not rules.value(condition, tokens)]
    chain = graph.chain
    return MarkovChain(initial=chain.initial, up=[chain.up[0], *up], transitions=chain.transitions)
