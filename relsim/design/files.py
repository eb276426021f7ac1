"""Design problems from files, through the one loader."""

from __future__ import annotations

import dataclasses
import os
import re
import warnings
from collections.abc import Mapping
from typing import Any

from relsim.design.problem import Problem
from relsim.design.registry import PROBLEM_KINDS
from relsim.errors import ModelError, ModelWarning
from relsim.formats import loader
from relsim.formats.model_file.claims import read_claim
from relsim.formats.model_file.document import PROBLEM_KEYS, Document, read_document
from relsim.formats.model_file.entries import (
    FileEntry,
    check_alias_expansion,
)
from relsim.formats.model_file.parameters import ParameterScope
from relsim.formats.model_file.reader import require_known_format, time_unit_of
from relsim.formats.model_file.sections import STRUCTURE_SECTIONS
from relsim.formats.protocol import DESIGN_PROBLEM, Builder, emit_warnings
from relsim.formats.source import Source
from relsim.model.templates import Overrides, Template

_TEXTS = ("name", "description", "time_unit")


def load(
    source: str | os.PathLike[str] | Mapping[str, Any],
    *,
    parameters: Mapping[str, float | str] | None = None,
) -> Problem:
    """Read a design problem from a file, or from a dictionary.

    Parameters
    ----------
    source : str, path or dict
        A design file in YAML or JSON, a P-graph .in or .pgsx file, or a dictionary with the keys
        of a design file. The format is told by the content.
    parameters : dict, optional
        Numbers or expressions in place of the file's own parameter values, as `--set` gives.

    Returns
    -------
    Problem
        Of the kind that the file poses, for `relsim.design.solve` or `verify.check`.

    Raises
    ------
    ModelError
        With the file, the line and the remedy. Read a model with `relsim.load`.

    Examples
    --------
    >>> import relsim, scenarios
    >>> problem = relsim.design.load(scenarios.path(scenarios.names("design")[0]))
    >>> isinstance(problem, relsim.design.Problem)
    True
    """
    return problem_template(loader.parse(source, design=True)).bind(parameters or {})


def loads(text: str, *, parameters: Mapping[str, float | str] | None = None) -> Problem:
    """Read a design problem from text, in any format that `load` reads.

    Parameters
    ----------
    text : str
        The content of a design file or a P-graph file.
    parameters : dict, optional
        Numbers or expressions in place of the text's own parameter values.

    Returns
    -------
    Problem
        Of the kind that the text poses.

    Raises
    ------
    ModelError
        With the line and the remedy.

    Examples
    --------
    >>> import relsim
    >>> problem = relsim.design.loads('''
    ... name: Belt
    ... replacement_age:
    ...   life: {weibull: {shape: 2, scale: 1000}}
    ...   replacement_cost: 1
    ...   failure_cost: 10
    ... ''')
    >>> type(problem).__name__, problem.name
    ('ReplacementAge', 'Belt')
    """
    return problem_template(loader.parse_text(text, design=True)).bind(parameters or {})


def is_problem(path: str | os.PathLike[str]) -> bool:
    """Tell by its content whether a file poses a design problem.

    Parameters
    ----------
    path : str or path
        Any file.

    Returns
    -------
    bool
        True for a design file or a P-graph file, even one with mistakes in it. False for a model,
        and for a file that cannot be read.

    Examples
    --------
    >>> import relsim, scenarios
    >>> relsim.design.is_problem(scenarios.path(scenarios.names("design")[0]))
    True
    >>> relsim.design.is_problem(scenarios.path("three_in_parallel"))
    False
    """
    if not os.path.isfile(path):  # a pipe reads only once
        return False
    try:
        source = Source.from_file(path)
        file_format = loader.identify(source)
    except ModelError:
        return False
    if file_format.read is not read_document:
        return file_format.holds == (DESIGN_PROBLEM,)
    try:
        with warnings.catch_warnings(action="ignore", category=ModelWarning):
            return read_document(source).is_design
    except ModelError:
        return any(re.search(rf"(?m)^{key} *:", source.preview) for key in PROBLEM_KEYS)


def problem_template(parsed: Builder) -> Template[Problem]:
    """The template of the problem that a parsed file poses."""
    if not isinstance(parsed, Document):
        raise ModelError("it holds no design problem; for a model, run relsim solve")
    root = dataclasses.replace(parsed.root, label="the problem")

    def build(parameters: Overrides) -> Problem:
        if parameters and parsed.origin:
            raise ModelError("a file of this format has no parameters to set", file=root.file)
        emit_warnings(parsed.remarks)
        return _read(root, parsed.name or "problem", parameters)

    return Template(build)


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

    numbers = ParameterScope(root.section("parameters"), overrides, time_unit_of(fields))
    body = fields[keys[0]]
    check_alias_expansion(body)
    with body.locate_errors():
        problem = PROBLEM_KINDS[keys[0]].read(body, numbers)
    claimed = root.section("claims").mapping("figures with values, such as {cost: 1200}")
    header: dict[str, Any] = {"name": name}
    header |= {key: fields[key].text("some text") for key in _TEXTS if key in fields}
    header["claims"] = {key: read_claim(key, entry, numbers, "") for key, entry in claimed.items()}
    places = dataclasses.replace(body, value={**body.mapping(), "claims": root.section("claims")})
    with places.locate_errors():
        problem = problem.replace(source=places, **header)
    emit_warnings([e.error(f"parameter '{key}' is never used") for key, e in numbers.unused()])
    return problem
