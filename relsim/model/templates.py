"""Templates: a parsed file, to which parameter values are bound as often as needed."""

from __future__ import annotations

import weakref
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

from relsim.errors import ModelError

T = TypeVar("T")

Overrides = Mapping[str, float | str]
"""Values, or expressions, that replace those of a file's parameters."""

# By identity, and beside the objects, so that a template is no part of their equality, their
# pickles or their fingerprints.
_TEMPLATES: dict[int, Template[Any]] = {}


@dataclass(frozen=True)
class Template(Generic[T]):
    """It makes a model or a design problem from parameter values, and reads no file to do so."""

    build: Callable[[Overrides], T]
    parameters: Overrides = field(default_factory=dict)
    """Those that are bound already."""

    def bind(self, parameters: Overrides) -> T:
        """The object with these parameters as well. `template_of` gives its template."""
        if not isinstance(parameters, Mapping):
            raise ModelError(f"parameters is {parameters!r}; give a dictionary of names and values")
        bound = Template(self.build, {**self.parameters, **parameters})
        return bound.attach(self.build(bound.parameters))

    def then(self, change: Callable[[T], T]) -> Template[T]:
        """The template that applies `change` to whatever this one makes."""
        build = self.build
        return Template(lambda parameters: change(build(parameters)), self.parameters)

    def attach(self, made: T) -> T:
        """Record that this template makes an object, for as long as that lives."""
        _TEMPLATES[id(made)] = self
        weakref.finalize(made, _TEMPLATES.pop, id(made), None)
        return made


def template_of(made: T) -> Template[T] | None:
    """The template of a loaded model or problem; None if it was built, unpickled or changed."""
    return _TEMPLATES.get(id(made))
