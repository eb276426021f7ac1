"""The numbers of a model file, any of which may be an expression over its parameters."""

from __future__ import annotations

import dataclasses
import graphlib
from collections.abc import Mapping

from relsim.errors import ModelError, suggestion, warn
from relsim.formats.model_file.entries import FileEntry
from relsim.model.expressions.curves import Curve
from relsim.model.expressions.evaluation import (
    MAX_EXPRESSION_LENGTH,
    evaluate,
    evaluate_in_time,
    with_decimal_point,
)
from relsim.model.expressions.syntax import NAME, NUMBER
from relsim.model.units.quantities import ConvertedText, Dimension, TypedUnits, convert_units

_TIMES = (
    *("mean", "sd", "scale", "value", "low", "high", "samples", "every", "first", "age", "step"),
    *("time", "repair_time", "replacement_time", "duration", "durations", "deadline"),
    *("min_interval", "max_interval", "min_age", "max_age", "min_duration", "max_duration"),
    *("min_mttf", "min_stage_mttf", "max_mean", "available_from", "peak"),
)
_RATES = (
    *("rate", "rates", "generator", "discount", "frequency", "births", "deaths", "in_state"),
    *("while_up", "while_down", "while_working", "while_failed", "at_most", "downtime_cost"),
)
_DIMENSIONS: dict[str, Dimension] = dict.fromkeys(_TIMES, "time")
_DIMENSIONS |= dict.fromkeys(_RATES, "rate")


class ParameterScope:
    """Evaluates the parameters, which may use each other in any order, and then other numbers."""

    def __init__(
        self, section: FileEntry, overrides: Mapping[str, float | str], time_unit: str = ""
    ) -> None:
        self.time_unit = time_unit
        self.places: set[str] = set()
        """Those of a Petri net, once they are read."""
        self.typed = TypedUnits()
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
            self.mark_used(entry.text("a number"))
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
            entry = self.entries[name]
            with entry.locate_errors(f"{entry.label}: "):
                found = self._in_own_unit(entry)
                self.parameters[name] = evaluate(found.text, self.parameters)
                if found.powers.has_unit or found.powers.doubt:
                    self.typed.parameters[name] = found

    def _in_own_unit(self, entry: FileEntry) -> ConvertedText:
        text = entry.text("a number")
        quoted = "'" in text or '"' in text  # the spaces in the name of a place are part of it
        if not quoted:
            text = with_decimal_point(" ".join(text.split()).replace("\u2212", "-"))
        if NUMBER.fullmatch(text) or len(text) > MAX_EXPRESSION_LENGTH:
            return ConvertedText(text, None, False)
        found = convert_units(
            text, self.time_unit, {*self.entries, *self.places}, self.typed, self.parameters
        )
        if found.doubt:
            warn(str(entry.error(found.doubt)))
        return found

    def expression(self, entry: FileEntry, key: str = "") -> str:
        """Its text with all units converted, which must suit the `key`, or else its own."""
        typed = entry.text("a number")
        self.mark_used(typed)
        found = self._in_own_unit(entry)
        wanted = _DIMENSIONS.get((key or entry.label).removeprefix("an entry of ").lower())
        found.require(wanted, typed)
        if doubt := found.warning(wanted, typed):
            warn(str(entry.error(doubt)))
        return found.text

    def number(self, entry: FileEntry, key: str = "") -> float:
        with entry.locate_errors(f"{entry.label}: "):
            return evaluate(self.expression(entry, key), self.parameters)

    def number_list(self, entry: FileEntry) -> list[float]:
        items = entry.items("a list, such as [0.4, 0.6]")
        return [self.number(item, entry.label) for item in items]

    def at_levels(self, entry: FileEntry, levels: range) -> list[float]:
        """An expression in which `n` is the level of a birth-death chain."""
        with entry.locate_errors(f"{entry.label}: "):
            if "n" in self.parameters:
                raise ModelError("n is the level here, and also a parameter; rename the parameter")
            text = self.expression(entry)
            return [evaluate(text, {**self.parameters, "n": float(level)}) for level in levels]

    def curve(self, entry: FileEntry) -> float | Curve:
        """An expression in which `t` is the time."""
        with entry.locate_errors(f"{entry.label}: "):
            return evaluate_in_time(self.expression(entry), self.parameters)

    def mark_used(self, text: str) -> None:
        """Count the parameters in `text` as used."""
        self._mentioned.update(NAME.findall(text))

    def unused(self) -> list[tuple[str, FileEntry]]:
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
