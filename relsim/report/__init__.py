"""Rendering results and models: text tables, HTML, diagrams and plots. Nothing here solves."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TypeVar

from relsim.results import Displayed

T = TypeVar("T")


def by_class(table: Mapping[str, T], result: object) -> T | None:
    """The entry for the class of one of our results, or for its nearest base that has one.

    Classes go by name, since their modules load engines and optimisers.
    """
    bases = type(result).__mro__ if isinstance(result, Displayed) else ()
    return next((table[base.__name__] for base in bases if base.__name__ in table), None)
