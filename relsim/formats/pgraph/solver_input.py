"""The `.in` files that P-graph's solver reads."""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Iterable, Mapping
from difflib import get_close_matches

from relsim.errors import suggestion
from relsim.formats.model_file.document import Document
from relsim.formats.pgraph.builder import SynthesisBuilder
from relsim.formats.source import Source
from relsim.formats.text import decode

_FILE_TYPE = "PNS_problem_v1"
_FLOWS = "material_to_operating_unit_flow_rates"
_EXCLUSIONS = "mutually_exlcusive_sets_of_operating_units"  # so spelt by the format
_SECTIONS = ("measurement_units", "defaults", "materials", "operating_units", _FLOWS, _EXCLUSIONS)
_TYPES = {"raw_material": "raw_materials", "intermediate": "intermediates", "product": "products"}
_MATERIAL_KEYS = {"price": 0.0, "flow_rate_lower_bound": 0.0, "flow_rate_upper_bound": math.inf}
_UNIT_KEYS = {
    "capacity_lower_bound": 0.0,
    "capacity_upper_bound": math.inf,
    "fix_cost": 0.0,
    "proportional_cost": 0.0,
}
_START = re.compile(rf"\s*(file_(type|name)\s*=|({'|'.join(_SECTIONS[:2])}):[ \t]*\r?\n\s*\w+=)")

_Line = tuple[int, str]


def is_solver_input(source: Source) -> bool:
    return bool(_START.match(source.preview[:400]))


def read_solver_input(source: Source) -> Document:
    """Translate a file to a design file."""
    reader = _SolverInputReader(decode(source.data, source.file), source.file)
    reader.read()
    return reader.builder.document("a P-graph problem")


class _SolverInputReader:
    def __init__(self, text: str, file: str) -> None:
        self.builder = SynthesisBuilder(file)
        self._sections: dict[str, list[_Line]] = {key: [] for key in ("", *_SECTIONS)}
        section = ""
        for line, raw in enumerate(re.split(r"\r\n?|\n", text), 1):
            content = raw.strip()
            heading = content.removesuffix(":").strip().replace("exclusive", "exlcusive")
            if content.endswith(":") and heading in _SECTIONS:
                section = heading
            elif content.endswith(":") and self._is_heading(heading, section):
                raise self.builder.error(
                    f"unknown section '{heading}'; {suggestion(heading, _SECTIONS)}", line
                )
            elif content:
                self._sections[section].append((line, content))

    def _is_heading(self, word: str, section: str) -> bool:
        """An entry with nothing after its colon has the shape of a heading too."""
        if section == _FLOWS:
            return all(name != word for _, name, _ in self._named("operating_units"))
        return section in ("", *_SECTIONS[:2]) or bool(
            get_close_matches(word, _SECTIONS, cutoff=0.95)
        )

    def read(self) -> None:
        head = self._settings(self._sections[""], ("file_type", "file_name"))
        line, kind = head.get("file_type", (1, _FILE_TYPE))
        if kind != _FILE_TYPE:
            raise self.builder.error(f"file_type is '{kind}'; only {_FILE_TYPE} is read", line)
        # They only label the numbers, all of which are in the same units.
        self._settings(
            self._sections["measurement_units"], ("mass_unit", "time_unit", "money_unit")
        )
        keys = [f"material_{key}" for key in ("type", *_MATERIAL_KEYS)]
        keys += [f"operating_unit_{key}" for key in _UNIT_KEYS]
        defaults = self._settings(self._sections["defaults"], keys)
        self._read_materials(defaults)
        usual = self._numbers(defaults, _UNIT_KEYS, "operating_unit_")
        for line, name, rest in self._named("operating_units"):
            given = self._settings(((line, part) for part in _split_commas(rest)), _UNIT_KEYS)
            least, most, fixed, proportional = self._numbers(given, usual).values()
            self.builder.add_unit(
                name, line, least=least, most=most, operating=(fixed, proportional)
            )
        for line, name, rest in self._named(_FLOWS):
            self._read_flows(name, rest, line)
        for line, name, rest in self._named(_EXCLUSIONS):
            self.builder.add_exclusion(name, _split_commas(rest), line)

    def _read_materials(self, defaults: Mapping[str, _Line]) -> None:
        usual = self._numbers(defaults, _MATERIAL_KEYS, "material_")
        for line, name, rest in self._named("materials"):
            parts = [
                part if "=" in part or part[0].isdigit() else f"type={part}"
                for part in _split_commas(rest)
            ]
            given = self._settings(((line, part) for part in parts), ("type", *_MATERIAL_KEYS))
            at, kind = given.get("type") or defaults.get("material_type") or (line, "intermediate")
            if kind not in _TYPES:
                raise self.builder.error(f"unknown type '{kind}'; {suggestion(kind, _TYPES)}", at)
            price, least, most = self._numbers(given, usual).values()
            self.builder.add_material(name, _TYPES[kind], line, price=price, least=least, most=most)

    def _read_flows(self, unit: str, text: str, line: int) -> None:
        if not text:
            return
        if len(sides := text.split("=>")) != 2:
            raise self.builder.error(f"cannot read the flows of {unit}; write 2 A + B => C", line)
        for side, terms in zip(("inputs", "outputs"), sides, strict=True):
            # A plus sign parts two terms, unless it is in an exponent, as in 1E+06.
            for term in re.findall(r"(?:(?<![\w.])[\d.]+[eE]\+\d|[^+])+", terms):
                if words := term.split(maxsplit=1):
                    text = words[0] if words[1:] else "1"
                    rate = self.builder.number(f"the rate of {words[-1].strip()}", text, line)
                    self.builder.add_flow(unit, side, words[-1].strip(), rate, line)

    def _named(self, section: str) -> Iterable[tuple[int, str, str]]:
        for line, content in self._sections[section]:
            name, colon, rest = content.partition(":")
            if not name.strip() or (not colon and not re.fullmatch(r"\w+", name)):
                raise self.builder.error("start the line with a name and a colon", line)
            yield line, name.strip(), rest.strip()

    def _settings(self, lines: Iterable[_Line], known: Collection[str]) -> dict[str, _Line]:
        """Each `key=value`. One with no value is as if it were not there."""
        found: dict[str, _Line] = {}
        for line, content in lines:
            key, equals, value = (piece.strip() for piece in content.partition("="))
            if not equals:
                remedy = (
                    "write numbers with a decimal point" if key[0].isdigit() else "write key=value"
                )
                raise self.builder.error(f"cannot read '{key:.60}'; {remedy}", line)
            if key not in known:
                raise self.builder.error(f"unknown key '{key}'; {suggestion(key, known)}", line)
            if key in found:
                raise self.builder.error(f"{key} is given twice; remove one", line)
            if value:
                found[key] = line, value
        return found

    def _numbers(
        self, given: Mapping[str, _Line], usual: Mapping[str, float], prefix: str = ""
    ) -> dict[str, float]:
        found = dict(usual)
        for key in (key for key in usual if prefix + key in given):
            line, text = given[prefix + key]
            found[key] = self.builder.number(prefix + key, text, line)
        return found


def _split_commas(text: str) -> list[str]:
    return [part.strip() for part in text.split(",") if part.strip()]
