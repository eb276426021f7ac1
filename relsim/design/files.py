"""Design files: our own in YAML or JSON, and those of other tools."""

from __future__ import annotations

import dataclasses
import os
import re
import warnings
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

from relsim.design.problem import Problem
from relsim.design.registry import DIALECTS, PROBLEM_KINDS
from relsim.errors import ModelError, ModelWarning
from relsim.formats.foreign import refuse_foreign
from relsim.formats.model_file.claims import read_claim
from relsim.formats.model_file.entries import (
    FileEntry,
    check_alias_expansion,
    entries_from_data,
    parse_yaml,
)
from relsim.formats.model_file.parameters import ParameterScope
from relsim.formats.model_file.reader import Overrides, require_known_format, time_unit_of
from relsim.formats.model_file.sections import STRUCTURE_SECTIONS
from relsim.formats.text import decode_leniently, read_bytes
from relsim.formats.xml import is_xml
from relsim.model.expressions.arithmetic import keep_reader

_TEXTS = ("name", "description", "time_unit")
_LABEL = "the problem"


def load(
    source: str | os.PathLike[str] | Mapping[str, Any], *, parameters: Overrides | None = None
) -> Problem:
    """The problem in a design file or a P-graph file, or in a dictionary shaped like the first.

    `parameters` replaces values of the file's own parameters, as `--set` does.
    """
    if isinstance(source, Mapping):
        return _read(entries_from_data(source, _LABEL), "problem", parameters or {})
    if not isinstance(source, str | os.PathLike) or "\n" in str(source):
        raise ModelError("load takes a path or a dictionary; give a problem's text to loads")
    file = str(source)
    return _from_bytes(read_bytes(Path(file)), file, Path(file).stem, parameters or {})


def loads(text: str, *, parameters: Overrides | None = None) -> Problem:
    """The problem in the text of a design file or a P-graph file."""
    return _from_bytes(text.encode("utf-8", "replace"), "<text>", "problem", parameters or {})


def is_problem(path: str | os.PathLike[str]) -> bool:
    """Whether a file holds a problem and not a model, by content. An unreadable one does not."""
    try:
        data = read_bytes(Path(path)) if Path(path).is_file() else b""  # a pipe reads only once
        if any(dialect.recognises(data) for dialect in DIALECTS):
            return True
        text = "" if is_xml(data) else decode_leniently(data, str(path), remedy="")
    except ModelError:
        return False
    keys = [
        key for key in PROBLEM_KINDS if key in text.lower()
    ]  # spares most models a second parse
    try:
        return bool(keys) and any(
            key.lower() in keys for key in parse_yaml(text, str(path)).mapping()
        )
    except ModelError:
        return any(re.search(rf"^{key} *:", text, re.MULTILINE) for key in keys)


def _from_bytes(data: bytes, file: str, name: str, overrides: Overrides) -> Problem:
    for dialect in DIALECTS:
        if dialect.recognises(data):
            if overrides:
                raise ModelError("a file of this format has no parameters to set", file=file)
            return dialect.read(data, file)
    refuse_foreign(data, file, tables=False)
    if is_xml(data):
        raise ModelError("it holds no design problem; for a model, run relsim solve", file=file)
    return _read(
        dataclasses.replace(parse_yaml(decode_leniently(data, file), file), label=_LABEL),
        name,
        overrides,
    )


def _read(root: FileEntry, name: str, overrides: Overrides) -> Problem:
    held = root.mapping(f"keys, one of them the kind of problem: {', '.join(PROBLEM_KINDS)}")
    require_known_format(root)
    keys = [key.lower() for key in held if key.lower() in PROBLEM_KINDS]
    if not keys and any(key.lower() in STRUCTURE_SECTIONS for key in held):
        raise root.error(
            "it is a model, not a design problem; run relsim solve, or pose a problem under one "
            f"of {', '.join(PROBLEM_KINDS)}"
        )
    fields = root.fields(optional=["format", *_TEXTS, "parameters", "claims", *PROBLEM_KINDS])
    if len(keys) != 1:
        what = f"both {keys[0]} and {keys[1]}" if keys else "no problem"
        place = fields[keys[1]] if keys else root
        raise place.error(f"the file has {what}; give exactly one of {', '.join(PROBLEM_KINDS)}")

    def section(key: str) -> FileEntry:
        present = key in fields and fields[key].value is not None
        return fields[key] if present else dataclasses.replace(root, value={})

    numbers = ParameterScope(section("parameters"), overrides, time_unit_of(fields))
    body = fields[keys[0]]
    check_alias_expansion(body)
    with body.placing():
        problem = PROBLEM_KINDS[keys[0]].read(body, numbers)
    claimed = section("claims").mapping("figures with values, such as {cost: 1200}")
    header: dict[str, Any] = {"name": name}
    header |= {key: fields[key].text("some text") for key in _TEXTS if key in fields}
    header["claims"] = {key: read_claim(key, entry, numbers, "") for key, entry in claimed.items()}
    places = dataclasses.replace(body, value={**body.mapping(), "claims": section("claims")})
    with places.placing():
        problem = problem.replace(source=places, **header)
    keep_reader(problem, partial(_read, root, name, dict(overrides)))
    for unused, entry in numbers.unused():
        remark = entry.error(f"parameter '{unused}' is never used")
        warnings.warn(str(remark), ModelWarning, stacklevel=4)
    return problem
