"""Event trees, as symbols and edges."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from graphlib import CycleError, TopologicalSorter

from relsim.model.structures.event_tree import Branch, BranchCondition, EventTree, Fork
from relsim.report.drawing.diagram import Diagram, LayoutKind, Shape, Symbol, join_lines
from relsim.report.drawing.structures.annotations import Annotator

_MAX_EXPANDED_PATHS = 100


def event_tree_diagrams(
    event: str, tree: EventTree, condition: Callable[[BranchCondition], str], annotator: Annotator
) -> list[Diagram]:
    """The tree, and then each shared fork if there is no room to repeat those in place."""
    apart = _separate_forks(tree)
    names = {id(fork): annotator.new_name("subtree") for fork in apart}
    unit = f" per {annotator.model.time_unit}" if annotator.model.time_unit else ""
    frequency = "" if tree.frequency is None else f"frequency {tree.frequency:.4g}{unit}"

    def label(state: str, branch: Branch) -> str:
        terms = [] if branch.probability is None else [f"p = {branch.probability:.6g}"]
        terms += [] if branch.when is None else [condition(branch.when)]
        return join_lines(state, ", ".join(terms))

    def diagram_from(root: Fork, start: Symbol, head: str) -> Diagram:
        reached = {id(root): root}
        for fork in tree.forks:
            if id(fork) in reached:
                reached |= {id(then): then for then in _child_forks(fork) if id(then) not in names}
        heads, columns = _columns([fork for fork in tree.forks if id(fork) in reached])
        diagram = Diagram(LayoutKind.FORKS, columns=[head, *heads, "sequence"])
        stack: list[tuple[Fork | str, Symbol, str]] = [(root, diagram.add(start), "")]
        while stack:
            then, parent, text = stack.pop()
            if isinstance(then, Fork) and id(then) in reached:
                symbol = Symbol(Shape.FORK, then.event, column=1 + columns[id(then)])
                children = [(b.then, symbol, label(state, b)) for state, b in then.branches.items()]
                stack += reversed(children)
            else:
                name = then if isinstance(then, str) else f"go to {names[id(then)]}"
                symbol = Symbol(Shape.TEXT, name, column=1 + len(heads))
            diagram.add(symbol, parent, text)
        return diagram

    return [
        diagram_from(tree.start, Symbol(Shape.TEXT, event, frequency), "initiating event"),
        *(diagram_from(fork, Symbol(Shape.TEXT, names[id(fork)]), "from") for fork in apart),
    ]


def _child_forks(fork: Fork) -> Iterator[Fork]:
    return (branch.then for branch in fork.branches.values() if isinstance(branch.then, Fork))


def _separate_forks(tree: EventTree) -> list[Fork]:
    """The shared forks, if repeating them would make too many paths."""
    paths: dict[int, int] = {}
    for fork in reversed(tree.forks):
        paths[id(fork)] = sum(paths.get(id(branch.then), 1) for branch in fork.branches.values())
    if paths[id(tree.start)] <= _MAX_EXPANDED_PATHS:
        return []
    uses = Counter(id(then) for fork in tree.forks for then in _child_forks(fork))
    return [fork for fork in tree.forks if uses[id(fork)] > 1]


def _columns(forks: Sequence[Fork]) -> tuple[list[str], dict[int, int]]:
    """The column heads, and each fork's column by its id. Forks come before those they lead to."""
    depths = {id(fork): 0 for fork in forks}
    order: TopologicalSorter[str] = TopologicalSorter({fork.event: () for fork in forks})
    for fork in forks:
        for then in _child_forks(fork):
            if id(then) in depths:
                depths[id(then)] = max(depths[id(then)], depths[id(fork)] + 1)
                order.add(then.event, fork.event)
    try:
        ranks = {event: rank for rank, event in enumerate(order.static_order())}
        keys = {id(fork): (ranks[fork.event], fork.event) for fork in forks}
    except CycleError:  # paths ask in different orders, so an event needs several columns
        keys = {id(fork): (depths[id(fork)], fork.event) for fork in forks}
    places = {key: place for place, key in enumerate(sorted(set(keys.values())))}
    return [event for _, event in places], {fork: places[key] for fork, key in keys.items()}
