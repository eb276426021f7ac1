"""The one saver: it chooses a format by name or by suffix, and writes a model that it can hold."""

from __future__ import annotations

from pathlib import Path

from relsim.errors import ModelError, suggestion, warn
from relsim.formats.protocol import FileFormat
from relsim.formats.registry import FORMATS
from relsim.model.model import Model


def writable_formats() -> dict[str, FileFormat]:
    """Those that have a writer, by name."""
    return {name: each for name, each in FORMATS.items() if each.write}


def format_named(name: str) -> FileFormat:
    """The format of that name, if it can be written."""
    if (found := FORMATS.get(name)) is not None and found.write:
        return found
    problem = f"the format '{name}' is only read" if found else f"there is no format '{name}'"
    raise ModelError(f"{problem}; {suggestion(name, writable_formats())}")


def format_for(path: Path, model: Model | None = None) -> FileFormat:
    """The format that a file's suffix chooses.

    Where formats share a suffix, one that holds the model as it is comes first, and then one whose
    usual suffix it is. So `.xml` means Open-PSA for a tree, and PIPE for a net.
    """
    suffix = path.suffix.lower()

    def converts(each: FileFormat) -> bool:
        return model is not None and not each.can_hold(model)

    for formats in (FORMATS.loaded, FORMATS):  # the second loads the plug-ins
        fitting = [each for each in formats.values() if each.write and suffix in each.suffixes]
        if fitting and (formats is FORMATS or not all(map(converts, fitting))):
            return min(fitting, key=lambda each: (converts(each), each.suffixes.index(suffix)))
    known = dict.fromkeys(known for each in writable_formats().values() for known in each.suffixes)
    raise ModelError(f"'{suffix}' is no model format; {suggestion(suffix, known)}", file=str(path))


def write_model(model: Model, file_format: FileFormat) -> str:
    """The text of a model in a format, with a warning for whatever that leaves out."""
    assert file_format.write is not None
    text, losses = file_format.write(model)
    for loss in losses:
        warn(loss)
    return text
