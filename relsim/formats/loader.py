"""Reading a model from whichever format a file is in."""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from relsim.errors import ModelError, ModelWarning
from relsim.formats.foreign import model_root, refuse_foreign
from relsim.formats.model_file.entries import entries_from_data, parse_yaml
from relsim.formats.model_file.reader import Overrides, read_model
from relsim.formats.open_psa.dialects import ROOTS
from relsim.formats.open_psa.reader import read_open_psa
from relsim.formats.text import decode_leniently, read_bytes
from relsim.formats.xml import Element, is_xml
from relsim.model.model import Model

File = str | os.PathLike[str]
LoadedModel = tuple[Model, list[ModelError]]
"""A model, and remarks on the entries of its file that have no effect."""

_MAX_WARNINGS = 20


class Formats(NamedTuple):
    """What a loader can read: XML by its root element."""

    xml: Mapping[str, Callable[[Element, Overrides, str | None], LoadedModel]]
    """Each takes the root, the parameters to replace, and the name of the net that is wanted."""


def _refuse_net(root: Element, parameters: Overrides, net: str | None) -> LoadedModel:
    raise root.error("it is a Petri net; read it with petri.load, which takes every kind of model")


_OWN = Formats({"pnml": _refuse_net, "project": _refuse_net})


def load(
    source: File | Mapping[str, Any],
    *,
    parameters: Overrides | None = None,
    with_files: File | Sequence[File] = (),
) -> Model:
    """The model in a YAML, JSON or Open-PSA file, or in a dictionary shaped like a YAML one.

    `parameters` replaces values of the file's own parameters, as `--set` does. `with_files` are
    further files of an Open-PSA model. An entry that has no effect gives a `ModelWarning`.
    """
    return emit_warnings(*read_source(_OWN, source, parameters or {}, with_files))


def loads(text: str, *, parameters: Overrides | None = None) -> Model:
    """The model in a piece of YAML, JSON or Open-PSA text."""
    return emit_warnings(*read_text(_OWN, text, parameters or {}))


def read_source(
    formats: Formats,
    source: File | Mapping[str, Any],
    parameters: Overrides,
    with_files: File | Sequence[File],
    net: str | None = None,
) -> LoadedModel:
    more = [with_files] if isinstance(with_files, str | os.PathLike) else list(with_files)
    if isinstance(source, Mapping):
        _refuse_with_files(more, "<data>")
        _refuse_net_option(net, "<data>")
        root = entries_from_data(source)
        return read_model(root, "model", parameters)
    if not isinstance(source, str | os.PathLike) or "\n" in str(source):
        raise ModelError("load takes a path or a dictionary; give a model's text to loads")
    file = str(source)
    data = read_bytes(Path(file))
    if is_xml(data):
        return _read_xml(formats, data, file, parameters, more, net)
    refuse_foreign(data, file)
    _refuse_with_files(more, file)
    root = parse_yaml(decode_leniently(data, file), file)
    _refuse_net_option(net, file)
    return read_model(root, Path(file).stem, parameters)


def read_text(
    formats: Formats, text: str, parameters: Overrides, net: str | None = None
) -> LoadedModel:
    if is_xml(data := text.strip().encode("utf-8-sig", "replace")):
        return _read_xml(formats, data, "<text>", parameters, (), net)
    refuse_foreign(data, "<text>")
    _refuse_net_option(net, "<text>")
    root = parse_yaml(text, "<text>")
    return read_model(root, "model", parameters)


def _read_xml(
    formats: Formats,
    data: bytes,
    file: str,
    parameters: Overrides,
    more: Sequence[File],
    net: str | None,
) -> LoadedModel:
    root = model_root(data, file, [*formats.xml, *ROOTS])
    if reader := formats.xml.get(root.tag.rpartition(":")[2]):
        _refuse_with_files(more, root.file)
        return reader(root, parameters, net)
    _refuse_net_option(net, root.file)
    return read_open_psa([root, *(_read_extra_file(formats, str(f)) for f in more)], parameters)


def _read_extra_file(formats: Formats, file: str) -> Element:
    if is_xml(data := read_bytes(Path(file))):
        root = model_root(data, file, [*formats.xml, *ROOTS])
        if root.tag.rpartition(":")[2] in ROOTS:
            return root
    refuse_foreign(data, file, tables=False)
    raise ModelError("it is not Open-PSA XML; give --with only files in that format", file=file)


def _refuse_with_files(more: Sequence[File], file: str) -> None:
    if more:
        raise ModelError("only an Open-PSA model has several files; leave out --with", file=file)


def _refuse_net_option(net: str | None, file: str) -> None:
    if net is not None:
        message = "only GreatSPN and PNML files hold several nets; leave out --net"
        raise ModelError(message, file=file)


def emit_warnings(model: Model, remarks: list[ModelError]) -> Model:
    lines = [str(remark) for remark in remarks[:_MAX_WARNINGS]]
    if left := remarks[_MAX_WARNINGS:]:
        lines.append(f"{left[0].file}: {len(left)} more entries have no effect")
    for line in lines:
        warnings.warn(line, ModelWarning, stacklevel=3)
    return model
