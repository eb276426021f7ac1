"""A process network, gathered from either format, as the entries of a design file."""

from __future__ import annotations

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from relsim.errors import ModelError, suggestion
from relsim.formats.model_file.document import Document
from relsim.formats.model_file.entries import FileEntry, entries_from_data
from relsim.model.expressions.syntax import NUMBER


class SynthesisBuilder:
    """Every entry keeps the line that it came from, so later errors point into the same file."""

    def __init__(self, file: str) -> None:
        self.file = file
        self.remarks: list[ModelError] = []
        self._materials: dict[str, tuple[str, FileEntry]] = {}
        self._units: dict[str, FileEntry] = {}
        self._exclusions: list[FileEntry] = []

    def error(self, message: str, line: int) -> ModelError:
        return ModelError(message, file=self.file, line=line)

    def remark(self, message: str, line: int) -> None:
        self.remarks.append(self.error(message, line))

    def number(self, label: str, text: str, line: int) -> float:
        if not NUMBER.fullmatch(text.strip()) or not math.isfinite(float(text)):
            raise self.error(f"{label} is '{text:.60}'; give a number, with a decimal point", line)
        return float(text)

    def _entry(self, data: Any, label: str, line: int) -> FileEntry:
        return entries_from_data(data, label, self.file, line)

    def _require_new(self, name: str, earlier: FileEntry | None, line: int) -> None:
        if earlier is not None:
            message = f"'{name}' is already given on line {earlier.line}; remove or rename one"
            raise self.error(message, line)

    def add_material(
        self, name: str, section: str, line: int, *, price: float, least: float, most: float
    ) -> None:
        self._require_new(name, self._materials.get(name, ("", None))[1], line)
        data = {"price": price, "demand" if section == "products" else "min_flow": least}
        data |= {"max_flow": most} if most < math.inf else {}
        self._materials[name] = section, self._entry(data, name, line)

    def add_unit(
        self, name: str, line: int, *, least: float, most: float, **costs: tuple[float, float]
    ) -> None:
        """`costs` are `investment` and `operating`, each a fixed and a proportional part."""
        self._require_new(name, self._units.get(name), line)
        data: dict[str, Any] = {"inputs": {}, "outputs": {}, "min_size": least}
        data |= {"capacity": most} if most < math.inf else {}
        data |= {key: {"fixed": parts[0], "proportional": parts[1]} for key, parts in costs.items()}
        self._units[name] = self._entry(data, name, line)

    def _require(self, noun: str, name: str, known: Mapping[str, Any], line: int) -> None:
        if name not in known:
            remedy = suggestion(name, known, f"add it to the {noun}s")
            raise self.error(f"there is no {noun} '{name}'; {remedy}", line)

    def add_flow(self, unit: str, side: str, material: str, rate: float, line: int) -> None:
        self._require("unit", unit, self._units, line)
        self._require("material", material, self._materials, line)
        amounts = self._units[unit].mapping()[side].mapping()
        if material in amounts:
            raise self.error(
                f"'{material}' is twice among the {side} of {unit}; give it once", line
            )
        if rate == 0:
            self.remark(f"the rate of '{material}' at {unit} is 0, so it has no effect", line)
        else:
            amounts[material] = self._entry(rate, material, line)

    def add_exclusion(self, name: str, units: list[str], line: int) -> None:
        for unit in units:
            self._require("unit", unit, self._units, line)
        if len(distinct := list(dict.fromkeys(units))) < 2:
            self.remark(f"exclusion '{name}' has fewer than two units, so it has no effect", line)
        else:
            self._exclusions.append(self._entry(distinct, name, line))

    def document(self, title: str) -> Document:
        """The design file of a `synthesis` problem. `title` is what messages call the format."""
        units = {}
        for name, entry in self._units.items():
            if any(entry.mapping()[side].value for side in ("inputs", "outputs")):
                units[name] = entry
            elif any(name == item.value for group in self._exclusions for item in group.items()):
                raise entry.error(
                    f"unit '{name}' takes and gives nothing; give it flows, or remove it"
                )
            else:
                self.remarks.append(entry.error(f"unit '{name}' has no flows, so it has no effect"))
        body = {
            key: FileEntry(
                {n: e for n, (at, e) in self._materials.items() if at == key}, key, self.file, 1
            )
            for key in ("raw_materials", "intermediates", "products")
        }
        body["units"] = FileEntry(units, "units", self.file, 1)
        body["exclusions"] = FileEntry(self._exclusions, "exclusions", self.file, 1)
        problem = FileEntry(body, "the problem", self.file, 1)
        root = FileEntry({"synthesis": problem}, "the problem", self.file, 1)
        return Document(root, Path(self.file).stem, self.remarks, title)
