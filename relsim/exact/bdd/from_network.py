"""The BDD of an undirected network's k-terminal reliability, by frontier-based search.

All that matters of the links decided so far is how they join the nodes that still have links to
come. Each such partition is one node of the BDD (Hardy, Lucet and Limnios, IEEE Transactions on
Reliability 56, 2007).
"""

from __future__ import annotations

from collections.abc import Container, Sequence
from typing import NamedTuple

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from relsim import deadline
from relsim.exact.bdd.critical_states import Nodes
from relsim.exact.bdd.manager import NodeTable, too_many_nodes
from relsim.model.structures.network import Network
from relsim.numerics.jit import kernel

# A frontier node is dead or gone, joined to a source, or in a block of its own number, which is
# odd if the block holds a target.
_DEAD, _CONNECTED = 0, 1
_MAX_FRONTIER = 120
_UP, _DOWN = 0, 1  # as the diagram's two terminals; state s of the next level is s + 2
_ENTER, _JOIN, _LEAVE = range(3)
_TARGET, _SOURCE = 1, 2

Partitions = NDArray[np.uint8]


class _FrontierLevel(NamedTuple):
    """One element's decision, and the steps that follow it whatever its outcome."""

    name: str | None
    steps: list[tuple[int, int, int]]
    sources_to_come: bool
    targets_to_come: bool


def build(network: Network, components: Container[str], max_nodes: int) -> NodeTable:
    graph = nx.MultiGraph()
    graph.add_edges_from((*ends, label) for label, ends in network.links.items())
    levels, width = _levels(network, graph, _narrowest_order(network, graph), components)
    states = np.zeros((1, width), np.uint8)
    successors: list[Nodes] = []
    total = 0
    for level in levels:
        deadline.check(20 * states.size)
        outcomes = 1 if level.name is None else 2
        following = np.zeros((outcomes * len(states) + 1, width), np.uint8)
        successors.append(np.zeros((len(states), outcomes), np.int32))
        slots = np.full(1 << (2 * len(following)).bit_length(), -1, np.int32)
        steps = np.array(level.steps, np.int64).reshape(-1, 3)
        count = _expand(
            states, steps, *level[2:], following, slots, successors[-1], np.zeros(256, np.uint8)
        )
        states = following[:count]
        if (total := total + count) > max_nodes or width > _MAX_FRONTIER:
            raise too_many_nodes("the decision diagram", max_nodes)
    return _reduce(levels, successors)


def _narrowest_order(network: Network, graph: nx.MultiGraph) -> list[str]:
    def cost(order: list[str]) -> int:
        place = {node: index for index, node in enumerate(order)}
        change = [0] * (len(order) + 1)
        for node in order:
            change[place[node]] += 1
            change[max(place[other] for other in (node, *graph[node])) + 1] -= 1
        return sum(3**width for width in np.cumsum(change).tolist())

    starts = (network.sources[0], network.targets[0], min(graph, key=graph.degree))
    searches = [nx.bfs_tree(graph, start) for start in starts]
    searches.append(nx.dfs_preorder_nodes(graph, starts[0]))
    return min((list(dict.fromkeys([*found, *graph])) for found in [*searches, ()]), key=cost)


def _levels(
    network: Network, graph: nx.MultiGraph, order: Sequence[str], components: Container[str]
) -> tuple[list[_FrontierLevel], int]:
    sources, targets = set(network.sources), set(network.targets)
    links_left = {
        node: graph.degree(node) - 2 * graph.number_of_edges(node, node) for node in order
    }
    slots: dict[str, int] = {}
    levels = [_FrontierLevel(None, [], True, True)]
    width = 1

    def add(element: str | None, step: tuple[int, int, int]) -> None:
        if element is not None and element in components:
            levels.append(_FrontierLevel(element, [], True, True))
        levels[-1].steps.append(step)
        levels[-1] = levels[-1]._replace(
            sources_to_come=bool(sources), targets_to_come=bool(targets)
        )

    for node in order:
        slot = slots[node] = min(set(range(width + 1)) - set(slots.values()))
        width = max(width, slot + 1)
        kind = _SOURCE * (node in sources) + _TARGET * (node in targets)
        sources.discard(node)
        targets.discard(node)
        add(node, (_ENTER, slot, kind))
        for label in graph.get_edge_data(node, node, default=()):
            add(label, (_JOIN, slot, slot))
        for other in [other for other in slots if other != node and other in graph[node]]:
            for label in graph[node][other]:
                add(label, (_JOIN, slot, slots[other]))
                links_left[node] -= 1
                links_left[other] -= 1
            if not links_left[other]:
                add(None, (_LEAVE, slots.pop(other), 0))
        if not links_left[node]:
            add(None, (_LEAVE, slots.pop(node), 0))
    return levels, width


