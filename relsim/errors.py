"""What can go wrong, sorted by what the user must do about it."""

from __future__ import annotations

import difflib
from collections.abc import Iterable

__all__ = ["LimitError", "ModelError", "ModelWarning", "RelsimError", "UnsupportedError"]

KeyPath = tuple[str | int, ...]


class RelsimError(Exception):
    """The base of every error that relsim raises on purpose."""


class ModelError(RelsimError):
    """The model, a measure or an option is wrong: mend it.

    `path` holds the keys that lead to the fault from the object being built. A file reader turns
    it into `file` and `line`.
    """

    def __init__(
        self, message: str, path: KeyPath = (), file: str | None = None, line: int | None = None
    ) -> None:
        super().__init__(message, path, file, line)
        self.message = message
        self.path = path
        self.file = file
        self.line = line

    def __str__(self) -> str:
        place = ":".join(str(part) for part in (self.file, self.line) if part is not None)
        return f"{place}: {self.message}" if place else self.message


class UnsupportedError(RelsimError):
    """The engines asked cannot answer this question: choose another engine or measure."""


class LimitError(RelsimError):
    """A stated limit was reached: raise it, or try what the message names."""


class ModelWarning(UserWarning):
    """Something in a model file is valid, but has no effect or may not have the one meant."""


def suggestion(word: object, known: Iterable[str], otherwise: str | None = None) -> str:
    """The remedy for an unknown name: the nearest known one, else `otherwise` or the choices."""
    choices = list(known)
    by_lower = {choice.lower(): choice for choice in choices}
    near = difflib.get_close_matches(str(word).lower(), by_lower, n=1)
    if near:
        return f"did you mean '{by_lower[near[0]]}'?" + (
            f" If not, {otherwise}" if otherwise else ""
        )
    if otherwise:
        return otherwise
    return "use one of " + ", ".join(choices[:20]) + (", ..." if len(choices) > 20 else "")
