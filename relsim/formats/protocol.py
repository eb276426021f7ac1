"""What a file format declares, and what its reader and its writer give."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from relsim.errors import ModelError, warn
from relsim.formats.source import Source
from relsim.model.model import Model
from relsim.model.templates import Overrides

LoadedModel = tuple[Model, list[ModelError]]
"""A model, and warnings about its file, such as of entries that have no effect."""

Builder = Callable[[Overrides], LoadedModel]
"""A parsed file. It gives its model for any parameter values, and reads no file to do so."""

_MAX_WARNINGS = 20

DESIGN_PROBLEM = "design problem"
"""What a format `holds` if its files pose a problem for `relsim.design`."""


@dataclass(frozen=True, kw_only=True)
class FileFormat:
    """One file format, as `relsim.formats.registry.register_format` takes it."""

    name: str
    """As `dumps` and `convert --to` take it."""
    title: str
    """What messages call it."""
    suffixes: tuple[str, ...]
    """In lower case, the usual one first. They choose the format to write, never that to read."""
    holds: tuple[str, ...] | None
    """The kinds of structure, or None for all. Any other is converted to the first to be saved."""
    recognises: Callable[[Source], bool]
    """Whether a file is in this format, by its content. It is asked of any file."""
    read: Callable[[Source], Builder]
    write: Callable[[Model], tuple[str, list[str]]] | None = None
    """The text of a model, and warnings of what it leaves out. None if the format is only read."""
    options: tuple[str, ...] = ()
    """Which of a source's `with_files` and `net` the reader uses. The loader refuses the others."""

    def can_hold(self, model: Model) -> bool:
        return self.holds is None or model.structure.kind in self.holds


def emit_warnings(remarks: Sequence[ModelError]) -> None:
    """Warn of the first few, and count the rest."""
    for remark in remarks[:_MAX_WARNINGS]:
        warn(str(remark))
    if left := remarks[_MAX_WARNINGS:]:
        warn(f"{left[0].file}: {len(left)} more entries have no effect")
