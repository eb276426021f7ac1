"""Records of the model as the dictionaries and lists that a model file holds."""

from __future__ import annotations

import dataclasses
import inspect
from collections.abc import Mapping
from typing import Any

from relsim.errors import UnsupportedError
from relsim.formats.model_file.records import DISTRIBUTIONS
from relsim.model.distributions import Instant

_DISTRIBUTION_KEYS = {kind: key for key, kind in DISTRIBUTIONS.items()}


def without_empty(**entries: Any) -> dict[str, Any]:
    """Those that say something. A zero does."""
    return {
        k: v
        for k, v in entries.items()
        if v is not None and v is not False and v not in ("", [], {})
    }


def value_to_data(value: Any) -> Any:
    if isinstance(value, Instant):
        return "instant"
    if type(value) in _DISTRIBUTION_KEYS:
        return {_DISTRIBUTION_KEYS[type(value)]: record_to_data(value)}
    if isinstance(value, Mapping):
        return {key: value_to_data(entry) for key, entry in value.items()}
    if isinstance(value, tuple | list):
        return [value_to_data(entry) for entry in value]
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return int(value)
    if isinstance(value, str | float | int | None):
        return value
    if hasattr(value, "as_text"):
        return value.as_text()
    if dataclasses.is_dataclass(value) and not hasattr(value, "frozen"):
        return record_to_data(value)
    raise UnsupportedError(f"a file cannot hold {value!r}; keep this model in Python")


def record_to_data(record: Any, *without: str) -> dict[str, Any]:
    """Its fields, less those that are as they would be if left out."""
    defaults = {
        name: given.default for name, given in inspect.signature(type(record)).parameters.items()
    }
    values = {field.name: getattr(record, field.name) for field in dataclasses.fields(record)}
    plain = {
        k: value_to_data(v) for k, v in values.items() if k not in without and v != defaults.get(k)
    }
    if pairs := plain.get("per_transition"):
        plain["per_transition"] = [{"from": a, "to": b, "value": v} for (a, b), v in pairs.items()]
    return without_empty(**plain)
