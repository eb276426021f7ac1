"""Solving and simulating through a net, and the translation itself."""

from __future__ import annotations

import dataclasses
import warnings
from typing import Any

from petri.engines import REACHABILITY, SEMI_MARKOV, STAND_INS, TOKEN_GAME, SnakesEngine
from petri.model.net import Net
from petri.translation.system import translate_system
from relsim.engine.dispatch import first_answers
from relsim.engine.fallback import with_fallback
from relsim.engine.protocol import Engine
from relsim.engine.registry import select_engines
from relsim.engine.settings import read_settings
from relsim.errors import ModelError, ModelWarning
from relsim.model.measures.expansion import single_system
from relsim.model.measures.measure import Measure
from relsim.model.model import Measures, Model
from relsim.results import Results


def _run_net_engines(
    engines: list[Engine],
    given: Model | Net,
    measures: Measures | None,
    engine: str | None,
    settings: dict[str, Any],
) -> Results:
    model = Model(given) if isinstance(given, Net) else given
    options = read_settings(model, settings)
    if not isinstance(model.structure, Net):
        engines = engines[:1]
    return first_answers(with_fallback(select_engines(engines, engine)), model, measures, options)


def solve(
    model: Model | Net,
    measures: Measures | None = None,
    *,
    engine: str | None = None,
    **settings: Any,
) -> Results:
    """As `relsim.solve`, from the reachable markings. A system is translated to a net first."""
    approximate = [each for each in STAND_INS.values() if each.kind == "approximate"]
    engines: list[Engine] = [
        REACHABILITY,
        SEMI_MARKOV,
        *approximate,
        *[SnakesEngine()] * bool(engine),
    ]
    return _run_net_engines(engines, model, measures, engine, settings)


def simulate(
    model: Model | Net,
    measures: Measures | None = None,
    *,
    engine: str | None = None,
    **settings: Any,
) -> Results:
    """As `relsim.simulate`, by the token game. A system is translated to a net first."""
    engines = dict.fromkeys([TOKEN_GAME, *(e for e in STAND_INS.values() if e.kind == "simulated")])
    return _run_net_engines(list(engines), model, measures, engine, settings)


def translate(model: Model) -> Model:
    """A block diagram or a tree, with its standby and crews, as a net with the same figures.

    What the net cannot express is refused by name. Measures and claims stay, but for those about
    components, which give a warning.
    """
    read_settings(model, {})
    if isinstance(model.structure, Net):
        return model
    net = translate_system(single_system(model, "a translation"))

    def carried(measure: Measure) -> Measure | None:
        timeless = model.is_static and measure.is_probability and measure.time is None
        try:
            return net.resolve(dataclasses.replace(measure, time=0.0) if timeless else measure)[0]
        except ModelError:
            warnings.warn(
                f"{measure} is left out: a net has no such figure", ModelWarning, stacklevel=4
            )
            return None

    asked = model.resolve() if model.is_static else (*model.measures, *dict(model.claims))
    kept = {measure: found for measure in dict.fromkeys(asked) if (found := carried(measure))}
    return net.replace(
        measures=[kept[m] for m in (model.measures or asked * model.is_static) if m in kept],
        claims=[(kept[measure], claim) for measure, claim in model.claims if measure in kept],
    )
