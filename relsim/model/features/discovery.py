"""Finding the features of a model by walking the fields of its dataclasses.

Every field is declared neutral, or to contain other records, or to be a feature while it is off
its default. A field, gate, block or structure that nobody declared is a feature as well, under its
Python name. No built-in engine lists such a name, so all of them decline the model.
"""

from __future__ import annotations

import dataclasses
import inspect
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

from relsim.errors import UnsupportedError
from relsim.model.fingerprint import constructor_defaults
from relsim.model.structures.base import Combination, Structure, plain_class
from relsim.model.validation import FrozenMap


@dataclass(frozen=True)
class Feature:
    """Something that an engine must know of to get the figures right."""

    name: str
    policy: str = ""
    """What `Model.policies` calls it; empty if it is no policy."""
    when: Callable[[Any], object] | None = None
    """A test of the record, in place of "the field is off its default"."""


def policy(name: str, *, under: str = "", when: Callable[[Any], object] | None = None) -> Feature:
    """A feature beyond failure, and repair as new in order of arrival.

    Simulators run a model that has one on their general kernel. `Model.policies` lists it by its
    name, or `under` that of the policy which it refines.
    """
    return Feature(name, under or name, when)


def basic(name: str, *, when: Callable[[Any], object] | None = None) -> Feature:
    """A feature that changes nothing in how parts fail and are repaired, such as a gate."""
    return Feature(name, "", when)


class _Field(NamedTuple):
    """A field that is a feature, or has one for each of its values, or holds records."""

    name: str
    default: Any = None
    feature: Feature | Mapping[Any, Feature] | None = None
    in_use: Callable[[Any], Iterable[Any]] | None = None


_SCALARS, _CONTAINERS = (float, int, str), (tuple, list, dict, FrozenMap)
_FIELDS: dict[type, dict[str, _Field | None]] = {}
_CLASS_FEATURES: dict[type, Feature] = {}
_FEATURES: dict[str, Feature] = {}


def declare(
    cls: type,
    feature: Feature | None = None,
    /,
    *,
    neutral: Iterable[str] = (),
    contains: Iterable[str] = (),
    in_use: Mapping[str, Callable[[Any], Iterable[Any]]] | None = None,
    **features: Feature | Mapping[Any, Feature],
) -> None:
    """Say what each field of a dataclass of the model means. Subclasses inherit the fields.

    Parameters
    ----------
    cls
        The dataclass.
    feature
        What the class itself is, which every gate and block must say.
    neutral
        Labels, and the basic data that whoever takes the class must read.
    contains
        Fields that hold other records.
    in_use
        The same, each with a function that picks the records that bear on the system. The others
        count only if something in them is undeclared.
    **features
        For a field, the feature that it is while off its default; or a feature for each value.
    """
    defaults = constructor_defaults(cls) if features else {}
    _FIELDS[cls] = {
        **dict.fromkeys(neutral),
        **{key: _Field(key) for key in contains},
        **{key: _Field(key, in_use=pick) for key, pick in (in_use or {}).items()},
        **{key: _Field(key, defaults.get(key), given) for key, given in features.items()},
    }
    if feature:
        _CLASS_FEATURES[cls] = _FEATURES[feature.name] = feature
    for given in features.values():
        for each in given.values() if isinstance(given, Mapping) else [given]:
            _FEATURES[each.name] = each
    _plan.cache_clear()


def declared_features() -> tuple[str, ...]:
    """Every feature that has been declared, in that order."""
    return tuple(_FEATURES)


def undeclared(features: Iterable[str]) -> tuple[str, ...]:
    """Those that are the Python names of fields and classes that nobody declared."""
    return tuple(name for name in features if name not in _FEATURES)


def undeclared_fields(cls: type) -> list[str]:
    """The fields of a dataclass that neither its declaration nor that of a base class has."""
    return [f.name for f in dataclasses.fields(cls) if f.name not in _declared_fields(cls)]


def _declared_fields(cls: type) -> dict[str, _Field | None]:
    return {key: f for base in reversed(cls.__mro__) for key, f in _FIELDS.get(base, {}).items()}


def policy_names(features: Iterable[str]) -> tuple[str, ...]:
    """The policies among them. Whatever is not declared basic counts as one."""
    names = (_FEATURES[name].policy if name in _FEATURES else name for name in features)
    return tuple(dict.fromkeys(filter(None, names)))


