"""Rewards and costs: amounts that gather with time, and with events."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from relsim.errors import suggestion
from relsim.model.components import Component
from relsim.model.validation import FrozenMap, assign, invalid, name, non_negative, number

PerComponent = float | Mapping[str, float]

COMPONENT_FIELDS = (
    "while_working",
    "while_failed",
    "per_failure",
    "per_repair",
    "per_inspection",
    "per_replacement",
)
ACCUMULATIONS = ("kept", "lost", "restarted")


@dataclass(frozen=True, kw_only=True)
class Reward:
    """A reward or a cost: the sum of rates over time (`while_...`) and of amounts for events.

    A field about components takes one value for all of them, or values by name.

    Parameters
    ----------
    while_up, while_down : float
        A rate while the system is so.
    per_system_failure : float
        An amount each time that the system goes down.
    while_working : float or mapping
        A rate for each working component, while the system is up.
    at_most : float, optional
        The most that the `while_working` rates come to together.
    while_failed : float or mapping
        A rate for each component that is down.
    per_failure, per_repair, per_inspection, per_replacement : float or mapping
        An amount for each such event of a component.
    in_state : mapping of str to float
        For a Markov chain, a rate in each state.
    per_transition : mapping of (source, target) to float
        For a Markov chain, an amount for each transition.
    discount : float
        What is gathered at time t counts exp(-discount * t) times.
    accumulation : str
        It is "kept"; or "lost" for good at the first system failure; or "restarted" after each.

    Examples
    --------
    >>> from relsim import Component, Exponential, Model, Reward, Series, solve
    >>> pump = Component(life=Exponential(mean=90), repair=Exponential(mean=10))
    >>> cost = Reward(while_down=50, per_repair=200)
    >>> model = Model(Series("pump"), {"pump": pump}, rewards={"cost": cost})
    >>> [round(rate.value, 6) for rate in solve(model, "reward_rate:cost")]  # (500 + 200) / 100
    [7.0]
    """

    while_up: float = 0.0
    while_down: float = 0.0
    per_system_failure: float = 0.0
    while_working: PerComponent = 0.0
    at_most: float | None = None
    while_failed: PerComponent = 0.0
    per_failure: PerComponent = 0.0
    per_repair: PerComponent = 0.0
    per_inspection: PerComponent = 0.0
    per_replacement: PerComponent = 0.0
    in_state: Mapping[str, float] = field(default_factory=dict)
    per_transition: Mapping[tuple[str, str], float] = field(default_factory=dict)
    discount: float = 0.0
    accumulation: str = "kept"

    def __post_init__(self) -> None:
        for key in ("while_up", "while_down", "per_system_failure", *COMPONENT_FIELDS, "in_state"):
            given = getattr(self, key)
            if isinstance(given, Mapping) and key in (*COMPONENT_FIELDS, "in_state"):
                values = {name(n, (key,)): number(key, value, n) for n, value in given.items()}
                assign(self, **{key: FrozenMap(values)})
            elif key == "in_state":
                raise invalid(key, given, "give states with their rates")
            else:
                assign(self, **{key: number(key, given)})
        moves = self.per_transition
        if not isinstance(moves, Mapping) or not all(isinstance(m, tuple) for m in moves):
            raise invalid("per_transition", moves, "give (source, target) pairs with their amounts")
        assign(
            self,
            per_transition=FrozenMap({m: number("per_transition", v) for m, v in moves.items()}),
            at_most=None if self.at_most is None else number("at_most", self.at_most),
            discount=non_negative("discount", self.discount),
        )
        if self.accumulation not in ACCUMULATIONS:
            remedy = suggestion(self.accumulation, ACCUMULATIONS)
            raise invalid("accumulation", self.accumulation, remedy)

    def of(self, key: str, part: str) -> float:
        """One part's value in one of the fields about parts."""
        given: PerComponent = getattr(self, key)
        return given.get(part, 0.0) if isinstance(given, Mapping) else given

    def unused(self, parts: Mapping[str, Component]) -> Iterator[tuple[str, str]]:
        """The fields that price something that never happens, and what to tell the user."""
        having = {
            "repair": {n for n, p in parts.items() if p.is_repaired},
            "inspection": {n for n, part in parts.items() if part.inspection},
            "replacement": {n for n, part in parts.items() if part.replacement},
        }
        for event, names in having.items():
            given: PerComponent = getattr(self, key := f"per_{event}")
            if isinstance(given, Mapping):
                for part in (part for part in given if part not in names):
                    yield key, f"'{part}' has no {event}, so its {key} has no effect"
            elif given and not names:
                yield key, f"no component has any {event}, so {key} has no effect"
        if self.at_most is not None and not self.while_working:
            yield "at_most", "there is no while_working to limit, so at_most has no effect"
