"""Analytic solution and Monte Carlo simulation of a model."""

from __future__ import annotations

from typing import Unpack

from relsim.engine import registry
from relsim.engine.dispatch import first_answers
from relsim.engine.settings import SettingsKeywords, documents_settings, settings_from
from relsim.model.model import Measures, Model
from relsim.model.structures.base import Structure, StructureFunction
from relsim.model.validation import invalid
from relsim.results import Results


def as_model(given: Model | Structure) -> Model:
    """A Petri net or a Markov chain has no components, so it can stand for its model."""
    if isinstance(given, Structure) and not isinstance(given, StructureFunction):
        return Model(given)
    if not isinstance(given, Model):
        raise invalid("model", given, "give a Model, such as relsim.load(path) returns")
    return given


@documents_settings
def solve(
    model: Model | Structure,
    measures: Measures | None = None,
    *,
    engine: str | None = None,
    **settings: Unpack[SettingsKeywords],
) -> Results:
    """Compute measures exactly, or else by a numerical approximation that is labelled as one.

    Each measure comes from the first engine that takes it: a binary decision diagram (BDD), state
    enumeration, a continuous-time Markov chain (CTMC), renewal equations, or a CTMC of phase-type
    fits. A Petri net is solved from its reachability graph.

    Parameters
    ----------
    model : Model, petri.Net or MarkovChain
        What to solve.
    measures : str, Measure or a list of them, optional
        Such as "mttf" or "reliability@1000". Unless given, the model's own measures and claims,
        or else the usual ones for its kind.
    engine : str, optional
        Use only this one, such as "bdd", "markov" or "rare_event".
    {settings}

    Returns
    -------
    Results
        A `Result` for each measure, whose `kind` is "exact" or "approximate". Those that no engine
        takes are in `unanswered`, and looking one up raises the reasons.

    Raises
    ------
    UnsupportedError, LimitError
        If no measure was answered. The message gives each engine's reasons.

    Examples
    --------
    Two units in parallel, each with a mean life of 100, last 100 * (1 + 1/2).

    >>> import relsim
    >>> part = relsim.Component(life=relsim.Exponential(mean=100))
    >>> model = relsim.Model(relsim.Parallel("a", "b"), {"a": part, "b": part})
    >>> result = relsim.solve(model, "mttf")["mttf"]
    >>> round(result.value, 6), result.kind
    (150.0, 'exact')
    """
    engines = registry.select("solve", engine)
    return first_answers(engines, as_model(model), measures, settings_from(**settings))


@documents_settings
def simulate(
    model: Model | Structure,
    measures: Measures | None = None,
    *,
    engine: str | None = None,
    **settings: Unpack[SettingsKeywords],
) -> Results:
    """Estimate measures by Monte Carlo simulation, with confidence intervals.

    The fastest simulator that takes a measure runs until every interval is within `tolerance`, or
    `max_time` is up. Where it sees too few failures, a rare-event simulator takes over.

    Parameters
    ----------
    model : Model, petri.Net or MarkovChain
        What to simulate.
    measures : str, Measure or a list of them, optional
        Such as "mttf" or "reliability@1000". Unless given, the model's own measures and claims,
        or else the usual ones for its kind.
    engine : str, optional
        Use only this one, such as "compiled", "simpy", "importance" or, for a net, "petri".
    {settings}

    Returns
    -------
    Results
        A `Result` for each measure, with the estimate in `value` and its interval in `low` and
        `high`. Its `precise` says whether the tolerance was reached.

    Raises
    ------
    UnsupportedError, LimitError
        If no measure was answered. The message gives each engine's reasons.

    Examples
    --------
    Two units in parallel, each with a mean life of 100, last 100 * (1 + 1/2).

    >>> import relsim
    >>> part = relsim.Component(life=relsim.Exponential(mean=100))
    >>> model = relsim.Model(relsim.Parallel("a", "b"), {"a": part, "b": part})
    >>> result = relsim.simulate(model, "mttf", seed=1, tolerance=0.05)["mttf"]
    >>> result.low < 150 < result.high, result.precise
    (True, True)
    """
    engines = registry.select("simulate", engine)
    return first_answers(engines, as_model(model), measures, settings_from(**settings))
