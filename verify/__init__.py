"""Verdicts: run every engine that applies to a model, and say what the evidence carries.

`check` gives a `Report` of figures, `Check`s and `Law`s, and `assert_agrees` is the same for a
test. `register` adds your own function as an engine, and `verify.strategies` draws random models.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from verify.assertions import assert_agrees
    from verify.registry import engines, register, unregister
    from verify.report import Check, Law, Report
    from verify.run import check

__all__ = ["Check", "Law", "Report", "assert_agrees", "check", "engines", "register", "unregister"]

# Each name loads on first use, so that naming the plugin or the strategies loads no engine.
_MODULES = {
    "assert_agrees": "assertions",
    **dict.fromkeys(("engines", "register", "unregister"), "registry"),
    **dict.fromkeys(("Check", "Law", "Report"), "report"),
    "check": "run",
}

if not TYPE_CHECKING:

    def __getattr__(name):
        if name == "strategies":
            return importlib.import_module("verify.strategies")
        if name not in _MODULES:
            raise AttributeError(f"module 'verify' has no attribute '{name}'")
        return getattr(importlib.import_module(f"verify.{_MODULES[name]}"), name)

    def __dir__():
        return sorted({*globals(), *__all__})
