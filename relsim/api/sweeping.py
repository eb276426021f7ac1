"""Parameter sweeps of a file, a dictionary or a loaded model."""

from __future__ import annotations

import functools
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Unpack

from relsim.analysis.sweep import Sweep, bind_each, parse_sweep_values, run_sweep
from relsim.api.solving import solve
from relsim.engine.session import run_session
from relsim.engine.settings import Settings, SettingsKeywords, documents_settings
from relsim.errors import ModelError
from relsim.formats import loader
from relsim.formats.source import File
from relsim.model.model import Measures, Model
from relsim.model.structures.base import Structure
from relsim.model.templates import Template, template_of
from relsim.model.validation import invalid, snapshot
from relsim.results import Results


@documents_settings
def sweep(
    source: Model | str | os.PathLike[str] | Mapping[str, Any],
    parameter: str,
    values: str | Iterable[float],
    measures: Measures | None = None,
    *,
    run: Callable[..., Results] = solve,
    parameters: Mapping[str, float | str] | None = None,
    with_files: File | Sequence[File] = (),
    net: str | None = None,
    engine: str | None = None,
    engines: Iterable[Any] | None = None,
    **settings: Unpack[SettingsKeywords],
) -> Sweep:
    """Solve, simulate or verify a model at each value of one of its parameters.

    All the intervals of the sweep hold together at the `confidence` (Bonferroni), and one
    `checkpoint` and one `scheduler` serve all the values.

    Parameters
    ----------
    source : Model, str, path or dict
        A model from `load` or `loads`, or whatever `load` takes. A loaded model needs no file, and
        keeps the parameters that it was loaded with. It may have been through `with_top`, or
        through `replace` of its name, description, measures or claims.
    parameter : str
        The name of a parameter of the file.
    values : str or list of float
        As text, a list such as "1,2,5" or a range "start:stop:step".
    measures : str, Measure or a list of them, optional
        The model's own unless given.
    run : callable, default `solve`
        `relsim.solve`, `relsim.simulate` or `verify.check`.
    parameters : dict, optional
        Values for other parameters.
    with_files : path or list of paths, optional
        Further files of an Open-PSA model.
    net : str, optional
        The net to take from a GreatSPN or PNML file that holds several.
    engine : str, optional
        The engine that `solve` or `simulate` is to use.
    engines : list, optional
        The engines that `verify.check` is to use.
    {settings}

    Returns
    -------
    Sweep
        The `values`, and the results of each in `runs`.

    Raises
    ------
    ModelError
        If the model was built in Python, unpickled, converted or otherwise changed. It then holds
        plain numbers, which no parameter can vary.

    Examples
    --------
    Two units in parallel have the MTTF 1.5 / lam.

    >>> import relsim
    >>> model = relsim.loads('''
    ... parameters: {lam: 0.01}
    ... components: {a: &unit {life: {exponential: {rate: lam}}}, b: *unit}
    ... blocks: {parallel: [a, b]}
    ... ''')
    >>> swept = relsim.sweep(model, "lam", [0.01, 0.02, 0.05], "mttf")
    >>> [round(run["mttf"].value, 6) for run in swept.runs]
    [150.0, 75.0, 30.0]
    """
    if not callable(run):
        raise invalid("run", run, "give relsim.solve, relsim.simulate or verify.check")
    fixed = parameters or {}
    measures = snapshot(measures)  # an iterator would be spent at the first value
    numbers = parse_sweep_values(parameter, values, fixed)
    if isinstance(source, Model | Structure):
        template = _loaded_template(source, with_files, net)
    else:
        template = loader.model_template(loader.parse(source, with_files, net))
    models = bind_each(template, parameter, numbers, fixed)

    session = Settings(
        confidence=settings.pop("confidence", Settings.confidence),
        scheduler=settings.pop("scheduler", None),
        checkpoint=settings.pop("checkpoint", None),
    )
    keywords: dict[str, Any] = {**settings}
    if engine is not None:
        keywords["engine"] = engine
    if engines is not None:
        keywords["engines"] = snapshot(engines)
    jobs = [functools.partial(run, model, measures, **keywords) for model in models]
    with run_session(session, len(jobs)):
        return run_sweep(parameter, numbers, jobs, session.confidence, distribute=run is solve)


def _loaded_template(
    model: Model | Structure, with_files: File | Sequence[File], net: str | None
) -> Template[Model]:
    if with_files or net is not None:
        raise ModelError("the model is loaded already; give with_files and net to load")
    if not isinstance(model, Model) or (template := template_of(model)) is None:
        raise ModelError(
            "this model holds plain numbers, which no parameter can vary: it was built in Python, "
            "or copied, converted or changed after loading; sweep the model that load returns, or "
            "a file or a dictionary, or build a model for each value"
        )
    return template
