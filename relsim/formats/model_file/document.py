"""A parsed model file or design file. Other formats are translated to one where they can be."""

from __future__ import annotations

import functools
import re
from collections.abc import Sequence

from relsim.errors import ModelError
from relsim.formats.foreign import is_binary
from relsim.formats.model_file.entries import FileEntry, parse_yaml
from relsim.formats.model_file.reader import open_table, read_model
from relsim.formats.model_file.sections import STRUCTURE_SECTIONS
from relsim.formats.protocol import LoadedModel
from relsim.formats.source import Source
from relsim.model.templates import Overrides

PROBLEM_KEYS = (
    *("allocation", "least_variance", "test_sequence", "replacement_age", "inspection_interval"),
    *("synthesis", "reliable_synthesis"),
)
"""A file with one of these keys is a design file. `relsim.design` has a reader for each."""


class Document:
    """The entries of a file. Called with parameter values, it gives its model.

    `name` is for a model that has none, and `remarks` are warnings about the file. `origin` is
    what to call a file that was translated from a format with no parameters.
    """

    def __init__(
        self,
        root: FileEntry,
        name: str | None = None,
        remarks: Sequence[ModelError] = (),
        origin: str | None = None,
    ) -> None:
        self.root, self.name, self.remarks, self.origin = root, name, list(remarks), origin
        self._open_table = functools.cache(open_table)  # each is read at the first call only

    @property
    def is_design(self) -> bool:
        keys = self.root.value if isinstance(self.root.value, dict) else ()
        return any(key.lower() in PROBLEM_KEYS for key in keys)

    def __call__(self, parameters: Overrides) -> LoadedModel:
        if self.is_design:
            what = self.origin or "a design problem"
            remedy = "run relsim design, or read it with relsim.design.load"
            raise ModelError(f"it is {what}, not a model; {remedy}", file=self.root.file)
        model, remarks = read_model(self.root, self.name or "model", parameters, self._open_table)
        return model, self.remarks + remarks


def read_document(source: Source) -> Document:
    """Parse YAML or JSON."""
    return Document(parse_yaml(source.text(), source.file), source.name)


def has_model_keys(source: Source) -> bool:
    """Every file of ours has one, outside what other languages take for a comment."""
    if source.is_xml or is_binary(source):
        return False
    text, words = source.preview, ["components", *STRUCTURE_SECTIONS.loaded, *PROBLEM_KEYS]
    for key in re.finditer(rf"(?i)(?<![\w-])({'|'.join(words)})[\"']?\s*+:(?!=)", text):
        start = max(text.rfind(end, 0, key.start()) for end in "\r\n") + 1
        if not text[start : key.start()].lstrip().startswith(("//", "/*", "* ")):
            return True
    return False
