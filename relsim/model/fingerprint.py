"""A hash that tells whether two reports, or a run and a checkpoint, are of the same system."""

from __future__ import annotations

import dataclasses
import hashlib
import inspect
import sys
from collections.abc import Mapping
from functools import cache
from numbers import Real
from typing import Any

import numpy as np

_IGNORED_FIELDS = ("name", "description", "measures", "claims", "parameters")


def fingerprint(model: Any) -> str:
    """The SHA-256 of a model's or a problem's structure and data, in their order.

    Its name, description, measures and claims do not count, nor how a number was spelt. A Python
    function counts by its name alone, and the text then says so.
    """
    top = {
        key: value for key, value in non_default_fields(model).items() if key not in _IGNORED_FIELDS
    }
    digests: dict[int, tuple[Any, bytes]] = {}  # holding each object keeps its id its own
    has_function = False
    stack: list[tuple[Any, tuple[str, list[Any]] | None]] = [(top, None)]
    while stack:  # without recursion, since trees run thousands of gates deep
        value, opened = stack.pop()
        if opened is not None:
            inner = b"".join(digests[id(part)][1] for part in opened[1])
            head = ascii(opened[0]).encode()
            digests[id(value)] = value, hashlib.sha256(head + inner).digest()
        elif id(value) not in digests:
            digests[id(value)] = value, b""  # stands in for it, should it hold itself
            opened = _decompose(value)
            has_function |= opened[0].startswith("function ")
            stack += [(value, opened), *((part, None) for part in opened[1])]
    caveat = " (a Python function in it counts by its name alone)" if has_function else ""
    return digests[id(top)][1].hex() + caveat


def non_default_fields(record: Any) -> dict[str, Any]:
    """The fields that differ from their defaults, so that a new field changes no old hash."""
    usual = constructor_defaults(type(record))  # type: ignore[arg-type]
    values = {f.name: getattr(record, f.name) for f in dataclasses.fields(record) if f.compare}
    return {key: value for key, value in values.items() if not _is_default(value, usual.get(key))}


@cache
def constructor_defaults(kind: type) -> dict[str, Any]:
    """Those of its parameters, since a class with an `__init__` of its own has none on fields."""
    return {name: given.default for name, given in inspect.signature(kind).parameters.items()}


def _is_default(value: Any, default: Any) -> bool:
    if isinstance(value, Mapping | tuple):
        return not value
    return value is None or (isinstance(value, str | Real) and value == default)


def _decompose(value: Any) -> tuple[str, list[Any]]:
    """What kind of thing it is, or its whole text, and the things within it."""
    if isinstance(value, str):
        return f"text {value}", []
    if isinstance(value, Real):
        return f"number {float(value)!r}", []
    if isinstance(value, Mapping):
        return "mapping", [part for pair in value.items() for part in pair]
    if isinstance(value, list | tuple | np.ndarray):
        return "list", list(value)
    if isinstance(value, set | frozenset):
        return "set", sorted(value, key=repr)
    if dataclasses.is_dataclass(value):
        return type(value).__name__, [non_default_fields(value)]
    if hasattr(value, "dist") and hasattr(value, "kwds"):  # a frozen scipy distribution
        given = [value.args, dict(sorted(value.kwds.items()))]
        if not hasattr(sys.modules["scipy.stats"], value.dist.name):  # it has data of its own
            given.append([f"{time:.9g}" for time in value.ppf(np.arange(1, 32) / 32)])
        return f"scipy {value.dist.name}", given
    if callable(value):
        return f"function {getattr(value, '__qualname__', type(value).__name__)}", []
    if hasattr(value, "__dict__"):
        return type(value).__name__, [{k: v for k, v in vars(value).items() if k[0] != "_"}]
    return f"value {value!r}", []
