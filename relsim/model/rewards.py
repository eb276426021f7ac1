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
    """The sum of rates (`while_...`, `in_state`) and of amounts for each event (`per_...`).

    A field about parts takes one value for all of them, or values by name. The `while_working`
    rates count only while the system is up, and together `at_most` that much. `in_state` and
    `per_transition`, whose keys are (source, target), are for Markov chains.

    What is gathered at time t counts exp(-`discount` * t) times. The `accumulation` is `kept`;
    or `lost` for good at the first system failure; or `restarted` from nothing after each.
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
