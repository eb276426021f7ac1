"""Regenerative estimators of each measure: where paths end, and how strongly they are biased."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from relsim.engine.settings import Settings
from relsim.model.measures.measure import Measure
from relsim.model.model import Model
from relsim.model.structures.markov import MarkovChain
from relsim.numerics.jit import private_copy
from relsim.simulation.rare.cycles import CycleBounds, CycleSums, cycle_experiment
from relsim.simulation.rare.regenerative import splitting
from relsim.simulation.rare.regenerative.bias_tuning import BiasTuner, PathSums
from relsim.simulation.rare.regenerative.chain import ChainPathTables
from relsim.simulation.rare.regenerative.layout import COLUMNS, BiasParameters
from relsim.simulation.rare.regenerative.tables import SystemPathTables
from relsim.simulation.rare.weighted import WeightBounds, WeightedExperiment
from relsim.simulation.sampler import BatchRequest, ReplicationBatch
from relsim.simulation.tally import Observations

_PILOTS, _LEAD_INS = 1 << 58, 1 << 57  # their first streams, beyond those of any replication
_LEAD_PATHS = 4  # that a whole mean life is worth, on the way from the start to the first cycle
_DEPTH = 2000  # paths in the stack, beyond the offspring of one
_MIN_STEP_LIMIT = 100_000  # steps that one replication may take, however small the event budget
_READS = {"reliability": "failed", "availability": "ended_down", "mean_availability": "downtime"}


def path_key(measure: Measure) -> tuple[float | None, str]:
    """Measures with the same key are read off the same paths."""
    if measure.time is None:
        return None, measure.name if measure.name.endswith("mttf") else ""
    return measure.time, _READS[measure.name.replace("un", "")]


class PathSampler:
    def __init__(self, model: Model, measures: Sequence[Measure], settings: Settings) -> None:
        self._measures, self._seed = measures, settings.seed
        self._budget = settings.event_budget or math.inf
        horizon, kind = path_key(measures[0])
        to_failure = kind in ("mttf", "failed")
        self._biasing = BiasParameters(horizon is None, to_failure, float(horizon or math.inf))
        reads = {"": ["downtime", "failures"], "mttf": ["failed"], "residual_mttf": ["failed"]}
        self._read = reads.get(kind, [kind])
        self._tables: ChainPathTables | SystemPathTables
        if isinstance(model.structure, MarkovChain):
            self._tables = ChainPathTables(model.structure, self._biasing, kind == "ended_down")
        else:
            self._tables = SystemPathTables(model, self._biasing, settings)
        self._pilot(self._biasing, range(0), 0)  # compiles

    def experiment(self, deadline: float) -> WeightedExperiment:
        self._tables.adapt(deadline)
        if "ended_down" in self._read:
            self._biasing = self._biasing._replace(finest=self._tables.shortest_outage)
        unbiased = self._biasing._replace(cycle=self._tables.cycle)
        steps = self._budget / self._tables.step_cost
        squares = self._measures[0].name == "residual_mttf"
        tuner = BiasTuner(unbiased, self._read, squares, self._pilot, deadline, steps)
        self._biasing = biasing = tuner.tune()
        sizes = (biasing.per_time, biasing.per_downtime, biasing.per_failure)
        time, downtime, failures = (1 / size if size else 0.0 for size in sizes)
        bounds = CycleBounds(time, downtime, failures, self._tables.error)
        if biasing.horizon == math.inf:
            return cycle_experiment(self._measures, self._cycles, bounds, self._tables.caveat)
        late = self._tables.late_cycle if biasing.finest else 0.0
        largest = max(bounds.downtime / biasing.horizon + bounds.failures, late)
        complemented = frozenset(measure for measure in self._measures if "un" not in measure.name)
        weight_bounds = dict.fromkeys(self._measures, WeightBounds(largest, 0.0, bounds.error))
        return WeightedExperiment(weight_bounds, self._missions, complemented, self._tables.caveat)

    def _pilot(
        self, biasing: BiasParameters, rows: range, most: int
    ) -> tuple[PathSums, int] | None:
        rows = range(_PILOTS + rows.start, _PILOTS + rows.stop)
        return self._run(biasing, rows, most, np.zeros(1, np.uint8))

    def _run(
        self, biasing: BiasParameters, rows: range, most: int, stop: NDArray[np.uint8]
    ) -> tuple[PathSums, int] | None:
        tables = self._tables
        most = int(min(most, max(self._budget / tables.step_cost, _MIN_STEP_LIMIT)))
        moves = np.zeros((tables.most_moves + 2, COLUMNS))
        paths = np.empty((_DEPTH + 2 * len(moves), tables.width))
        while True:
            kernel, sums = tables.private_kernel(), np.zeros((len(rows), len(splitting.SUMS)))
            start = private_copy(np.zeros(4, np.uint64)), np.uint64(self._seed), rows.start
            steps = splitting.run(kernel, *start, biasing, paths, moves, most, stop, sums)
            if not tables.resolve_misses(kernel):
                break
        return None if steps < 0 else (dict(zip(splitting.SUMS, sums.T, strict=True)), steps)

    def _cycles(self, request: BatchRequest) -> CycleSums | None:
        rows = request.replications
        if (found := self._run(self._biasing, rows, request.max_events, request.stop)) is None:
            return None
        sums, steps = found
        if self._biasing.to_failure and not self._tables.starts_regenerated:
            rows = range(_LEAD_INS + rows.start, _LEAD_INS + rows.stop)
            # The lead-in comes once in a life, and a life has about `per_failure` cycles.
            per_time = self._biasing.per_time * min(_LEAD_PATHS / self._biasing.per_failure, 1.0)
            lead = self._biasing._replace(
                from_regeneration=False, per_time=per_time, per_failure=0.0
            )
            if (found := self._run(lead, rows, request.max_events, request.stop)) is None:
                return None
            sums |= {"lead_life": found[0]["life"], "lead_regenerated": found[0]["returned"]}
            steps += found[1]
        columns = {name: sums[name] for name in CycleSums._fields if name in sums}
        return CycleSums(steps * self._tables.step_cost, **columns)

    def _missions(self, request: BatchRequest) -> ReplicationBatch | None:
        found = self._run(self._biasing, request.replications, request.max_events, request.stop)
        if found is None:
            return None
        (sums, steps), (name,) = found, self._read
        seen = Observations(sums[name] / (self._biasing.horizon if name == "downtime" else 1.0))
        return ReplicationBatch(
            [seen] * len(request.experiment.measures), steps * self._tables.step_cost
        )
