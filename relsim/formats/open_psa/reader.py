"""One model from one or more Open-PSA files."""

from __future__ import annotations

import copy
from collections.abc import Container, Mapping, Sequence
from pathlib import Path

from relsim.command_lines import command_line
from relsim.errors import ModelError
from relsim.formats.open_psa.ccf_groups import expand_ccf_group
from relsim.formats.open_psa.definitions import Definitions
from relsim.formats.open_psa.diagnostics import Diagnostics
from relsim.formats.open_psa.dialects import XFTA_ROOT, mission_times, standardize
from relsim.formats.open_psa.elements import content, only_child, read_boolean
from relsim.formats.open_psa.expressions import ExpressionReader, as_component
from relsim.formats.open_psa.formulas import FormulaReader
from relsim.formats.open_psa.initiating_events import InitiatingEventReader
from relsim.formats.open_psa.overrides import classify_overrides
from relsim.formats.open_psa.symbols import MefDefinition
from relsim.formats.protocol import Builder, LoadedModel, emit_warnings
from relsim.formats.source import Source
from relsim.formats.xml import Element
from relsim.model.components import Component
from relsim.model.expressions.curves import Curve
from relsim.model.kinds import DEFAULT_MISSION_TIME
from relsim.model.model import Model
from relsim.model.structures.base import topological_order
from relsim.model.structures.fault_tree import FaultTree
from relsim.model.structures.gates import Constant, Gate, Or
from relsim.model.templates import Overrides


def read_open_psa(source: Source) -> Builder:
    """Parse a file and those given with it.

    The values bound to it may set parameters, house events, the frequencies of initiating events,
    and the probabilities of basic events.
    """
    roots = [each.xml() for each in (source, *source.with_files)]
    xfta_files = {root.file for root in roots if root.tag.endswith(XFTA_ROOT)}
    of_dialects = Diagnostics()
    roots = [standardize(root, of_dialects) for root in roots]

    def build(overrides: Overrides) -> LoadedModel:
        diagnostics = of_dialects.copy()
        try:
            model = _OpenPsaReader(roots, xfta_files, overrides, diagnostics).model()
        except ModelError:
            emit_warnings(diagnostics.listed("histogram", "lognormal"))  # which may be the cause
            raise
        return model, diagnostics.listed()

    return build


