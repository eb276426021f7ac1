"""Stochastic Petri nets as plain, checked data: GSPNs, extended with general delays.

See Jereb et al., Reliability Modelling, 1998, section 4.2.
"""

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
    """A place of a Petri net. Where it has only tokens, a `Net` takes just their number.

    Parameters
    ----------
    tokens : int, default 0
        Its tokens in the initial marking.
    capacity : int, optional
        The most tokens that it may hold. A transition whose firing would leave more is disabled.
    label : str, optional
        Text for drawings and other tools.

    Examples
    --------
    A queue with room for three has four markings:

    >>> import petri
    >>> net = petri.Net(
    ...     places={"queue": petri.Place(0, capacity=3)},
    ...     transitions={"arrive": petri.Transition(outputs="queue", rate=1)},
    ... )
    >>> petri.analyse(net).states
    4
    """

    tokens: int = 0
    capacity: int | None = None
    label: str = ""

    def __post_init__(self) -> None:
        assign(self, tokens=integer("tokens", self.tokens, 0, MAX_TOKENS), label=str(self.label))
        if self.capacity is not None:
            assign(self, capacity=integer("capacity", self.capacity, self.tokens, MAX_TOKENS))


@dataclass(frozen=True, init=False)
class Transition:
    """A transition of a Petri net: exponential, generally timed, immediate or untimed.

    It is enabled while its inputs hold their tokens, each inhibitor holds fewer than its arc's
    weight, its guard holds, and no capacity is in the way. Give at most one of `rate`, `delay`, and
    `weight` or `priority`. A guard, rate, pace or weight may be a formula in the marking, in which
    a place stands for its tokens: "0.01 * working".

    Parameters
    ----------
    inputs : str, list of str, or dict of str to int, optional
        The places from which a firing takes tokens, with the weight of each arc (default 1).
    outputs : str, list of str, or dict of str to int, optional
        The places to which a firing gives tokens, with the weight of each arc (default 1).
    inhibitors : str, list of str, or dict of str to int, optional
        Inhibitor arcs: it is disabled while one of these places holds at least the arc's weight.
    guard : str, optional
        A condition on the marking that must hold for it to be enabled.
    rate : float or str, optional
        Makes it exponential, with this firing rate for each busy server. At zero it does not fire.
    servers : int or "infinite", default 1
        The rate is multiplied by the enabling degree, the number of sets of inputs that are there,
        up to this many. For exponential transitions only.
    delay : distribution, optional
        Makes it timed: it fires when its clock has run for a time drawn from this distribution.
    memory : {"restart", "resume"}, default "restart"
        The race policy of a delay. Once disabled, it draws a new delay (enabling memory), or
        resumes with the age that it had (age memory).
    pace : float or str, optional
        How fast the clock of a delay runs (default 1). At zero it waits, and keeps its age.
    weight : float or str, optional
        Makes it immediate. Of the enabled immediate transitions with the highest priority one
        fires, with a probability in proportion to its weight (default 1).
    priority : int, optional
        Makes it immediate, with this priority (default 1). Higher ones fire first.
    label : str, optional
        Text for drawings and other tools.

    Raises
    ------
    relsim.ModelError
        If it has two kinds of timing, or a value is out of range.

    Examples
    --------
    Three units in parallel fail at 0.01 each, so the MTTF is (1/3 + 1/2 + 1) / 0.01:

    >>> import petri
    >>> fail = petri.Transition(inputs="working", rate=0.01, servers="infinite")
    >>> net = petri.Net(places={"working": 3}, transitions={"fail": fail}, up="working >= 1")
    >>> round(petri.solve(net, "mttf")["mttf"].value, 2)
    183.33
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
        """Whether it fires in zero time, by priority and weight."""
        return self.weight is not None

    @property
    def is_exponential(self) -> bool:
        """Whether it has a rate, or an exponential delay."""
        return self.rate is not None or bool(self.delay and self.delay.constant_rate)

    @property
    def is_general(self) -> bool:
        """Whether it has a delay that is not exponential."""
        return self.delay is not None and not self.is_exponential

    @cached_property
    def changes(self) -> Mapping[str, int]:
        """Its column of the incidence matrix: what a firing adds to each place that it changes."""
        sums = Counter(self.outputs)
        sums.subtract(self.inputs)
        return FrozenMap({place: change for place, change in sums.items() if change})

    @property
    def formulas(self) -> dict[str, Formula]:
        """Those of its guard, rate, weight and pace that it has, by key."""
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
    """A stochastic Petri net, which can be the structure of a `relsim.Model`.

    With exponential and immediate transitions only, it is a generalized stochastic Petri net
    (GSPN). A marking in which an immediate transition can fire is vanishing: no time passes there,
    and it is never a failure. The others are tangible. A net in which no transition has a rate, a
    delay or a weight is untimed, and has structural measures only.

    Parameters
    ----------
    places : dict of str to int or Place
        Each place, or just its tokens in the initial marking.
    transitions : dict of str to Transition
        Of timed transitions that are due together, the first listed fires first.
    up : str, optional
        The condition on the marking under which the system is up, such as "working >= 2".
        Reliability and availability measures need it.

    Raises
    ------
    relsim.ModelError
        If an arc or a formula names an unknown place, or only some transitions have a timing.

    Examples
    --------
    Two units with one repairer have an MTTF of (3 lambda + mu) / (2 lambda**2):

    >>> import petri
    >>> net = petri.Net(
    ...     places={"working": 2, "broken": 0},
    ...     transitions={
    ...         "fail": petri.Transition(inputs="working", outputs="broken", rate="0.01 * working"),
    ...         "repair": petri.Transition(inputs="broken", outputs="working", rate=0.1),
    ...     },
    ...     up="working >= 1",
    ... )
    >>> round(petri.solve(net, "mttf")["mttf"].value, 6)
    650.0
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
        """Raise a `ModelError`, opening with `prefix`, for the first of these that it lacks."""
        for place in places:
            if place not in self.places:
                remedy = suggestion(place, self.places, "add it under places, or parameters")
                for labelled in (p for p, given in self.places.items() if given.label == place):
                    remedy = f"that is the label of place '{labelled}', so write that name"
                raise ModelError(f"{prefix}unknown place '{place}'; {remedy}", path)

    @cached_property
    def is_timed(self) -> bool:
        """Whether its transitions have rates, delays or weights."""
        return any(map(_has_timing, self.transitions.values()))

    @cached_property
    def general(self) -> Mapping[str, Distribution]:
        """The delays that are not exponential, by transition."""
        return {n: t.delay for n, t in self.transitions.items() if t.delay and t.is_general}

    def replace(self, **changes: Any) -> Net:
        """A copy with other places, transitions or `up`."""
        return Net(**{f.name: getattr(self, f.name) for f in fields(self)} | changes)

    def enabling(self, transition: Transition) -> Term:
        """The condition under which a transition is enabled."""
        tests = [term("geq", place, weight) for place, weight in transition.inputs.items()]
        tests += [term("lt", place, weight) for place, weight in transition.inhibitors.items()]
        for place, gain in transition.changes.items():
            if gain > 0 and (capacity := self.places[place].capacity) is not None:
                tests.append(term("leq", place, capacity - gain))
        return fold("and", tests + ([transition.guard.term] if transition.guard else []))

    def marking_text(self, tokens: Iterable[int]) -> str:
        """A marking, given in the order of the places, as messages show it."""
        held = [f"{p}: {n}" for p, n in zip(self.places, tokens, strict=True) if n]
        return "{" + ", ".join([*held[:12], "..."] if len(held) > 12 else held) + "}"

    def unused(self) -> Iterator[tuple[KeyPath, str]]:
        """The transitions that can never fire, since a formula of theirs is zero."""
        for label, transition in self.transitions.items():
            for key, formula in transition.formulas.items():
                if formula.constant == 0:
                    yield ("transitions", label, key), f"{label}: its {key} keeps it from firing"


def net_of(given: Net | Model, purpose: str) -> Net:
    """The net itself, or that of a model. `purpose` opens the message if there is none."""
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
