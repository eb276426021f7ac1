"""The checks that model objects run on their fields, each with its value and remedy."""

from __future__ import annotations

import math
from collections.abc import Callable, Container, Iterable, Iterator, Mapping
from decimal import Decimal
from itertools import count
from numbers import Real
from typing import Any, TypeVar, cast

from relsim.errors import KeyPath, ModelError, warn

V = TypeVar("V")

# Durations and rates stay inside this range so that their third powers, which variances and
# interval estimates need, neither overflow nor vanish.
_MIN_MAGNITUDE, _MAX_MAGNITUDE = 1e-100, 1e100


class FrozenMap(Mapping[Any, V]):
    """A read-only mapping that, unlike a mapping proxy, can be pickled and hashed."""

    def __init__(self, entries: Mapping[Any, V]) -> None:
        self._entries = dict(entries)

    def __getitem__(self, key: Any) -> V:
        return self._entries[key]

    def __iter__(self) -> Iterator[Any]:
        return iter(self._entries)

    def __contains__(self, key: object) -> bool:
        return key in self._entries

    def __len__(self) -> int:
        return len(self._entries)

    def __hash__(self) -> int:
        return hash(frozenset(self._entries.items()))

    def __repr__(self) -> str:
        return repr(self._entries)


class PendingWarnings:
    """Warnings that wait until they matter. Each is given once, however often it is added."""

    def __init__(self) -> None:
        self._seen: set[str] = set()
        self._pending: list[str] = []

    def add(self, *messages: str) -> None:
        self._pending += [
            message for message in dict.fromkeys(messages) if message not in self._seen
        ]
        self._seen.update(messages)

    def emit(self) -> None:
        while self._pending:
            warn(self._pending.pop(0))


def assign(instance: object, **values: Any) -> None:
    """Store checked values on a frozen dataclass while it is being made."""
    for key, value in values.items():
        object.__setattr__(instance, key, value)


def check_fields(instance: object, check: Callable[[str, Any], Any], *keys: str) -> None:
    """Replace each of these fields by its checked value."""
    assign(instance, **{key: check(key, getattr(instance, key)) for key in keys})


def check_optional(instance: object, check: Callable[[str, Any], Any], *keys: str) -> None:
    """As `check_fields`, for fields that may be None."""
    check_fields(instance, check, *(key for key in keys if getattr(instance, key) is not None))


def snapshot(value: Any) -> Any:
    """An argument that can be used again later, whatever the caller does with the original."""
    if isinstance(value, Iterator | list | set):
        return tuple(value)
    return dict(value) if isinstance(value, dict) else value


def invalid(key: str, value: object, remedy: str, *index: str | int) -> ModelError:
    """The error for a field with a wrong value. `index` leads to an entry within the field."""
    shown = f"{value:.12g}" if isinstance(value, float) else repr(value)
    if len(shown) > 200:  # such as a whole design problem, given for a model
        shown = f"{shown[:60]}..."
    label = key + "".join(f" entry {i + 1 if isinstance(i, int) else i}" for i in index)
    return ModelError(f"{label} is {shown}; {remedy}", (key, *index))


def number(key: str, value: Any, *index: str | int) -> float:
    if isinstance(value, bool) or not isinstance(value, Real | Decimal):
        raise invalid(key, value, "give a number", *index)
    if value != value or not -_MAX_MAGNITUDE <= cast(float, value) <= _MAX_MAGNITUDE:
        raise invalid(
            key, value, f"give a finite number, at most {_MAX_MAGNITUDE:g} in size", *index
        )
    return float(value)


def positive(key: str, value: Any, *index: str | int) -> float:
    checked = number(key, value, *index)
    if checked <= 0:
        noun = "value" if index or key not in ("rate", "mean", "shape", "scale") else key
        raise invalid(key, checked, f"give a {noun} above zero", *index)
    if checked < _MIN_MAGNITUDE:
        raise invalid(key, checked, f"give at least {_MIN_MAGNITUDE:g}", *index)
    return checked


def non_negative(key: str, value: Any, *index: str | int) -> float:
    checked = number(key, value, *index)
    if checked < 0:
        raise invalid(key, checked, "give zero or more", *index)
    return abs(checked)


def probability(key: str, value: Any, *index: str | int) -> float:
    checked = number(key, value, *index)
    if not 0 <= checked <= 1:
        raise invalid(key, checked, "give a probability from 0 to 1", *index)
    return checked


def integer(key: str, value: Any, least: int = 1, most: int | None = None) -> int:
    checked = number(key, value)
    if not checked.is_integer() or checked < least or (most is not None and int(value) > most):
        span = f"of {least} or more" if most is None else f"from {least} to {most}"
        raise invalid(key, checked, f"give a whole number {span}")
    return int(value)


def flag(key: str, value: Any) -> bool:
    if not isinstance(value, bool):
        raise invalid(key, value, "give true or false")
    return value


def entries(key: str, values: Any) -> tuple[Any, ...]:
    """The entries of a list that must not be empty."""
    if isinstance(values, str | Mapping) or not isinstance(values, Iterable):
        raise invalid(key, values, "give a list")
    if not (listed := tuple(values)):
        raise ModelError(f"{key} is empty; list at least one entry", (key,))
    return listed


def probability_vector(key: str, values: Any) -> tuple[float, ...]:
    """Probabilities that add up to one, with rounding in their last digits taken out."""
    checked = [probability(key, value, i) for i, value in enumerate(entries(key, values))]
    total = math.fsum(checked)
    if abs(total - 1) > 1e-9:
        raise ModelError(f"{key} adds up to {total:.12g}; make the total 1", (key,))
    return tuple(value / total for value in checked)


def name(value: Any, path: KeyPath) -> str:
    if not isinstance(value, str) or not value.strip():
        raise ModelError(f"{value!r} is not a name; give some text", path)
    return value


def named(key: str, values: Any, kind: type[V]) -> FrozenMap[V]:
    """A mapping from names to objects of one class."""
    if not isinstance(values, Mapping):
        raise invalid(key, values, f"give a mapping from names to {kind.__name__} objects")
    for label, value in values.items():
        name(label, (key,))
        if not isinstance(value, kind):
            raise invalid(key, value, f"give a {kind.__name__}", label)
    return FrozenMap(values)


def unique_name(wish: str, taken: Container[str]) -> str:
    """`wish`, or that with the first number after it that makes it a new name."""
    return next(n for n in (f"{wish}_{i}" if i > 1 else wish for i in count(1)) if n not in taken)
