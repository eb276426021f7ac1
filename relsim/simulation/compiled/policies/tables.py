"""A model with maintenance policies as tables, with room for the state of one history."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from relsim.model.components import Component
from relsim.model.distributions import Distribution, Instant
from relsim.model.model import Model
from relsim.model.policies.operation import durations
from relsim.model.rewards import COMPONENT_FIELDS, Reward
from relsim.simulation.compiled import event_queue, ticks, variates
from relsim.simulation.compiled.structure import StructureState, StructureTables

NONE, INSTANT = -1, -2  # in place of a row of `distributions`
UP, HIDDEN, UNREPAIRABLE, AWAITING_SPARE, IN_REPAIR_QUEUE, BEING_REPLACED = range(6)
UNSTARTED, CALL_OUT, REPAIR = range(3)
# Timers that end together do so in this order, which is that of their numbers.
PART, DELIVERY, SHOCK, INSPECTION, BLOCK_REPLACEMENT, RENEWAL = range(6)

Rows = NDArray[Any]


def _record(integers: str, floats: str = "") -> np.dtype[Any]:
    return np.dtype([(f, "i8") for f in integers.split()] + [(f, "f8") for f in floats.split()])


# A part has one timer, for whatever it is doing: `left` of it remained at `since`, and that goes
# at `speed`. In a life, the part's age is `end_age` less what is left. With fixed times, the pairs
# `_high` and `_low` count ticks: of what is left while it is paused, and of its age at failure.
_PART = _record(
    "first_mode modes crew stock standby sharing suspended replacement_time "
    "status mode stage served serving arrival is_planned_end instant",
    "unreliability priority age_kept max_age coverage left since speed due end_age age share "
    "left_high left_low age_high age_low " + " ".join(COMPONENT_FIELDS),
)
_MODE = _record("life repair evident ages")
_CREW = _record(
    "first end size latest_first preempts restarts call_out batch busy waiting", "pace_while_down"
)
_STOCK = _record("first end size lead_time first_timer on_hand")
_STANDBY = _record("first end k switch serving", "dormancy reliability")
_SHARING = _record("first end working", "exponent")
_SHOCK = _record("first end interval")
_HIT = _record("part mode", "probability")
_TIMER = _record("kind index count", "first every")
_SIGNAL = _record("in_structure down is_switch")
_STATE = _record(
    "renewal follows_system by_part down renewing instants arrivals last blame",
    "while_up while_down per_system_failure at_most discount "
    "now origin working_rate failed_rate earned origin_high origin_low",
)


class PolicyKernel(NamedTuple):
    """Crews, stocks and groups list their parts in `members`, from `first` up to `end`.

    `signals` are what can be down: the parts, then their modes, then the standby groups.
    """

    state: Rows
    parts: Rows
    modes: Rows
    crews: Rows
    stocks: Rows
    standbys: Rows
    sharings: Rows
    shocks: Rows
    hits: Rows
    timers: Rows
    signals: Rows
    members: NDArray[np.int64]
    distributions: variates.DistributionTable
    queue: event_queue.EventQueue
    structure: StructureState
    clock: ticks.TickClock


class PolicyTables:
    hazard_columns = 0

    def __init__(self, model: Model, reward: Reward, by_part: bool) -> None:
        self._model = model
        self._place = {name: place for place, name in enumerate(model.relevant)}
        self._members: list[int] = []
        listed = list(dict.fromkeys(d for _, d in durations(model) if not isinstance(d, Instant)))
        self._rows_of = {None: NONE, Instant(): INSTANT} | {d: row for row, d in enumerate(listed)}
        modes = [
            (n, label, m) for n, p in model.relevant.items() for label, m in p.failure_modes.items()
        ]
        self._signals = [
            *model.relevant,
            *(f"{n}.{label}" if label else "" for n, label, _ in modes),
        ]
        self._signals += model.operation.standbys
        parts = self._parts(reward)
        groups = self._groups(parts)
        stocks, timers = self._stocks_and_timers()
        named = set(model.operation.structure.elements).intersection(self._signals)
        watched = {name: i for i, name in enumerate(n for n in self._signals if n in named)}
        switches = {block.switch for block in model.operation.standbys.values()}
        self._structure = StructureTables(model.operation.structure, list(watched))
        fixed = [time for duration in listed for time in duration.atoms]
        fixed += np.concatenate([parts["max_age"], timers["first"], timers["every"]]).tolist()
        self._kernel = PolicyKernel(
            self._state(reward, by_part),
            parts,
            _rows(
                _MODE,
                [
                    {
                        "life": self._row_of(m.life),
                        "repair": self._row_of(m.repair),
                        "evident": m.evident,
                        "ages": not m.life.constant_rate,
                    }
                    for _, _, m in modes
                ],
            ),
            self._crews(),
            stocks,
            *groups,
            *self._shocks(parts),
            timers,
            _rows(
                _SIGNAL,
                [
                    {"in_structure": watched.get(n, NONE), "is_switch": n in switches}
                    for n in self._signals
                ],
            ),
            np.array(self._members, np.int64),
            variates.tabulate(listed),
            event_queue.new_event_queue(len(timers)),
            self._structure.tables,
            ticks.new_clock(fixed, len(timers)),
        )

    @property
    def kernel(self) -> PolicyKernel:
        return self._kernel._replace(structure=self._structure.tables)

    def resolve_misses(self, used: PolicyKernel) -> bool:
        return self._structure.resolve_misses(used.structure)

    def _row_of(self, duration: Distribution | None) -> int:
        return self._rows_of.get(duration, NONE)

    def _span(self, names: Sequence[str]) -> dict[str, int]:
        self._members += [self._place[name] for name in names]
        return {"first": len(self._members) - len(names), "end": len(self._members)}

    def _users(self, key: str, name: str) -> list[str]:
        return [n for n, part in self._model.relevant.items() if getattr(part, key) == name]

    def _state(self, reward: Reward, by_part: bool) -> Rows:
        model = self._model
        changes_speed = any(crew.pace_while_down != 1 for crew in model.crews.values())
        row = {
            key: getattr(reward, key)
            for key in ("while_up", "while_down", "per_system_failure", "discount")
        }
        row |= {
            "at_most": math.inf if reward.at_most is None else reward.at_most,
            "by_part": by_part,
        }
        row |= {
            "renewal": self._row_of(model.outage.renewal),
            "follows_system": changes_speed or bool(model.outage.suspend),
        }
        return _rows(_STATE, [row])

    def _parts(self, reward: Reward) -> Rows:
        model = self._model
        crews = {name: row for row, name in enumerate([None, *model.crews], NONE)}
        stocks = {name: row for row, name in enumerate([None, *model.stocks], NONE)}

        def row(name: str, part: Component) -> dict[str, Any]:
            planned = part.replacement
            return {
                "modes": len(part.failure_modes),
                "crew": crews[part.crew],
                "stock": stocks[part.stock],
                "standby": NONE,
                "sharing": NONE,
                "suspended": model.outage.suspends(name),
                "replacement_time": self._row_of(planned.duration if planned else None),
                "unreliability": part.unreliability or 0.0,
                "priority": part.priority,
                "age_kept": part.age_kept,
                "max_age": ticks.nearest((planned and planned.age) or math.inf),
                "coverage": part.inspection.coverage if part.inspection else 0.0,
                **{key: reward.of(key, name) for key in COMPONENT_FIELDS},
            }

        parts = _rows(_PART, [row(name, part) for name, part in model.relevant.items()])
        parts["first_mode"] = np.cumsum(parts["modes"]) - parts["modes"]
        return parts

    def _groups(self, parts: Rows) -> tuple[Rows, Rows]:
        operation = self._model.operation
        standbys = [
            {
                **self._span(block.of),
                "k": block.k,
                "switch": NONE if block.switch is None else self._signals.index(block.switch),
                "dormancy": block.dormancy,
                "reliability": block.switch_reliability,
            }
            for block in operation.standbys.values()
        ]
        sharings = [{**self._span(g.of), "exponent": g.exponent} for g in operation.load_sharing]
        for key, groups in (
            ("standby", operation.standbys.values()),
            ("sharing", operation.load_sharing),
        ):
            for number, group in enumerate(groups):
                parts[key][[self._place[name] for name in group.of]] = number
        return _rows(_STANDBY, standbys), _rows(_SHARING, sharings)

    def _crews(self) -> Rows:
        rows = [
            {
                **self._span(self._users("crew", name)),
                "size": min(crew.size, len(self._place)),
                "latest_first": crew.policy.endswith("lifo"),
                "preempts": crew.preempts,
                "restarts": crew.interrupted == "restart",
                "call_out": self._row_of(crew.call_out),
                "batch": crew.batch,
                "pace_while_down": crew.pace_while_down,
            }
            for name, crew in self._model.crews.items()
        ]
        return _rows(_CREW, rows)

    def _stocks_and_timers(self) -> tuple[Rows, Rows]:
        model = self._model
        timers: list[dict[str, Any]] = [{"kind": PART, "index": i} for i in self._place.values()]
        stocks = []
        for number, (name, stock) in enumerate(model.stocks.items()):
            users = self._users("stock", name)
            lead_time = self._row_of(stock.lead_time)
            stocks.append(
                {
                    **self._span(users),
                    "size": stock.size,
                    "lead_time": lead_time,
                    "first_timer": len(timers),
                }
            )
            timers += [{"kind": DELIVERY, "index": number}] * (stock.size + len(users))
        timers += [{"kind": SHOCK, "index": number} for number in range(len(model.shocks))]
        for index, part in enumerate(model.relevant.values()):
            if test := part.inspection:
                timers.append(
                    _periodic_timer(INSPECTION, index, test.first or test.every, test.every)
                )
            if every := part.replacement and part.replacement.every:
                timers.append(_periodic_timer(BLOCK_REPLACEMENT, index, every, every))
        return _rows(_STOCK, stocks), _rows(_TIMER, [*timers, {"kind": RENEWAL}])

    def _shocks(self, parts: Rows) -> tuple[Rows, Rows]:
        model = self._model
        shocks = []
        hits: list[dict[str, Any]] = []
        for shock in model.shocks.values():
            first = len(hits)
            struck = [(*model.events[name], p) for name, p in shock.hits.items()]
            for name, mode, p in sorted(struck, key=lambda hit: self._place.get(hit[0], NONE)):
                if name in self._place:
                    number = list(model.components[name].modes).index(mode) if mode else 0
                    place = self._place[name]
                    hits.append(
                        {
                            "part": place,
                            "mode": parts["first_mode"][place] + number,
                            "probability": p,
                        }
                    )
            shocks.append(
                {"first": first, "end": len(hits), "interval": self._row_of(shock.interval)}
            )
        return _rows(_SHOCK, shocks), _rows(_HIT, hits)


def _periodic_timer(kind: int, index: int, first: float, every: float) -> dict[str, Any]:
    dates = {"first": ticks.nearest(first), "every": ticks.nearest(every)}
    return {"kind": kind, "index": index, **dates}


def _rows(kind: np.dtype[Any], given: Sequence[Mapping[str, Any]]) -> Rows:
    """Fields that are not given are zero."""
    return np.array([tuple(row.get(field, 0) for field in kind.names or ()) for row in given], kind)
