"""`petri.solve`, `petri.simulate` and `petri.translate`."""

from __future__ import annotations

import dataclasses
from typing import Unpack

from petri.engines import REACHABILITY, TOKEN_GAME
from petri.model.net import Net
from petri.translation.system import TRANSLATED_FEATURES, translate_system
from relsim.engine import registry
from relsim.engine.dispatch import first_answers
from relsim.engine.protocol import BuiltInEngine, Engine
from relsim.engine.settings import SettingsKeywords, documents_settings, read_settings
from relsim.errors import ModelError, warn
from relsim.model.measures.expansion import single_system
from relsim.model.measures.measure import Measure
from relsim.model.model import Measures, Model
from relsim.results import Results


def _run(
    task: registry.Task,
    given: Model | Net,
    measures: Measures | None,
    name: str | None,
    /,
    **settings: Unpack[SettingsKeywords],
) -> Results:
    model = Model(given) if isinstance(given, Net) else given
    options = read_settings(model, **settings)
    if isinstance(model.structure, Net):
        offered = registry.engines_for(model, registry.select(task, name))
        engines = [engine for engine in offered if name or _takes_nets(engine)]
    else:
        engines = registry.select_engines([REACHABILITY if task == "solve" else TOKEN_GAME], name)
    return first_answers(engines, model, measures, options)


def _takes_nets(engine: Engine) -> bool:
    return isinstance(engine, BuiltInEngine) and Net.kind in engine.capability.structures


@documents_settings
def solve(
    model: Model | Net,
    measures: Measures | None = None,
    *,
    engine: str | None = None,
    **settings: Unpack[SettingsKeywords],
) -> Results:
    """Solve a Petri net from its reachability graph: as a CTMC, or else as a semi-Markov process.

    Parameters
    ----------
    model : Model or Net
        A net, or a block diagram or tree, which is translated to a net first.
    measures : str, Measure or a list of them, optional
        Such as "availability" or "tokens:broken@100". The model's own unless given.
    engine : str, optional
        "reachability", "semi_markov", "phase_type" or "snakes". Unless one is named, each measure
        comes from the first of the first three that takes it.
    {settings}

    Returns
    -------
    Results
        A `Result` for each measure that was answered, and the reasons of those that declined.

    Raises
    ------
    UnsupportedError, LimitError
        If no measure was answered.

    Examples
    --------
    One repairable unit has the availability mu / (lambda + mu).

    >>> import petri
    >>> net = petri.Net(
    ...     places={"working": 1, "broken": 0},
    ...     transitions={
    ...         "fail": petri.Transition(inputs="working", outputs="broken", rate=1),
    ...         "repair": petri.Transition(inputs="broken", outputs="working", rate=3),
    ...     },
    ...     up="working > 0",
    ... )
    >>> round(petri.solve(net, "availability")["availability"].value, 6)
    0.75
    """
    return _run("solve", model, measures, engine, **settings)


@documents_settings
def simulate(
    model: Model | Net,
    measures: Measures | None = None,
    *,
    engine: str | None = None,
    **settings: Unpack[SettingsKeywords],
) -> Results:
    """Estimate the measures of a Petri net by Monte Carlo simulation of the token game.

    Parameters
    ----------
    model : Model or Net
        A net, or a block diagram or tree, which is translated to a net first.
    measures : str, Measure or a list of them, optional
        Such as "availability" or "tokens:broken@100". The model's own unless given.
    engine : str, optional
        "petri", "simpy" or "regenerative". Unless one is named, the compiled token game runs where
        it can, and hands rare failures to regenerative simulation.
    {settings}

    Returns
    -------
    Results
        An estimate with a confidence interval for each measure that was answered.

    Raises
    ------
    UnsupportedError, LimitError
        If no measure was answered.

    Examples
    --------
    A unit that fails at the rate 1 has the MTTF 1.

    >>> import petri
    >>> net = petri.Net(
    ...     places={"working": 1, "broken": 0},
    ...     transitions={
    ...         "fail": petri.Transition(inputs="working", outputs="broken", rate=1),
    ...         "repair": petri.Transition(inputs="broken", outputs="working", rate=3),
    ...     },
    ...     up="working > 0",
    ... )
    >>> result = petri.simulate(net, "mttf", engine="simpy", replications=2000)["mttf"]
    >>> result.low < 1 < result.high
    True
    """
    return _run("simulate", model, measures, engine, **settings)


def translate(model: Model) -> Model:
    """Translate a block diagram or a tree, with its standby and crews, to a Petri net.

    Parameters
    ----------
    model : Model
        A system with one top event. A net is returned as it is.

    Returns
    -------
    Model
        The net, which has the same figures. Measures and claims stay, but for those about
        components, which give a warning.

    Raises
    ------
    UnsupportedError
        If the model has a feature that the translation cannot express. The message names it.

    Examples
    --------
    A cold standby pair lasts two lives.

    >>> import petri, relsim
    >>> part = relsim.Component(life=relsim.Exponential(mean=100))
    >>> net = petri.translate(relsim.Model(relsim.Standby(["a", "b"]), {"a": part, "b": part}))
    >>> round(petri.solve(net, "mttf")["mttf"].value, 6)
    200.0
    """
    read_settings(model)
    if isinstance(model.structure, Net):
        return model
    net = translate_system(single_system(model, "the translation to a net", TRANSLATED_FEATURES))

    def carried(measure: Measure) -> Measure | None:
        timeless = model.is_static and measure.is_probability and measure.time is None
        try:
            return net.resolve(dataclasses.replace(measure, time=0.0) if timeless else measure)[0]
        except ModelError:
            warn(f"{measure} is left out: a net has no such figure")
            return None

    asked = model.resolve() if model.is_static else (*model.measures, *dict(model.claims))
    kept = {measure: found for measure in dict.fromkeys(asked) if (found := carried(measure))}
    measures = model.measures or (asked if model.is_static else ())
    return net.replace(
        measures=[kept[measure] for measure in measures if measure in kept],
        claims=[(kept[measure], claim) for measure, claim in model.claims if measure in kept],
    )