@kernel
def _expand(
    states: Partitions,
    steps: NDArray[np.int64],
    sources_to_come: bool,
    targets_to_come: bool,
    following: Partitions,
    slots: Nodes,
    successors: Nodes,
    renumbered: Partitions,
) -> int:
    """Fill in where each state leads if the level's element works, and if it has failed."""
    count = 0
    for index in range(len(states)):
        for failed in range(successors.shape[1]):
            state = following[count]
            for i in range(len(state)):
                state[i] = states[index, i]
            lost = not _apply_steps(state, steps, failed == 1)
            connected, waiting, key = _renumber(state, renumbered)
            if lost or (not connected and not sources_to_come and (waiting or targets_to_come)):
                successors[index, failed] = _DOWN
            elif not waiting and not targets_to_come:
                successors[index, failed] = _UP
            else:
                slot = key & (len(slots) - 1)
                while slots[slot] >= 0 and not _equal(following[slots[slot]], state):
                    slot = (slot + 1) & (len(slots) - 1)
                if slots[slot] < 0:
                    slots[slot] = count
                    count += 1
                successors[index, failed] = slots[slot] + 2
    return count


@kernel
def _apply_steps(state: Partitions, steps: NDArray[np.int64], first_fails: bool) -> bool:
    """Apply the steps. False once a target can no longer be reached."""
    for number in range(len(steps)):
        step, slot, other = steps[number, 0], steps[number, 1], steps[number, 2]
        if first_fails and number == 0:
            if step == _ENTER and other & _TARGET:
                return False
        elif step == _ENTER:
            state[slot] = _CONNECTED if other & _SOURCE else _free_block(state) + (other & _TARGET)
        elif step == _JOIN:
            a, b = state[slot], state[other]
            if a != _DEAD and b != _DEAD:
                joined = _CONNECTED if min(a, b) == _CONNECTED else a | (b & 1)
                for i in range(len(state)):
                    if state[i] == a or state[i] == b:
                        state[i] = joined
        else:
            label, state[slot] = state[slot], _DEAD
            if label != _CONNECTED and label & 1 and not _contains(state, label):
                return False
    return True


@kernel
def _free_block(state: Partitions) -> int:
    free = 2
    while _contains(state, free) or _contains(state, free + 1):
        free += 2
    return free


@kernel
def _contains(state: Partitions, label: int) -> bool:
    for i in range(len(state)):
        if state[i] == label:
            return True
    return False


@kernel
def _equal(first: Partitions, second: Partitions) -> bool:
    for i in range(len(first)):
        if first[i] != second[i]:
            return False
    return True


@kernel
def _renumber(state: Partitions, renumbered: Partitions) -> tuple[bool, bool, int]:
    """Number the blocks in order. Returns whether any has a source, any a target, and a hash."""
    connected = waiting = False
    key, blocks = 0, 0
    for i in range(len(state)):
        renumbered[state[i]] = 0
    for i in range(len(state)):
        label = state[i]
        if label > _CONNECTED:
            if renumbered[label] == 0:
                blocks += 1
                renumbered[label] = 2 * blocks + (label & 1)
            state[i] = renumbered[label]
            waiting = waiting or label & 1 == 1
        connected = connected or label == _CONNECTED
        key = (key + state[i]) * 0x2545F4914F6CDD1D
    return connected, waiting, key >> 24


def _reduce(levels: list[_FrontierLevel], successors: list[Nodes]) -> NodeTable:
    """Merge isomorphic nodes and drop redundant ones, from the bottom up."""
    names = [level.name for level in levels if level.name is not None]
    pieces = [np.array([[len(names), 0, 0], [len(names), 1, 1]], np.int32)]
    size, variable = 2, len(names)
    nodes = np.array([_UP, _DOWN], np.int64)
    while successors:
        deadline.check()
        branches = nodes[successors.pop()]
        found = branches[:, 0].copy()
        if branches.shape[1] == 2:
            variable -= 1
            tests = branches[:, 0] != branches[:, 1]
            keys, places = np.unique(branches[tests] @ [1 << 32, 1], return_inverse=True)
            found[tests] = size + 2 * places + 1
            rows = np.column_stack([np.full(len(keys), variable), keys >> 32, keys & 0xFFFFFFFF])
            pieces.append(np.hstack([rows ^ [0, 1, 1], rows]).reshape(-1, 3).astype(np.int32))
            size += 2 * len(keys)
        nodes = np.concatenate([[_UP, _DOWN], found])
    return NodeTable(tuple(names), np.concatenate(pieces), [int(nodes[2])])
