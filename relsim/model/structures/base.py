"""The base classes of structures, and the topological order of the nodes of RBDs and trees."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple, Self

from relsim.errors import KeyPath, ModelError

# What Python puts into a class by itself, the last two once it is inspected or copied.
_CLASS_METADATA = {
    *vars(type("Empty", (ABC,), {})),
    *("__firstlineno__", "__static_attributes__", "__annotations__", "__slotnames__"),
}


class Structure:
    """How the state of the system follows from its parts: an RBD, a fault tree, a Markov chain.

    It is plain data. What each layer does with it is in that layer's registry, under its `kind`.
    """

    @property
    def kind(self) -> str:
        """Its key in the registries of structure kinds, such as "fault_tree"."""
        return type(self).__name__

    def component_references(self) -> Mapping[str, KeyPath]:
        """The names that must be components, each with the keys that lead to one use of it."""
        return {}

    def unused(self) -> Iterator[tuple[KeyPath, str]]:
        """Entries that have no effect: where each is, and what to tell the user."""
        return iter(())


class StructureFunction(Structure, ABC):
    """A structure whose state is a Boolean function of the states of its components."""

    @property
    @abstractmethod
    def elements(self) -> tuple[str, ...]:
        """The names in it that can fail, if they are listed as components."""

    @property
    def effective(self) -> tuple[str, ...]:
        """The elements less those that, by the shape of the structure, can be of no use."""
        return self.elements

    @property
    def negated(self) -> frozenset[str]:
        """The elements in which it may be non-coherent: their failure may bring the system up."""
        return frozenset()

    @abstractmethod
    def with_causes(self, causes: Mapping[str, tuple[str, ...]]) -> StructureFunction:
        """The structure in which each named element also fails with any of its common causes."""


def plain_class(cls: Any) -> Any:
    """The class that `cls` stands for.

    A subclass that defines only its constructor, as `TwoOutOfThree(KOfN)` might, is a shorthand for
    its base. Any other subclass may mean something else, and stands for itself.
    """
    while len(cls.__bases__) == 1 and vars(cls).keys() - _CLASS_METADATA == {"__init__"}:
        cls = cls.__base__
    return cls


class Combination:
    """A block or a gate: something that combines the inputs in `of`."""

    of: Sequence[str | Combination]

    @property
    def input_keys(self) -> KeyPath:
        """The keys that lead from it to its list of inputs in a model file."""
        raise NotImplementedError

    @property
    def signs(self) -> tuple[int, ...]:
        """How a failed input can move it: 1 towards failure, -1 away from it."""
        return (1,)

    def with_inputs(self, inputs: Sequence[Any]) -> Self:
        """The same block or gate over other inputs."""
        k = getattr(self, "k", None)
        return plain_class(type(self))(*([inputs] if k is None else [k, inputs]))


class LogicNode(NamedTuple):
    """A component's name, a block or a gate, and the places of its inputs in the node list."""

    item: str | Combination
    inputs: tuple[int, ...]


class Logic(StructureFunction):
    """A structure of blocks or gates over components.

    It only orders them. What each block or gate means is left to every engine to work out, so
    that no slip here can make two engines agree.
    """

    @property
    @abstractmethod
    def nodes(self) -> tuple[LogicNode, ...]:
        """Everything that the top depends on, once each, inputs first and the top last."""

    @cached_property
    def elements(self) -> tuple[str, ...]:
        return tuple(node.item for node in self.nodes if isinstance(node.item, str))

    @cached_property
    def negated(self) -> frozenset[str]:
        reached: list[set[int]] = [set() for _ in self.nodes]
        reached[-1].add(1)
        for node, signs in zip(self.nodes[::-1], reached[::-1], strict=True):
            if isinstance(node.item, Combination):
                for place in node.inputs:
                    reached[place].update(a * b for a in signs for b in node.item.signs)
        pairs = zip(self.nodes, reached, strict=True)
        return frozenset(n.item for n, signs in pairs if isinstance(n.item, str) and -1 in signs)


def topological_order(
    tops: Sequence[str | Combination], gates: Mapping[str, Combination]
) -> tuple[LogicNode, ...]:
    """The nodes under `tops`, depth first. A name in `gates` stands for that gate."""
    names = {id(gate): name for name, gate in gates.items()}
    nodes: list[LogicNode] = []
    places: dict[str | int, int] = {}
    trail: dict[int, Combination] = {}

    def key(item: str | Combination) -> str | int:
        found = gates.get(item, item) if isinstance(item, str) else item
        return found if isinstance(found, str) else id(found)

    stack = [(top, False) for top in reversed(tops)]
    while stack:
        entry, inputs_done = stack.pop()
        item = gates.get(entry, entry) if isinstance(entry, str) else entry
        if key(item) in places:
            continue
        if isinstance(item, str):
            places[item] = len(nodes)
            nodes.append(LogicNode(item, ()))
        elif inputs_done:
            places[id(trail.pop(id(item)))] = len(nodes)
            nodes.append(LogicNode(item, tuple(places[key(part)] for part in item.of)))
        elif id(item) in trail:
            on_trail = list(trail)
            loop = [names[i] for i in on_trail[on_trail.index(id(item)) :] if i in names]
            raise ModelError(
                f"gates form a cycle: {' -> '.join([*loop, loop[0]])}; remove one of these inputs",
                ("gates", loop[-1]),
            )
        else:
            trail[id(item)] = item
            stack.append((item, True))
            stack.extend((part, False) for part in reversed(item.of))
    return tuple(nodes)


def input_names(top: Combination, path: KeyPath) -> Iterator[tuple[str, KeyPath]]:
    """The names written inside a block or gate, with the keys that lead to each."""
    seen = {id(top)}
    stack = [(top, path)]
    while stack:
        item, at = stack.pop()
        for index, part in enumerate(item.of):
            place = (*at, *item.input_keys, index)
            if isinstance(part, str):
                yield part, place
            elif id(part) not in seen:
                seen.add(id(part))
                stack.append((part, place))


def checked_inputs(
    given: Sequence[object], kind: type[Combination]
) -> tuple[str | Combination, ...]:
    """The inputs of a block or gate, whether passed one by one or as one list."""
    if len(given) == 1 and isinstance(given[0], list | tuple | Iterator):
        given = tuple(given[0])
    if not given:
        raise ModelError("it has no inputs; list at least one")
    inputs: list[str | Combination] = []
    for part in given:
        if not isinstance(part, str | kind):
            raise ModelError(f"{part!r} cannot be an input; give a name or a {kind.__name__}")
        inputs.append(part)
    return tuple(inputs)
