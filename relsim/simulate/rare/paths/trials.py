"""From measures to trials of branching paths: where paths end, and how hard they are biased."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from relsim.engine import Settings
from relsim.model.markov import MarkovChain
from relsim.model.measures import Measure
from relsim.model.model import Model
from relsim.simulate.compiled.jit import private_copy
from relsim.simulate.rare.cycles import Cycles, Reach, trial_of_cycles
from relsim.simulate.rare.paths import branching
from relsim.simulate.rare.paths.chain import ChainTables
from relsim.simulate.rare.paths.layout import COLUMNS, Aim
from relsim.simulate.rare.paths.tables import SystemTables
from relsim.simulate.rare.paths.tuning import Limits, Sums, tune
from relsim.simulate.rare.weighted import Trial, Unseen
from relsim.simulate.sampling import Order
from relsim.simulate.study import Batch
from relsim.simulate.tally import Observations

_PILOTS, _LEAD_INS = 1 << 58, 1 << 57  # their first streams, beyond those of any replication
_LEAD_PATHS = 4  # that a whole mean life is worth, on the way from the start to the first cycle
_DEPTH = 2000  # paths in the stack, beyond the offspring of one
_LONG_ENOUGH = 100_000  # steps that one replication may take, however small the event budget
_READS = {"reliability": "failed", "availability": "ended_down", "mean_availability": "downtime"}


def sharing_paths(measure: Measure) -> tuple[float | None, str]:
    """Measures with the same key are read off the same paths."""
    if measure.time is None:
        return None, measure.name if measure.name.endswith("mttf") else ""
    return measure.time, _READS[measure.name.replace("un", "")]


class PathSampler:
    def __init__(self, model: Model, measures: Sequence[Measure], settings: Settings) -> None:
        self._measures, self._seed = measures, settings.seed
        self._budget = settings.event_budget or math.inf
        horizon, kind = sharing_paths(measures[0])
        self._aim = Aim(horizon is None, kind in ("mttf", "failed"), float(horizon or math.inf))
        self._read = {"": ["downtime", "failures"], "mttf": ["failed"]}.get(kind, [kind])
        if kind == "residual_mttf":
            self._read = ["failed"]
        self._tables: ChainTables | SystemTables
        if isinstance(model.structure, MarkovChain):
            self._tables = ChainTables(model.structure, self._aim, kind == "ended_down")
        else:
            self._tables = SystemTables(model, self._aim, settings)
        self._pilot(self._aim, range(0), 0)  # compiles

    def trial(self, deadline: float) -> Trial:
        self._tables.steer(deadline)
        if "ended_down" in self._read:
            self._aim = self._aim._replace(finest=self._tables.shortest_outage)
        unbiased = self._aim._replace(cycle=self._tables.cycle)
        limits = Limits(deadline, self._budget / self._tables.step_cost)
        squares = self._measures[0].name == "residual_mttf"
        self._aim = aim = tune(unbiased, self._read, squares, self._pilot, limits)
        sizes = (aim.per_time, aim.per_downtime, aim.per_failure)
        time, downtime, failures = (1 / size if size else 0.0 for size in sizes)
        reach = Reach(time, downtime, failures, self._tables.error)
        if aim.horizon == math.inf:
            return trial_of_cycles(self._measures, self._cycles, reach, self._tables.doubt)
        late = self._tables.late_cycle if aim.finest else 0.0
        unseen = Unseen(max(reach.downtime / aim.horizon + reach.failures, late), 0.0, reach.error)
        turned = frozenset(measure for measure in self._measures if "un" not in measure.name)
        everyone = dict.fromkeys(self._measures, unseen)
        return Trial(everyone, self._missions, turned, self._tables.doubt)

    def _pilot(self, aim: Aim, rows: range, most: int) -> tuple[Sums, int] | None:
        rows = range(_PILOTS + rows.start, _PILOTS + rows.stop)
        return self._run(aim, rows, most, np.zeros(1, np.uint8))

    def _run(
        self, aim: Aim, rows: range, most: int, stop: NDArray[np.uint8]
    ) -> tuple[Sums, int] | None:
        tables = self._tables
        most = int(min(most, max(self._budget / tables.step_cost, _LONG_ENOUGH)))
        moves = np.zeros((tables.most_moves + 2, COLUMNS))
        paths = np.empty((_DEPTH + 2 * len(moves), tables.width))
        while True:
            machine, sums = tables.fresh(), np.zeros((len(rows), len(branching.SUMS)))
            start = private_copy(np.zeros(4, np.uint64)), np.uint64(self._seed), rows.start
            steps = branching.run(machine, *start, aim, paths, moves, most, stop, sums)
            if not tables.learn(machine):
                return (
                    None if steps < 0 else (dict(zip(branching.SUMS, sums.T, strict=True)), steps)
                )

    def _cycles(self, order: Order) -> Cycles | None:
        rows = order.replications
        if (found := self._run(self._aim, rows, order.max_events, order.stop)) is None:
            return None
        sums, steps = found
        if self._aim.to_failure and not self._tables.starts_at_home:
            rows = range(_LEAD_INS + rows.start, _LEAD_INS + rows.stop)
            # The way home is gone once in a life, and a life has about `per_failure` cycles.
            per_time = self._aim.per_time * min(_LEAD_PATHS / self._aim.per_failure, 1.0)
            lead = self._aim._replace(from_home=False, per_time=per_time, per_failure=0.0)
            if (found := self._run(lead, rows, order.max_events, order.stop)) is None:
                return None
            sums |= {"lead_life": found[0]["life"], "lead_home": found[0]["returned"]}
            steps += found[1]
        columns = {name: sums[name] for name in Cycles._fields if name in sums}
        return Cycles(steps * self._tables.step_cost, **columns)

    def _missions(self, order: Order) -> Batch | None:
        if (
            found := self._run(self._aim, order.replications, order.max_events, order.stop)
        ) is None:
            return None
        (name,) = self._read
        seen = Observations(found[0][name] / (self._aim.horizon if name == "downtime" else 1.0))
        return Batch([seen] * len(order.experiment.measures), found[1] * self._tables.step_cost)
