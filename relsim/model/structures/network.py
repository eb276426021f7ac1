"""Networks of nodes and links."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from relsim.errors import KeyPath, ModelError, suggestion
from relsim.model.structures.pgraph import GraphStructure, PGraph, Unit
from relsim.model.validation import FrozenMap, assign, entries, flag, invalid, name, unique_name


@dataclass(frozen=True, kw_only=True)
class Network(GraphStructure):
    """Works while every target is reached from some source: two-terminal or k-terminal reliability.

    Nodes and links can fail only if they are listed among the model's components.

    Parameters
    ----------
    sources, targets : list of str
        Nodes.
    links : mapping of str to pair of str
        The two ends of each link.
    directed : bool
        Whether a link leads only from its first end to its second.
    causes : mapping of str to tuple of str
        The common causes that stop each node or link. The model fills it in from its
        `common_causes`.

    Examples
    --------
    >>> from relsim import Component, Model, Network, solve
    >>> links = {"a": ("s", "t"), "b": ("s", "m"), "c": ("m", "t")}
    >>> ring = Network(sources=["s"], targets=["t"], links=links)
    >>> model = Model(ring, dict.fromkeys(links, Component(reliability=0.9)))
    >>> round(solve(model, "reliability")["reliability"].value, 6)  # 1 - 0.1 * 0.19
    0.981
    """

    kind = "network"

    sources: Sequence[str]
    targets: Sequence[str]
    links: Mapping[str, Sequence[str]]
    directed: bool = False

    def __post_init__(self) -> None:
        if not isinstance(self.links, Mapping) or not self.links:
            remedy = "give named pairs of nodes, or use Network.from_networkx"
            raise invalid("links", self.links, remedy)
        flag("directed", self.directed)
        links = {}
        for label, ends in self.links.items():
            place = ("links", name(label, ("links",)))
            if not isinstance(ends, list | tuple) or len(ends) != 2:
                raise invalid("links", ends, "give its two ends, such as [s, t]", label)
            links[label] = (name(ends[0], place), name(ends[1], place))
        assign(self, links=FrozenMap(links))
        for label in set(links) & set(self.nodes):
            message = f"'{label}' is both a link and a node; rename one of them"
            raise ModelError(message, ("links", label))
        for key in ("sources", "targets"):
            listed = entries(key, getattr(self, key))
            for index, node in enumerate(listed):
                if name(node, (key, index)) not in self.nodes:
                    remedy = suggestion(node, self.nodes)
                    raise ModelError(f"'{node}' is the end of no link; {remedy}", (key, index))
            assign(self, **{key: tuple(dict.fromkeys(listed))})

    @classmethod
    def from_networkx(
        cls, graph: Any, *, sources: Sequence[Any], targets: Sequence[Any]
    ) -> Network:
        """Nodes are named by `str(node)`, and links by their `name` attribute or else "u-v"."""
        nodes = [str(node) for node in graph]
        if len(set(nodes)) < len(nodes):
            raise ModelError("two nodes of the graph print alike; relabel one of them")
        links: dict[str, tuple[str, str]] = {}
        for start, end, label in graph.edges(data="name"):
            if label is not None and str(label) in links:
                raise ModelError(f"two links of the graph are named '{label}'; rename one of them")
            chosen = unique_name(f"{start}-{end}", links) if label is None else str(label)
            links[chosen] = (str(start), str(end))
        return cls(
            sources=[str(node) for node in entries("sources", sources)],
            targets=[str(node) for node in entries("targets", targets)],
            links=links,
            directed=graph.is_directed(),
        )

    @cached_property
    def nodes(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(node for ends in self.links.values() for node in ends))

    @cached_property
    def elements(self) -> tuple[str, ...]:
        named = (*self.nodes, *self.links)
        return tuple(dict.fromkeys(name for element in named for name in self.needs(element)))

    @cached_property
    def process(self) -> PGraph:
        """A node is a unit from "into it" to "out of it"; a two-way link is two units."""
        units = {
            node: Unit(
                inputs=["supply" if node in self.sources else f"into {node}"],
                outputs=[f"out of {node}"],
            )
            for node in self.nodes
        }
        causes = dict(self.causes)
        for label, (start, end) in self.links.items():
            units[label] = Unit(inputs=[f"out of {start}"], outputs=[f"into {end}"])
        for label, (start, end) in () if self.directed else self.links.items():
            back = unique_name(f"{label} back", {*units, *self.elements})
            units[back] = Unit(inputs=[f"out of {end}"], outputs=[f"into {start}"])
            causes[back] = self.needs(label)
        products = [f"out of {node}" for node in self.targets]
        graph = PGraph(raw_materials=["supply"], products=products, units=units, start_up=True)
        return dataclasses.replace(graph, causes=FrozenMap(causes))

    def unused(self) -> Iterator[tuple[KeyPath, str]]:
        if not self.effective:
            yield ("targets",), "a target cannot be reached even when everything works"
