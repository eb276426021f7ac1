"""A system as tables for the CTMC generator, and the encoding of its states.

A state is a row of small integers. Each part has a block of STATUS, MODE, RANK in its queue, the
PHASE of its repair, and from LIVES on the phase of each of its failure modes. Then come each
stock's orders by phase, the phase of each shock, and that of the system's renewal.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from relsim.exact.ctmc.lumping import symmetry_classes
from relsim.exact.phase_type.phases import PhaseFitter, PhaseRates, phase_rates
from relsim.model.distributions import Distribution
from relsim.model.model import Model

STATUS, MODE, RANK, PHASE, LIVES = range(5)
WORKING, IDLE, FAILED, AWAITING_SPARE, IN_REPAIR = range(5)
NONE = -1

RecordArray = NDArray[Any]
StateArray = NDArray[np.int16]


class GeneratorTables(NamedTuple):
    """A distribution is the row of its first phase in `phases`. Lists run from `first` to `end`."""

    parts: RecordArray
    modes: RecordArray
    crews: RecordArray
    stocks: RecordArray
    standbys: RecordArray
    sharings: RecordArray
    shocks: RecordArray
    hits: RecordArray
    phases: RecordArray
    moves: RecordArray
    """Out of a phase, to another of its distribution, or to NONE at its end."""
    members: NDArray[np.int64]
    amounts: NDArray[np.float64]
    """For each part, for a failure and for a repair: its amount in each reward."""
    whole: RecordArray


def _table(fields: str, rows: Iterable[tuple[Any, ...]]) -> RecordArray:
    """Fields with a leading * hold floats."""
    kinds = [(f.lstrip("*"), "f8" if f.startswith("*") else "i8") for f in fields.split()]
    return np.array(list(rows), kinds)


class GeneratorTableBuilder:
    """`fit` gives a phase-type distribution for each of the model's."""

    def __init__(self, model: Model, fit: PhaseFitter) -> None:
        self.model = model
        self.classes = symmetry_classes(model)
        self.place = {name: place for place, name in enumerate(model.relevant)}
        self.block = LIVES + max((len(p.failure_modes) for p in model.relevant.values()), default=0)
        self.width = self.block * len(self.place)
        self._fit = fit
        self._distributions: dict[tuple[Distribution, ...], int] = {}
        self._phases: list[tuple[int, int]] = []
        self._moves: list[tuple[int, float]] = []
        self._members: list[int] = []

    def tables(self) -> GeneratorTables:
        model, operation = self.model, self.model.operation
        parts, modes = self._parts()
        crews = _table(
            "first end places latest_first preempts restarts batch *pace_while_down",
            (
                (
                    *self._users("crew", name),
                    min(c.size, len(self.place)),
                    c.policy.endswith("lifo"),
                    c.preempts,
                    c.interrupted == "restart",
                    c.batch,
                    c.pace_while_down,
                )
                for name, c in model.crews.items()
            ),
        )
        stocks = _table(
            "first end shelf distribution phases column", map(self._stock, model.stocks)
        )
        standbys = _table(
            "first end k switch switch_mode *dormancy *reliability",
            (
                (*self._span(b.of), b.k, *self._event(b.switch), b.dormancy, b.switch_reliability)
                for b in operation.standbys.values()
            ),
        )
        sharings = _table(
            "first end *exponent", ((*self._span(g.of), g.exponent) for g in operation.load_sharing)
        )
        shocks, hits = self._shocks()
        renewal = self._distribution(model.outage.renewal) if model.outage.renewal else NONE
        rewards = model.rewards.values()
        amounts = [
            [[r.of(key, name) for r in rewards] for key in ("per_failure", "per_repair")]
            for name in self.place
        ]
        return GeneratorTables(
            parts,
            modes,
            crews,
            stocks,
            standbys,
            sharings,
            shocks,
            hits,
            _table("first end", self._phases),
            _table("target *rate", self._moves),
            np.array(self._members, np.int64),
            np.array(amounts, float).reshape(len(self.place), 2, len(rewards)),
            _table("block renewal renewal_column", [(self.block, renewal, self._columns(1))]),
        )

    def _distribution(self, *stages: Distribution | None) -> int:
        """The row in `phases` of the sum of these durations, which is added if it is new."""
        key = tuple(stage for stage in stages if stage)
        if key not in self._distributions:
            first, *others = (phase_rates(self._fit(stage)) for stage in key)
            joined: PhaseRates = first.followed_by(others[0]) if others else first
            self._distributions[key] = len(self._phases)
            for onward, ending in zip(*joined, strict=True):
                start = len(self._moves)
                self._moves += [
                    (int(target), onward[target]) for target in np.flatnonzero(onward > 0)
                ]
                if ending > 0:
                    self._moves.append((NONE, ending))
                self._phases.append((start, len(self._moves)))
        return self._distributions[key]

    def _columns(self, count: int) -> int:
        self.width += count
        return self.width - count

    def _span(self, names: Iterable[str]) -> tuple[int, int]:
        first = len(self._members)
        self._members += [self.place[name] for name in names]
        return first, len(self._members)

    def _users(self, key: str, name: str) -> tuple[int, int]:
        return self._span(
            n for n, part in self.model.relevant.items() if getattr(part, key) == name
        )

    def _event(self, name: str | None) -> tuple[int, int]:
        """A part and one of its modes, either of which may be NONE."""
        part, mode = self.model.events.get(name or "", ("", ""))
        number = list(self.model.components[part].modes).index(mode) if mode else NONE
        return self.place.get(part, NONE), number

    def _parts(self) -> tuple[RecordArray, RecordArray]:
        model, operation = self.model, self.model.operation
        crews, stocks = (
            {n: i for i, n in enumerate(names)} for names in (model.crews, model.stocks)
        )
        standby = {n: i for i, block in enumerate(operation.standbys.values()) for n in block.of}
        sharing = {n: i for i, block in enumerate(operation.load_sharing) for n in block.of}
        pairs = [pair for names in self.classes for pair in itertools.pairwise(names)]
        twin = {b: self.place[a] for a, b in pairs}  # the part before it in its class
        next_twin = {a: self.place[b] for a, b in pairs}
        rows = []
        modes: list[tuple[int, int]] = []
        for name, part in model.relevant.items():
            call_out = model.crews[part.crew].call_out if part.crew else None
            links = (
                crews.get(part.crew or "", NONE),
                stocks.get(part.stock or "", NONE),
                standby.get(name, NONE),
                sharing.get(name, NONE),
                twin.get(name, NONE),
                next_twin.get(name, NONE),
            )
            probabilities = part.reliability or 0.0, part.unreliability or 0.0
            own_modes, suspended = (
                (len(modes), len(part.failure_modes)),
                model.outage.suspends(name),
            )
            rows.append((*own_modes, *links, suspended, part.priority, *probabilities))
            for mode in part.failure_modes.values():
                life = self._distribution(mode.life)
                repair = self._distribution(call_out, mode.repair) if mode.repair else NONE
                modes.append((life, repair))
        fields = "first_mode modes crew stock standby sharing twin next_twin suspended"
        fields += " *priority *works *fails"
        return _table(fields, rows), _table("life job", modes)

    def _stock(self, name: str) -> tuple[int, ...]:
        stock, users = self.model.stocks[name], self._users("stock", name)
        if users[0] == users[1]:
            return (*users, 0, 0, 0, 0)
        phases = len(phase_rates(self._fit(stock.lead_time)).exits)
        lead_time = self._distribution(stock.lead_time)
        return (*users, stock.size, lead_time, phases, self._columns(phases))

    def _shocks(self) -> tuple[RecordArray, RecordArray]:
        shocks: list[tuple[int, ...]] = []
        hits: list[tuple[int, int, float]] = []
        for shock in self.model.shocks.values():
            struck = [(*self._event(name), probability) for name, probability in shock.hits.items()]
            struck = sorted((hit for hit in struck if hit[0] != NONE), key=lambda hit: hit[0])
            if struck:
                interval = self._distribution(shock.interval)
                shocks.append((len(hits), len(hits) + len(struck), interval, self._columns(1)))
                hits += [(part, max(mode, 0), probability) for part, mode, probability in struck]
        fields = "first end distribution column"
        return _table(fields, shocks), _table("part mode *probability", hits)
