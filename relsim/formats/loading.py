"""Reading a model from whichever format a file is in."""

from __future__ import annotations

import os
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from relsim.errors import ModelError, ModelWarning
from relsim.formats.document import from_data, parse
from relsim.formats.model_file import Overrides, read_model
from relsim.formats.open_psa.reader import read_open_psa
from relsim.formats.text import decode, read_bytes
from relsim.formats.xml import is_xml, parse_xml
from relsim.model.model import Model

File = str | os.PathLike[str]

_MOST_REMARKS = 20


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
    more = [with_files] if isinstance(with_files, str | os.PathLike) else list(with_files)
    if isinstance(source, Mapping):
        _refuse_more(more, "<data>")
        return _warned(*read_model(from_data(source), "model", parameters or {}))
    if not isinstance(source, str | os.PathLike) or "\n" in str(source):
        raise ModelError("load takes a path or a dictionary; give a model's text to loads")
    file = str(source)
    data = read_bytes(Path(file))
    if is_xml(data):
        roots = [parse_xml(data, file), *(parse_xml(read_bytes(Path(f)), str(f)) for f in more)]
        return _warned(*read_open_psa(roots, parameters or {}))
    _refuse_more(more, file)
    root = parse(decode(data, file), file)
    return _warned(*read_model(root, Path(file).stem, parameters or {}))


def loads(text: str, *, parameters: Overrides | None = None) -> Model:
    """The model in a piece of YAML, JSON or Open-PSA text."""
    if is_xml(data := text.strip().encode("utf-8-sig", "replace")):
        return _warned(*read_open_psa([parse_xml(data, "<text>")], parameters or {}))
    return _warned(*read_model(parse(text, "<text>"), "model", parameters or {}))


def _refuse_more(more: Sequence[File], file: str) -> None:
    if more:
        raise ModelError("only an Open-PSA model has several files; leave out --with", file=file)


def _warned(model: Model, remarks: list[ModelError]) -> Model:
    lines = [str(remark) for remark in remarks[:_MOST_REMARKS]]
    if left := remarks[_MOST_REMARKS:]:
        lines.append(f"{left[0].file}: {len(left)} more entries have no effect")
    for line in lines:
        warnings.warn(line, ModelWarning, stacklevel=3)
    return model
