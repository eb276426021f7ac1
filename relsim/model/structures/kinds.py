"""A kind of structure that lives in a package above this one, as Petri nets do."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any

from relsim.model.measures.measure import Measure
from relsim.model.structures.base import Structure

if TYPE_CHECKING:
    from relsim.model.model import Model


class Extension(Structure, ABC):
    """It answers for itself what this package knows about each of its own structures."""

    @abstractmethod
    def check(self, model: Model) -> None:
        """Refuse whatever else in the model does not fit it."""

    @abstractmethod
    def items(self, model: Model, measure: Measure) -> list[str | None] | None:
        """The items that a measure stands for, checked; None where the usual rules hold."""

    @abstractmethod
    def with_top(self, model: Model, condition: str) -> Structure:
        """The same, but down just while the condition holds, as a tree is with another top."""

    @abstractmethod
    def suitable(self, model: Model) -> list[str]:
        """The measures to work out where none is named."""

    @abstractmethod
    def stand_in(self, engine: Any) -> Any:
        """The engine that does this engine's kind of work on it, which may be the same one."""

    @abstractmethod
    def described(self, model: Model) -> dict[str, Any]:
        """Its sections of a model file."""

    @abstractmethod
    def sketches(self, notes: Any) -> list[Any]:
        """What to draw of it."""
