"""Stochastic Petri nets (Jereb et al., Reliability Modelling, 1998, section 4.2)."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

from petri.model.formulas import Formula, Term, fold, term
from petri.model.parsing import as_formula
from relsim.errors import KeyPath, ModelError, suggestion
from relsim.model.distributions import Distribution, as_distribution
from relsim.model.model import Model
from relsim.model.structures.base import Structure
from relsim.model.validation import FrozenMap, assign, integer, invalid, name, named, non_negative

MAX_TOKENS = 1_000_000_000
ARC_KEYS = ("inputs", "outputs", "inhibitors")
FORMULA_KEYS = ("guard", "rate", "weight", "pace")

Arcs = Mapping[str, int] | Iterable[str] | str
FormulaLike = Formula | str | float | None

MEMORY_POLICIES = ("restart", "resume")


@dataclass(frozen=True)
class Place:
    """Its `tokens` at time zero. No transition may fire that would leave more than `capacity`."""

    tokens: int = 0
    capacity: int | None = None
    label: str = ""

    def __post_init__(self) -> None:
        assign(self, tokens=integer("tokens", self.tokens, 0, MAX_TOKENS), label=str(self.label))
        if self.capacity is not None:
            assign(self, capacity=integer("capacity", self.capacity, self.tokens, MAX_TOKENS))


@dataclass(frozen=True, init=False)
class Transition:
    """Takes its `inputs` and gives its `outputs`: places with weights, or just listed.

    It is enabled while its inputs are there, each of its `inhibitors` holds fewer tokens than the
    arc's weight, its `guard` holds and no capacity is in the way. It is of one of three kinds:

    - With a `rate` it is exponential, and works on as many sets of inputs at once as it has
      `servers`, which may be `math.inf`.
    - With a `delay` it fires when its clock, which runs at its `pace`, has run that long. When
      disabled, its `memory` is to `restart` with a new delay or to `resume` the old one.
    - With a `weight` or a `priority` it is immediate. Of those that are enabled with the highest
      priority, one fires, with a chance in proportion to its weight.

    A guard, rate, pace or weight may be a formula in the places, such as "0.01 * working".
    """

    inputs: Mapping[str, int]
    outputs: Mapping[str, int]
    inhibitors: Mapping[str, int]
    guard: Formula | None
    rate: Formula | None
    servers: float
    delay: Distribution | None
    memory: str
    pace: Formula | None
    weight: Formula | None
    priority: int | None
    label: str

    def __init__(
        self,
        *,
        inputs: Arcs = (),
        outputs: Arcs = (),
        inhibitors: Arcs = (),
        guard: FormulaLike = None,
        rate: FormulaLike = None,
        servers: float | str = 1,
        delay: Distribution | Any = None,
        memory: str = "restart",
        pace: FormulaLike = None,
        weight: FormulaLike = None,
        priority: int | None = None,
        label: str = "",
    ) -> None:
        immediate = weight is not None or priority is not None
        if (rate is not None) + (delay is not None) + immediate > 1:
            raise ModelError("give only one of a rate, a delay, and a weight or priority")
        if memory not in MEMORY_POLICIES:
            remedy = "write restart to draw a new delay, or resume to keep the age"
            raise invalid("memory", memory, remedy)
        assign(
            self,
            inputs=_checked_arcs("inputs", inputs),
            outputs=_checked_arcs("outputs", outputs),
            inhibitors=_checked_arcs("inhibitors", inhibitors),
            guard=None if guard is None else as_formula("guard", guard),
            rate=_non_negative_formula("rate", rate),
            servers=math.inf if servers in ("infinite", math.inf) else _checked_servers(servers),
            delay=None if delay is None else as_distribution("delay", delay),
            memory=memory,
            pace=_non_negative_formula("pace", pace),
            weight=_non_negative_formula("weight", 1 if immediate and weight is None else weight),
            priority=integer("priority", 1 if priority is None else priority, 0, 10**9)
            if immediate
            else None,
            label=str(label),
        )
        self._check_timing()

    def _check_timing(self) -> None:
        for key, given in (("pace", self.pace is not None), ("memory", self.memory != "restart")):
            if given and self.delay is None:
                raise ModelError(f"only a transition with a delay has a {key}; remove it", (key,))
        if self.servers == 1:
            return
        if not self.is_exponential:
            message = "only an exponential transition has servers; give each its own transition"
            raise ModelError(message, ("servers",))
        if not self.inputs:
            raise ModelError("it has no inputs for its servers to share; remove them", ("servers",))

    def replace(self, **changes: Any) -> Transition:
        """A copy with other values for some of the constructor's arguments."""
        return Transition(**{f.name: getattr(self, f.name) for f in fields(self)} | changes)

    @property
    def is_immediate(self) -> bool:
        return self.weight is not None

    @property
    def is_exponential(self) -> bool:
        return self.rate is not None or bool(self.delay and self.delay.constant_rate)

    @property
    def is_general(self) -> bool:
        """Whether it has a delay that ages."""
        return self.delay is not None and not self.is_exponential

    @cached_property
    def changes(self) -> Mapping[str, int]:
        """What a firing adds to each place whose tokens it changes."""
        sums = Counter(self.outputs)
        sums.subtract(self.inputs)
        return FrozenMap({place: change for place, change in sums.items() if change})

    @property
    def formulas(self) -> dict[str, Formula]:
        return {key: found for key in FORMULA_KEYS if (found := getattr(self, key)) is not None}


