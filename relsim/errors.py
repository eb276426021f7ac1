"""What can go wrong, sorted by what the user must do about it."""

from __future__ import annotations

import difflib
import inspect
import warnings
from collections.abc import Iterable

__all__ = ["LimitError", "ModelError", "ModelWarning", "RelsimError", "UnsupportedError"]

KeyPath = tuple[str | int, ...]

_LIBRARIES = ("relsim", "petri", "verify", "scenarios", "contextlib", "functools")


class RelsimError(Exception):
    """The base of every error that relsim raises on purpose.

    Each subclass stands for one remedy: `ModelError`, `UnsupportedError` and `LimitError`.

    Examples
    --------
    >>> import relsim
    >>> try:
    ...     relsim.Exponential(rate=-1)
    ... except relsim.RelsimError as error:
    ...     print(type(error).__name__)
    ModelError
    """


class ModelError(RelsimError):
    """The model, a measure or an option is wrong: mend it.

    Parameters
    ----------
    message : str
        The fault and its remedy.
    path : tuple of str or int
        The keys that lead to the fault from the object being built.
    file : str or None
        The file that holds the fault, if there is one.
    line : int or None
        Its line, which a file reader finds from `path`.

    Examples
    --------
    >>> import relsim
    >>> try:
    ...     relsim.Component(reliability=1.2)
    ... except relsim.ModelError as error:
    ...     print(error.path)
    ('reliability',)
    >>> print(relsim.ModelError("rate is -1; give a rate above zero", file="plant.yaml", line=14))
    plant.yaml:14: rate is -1; give a rate above zero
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
    """The engines asked cannot answer this question: choose another engine or measure.

    The message has each engine's objections.

    Examples
    --------
    >>> import relsim
    >>> part = relsim.Component(life=relsim.Exponential(rate=0.01))
    >>> model = relsim.Model(relsim.Standby(["a", "b"]), {"a": part, "b": part})
    >>> try:
    ...     relsim.solve(model, "mttf", engine="bdd")  # which needs independent components
    ... except relsim.UnsupportedError as error:
    ...     print(error)
    no answer for mttf: [bdd] ...standby...
    """


class LimitError(RelsimError):
    """A stated limit was reached: raise it, or try what the message names.

    Examples
    --------
    >>> import relsim
    >>> parts = {name: relsim.Component(reliability=0.9 - n / 10) for n, name in enumerate("abcd")}
    >>> model = relsim.Model(relsim.KOfN(2, list(parts)), parts)
    >>> try:
    ...     relsim.solve(model, "reliability", engine="enumeration", max_states=4)
    ... except relsim.LimitError as error:
    ...     print(error)
    no answer for reliability: [enumeration] ...--max-states...
    """


class ModelWarning(UserWarning):
    """Something in a model file is valid, but has no effect or may not have the one meant.

    Examples
    --------
    >>> import warnings
    >>> import relsim
    >>> text = "{components: {a: {reliability: 0.9}, b: {reliability: 0.8}}, blocks: {series: [a]}}"
    >>> with warnings.catch_warnings(record=True, action="always") as caught:
    ...     model = relsim.loads(text)  # b is in no block
    >>> caught[0].category is relsim.ModelWarning
    True
    """


def warn(message: str) -> None:
    """Give a `ModelWarning` that points to the user's own line, however deep the call."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in _LIBRARIES:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, ModelWarning, stacklevel=level)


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
    return f"use one of {abbreviated(choices, 20)}"


def abbreviated(names: Iterable[str], most: int = 6) -> str:
    """The first so many, with "..." for any others."""
    listed = list(names)
    return ", ".join([*listed[:most], "..."] if len(listed) > most else listed)
