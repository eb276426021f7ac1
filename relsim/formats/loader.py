"""The one loader: it tells a file's format by its content, and parses it once."""

from __future__ import annotations

import dataclasses
import os
from collections.abc import Mapping, Sequence
from typing import Any, TypeGuard

from relsim.errors import ModelError
from relsim.formats.foreign import refuse_foreign, unknown_xml_error
from relsim.formats.model_file.document import Document
from relsim.formats.model_file.entries import entries_from_data
from relsim.formats.protocol import DESIGN_PROBLEM, Builder, FileFormat, emit_warnings
from relsim.formats.registry import FORMATS, YAML
from relsim.formats.source import File, Source
from relsim.model.model import Model
from relsim.model.templates import Overrides, Template

Loadable = File | Mapping[str, Any]
"""The path of a file, or a dictionary shaped like a model file or a design file."""

# For each option of a source: its flag, and why a format may not take it.
_OPTIONS = {
    "with_files": ("--with", "only an Open-PSA model has several files"),
    "net": ("--net", "only GreatSPN and PNML files hold several nets"),
}


def parse(
    given: Loadable,
    with_files: File | Sequence[File] = (),
    net: str | None = None,
    *,
    design: bool = False,
) -> Builder:
    """Read and parse a file, or a dictionary. With `design`, a format of models is refused."""
    paths = [with_files] if isinstance(with_files, str | os.PathLike) else list(with_files)
    if isinstance(given, Mapping):
        _refuse_options({"with_files": paths or None, "net": net}, (), "<data>")
        return Document(entries_from_data(given))
    if not isinstance(given, str | os.PathLike) or "\n" in str(given):
        raise ModelError("load takes a path or a dictionary; give the text of a file to loads")
    source = Source.from_file(given)
    others = tuple(map(Source.from_file, paths))
    return _parse_source(dataclasses.replace(source, with_files=others, net=net), design)


def parse_text(text: str, net: str | None = None, *, design: bool = False) -> Builder:
    """Parse the text of a file."""
    if not isinstance(text, str):
        raise ModelError("loads takes the text of a file; give a path or a dictionary to load")
    return _parse_source(dataclasses.replace(Source.from_text(text), net=net), design)


def identify(source: Source) -> FileFormat:
    """The format of a file. One that is not read is refused by its name, if that is known."""
    for formats in (FORMATS.loaded, FORMATS):  # the second loads the plug-ins
        for file_format in reversed(list(formats.values())):
            if file_format.recognises(source):
                return file_format
    refuse_foreign(source)
    if source.is_xml:
        raise unknown_xml_error(source)
    return YAML  # whose reader can say what a broken model file lacks


def _parse_source(source: Source, design: bool) -> Builder:
    file_format = identify(source)
    if design and file_format.holds not in (None, (DESIGN_PROBLEM,)):
        refuse_foreign(source, tables=False)
        message = "it holds no design problem; for a model, run relsim solve"
        raise ModelError(message, file=source.file)
    options = {"with_files": source.with_files or None, "net": source.net}
    _refuse_options(options, file_format.options, source.file)
    for other in source.with_files:
        if not file_format.recognises(other):
            refuse_foreign(other, tables=False)
            message = f"it is not {file_format.title}; give --with only files in that format"
            raise ModelError(message, file=other.file)
    return file_format.read(source)


def _refuse_options(given: Mapping[str, object], taken: Sequence[str], file: str) -> None:
    for option, (flag, reason) in _OPTIONS.items():
        if given[option] is not None and option not in taken:
            raise ModelError(f"{reason}; leave out {flag}", file=file)


def is_design(parsed: Builder) -> TypeGuard[Document]:
    """Whether a parsed file poses a design problem, and so holds no model."""
    return isinstance(parsed, Document) and parsed.is_design


def model_template(parsed: Builder) -> Template[Model]:
    """The template of a parsed file's model. Binding it gives the file's warnings."""

    def build(parameters: Overrides) -> Model:
        model, remarks = parsed(parameters)
        emit_warnings(remarks)
        return model

    return Template(build)