def _checked_arcs(key: str, given: Arcs) -> FrozenMap[int]:
    if not isinstance(given, Iterable):
        raise invalid(key, given, "give places with their weights")
    if not isinstance(given, Mapping):
        given = Counter(name(p, (key,)) for p in ([given] if isinstance(given, str) else given))
    weights = {}
    for place, weight in given.items():
        try:
            weights[name(place, ())] = integer(f"the weight of '{place}'", weight, 1, MAX_TOKENS)
        except ModelError as error:
            raise ModelError(f"{key}: {error.message}", (key, place)) from None
    return FrozenMap(weights)


def _checked_servers(given: Any) -> int:
    if isinstance(given, str):
        raise invalid("servers", given, "give a whole number, or infinite")
    return integer("servers", given, 1, MAX_TOKENS)


def _non_negative_formula(key: str, given: FormulaLike) -> Formula | None:
    formula = None if given is None else as_formula(key, given)
    if formula is not None and formula.constant is not None:
        non_negative(key, formula.constant)
    return formula


@dataclass(frozen=True, init=False)
class Net(Structure):
    """Places, each a number of tokens or a `Place`, and transitions.

    The system is up in the markings where the condition `up` holds. A net in which no transition
    has a rate, a delay or a weight is untimed, and has a structure but no figures over time.
    """

    kind = "petri"

    places: Mapping[str, Place]
    transitions: Mapping[str, Transition]
    up: Formula | None

    def __init__(
        self,
        *,
        places: Mapping[str, Place | int],
        transitions: Mapping[str, Transition],
        up: Formula | str | None = None,
    ) -> None:
        if not isinstance(places, Mapping) or not places:
            raise invalid("places", places, "give at least one place, with its tokens")
        assign(
            self,
            places=named("places", {p: _as_place(p, given) for p, given in places.items()}, Place),
            transitions=named("transitions", transitions, Transition),
            up=None if up is None else as_formula("up", up),
        )
        for label, transition in self.transitions.items():
            self._check_transition(label, transition)
        if self.up is not None:
            self.require_places(self.up.places, "up: ", ("up",))

    def _check_transition(self, label: str, transition: Transition) -> None:
        path = ("transitions", label)
        for key in ARC_KEYS:
            for place in getattr(transition, key):
                self.require_places([place], f"{label}: ", (*path, key, place))
        for key, formula in transition.formulas.items():
            self.require_places(formula.places, f"{label}: {key}: ", (*path, key))
        if self.is_timed and not _has_timing(transition):
            raise ModelError(
                f"{label} has no timing, and others have; give it a rate or a delay, or a weight "
                "to make it immediate",
                path,
            )

    def require_places(self, places: Sequence[str], prefix: str, path: KeyPath = ()) -> None:
        for place in places:
            if place not in self.places:
                remedy = suggestion(place, self.places, "add it under places, or parameters")
                for labelled in (p for p, given in self.places.items() if given.label == place):
                    remedy = f"that is the label of place '{labelled}', so write that name"
                raise ModelError(f"{prefix}unknown place '{place}'; {remedy}", path)

    @cached_property
    def is_timed(self) -> bool:
        return any(map(_has_timing, self.transitions.values()))

    @cached_property
    def general(self) -> Mapping[str, Distribution]:
        """The delays that are not exponential, by transition."""
        return {n: t.delay for n, t in self.transitions.items() if t.delay and t.is_general}

    def replace(self, **changes: Any) -> Net:
        """A copy with other places, transitions or `up`."""
        own: dict[str, Any] = {"places": self.places, "transitions": self.transitions}
        own["up"] = self.up
        return Net(**own | changes)

    def enabling(self, transition: Transition) -> Term:
        """The condition under which a transition is enabled."""
        tests = [term("geq", place, weight) for place, weight in transition.inputs.items()]
        tests += [term("lt", place, weight) for place, weight in transition.inhibitors.items()]
        for place, gain in transition.changes.items():
            if gain > 0 and (capacity := self.places[place].capacity) is not None:
                tests.append(term("leq", place, capacity - gain))
        return fold("and", tests + ([transition.guard.term] if transition.guard else []))

    def marking_text(self, tokens: Iterable[int]) -> str:
        held = [f"{p}: {n}" for p, n in zip(self.places, tokens, strict=True) if n]
        return "{" + ", ".join(held[:12] + ["..."] * (len(held) > 12)) + "}"

    def unused(self) -> Iterator[tuple[KeyPath, str]]:
        for label, transition in self.transitions.items():
            for key, formula in transition.formulas.items():
                if formula.constant == 0:
                    yield ("transitions", label, key), f"{label}: its {key} keeps it from firing"

    def stand_in(self, engine: Any) -> Any:
        from petri.engines import stand_in

        return stand_in(engine)


def net_of(given: Net | Model, purpose: str) -> Net:
    net = given.structure if isinstance(given, Model) else given
    if not isinstance(net, Net):
        raise ModelError(f"{purpose} needs a Petri net; give one, or convert the model to petri")
    return net


def _as_place(label: str, given: Place | int) -> Place:
    try:
        return given if isinstance(given, Place) else Place(given)
    except ModelError as error:
        raise ModelError(f"{label}: {error.message}", ("places", label)) from None


def _has_timing(transition: Transition) -> bool:
    return transition.is_immediate or transition.is_exponential or transition.is_general
