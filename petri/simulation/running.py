"""Running either token game for as long as the measures need."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

from petri.simulation.outlook import NetOutlook
from petri.simulation.player import Player
from relsim.engine import Settings, refusal
from relsim.errors import UnsupportedError
from relsim.model.measures import Measure
from relsim.model.model import Model
from relsim.results import Declined, Result
from relsim.simulate.planning.experiments import plan
from relsim.simulate.planning.outlook import Outlook
from relsim.simulate.relief import Relief
from relsim.simulate.sampling import Sampler, estimate

_BY_TRIALS = ", chosen by trial runs that could miss a very rare change for good"


def compiled_sampler(
    engine: str, net: Model, planned: Model, measures: Sequence[Measure], settings: Settings
) -> Sampler:
    """`planned` is the model whose time scales set the lengths: the net, or what it came from."""
    player = Player(net)
    player.prepare(plan(planned, measures, settings.tolerance))
    return Sampler(engine, player.sample, batch_events=500_000)


def estimate_net(
    engine: str,
    model: Model,
    measures: Sequence[Measure],
    settings: Settings,
    sampler: Callable[[Model, list[Measure]], Sampler],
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
        answers += estimate(sampler(planned, taken), planned, taken, settings, relief)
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
