"""The structure function of a network or P-graph, by forward chaining over production rules.

A rule gives its outputs while it has its parts and its inputs.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from relsim.model.structures.network import Network
from relsim.model.structures.pgraph import PGraph
from relsim.numerics.arrays import Indexes
from relsim.numerics.jit import inline, noinline

_STATUS = np.dtype([(field, "i8") for field in ("stale", "down", "loops_feed_themselves")])


class RaggedArray(NamedTuple):
    """List i is `entries[starts[i] : starts[i + 1]]`."""

    starts: Indexes
    entries: Indexes


class ReachabilityRules(NamedTuple):
    rules_of_part: RaggedArray
    rules_of_input: RaggedArray
    outputs: RaggedArray
    inputs: Indexes
    """For each rule, how many it needs."""
    wanted: Indexes
    blocked: Indexes
    """For each rule, how many of its parts have failed."""
    status: NDArray[Any]
    lacking: Indexes
    makers: Indexes
    stack: Indexes


def tabulate(graph: Network | PGraph, parts: Sequence[str]) -> ReachabilityRules:
    rules: list[tuple[Iterable[str], Iterable[Hashable], Iterable[Hashable]]] = []
    wanted: Sequence[Hashable]
    if isinstance(graph, PGraph):
        rules.append(((), (), graph.raw_materials))
        rules += [(graph.needs(n), unit.inputs, unit.outputs) for n, unit in graph.units.items()]
        wanted = graph.products
    else:
        rules.append(((), (), [(node, "in") for node in graph.sources]))
        rules += [(graph.needs(node), [(node, "in")], [(node, "out")]) for node in graph.nodes]
        for link, ends in graph.links.items():
            for start, end in [ends] if graph.directed else [ends, ends[::-1]]:
                rules.append((graph.needs(link), [(start, "out")], [(end, "in")]))
        wanted = [(node, "out") for node in graph.targets]
    of_part: dict[str, list[int]] = {name: [] for name in parts}
    of_input: dict[Hashable, list[int]] = {m: [] for _, ins, outs in rules for m in (*ins, *outs)}
    for index, (names, inputs, _) in enumerate(rules):
        for readers in [*(of_part.get(name, []) for name in names), *(of_input[m] for m in inputs)]:
            readers.append(index)
    number = {material: index for index, material in enumerate(of_input)}
    feeds = isinstance(graph, PGraph) and not graph.start_up
    return ReachabilityRules(
        _ragged(of_part.values()),
        _ragged(of_input.values()),
        _ragged([number[m] for m in outputs] for _, _, outputs in rules),
        np.array([len(list(inputs)) for _, inputs, _ in rules], np.int64),
        np.array([number[material] for material in wanted], np.int64),
        np.zeros(len(rules), np.int64),
        np.array([(1, 0, feeds)], _STATUS),
        *(np.zeros(size, np.int64) for size in (len(rules), len(number), len(number))),
    )


def _ragged(lists: Iterable[list[int]]) -> RaggedArray:
    listed = list(lists)
    starts = np.cumsum([0, *map(len, listed)], dtype=np.int64)
    return RaggedArray(starts, np.array([entry for one in listed for entry in one], np.int64))


@inline
def reset(network: ReachabilityRules) -> None:
    for rule in range(len(network.blocked)):
        network.blocked[rule] = 0
    network.status[0].stale = 1


@inline
def change(network: ReachabilityRules, part: int, failed: bool) -> None:
    starts, rules = network.rules_of_part
    for entry in range(starts[part], starts[part + 1]):
        network.blocked[rules[entry]] += 1 if failed else -1
    status = network.status[0]
    if failed != status.down:  # no failure brings it up, and no repair brings it down
        status.stale = 1


@inline
def is_down(network: ReachabilityRules) -> bool:
    status = network.status[0]
    if status.stale:
        status.down, status.stale = _misses_a_target(network), 0
    return status.down != 0


@noinline
def _misses_a_target(network: ReachabilityRules) -> bool:
    """Count each material's running makers, then follow what that starts or stops.

    From the sources outwards gives the least fixed point. Starting with all rules running and
    stopping those that starve gives the greatest, in which a loop may feed itself.
    """
    starving = network.status[0].loops_feed_themselves != 0
    lacking, makers, stack = network.lacking, network.makers, network.stack
    for material in range(len(makers)):
        makers[material] = 0
    for rule in range(len(lacking)):
        lacking[rule] = network.blocked[rule] + (0 if starving else network.inputs[rule])
        if lacking[rule] == 0:
            for entry in range(network.outputs.starts[rule], network.outputs.starts[rule + 1]):
                makers[network.outputs.entries[entry]] += 1
    size = 0
    for material in range(len(makers)):
        if (makers[material] == 0) == starving:
            stack[size] = material
            size += 1
    step_ = 1 if starving else -1
    turning = 1 if starving else 0  # what `lacking` is just after a rule stops, or starts
    while size:
        size -= 1
        starts, rules = network.rules_of_input
        for reader in range(starts[stack[size]], starts[stack[size] + 1]):
            rule = rules[reader]
            lacking[rule] += step_
            if lacking[rule] != turning:
                continue
            for entry in range(network.outputs.starts[rule], network.outputs.starts[rule + 1]):
                material = network.outputs.entries[entry]
                makers[material] -= step_
                if makers[material] == 1 - turning:
                    stack[size] = material
                    size += 1
    for material in network.wanted:
        if makers[material] == 0:
            return True
    return False
