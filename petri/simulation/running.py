"""Running either token game for as long as the measures need."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from petri.simulation import batches, dispersal
from petri.simulation.outlook import NetOutlook
from petri.simulation.player import Player
from petri.simulation.watcher import Watcher
from relsim.engine import Settings, refusal
from relsim.errors import UnsupportedError
from relsim.model.measures import Measure
from relsim.model.model import Model
from relsim.results import Declined, Result
from relsim.simulate.planning.experiments import outlook_of, plan
from relsim.simulate.planning.outlook import Outlook
from relsim.simulate.relief import Relief
from relsim.simulate.sampling import Sampler, estimate
from relsim.simulate.steady_state import batch_means, dispersed_starts

_BY_TRIALS = ", whose trial runs could miss a state that no random walk reaches"
_BATCH_FIRINGS = 500_000
_COMPILED_EFFORT, _SIMPY_EFFORT = 5.0, 0.1


def translation_sampler(
    engine: str, system: Model, translation: batches.Translation, measures: Sequence[Measure]
) -> Sampler:
    """On a system the token game is a witness for `compiled`, so it takes the other rule."""
    player = Player(translation.model)
    player.prepare(plan(system, measures))
    rule = batch_means.system_rule(
        system, partial(batches.of_translation, system, translation), _COMPILED_EFFORT
    )
    return Sampler(engine, player.sample, _BATCH_FIRINGS, rule)


def compiled_sampler(engine: str, model: Model, measures: Sequence[Measure]) -> Sampler:
    outlook, player = outlook_of(model), Player(model)
    assert isinstance(outlook, NetOutlook)
    player.prepare(plan(model, measures))
    observe = partial(dispersal.observe, outlook.long_run)
    rule = dispersed_starts.rule(observe, _COMPILED_EFFORT, outlook.long_run.regenerates)
    return Sampler(engine, player.sample, _BATCH_FIRINGS, rule)


def simpy_sampler(engine: str, model: Model, measures: Sequence[Measure]) -> Sampler:
    outlook = outlook_of(model)
    assert isinstance(outlook, NetOutlook)
    rule = batch_means.rule(partial(batches.in_simpy, outlook.long_run), _SIMPY_EFFORT)
    return Sampler(engine, Watcher(model, list(measures)).sample, 10_000, rule)


def estimate_net(
    engine: str,
    model: Model,
    measures: Sequence[Measure],
    settings: Settings,
    sampler: Callable[[str, Model, Sequence[Measure]], Sampler],
    relief: Relief | None = None,
) -> list[Result | Declined]:
    outlook = NetOutlook(model, measures)
    planned = model.replace()  # a copy, since this outlook is for these measures only
    planned.derived(Outlook, lambda: outlook)
    reasons = {measure: _against(outlook, measure) for measure in measures}
    answers: list[Result | Declined] = [
        refusal(engine, measure, UnsupportedError(why[0]))
        for measure, why in reasons.items()
        if why
    ]
    if taken := [measure for measure, why in reasons.items() if not why]:
        answers += estimate(sampler(engine, planned, taken), planned, taken, settings, relief)
    return [
        replace(answer, note=answer.note + _BY_TRIALS)
        if isinstance(answer, Result) and outlook.rests_on_trials and "warm-up" in answer.note
        else answer
        for answer in answers
    ]


def _against(outlook: NetOutlook, measure: Measure) -> list[str]:
    if measure.name in ("mut", "mdt", "mtbf") and not outlook.alternates:
        return ["in the long run the system does not go on failing and recovering"]
    if measure.name == "residual_mttf" and not outlook.possible_at(float("inf")).up:
        return ["in the long run the system is never up"]
    return outlook.against_hazard(measure.time or 0.0) if measure.name == "hazard" else []
