"""The warm-up and the observation window of a steady-state experiment, from the relaxation time."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from relsim import deadline
from relsim.engine.settings import Progress, Settings
from relsim.model.model import Model
from relsim.model.structures.base import StructureFunction
from relsim.runs import checkpoint, interruption
from relsim.simulation.dispatch import POLL_INTERVAL
from relsim.simulation.planning.experiments import Experiment, RunType, time_scales_of
from relsim.simulation.sampler import BatchRequest, Sampler
from relsim.simulation.steady_state import couplings
from relsim.simulation.steady_state.pilot import (
    PILOT_SEED,
    PilotRun,
    RelaxationTime,
    WarmUpError,
    WarmUpRule,
)

T = TypeVar("T")

PROOF = "proof"
LONG_TRANSIENT = "the initial transient is too long"

_RESIDUAL_BIAS = 1 / 500  # of the tolerance: the initial bias that the warm-up may leave
_DEFAULT_RESIDUAL_BIAS = 1e-4
_WINDOW = 4  # warm-ups
_MIN_CYCLES = 20  # of a typical part in a window, so that starting a history is a small cost
_TRIAL_CYCLES = 32
_MAX_RETURN_FACTOR = 30  # times the events of the window before it


class RunLengths:
    """Finds the relaxation time of one model once, for all of a simulator's experiments."""

    def __init__(self, sampler: Sampler, model: Model, settings: Settings) -> None:
        self._sampler, self._model, self._settings = sampler, model, settings
        self._scales = time_scales_of(model)
        self._residue = max(settings.tolerance, 1e-9) * _RESIDUAL_BIAS
        seconds = min(settings.time_limit + (settings.overtime or 0.0), deadline.remaining())
        self._began = deadline.now()
        self._end = self._began + seconds / 2  # the histories take at least as long again
        self._found: tuple[RelaxationTime, str] | WarmUpError | None = None

    def of(self, experiment: Experiment) -> Experiment:
        """The experiment with its lengths, or `WarmUpError`."""
        if not experiment.is_steady:
            return experiment
        relaxation, rule = self._relaxation()
        warm_up = max(
            self._scales.least_warm_up(self._residue), -math.log(self._residue) * relaxation.time
        )
        # A range of moments that is no whole number of regular cycles favours some phases.
        # A window after each moment evens that out once more.
        evenness = max(self._settings.tolerance, 1e-9)
        rounds = evenness**-0.5 if experiment.run_type is RunType.STEADY_STATE else 10 / evenness
        warm_up = max(warm_up, rounds * self._deterministic_period)
        if period := self._scales.period:  # so that every phase of the maintenance counts alike
            warm_up = math.ceil(warm_up / period) * period
        sized = replace(
            experiment,
            warm_up=(warm_up, 2 * warm_up),
            rule=rule,
            rare_sojourn=relaxation.rare_sojourn,
        )
        if experiment.run_type is RunType.MISSION:  # a total reward, which has died out by then
            sized = replace(sized, warm_up=(0.0, 0.0), window=2 * warm_up)
        if experiment.run_type is RunType.STEADY_STATE:
            least = _MIN_CYCLES * self._scales.cycle
            window = max(_WINDOW * warm_up, least) or 1.0
            sized = replace(sized, window=math.ceil(window / period) * period if period else window)
            cycles = replace(
                sized, warm_up=(0.0, 0.0), window=max(warm_up, least) or 1.0, regenerates=True
            )
            saved = self._checkpoint_lengths(sized, relaxation)
            sized = saved or self._regenerative(cycles) or sized
        return self._checkpoint_lengths(sized, relaxation) or sized

    @property
    def _deterministic_period(self) -> float:
        if isinstance(self._model.structure, StructureFunction):
            return couplings.longest_deterministic_cycle(self._model)
        return self._scales.deterministic_period

    def _relaxation(self) -> tuple[RelaxationTime, str]:
        if self._found is None:
            try:
                self._found = self._find_relaxation()
            except WarmUpError as error:
                self._found = error
        if isinstance(self._found, WarmUpError):
            raise self._found
        return self._found

    def _find_relaxation(self) -> tuple[RelaxationTime, str]:
        scales, rule = self._scales, self._sampler.rule
        least = scales.least_warm_up(_DEFAULT_RESIDUAL_BIAS) / -math.log(_DEFAULT_RESIDUAL_BIAS)
        if least == math.inf or scales.least_warm_up(self._residue) == math.inf:
            raise WarmUpError(f"{LONG_TRANSIENT}; ask for a figure at a time instead")
        if scales.is_warm_up_proved:
            return RelaxationTime(0.0), PROOF
        if rule is None:
            raise WarmUpError("it has no rule for the length of a warm-up")
        return self._run_pilot(rule, least or min(scales.shortest_mean, 1e30)), rule.name

    def _run_pilot(self, rule: WarmUpRule, first_length: float) -> RelaxationTime:
        settings = self._settings
        limit = math.ceil(rule.effort * max(settings.max_events, Settings.max_events))
        pilot = PilotRun(
            first_length, min(limit, settings.event_budget or limit), settings.max_events
        )
        key = (WarmUpRule, self._sampler.engine, rule.scope, pilot.max_events, settings.max_events)
        try:
            return self._model.derived(
                key, lambda: self._run_with_deadline(lambda: rule.find(pilot), pilot.stop)
            )
        except WarmUpError as error:
            if not pilot.diagnosis:  # it declined before any round, so no limit stands in its way
                remedy = "ask"
            elif pilot.stop[0]:
                remedy = "raise --max-time, or ask"
            else:
                remedy = "raise --max-events, or ask"
                if pilot.max_events < limit:
                    remedy = "it had only a budget of events; run it alone and in full, or ask"
            raise WarmUpError(
                f"{LONG_TRANSIENT} for a pilot run to find its end: {error}; "
                f"{remedy} for a figure at a time"
            ) from None

    def _run_with_deadline(self, work: Callable[[], T], stop: NDArray[np.uint8]) -> T:
        """What `work` gives. At the time limit, or on Ctrl-C, its flag is set."""
        with ThreadPoolExecutor(1) as pool:
            future = pool.submit(work)
            try:
                while not wait([future], POLL_INTERVAL).done:
                    if deadline.now() >= self._end or interruption.requested():
                        stop[0] = 1
                    if show := self._settings.progress:
                        seconds, engine = deadline.now() - self._began, self._sampler.engine
                        show(Progress(engine=engine, replications=0, seconds=seconds, fraction=0))
            finally:
                stop[0] |= not future.done()
            return future.result()

    def _regenerative(self, cycles: Experiment) -> Experiment | None:
        """The experiment in regenerative cycles, if a trial shows that they end soon enough."""
        if not (self._sampler.rule and self._sampler.rule.regenerates):
            return None
        most = min(self._settings.max_events, self._settings.event_budget or 1 << 62)
        plain = replace(cycles, regenerates=False)
        request = BatchRequest(plain, range(_TRIAL_CYCLES), PILOT_SEED, most, np.zeros(1, np.uint8))

        def returns_soon() -> bool:
            if (window := self._sampler.sample(request._replace(replications=range(2)))) is None:
                return False
            allowed = min(_MAX_RETURN_FACTOR * (window.events // 2 + 10), most // 10)
            whole = self._sampler.sample(request._replace(experiment=cycles, max_events=allowed))
            return whole is not None and whole.events < _TRIAL_CYCLES * allowed / 6

        return cycles if self._run_with_deadline(returns_soon, request.stop) else None

    def _checkpoint_lengths(
        self, experiment: Experiment, relaxation: RelaxationTime
    ) -> Experiment | None:
        """With the lengths of a checkpoint's histories, if the relaxation time allows those too."""
        run = checkpoint.current_run()
        labels = [str(measure) for measure in experiment.measures]
        least = max(self._scales.least_warm_up(self._residue) * (1 - 1e-8), 2 * relaxation.time)
        for entry in run.unclaimed.values() if run else ():
            saved = entry["of"]
            if (saved.get("engine"), saved.get("measures")) != (self._sampler.engine, labels):
                continue
            with contextlib.suppress(KeyError, TypeError, ValueError):
                earliest, latest, window = map(float, saved["lengths"])
                is_other = saved["lengths"] != experiment.lengths and earliest >= least
                if is_other and saved["tolerance"] == self._settings.tolerance:
                    return replace(experiment, warm_up=(earliest, latest), window=window)
        return None
