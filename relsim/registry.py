"""Registries, and the plug-in hook by which higher packages add to them.

A plug-in is a module that registers its entries when it is imported. It is named here as text, and
imported only when a registry is asked for something that it does not hold, or for all that it
holds. So relsim never imports upwards, and a model without a net does not wait for `petri`.

Never read a registry while a module is being imported: the plug-in may need that module.
"""

from __future__ import annotations

import importlib
from collections.abc import Iterator, Mapping
from types import MappingProxyType
from typing import TypeVar

from relsim.errors import UnsupportedError

K = TypeVar("K")
V = TypeVar("V")

PLUGINS = ("petri.registration",)


def load_plugins() -> None:
    """Import the plug-ins, unless that has been done.

    Python's import lock makes a second thread wait until the first has finished. A worker process
    needs no setting up, since it comes here by itself.
    """
    for module in PLUGINS:
        # The package first: importing one of its modules would not wait for another thread that
        # is half way through the package.
        importlib.import_module(module.partition(".")[0])
        importlib.import_module(module)


class Registry(Mapping[K, V]):
    """Entries by key, in the order of registration. `noun` is what messages call an entry."""

    def __init__(self, noun: str, built_in: Mapping[K, V] | None = None) -> None:
        self._noun = noun
        self._entries: dict[K, V] = dict(built_in or {})

    def register(self, key: K, value: V) -> V:
        """Add an entry under a key that is not taken, and give it back."""
        if key in self._entries:
            raise ValueError(f"a {self._noun} is already registered for {key!r}")
        self._entries[key] = value
        return value

    def unregister(self, key: K) -> None:
        """Remove an entry."""
        del self._entries[key]

    @property
    def loaded(self) -> Mapping[K, V]:
        """The entries so far, without loading the plug-ins."""
        return MappingProxyType(self._entries.copy())

    def require(self, key: K) -> V:
        """The entry for a key, or an `UnsupportedError` that names the keys with one."""
        if key not in self:
            known = ", ".join(map(str, self))
            raise UnsupportedError(
                f"no {self._noun} is registered for '{key}'; register one, or use one of {known}"
            )
        return self[key]

    def __getitem__(self, key: K) -> V:
        if key not in self._entries:
            load_plugins()
        return self._entries[key]

    def __iter__(self) -> Iterator[K]:
        load_plugins()
        return iter(self._entries.copy())

    def __len__(self) -> int:
        load_plugins()
        return len(self._entries)
