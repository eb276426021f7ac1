"""Loading and saving models of every kind, in every registered format."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

from relsim.analysis.conversion import CONVERSIONS, convert
from relsim.api.solving import as_model
from relsim.engine.settings import SettingsKeywords
from relsim.errors import ModelError, suggestion
from relsim.formats import loader, saver
from relsim.formats.protocol import Builder, FileFormat
from relsim.formats.registry import FORMATS, YAML
from relsim.formats.source import File
from relsim.formats.text import write_text
from relsim.model.model import Model
from relsim.model.structures.base import Structure
from relsim.model.templates import Overrides

if TYPE_CHECKING:
    from relsim.design import Problem


def load(
    source: str | os.PathLike[str] | Mapping[str, Any],
    *,
    parameters: Mapping[str, float | str] | None = None,
    with_files: File | Sequence[File] = (),
    net: str | None = None,
) -> Model:
    """Read a model from a file, or from a dictionary. `petri.load` is the same function.

    The format is told by the content, whatever the suffix: a model file in YAML or JSON, Open-PSA
    XML, PNML, PIPE's XML or a GreatSPN project. The model keeps the parsed file, so `sweep` can
    vary its parameters later.

    Parameters
    ----------
    source : str, path or dict
        The path of a file, or a dictionary with the keys of a model file.
    parameters : dict, optional
        Numbers or expressions in place of the file's own parameter values, as `--set` gives. In
        Open-PSA they may also set house events, basic events and initiating events.
    with_files : path or list of paths, optional
        Further files of an Open-PSA model.
    net : str, optional
        The net to take from a GreatSPN or PNML file that holds several.

    Returns
    -------
    Model
        For a Petri net, its `structure` is a `petri.Net`.

    Raises
    ------
    ModelError
        With the file, the line and the remedy. Read a design file with `relsim.design.load`.

    Warns
    -----
    ModelWarning
        For an entry that has no effect, or that other tools read differently.

    Examples
    --------
    >>> import relsim
    >>> data = {
    ...     "parameters": {"lam": 0.01},
    ...     "components": {"pump": {"life": {"exponential": {"rate": "lam"}}}},
    ...     "blocks": {"series": ["pump"]},
    ... }
    >>> relsim.load(data, parameters={"lam": 0.02}).components["pump"].life.rate
    0.02
    >>> relsim.save(relsim.load(data), "pump.yaml")
    >>> relsim.load("pump.yaml").components["pump"].life.rate
    0.01
    """
    return loader.model_template(loader.parse(source, with_files, net)).bind(parameters or {})


def loads(
    text: str, *, parameters: Mapping[str, float | str] | None = None, net: str | None = None
) -> Model:
    """Read a model from text, in any format that `load` reads. `petri.loads` is the same function.

    Parameters
    ----------
    text : str
        The content of a file.
    parameters : dict, optional
        Numbers or expressions in place of the text's own parameter values.
    net : str, optional
        The net to take from GreatSPN or PNML text that holds several.

    Returns
    -------
    Model
        For a Petri net, its `structure` is a `petri.Net`.

    Raises
    ------
    ModelError
        With the line and the remedy.

    Examples
    --------
    >>> import relsim
    >>> model = relsim.loads('''
    ... components: {a: {reliability: 0.9}, b: {reliability: 0.8}}
    ... blocks: {parallel: [a, b]}
    ... ''')
    >>> list(model.components)
    ['a', 'b']
    """
    return loader.model_template(loader.parse_text(text, net)).bind(parameters or {})


def load_any(source: loader.Loadable, *, parameters: Overrides | None = None) -> Model | Problem:
    """The model or the design problem, whichever a file holds."""
    return bind_any(loader.parse(source), parameters or {})


def bind_any(parsed: Builder, parameters: Overrides) -> Model | Problem:
    """The same, of a file that is parsed already."""
    if loader.is_design(parsed):
        from relsim.design.files import problem_template  # the optimisers load slowly

        return problem_template(parsed).bind(parameters)
    return loader.model_template(parsed).bind(parameters)


def save(model: Model | Structure, path: str | os.PathLike[str]) -> None:
    """Write a model in the format that the suffix chooses. `petri.save` is the same function.

    Parameters are worked into the numbers. A structure that the format cannot hold is converted
    first: to a fault tree for Open-PSA, and to a Petri net for PNML.

    Parameters
    ----------
    model : Model or petri.Net
        What to write.
    path : str or path
        It ends in .yaml, .yml or .json for a model file, .opsa for Open-PSA, or .pnml for PNML.
        The suffix .xml means PIPE's dialect for a net, and Open-PSA for any other model.

    Raises
    ------
    ModelError
        If no such format is written, or the structure cannot be converted to one that it holds.
    UnsupportedError
        If the format cannot hold something that the figures depend on.

    Warns
    -----
    ModelWarning
        For whatever else is left out, or that other tools will miss.

    Examples
    --------
    >>> import relsim
    >>> part = relsim.Component(unreliability=0.1)
    >>> model = relsim.Model(relsim.Parallel("a", "b"), {"a": part, "b": part})
    >>> relsim.save(model, "pair.yaml")
    >>> relsim.load("pair.yaml") == model
    True
    >>> relsim.save(model, "pair.xml")
    >>> type(relsim.load("pair.xml").structure).__name__
    'FaultTree'
    """
    model, path = as_model(model), Path(path)
    write_text(path, _convert_and_write(model, saver.format_for(path, model), {}))


def dumps(model: Model | Structure, format: str = "yaml") -> str:
    """Give the text that `save` would write. `petri.dumps` is the same function.

    Parameters
    ----------
    model : Model or petri.Net
        What to write.
    format : str, default "yaml"
        "yaml" or "json" for a model file, "mef" for Open-PSA, and "pnml" or "pipe" for a net.

    Returns
    -------
    str
        Text that `loads` reads.

    Raises
    ------
    ModelError
        If no such format is written, or the structure cannot be converted to one that it holds.
    UnsupportedError
        If the format cannot hold something that the figures depend on.

    Examples
    --------
    >>> import relsim
    >>> model = relsim.Model(relsim.Series("a"), {"a": relsim.Component(reliability=0.9)})
    >>> print(relsim.dumps(model))
    format: 1
    name: model
    components:
      a: {reliability: 0.9}
    blocks:
      series: [a]
    """
    return _convert_and_write(as_model(model), saver.format_named(format), {})


def export(
    model: Model, to: str | None, path: Path | None, **settings: Unpack[SettingsKeywords]
) -> str:
    """The text for a file at `path`, if any. `to` names a kind of structure, or a format."""
    if to is not None and to not in CONVERSIONS:
        if to not in FORMATS:
            remedy = suggestion(to, [*CONVERSIONS, *saver.writable_formats()])
            raise ModelError(f"there is no structure or format '{to}' to convert to; {remedy}")
        chosen = saver.format_named(to)
        if path is not None and path.suffix.lower() not in chosen.suffixes:
            suffixes = " or ".join(chosen.suffixes)
            raise ModelError(f"{chosen.title} is saved as {suffixes}; change -o or --to")
        return _convert_and_write(model, chosen, settings)
    if path is not None:
        saver.format_for(path)  # a wrong suffix is refused before a long conversion
    if to is not None:
        model = convert(model, to, **settings)
    chosen = YAML if path is None else saver.format_for(path, model)
    if to is not None and not chosen.can_hold(model):
        kinds = " or ".join(chosen.holds or ())
        raise ModelError(f"{chosen.title} holds {kinds}, and not {to}; change -o or --to")
    return _convert_and_write(model, chosen, settings)


def _convert_and_write(model: Model, file_format: FileFormat, settings: SettingsKeywords) -> str:
    if file_format.holds and not file_format.can_hold(model):
        model = convert(model, file_format.holds[0], **settings)
    return saver.write_model(model, file_format)