def require_features(features: Iterable[str], allowed: Collection[str], purpose: str) -> None:
    """Raise `UnsupportedError` for the first feature that is not allowed."""
    for name in features:
        if name not in allowed:
            raise UnsupportedError(f"{purpose} cannot express {name}")


def features_of(record: object) -> tuple[str, ...]:
    """The features of a model, or of any record in one, in the order of the fields."""
    seen: set[int] = set()
    unused: list[Any] = []
    found = [*_walk([record], unused, seen), *undeclared(_walk(unused, unused, seen))]
    return tuple(dict.fromkeys(found))


def _walk(stack: list[Any], unused: list[Any], seen: set[int]) -> Iterator[str]:
    while stack:  # without recursion, since trees run thousands of gates deep
        item = stack.pop()
        cls: Any = type(item)
        if cls is Feature:
            yield item.name
        elif isinstance(item, tuple | list):
            stack += [each for each in reversed(item) if not isinstance(each, str)]
        elif id(item) in seen:
            continue
        elif plan := _plan(cls):
            if any(plan):  # else all its fields are neutral, as a distribution's are
                seen.add(id(item))
                stack += reversed(_contents(item, plan, unused))
        elif isinstance(item, Mapping):
            stack += [each for each in item.values() if id(each) not in seen][::-1]


class _Plan(NamedTuple):
    """What to look at in the records of one class."""

    feature: Feature | None
    fields: tuple[_Field, ...]
    is_subclass: bool


@cache
def _plan(cls: type) -> _Plan | None:
    """None for what is no record of the model: a number, a name, a formula."""
    if not (known := _declared_fields(cls)) and not issubclass(cls, Structure | Combination):
        return None
    plain = cls if cls in _FIELDS else plain_class(cls)
    feature = _CLASS_FEATURES.get(plain)
    # A priority-AND gate made from `And` would have just its fields, so only the class tells.
    if issubclass(cls, Combination) or (issubclass(cls, Structure) and plain not in _FIELDS):
        feature = feature or Feature(cls.__name__)
    fields = []
    for field in dataclasses.fields(cls) if dataclasses.is_dataclass(cls) else ():
        if field.name not in known:
            # Nobody knows that its default has no effect, unless that is None, zero or empty.
            default = constructor_defaults(cls).get(field.name, field.default)
            blank = default if isinstance(default, _SCALARS) and not default else None
            fields.append(_Field(field.name, blank, Feature(f"{cls.__name__}.{field.name}")))
        elif declared := known[field.name]:
            fields.append(declared)
    return _Plan(feature, tuple(fields), cls not in _FIELDS)


def _contents(record: Any, plan: _Plan, unused: list[Any]) -> list[Any]:
    """The record's own features and what it holds, field by field."""
    found: list[Any] = [plan.feature] if plan.feature else []
    for name, default, feature, in_use in plan.fields:
        value = getattr(record, name, None)
        if in_use:
            found += in_use(record)
            unused.append(value)
        elif feature is None:
            if value is not None:
                found.append(value)
        elif isinstance(feature, Feature):
            if feature.when(record) if feature.when else _is_set(value, default):
                found += feature, value
            elif feature.when and value is not None:
                found.append(value)
        elif value != default:
            found.append(feature.get(value) or Feature(f"{type(record).__name__}.{name}={value}"))
    if plan.is_subclass:
        found += (Feature(f"{type(record).__name__}.{key}") for key in _extra_attributes(record))
    return found


def _extra_attributes(record: Any) -> Iterator[str]:
    """What a subclass that is no dataclass has stored beside the fields."""
    fields = {*getattr(record, "__dataclass_fields__", ()), *_declared_fields(type(record))}
    for key, value in getattr(record, "__dict__", {}).items():
        is_cached = inspect.ismethoddescriptor(getattr(type(record), key, None))
        if not (key in fields or key.startswith("_") or is_cached or value is None):
            yield key


def _is_set(value: Any, default: Any) -> bool:
    if value is default:
        return False
    if isinstance(value, _SCALARS):
        return bool(value != default)
    return len(value) > 0 if isinstance(value, _CONTAINERS) else True
