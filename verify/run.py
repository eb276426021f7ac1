"""`verify.check`: from a model, a design problem or a file to its report."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, TypeAlias, Unpack

import relsim
from relsim.api.files import load_any
from relsim.engine.settings import (
    SettingsKeywords,
    documents_settings,
    read_settings,
    settings_from,
)
from relsim.errors import ModelError
from relsim.model.model import Measures, Model
from verify import registry
from verify.models import verify_model
from verify.report import Report
from verify.reproduction import with_commands

if TYPE_CHECKING:
    from relsim.design import Problem

Subject: TypeAlias = "Model | Problem | str | os.PathLike[str]"


@documents_settings
def check(
    model: Subject,
    measures: Measures | None = None,
    *,
    engines: registry.EngineSpec | Iterable[registry.EngineSpec] | None = None,
    source: Sequence[str] | None = None,
    **settings: Unpack[SettingsKeywords],
) -> Report:
    """Work out each measure by every engine that applies, and judge the figures and any claims.

    The exact engines run first, then the Monte Carlo simulators. A measure gets `agree` when
    nothing contradicts it and two independent engines match within the tolerance. The intervals
    of the run hold together at its `confidence` (Bonferroni), which so bounds false alarms.

    Parameters
    ----------
    model : Model, relsim.design.Problem, str or path
        A model, a design problem whose best design is then verified, or a file with either.
    measures : str or sequence of str, optional
        Such as "mttf" or "reliability@1000". The model's own, and those of its claims, unless
        given. A design problem takes none.
    engines : engine, function, name, or an iterable of those, optional
        In place of `verify.engines()`. A function is taken as `register` takes it.
    source : sequence of str, optional
        The words that would load the model on a command line, for the command that reproduces
        a disagreement.
    {settings}

    Returns
    -------
    Report
        It is true only if every verdict is `agree`, and `print` shows its table.

    Raises
    ------
    ModelError
        If the model, a measure or a keyword is wrong.
    UnsupportedError, LimitError
        If no engine answers any measure.

    Examples
    --------
    Two of three components must work, so R = 3 p**2 - 2 p**3:

    >>> import relsim, verify
    >>> parts = dict.fromkeys("abc", relsim.Component(reliability=0.9))
    >>> model = relsim.Model(relsim.KOfN(2, list(parts)), parts, claims={"reliability": "0.972"})
    >>> report = verify.check(model, tolerance=0.05)
    >>> [(check.subject, check.verdict) for check in report.checks]
    [('engines', 'agree'), ('claim', 'agree')]
    >>> sorted({result.kind for result in report})
    ['exact', 'simulated']
    """
    if isinstance(model, str | os.PathLike):
        source, model = source or [_as_argument(model)], load_any(model)
    if not isinstance(model, Model) and isinstance(model, relsim.design.Problem):
        from verify.designs import verify_design  # the optimisers load slowly

        if measures is not None:
            raise ModelError("a design problem has its own figures; leave out the measures")
        report = verify_design(model, registry.resolve_engines(engines), settings_from(**settings))
        return with_commands(report, source, "problem")
    options = read_settings(model, **settings)
    report = verify_model(model, measures, registry.resolve_engines(engines), options)
    return with_commands(report, source, "model")


def _as_argument(path: str | os.PathLike[str]) -> str:
    word = os.fspath(path)
    return os.path.join(os.curdir, word) if word.startswith("-") else word
