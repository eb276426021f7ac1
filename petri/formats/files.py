"""Reading a model of any kind, and writing a net in any format."""

from __future__ import annotations

import os
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import relsim
from petri.formats.greatspn import read_greatspn
from petri.formats.pnml.pipe_writer import PipeWriter
from petri.formats.pnml.reader import read_pnml
from petri.formats.pnml.writer import IsoPnmlWriter
from petri.model.net import Net, net_of
from relsim.errors import ModelError, ModelWarning, suggestion
from relsim.formats.loader import File, Formats, emit_warnings, read_source, read_text
from relsim.formats.model_file.reader import Overrides
from relsim.formats.text import write_text
from relsim.model.model import Model

_ALL = Formats({"pnml": read_pnml, "project": read_greatspn})
_SUFFIXES = {".yaml": "yaml", ".yml": "yaml", ".json": "json", ".pnml": "pnml", ".xml": "pipe"}


def load(
    source: File | Mapping[str, Any],
    *,
    parameters: Overrides | None = None,
    with_files: File | Sequence[File] = (),
    net: str | None = None,
) -> Model:
    """All that `relsim.load` reads, and nets: in model files, PNML, PIPE's XML and GreatSPN's.

    `net` names one net of a file that holds several, as `--net` does.
    """
    return emit_warnings(*read_source(_ALL, source, parameters or {}, with_files, net))


def loads(text: str, *, parameters: Overrides | None = None, net: str | None = None) -> Model:
    """The same as `load`, from a piece of text."""
    return emit_warnings(*read_text(_ALL, text, parameters or {}, net))


def save(model: Model | Net, path: str | os.PathLike[str]) -> None:
    """Write a net by the file's suffix: .yaml, .json, .pnml, or .xml for PIPE."""
    write_text(Path(path), dumps(model, format_of(Path(path))))


def format_of(path: Path) -> str:
    if (suffix := path.suffix.lower()) not in _SUFFIXES:
        remedy = f"use one of {', '.join(_SUFFIXES)}"
        raise ModelError(f"a net cannot be written as '{suffix}'; {remedy}", file=str(path))
    return _SUFFIXES[suffix]


def dumps(model: Model | Net, format: str = "yaml") -> str:
    """A net as `yaml`, `json`, `pnml` or `pipe`. What other tools would miss gives a warning."""
    net = net_of(model, "petri.dumps")
    whole = model if isinstance(model, Model) else Model(net)
    if format not in _SUFFIXES.values():
        known = dict.fromkeys(_SUFFIXES.values())
        raise ModelError(f"there is no format '{format}' for nets; {suggestion(format, known)}")
    if format in ("yaml", "json"):
        return relsim.dumps(whole, format)
    writer = PipeWriter(net) if format == "pipe" else IsoPnmlWriter(net)
    text = writer.write(whole)
    for line in writer.warnings():
        warnings.warn(line, ModelWarning, stacklevel=2)
    return text
