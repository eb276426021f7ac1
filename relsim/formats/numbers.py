"""The numbers of a model file, any of which may be an expression over its parameters."""

from __future__ import annotations

import dataclasses
import graphlib
from collections.abc import Mapping

from relsim.errors import ModelError, suggestion
from relsim.formats.document import Entry
from relsim.model.curves import Curve
from relsim.model.expressions import NAME, evaluate, evaluate_in_time


class Numbers:
    """Works out the parameters, which may use each other in any order, and then other numbers."""

    def __init__(self, section: Entry, overrides: Mapping[str, float | str]) -> None:
        self.entries = dict(section.mapping("names and values, such as {lam: 1e-5}"))
        self.parameters: dict[str, float] = {}
        self.levels = 0
        """How many states a birth-death chain has, once one is read."""
        self._mentioned: set[str] = set()
        for name, entry in self.entries.items():
            if not NAME.fullmatch(name):
                raise entry.error(
                    f"'{name}' cannot name a parameter; use letters, digits and underscores, "
                    "and start with a letter"
                )
            self.notice(entry.text("a number"))
        for name, value in overrides.items():
            if name not in self.entries:
                remedy = suggestion(name, self.entries, "add it under parameters")
                raise ModelError(
                    f"there is no parameter '{name}' to set; {remedy}", (), section.file
                )
            self.entries[name] = dataclasses.replace(
                self.entries[name], value=str(value), label=f"the value set for {name}"
            )
        for name in self._in_order():
            self.parameters[name] = self.number(self.entries[name])

    def number(self, entry: Entry) -> float:
        text = entry.text("a number")
        self.notice(text)
        with entry.placing(f"{entry.label}: "):
            return evaluate(text, self.parameters)

    def several(self, entry: Entry) -> list[float]:
        return [self.number(item) for item in entry.items("a list, such as [0.4, 0.6]")]

    def at_level(self, entry: Entry, level: int) -> float:
        """An expression in which `n` is the level of a birth-death chain."""
        text = entry.text("a number, or a formula in n")
        self.notice(text)
        with entry.placing(f"{entry.label}: "):
            if "n" in self.parameters:
                raise ModelError("n is the level here, and also a parameter; rename the parameter")
            return evaluate(text, {**self.parameters, "n": float(level)})

    def curve(self, entry: Entry) -> float | Curve:
        """An expression in which `t` is the time."""
        text = entry.text("a formula in t")
        self.notice(text)
        with entry.placing(f"{entry.label}: "):
            return evaluate_in_time(text, self.parameters)

    def notice(self, text: str) -> None:
        """Count the parameters in `text` as used."""
        self._mentioned.update(NAME.findall(text))

    def unused(self) -> list[tuple[str, Entry]]:
        return [pair for pair in self.entries.items() if pair[0] not in self._mentioned]

    def _in_order(self) -> list[str]:
        needs = {
            name: [word for word in NAME.findall(entry.text()) if word in self.entries]
            for name, entry in self.entries.items()
        }
        try:
            return list(graphlib.TopologicalSorter(needs).static_order())
        except graphlib.CycleError as error:
            loop = error.args[1][::-1]
            raise self.entries[loop[0]].error(
                f"parameters form a cycle: {' -> '.join(loop)}; give one of them a number"
            ) from None