class _OpenPsaReader:
    def __init__(
        self,
        roots: Sequence[Element],
        xfta_files: Container[str],
        overrides: Overrides,
        diagnostics: Diagnostics,
    ) -> None:
        self.root = roots[0]
        self.diagnostics = diagnostics
        self.defined = Definitions(roots, diagnostics)
        self.basic_events = self.defined.ungrouped_basic_events
        self.parameters, self.houses, self.frequencies, self.probabilities = classify_overrides(
            overrides, self.defined, diagnostics, self.root.file
        )
        self.formulas = FormulaReader(self.defined.events)
        self.expressions = ExpressionReader(
            self.defined.parameters, self.parameters, diagnostics, xfta_files
        )

    def model(self) -> Model:
        gates = {gate.name: self._gate(gate) for gate in self.defined.of_kind("gate")}
        tops = [name for name in gates if name not in self.formulas.referenced]
        gates |= {house.name: self._house(house) for house in self.defined.of_kind("house-event")}
        self._require_no_cycle(gates)
        set_values = self.probabilities | self.frequencies
        initiators = InitiatingEventReader(
            self.defined, self.formulas, self.expressions, gates, set_values
        )
        trees = initiators.event_trees()
        if not tops and not trees:
            raise self.root.error(
                "no gate or event tree is defined; give the file that has them, and this one "
                "with --with"
            )
        tree = FaultTree(top=tops[0] if len(tops) == 1 else tops, gates=gates, event_trees=trees)
        self._require_probabilities(initiators.frequencies)
        components = self._components([e for e in self.basic_events if self._is_used(e)])
        causes = self._common_causes(components)
        components |= self._unused(initiators.frequencies)
        in_file_order = [e.name for e in self.basic_events if e.name in components]
        timed = not all(part.is_fixed for part in components.values())
        times = (
            [f"@{time}" for time in mission_times(self.root) or [str(DEFAULT_MISSION_TIME)]]
            if timed
            else [""]
        )
        with self.root.locate_errors():
            return Model(
                tree.with_causes(causes) if causes else tree,
                {name: components[name] for name in [*in_file_order, *components]},
                measures=[] if trees else [f"unavailability{at}" for at in times],
                name=self.root.attributes.get("name") or Path(self.root.file).stem,
                time_unit="h",
            )

    def _gate(self, gate: MefDefinition) -> Gate:
        with gate.element.locate_errors(f"{gate.name}: "):
            formula = self.formulas.read(only_child(gate.element, "formula"), gate.scope)
        return Or(formula) if isinstance(formula, str) else copy.copy(formula)

    def _house(self, house: MefDefinition) -> Gate:
        if house.name in self.houses:
            return Constant(bool(self.houses[house.name]))
        stated = content(house.element)
        return Constant(bool(stated) and read_boolean(only_child(house.element, "constant")))

    def _require_no_cycle(self, gates: Mapping[str, Gate]) -> None:
        try:
            topological_order(list(gates), gates)
        except ModelError as error:
            place = self.defined.events.by_name[str(error.path[-1])]
            raise place.element.error(error.message) from None

    def _is_used(self, event: MefDefinition) -> bool:
        return event.name in self.formulas.referenced

    def _require_probabilities(self, initiators: Mapping[str, str]) -> None:
        """A frequency may be above 1, but not that of an event which is in fault trees too."""
        for name, initiator in initiators.items():
            event = self.defined.events.by_name[name]
            if not (
                self._is_used(event) and (name in self.probabilities or content(event.element))
            ):
                continue
            if isinstance(value := self._probability(event), float) and value > 1:
                both = ["--set", f"{name}=PROBABILITY", "--set", f"{initiator}={value!r}"]
                remedy = "rename one of the two, and set each"
                raise event.element.error(
                    f"'{name}' gives the initiating event '{initiator}' the frequency {value:g}, "
                    "and is in fault trees too, where it needs a probability; "
                    + (remedy if name == initiator else f"give {command_line(both)}")
                )

    def _components(self, events: Sequence[MefDefinition]) -> dict[str, Component]:
        if blank := [
            e for e in events if not content(e.element) and e.name not in self.probabilities
        ]:
            others = f", nor have {len(blank) - 1:,} more" if blank[1:] else ""
            option = command_line(["--set", f"{blank[0].name}=VALUE"])
            raise blank[0].element.error(
                f"'{blank[0].name}' has no probability{others}; give it one probability, here, "
                f"in a file added with --with, or with {option}"
            )
        components = {}
        for event in events:
            with event.element.locate_errors(f"{event.name}: "):
                components[event.name] = as_component(self._probability(event))
        return components

    def _probability(self, event: MefDefinition) -> float | Curve:
        if event.name in self.probabilities:
            return self.probabilities[event.name]
        with event.element.locate_errors(f"{event.name}: "):
            return self.expressions.value(only_child(event.element, "probability"), event.scope)

    def _common_causes(self, components: dict[str, Component]) -> dict[str, tuple[str, ...]]:
        """Add each group's events. A member's own failure keeps its name; others are [a b]."""
        causes: dict[str, tuple[str, ...]] = {}
        for group in self.defined.groups.by_name.values():
            members = self.defined.members[group.name]
            with group.element.locate_errors(f"{group.name}: "):
                for chosen, value in expand_ccf_group(group, members, self.expressions).items():
                    label = f"[{' '.join(chosen)}]" if chosen[1:] else chosen[0]
                    components[label] = as_component(value)
                    for member in chosen if chosen[1:] else ():
                        causes[member] = (*causes.get(member, ()), label)
        return causes

    def _unused(self, frequencies: Container[str]) -> dict[str, Component]:
        """Check what no formula needs. Converters leave frequencies above 1 among such events."""
        for event in self.defined.events.by_name.values():
            if event.kind != "gate" and not self._is_used(event) and event.name not in frequencies:
                message = f"'{event.name}' is never used, so it has no effect"
                self.diagnostics.add("unused", event.element, message)
        unused = [e for e in self.basic_events if not self._is_used(e) and content(e.element)]
        with self.diagnostics.muted():
            for name in self.defined.parameters.by_name:
                self.expressions.parameter(name)
            values = {e: self._probability(e) for e in unused if e.name not in frequencies}
            return self._components(
                [e for e, v in values.items() if isinstance(v, Curve) or v <= 1]
            )
