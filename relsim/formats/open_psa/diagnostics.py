"""The warnings of the Open-PSA reader."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from relsim.errors import ModelError
from relsim.formats.xml import Element

_MAX_PER_KIND = 3


class Diagnostics:
    """Kept by kind, so that a thousand of one kind cannot crowd out one of another."""

    def __init__(self) -> None:
        self._kinds: dict[str, dict[Element, str]] = {}

    def add(self, kind: str, element: Element, message: str) -> None:
        self._kinds.setdefault(kind, {}).setdefault(element, message)

    def copy(self) -> Diagnostics:
        twin = Diagnostics()
        twin._kinds = {kind: dict(messages) for kind, messages in self._kinds.items()}
        return twin

    @contextmanager
    def muted(self) -> Iterator[None]:
        """For reading what bears on no result."""
        kept, self._kinds = self._kinds, {}
        try:
            yield
        finally:
            self._kinds = kept

    def listed(self, *kinds: str) -> list[ModelError]:
        """Those of the kinds that are named, or else all."""
        found = []
        for messages in (self._kinds.get(kind, {}) for kind in kinds or self._kinds):
            if len(messages) > _MAX_PER_KIND:
                element, message = next(iter(messages.items()))
                found.append(element.error(f"{message} (and {len(messages) - 1:,} more like it)"))
            else:
                found += [element.error(message) for element, message in messages.items()]
        return found
