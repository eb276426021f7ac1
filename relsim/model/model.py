"""The model: a structure, its components, and the questions to ask of it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import TypeGuard

from relsim.errors import ModelError, Path, suggestion
from relsim.model.claims import Claim
from relsim.model.components import Component, Crew
from relsim.model.fault_tree import FaultTree
from relsim.model.markov import MarkovChain
from relsim.model.measures import Measure, parse_measures
from relsim.model.structure import Logic, Structure
from relsim.model.validation import FrozenMap, assign, named, number, refuse

Measures = str | Measure | Iterable[str | Measure]

_OF_REPAIRED_SYSTEMS = ("availability", "unavailability", "failure_frequency", "mut", "mdt", "mttf")


@dataclass(frozen=True, init=False)
class Model:
    """A system, checked when made and never changed.

    `structure` is a block, a `FaultTree` or a `MarkovChain`. `measures` are what engines work out
    unless told otherwise, and `claims` are figures for `verify` to judge. `parameters` are names
    that the times of measures may use. `time_unit` is a label: all times and rates share it.
    """

    structure: Structure
    components: Mapping[str, Component]
    crews: Mapping[str, Crew]
    measures: tuple[Measure, ...]
    claims: tuple[tuple[Measure, Claim], ...]
    parameters: Mapping[str, float]
    name: str
    description: str
    time_unit: str

    def __init__(
        self,
        structure: Structure,
        components: Mapping[str, Component] | None = None,
        *,
        crews: Mapping[str, Crew] | None = None,
        measures: Measures = (),
        claims: Mapping[str, Claim | str | float] | Iterable[tuple[Measure, Claim]] = (),
        parameters: Mapping[str, float] | None = None,
        name: str = "model",
        description: str = "",
        time_unit: str = "",
    ) -> None:
        if not isinstance(structure, Structure):
            raise refuse("structure", structure, "give a block, a FaultTree or a MarkovChain")
        values = {
            key: number("parameters", value, key) for key, value in (parameters or {}).items()
        }
        assign(
            self,
            structure=structure,
            components=named("components", components or {}, Component),
            crews=named("crews", crews or {}, Crew),
            parameters=FrozenMap(values),
            name=str(name),
            description=str(description),
            time_unit=str(time_unit),
        )
        self._check_references()
        pairs = claims.items() if isinstance(claims, Mapping) else claims
        assign(self, measures=self._parse(measures), claims=tuple(self._claim(*p) for p in pairs))

    def resolve(self, measures: Measures | None = None) -> tuple[Measure, ...]:
        """The measures to work out: those given, else the model's own, else what suits it."""
        own = dict.fromkeys([*self.measures, *(measure for measure, _ in self.claims)])
        given = () if measures is None else self._parse(measures)
        return given or tuple(own) or self._parse(self._suitable())

    @cached_property
    def relevant(self) -> Mapping[str, Component]:
        """The components that bear on the system: in its structure, or sharing a crew with it."""
        nodes = self.structure.nodes if isinstance(self.structure, Logic) else ()
        used = {node.item for node in nodes if isinstance(node.item, str)}
        crews = {self.components[name].crew for name in used} - {None}
        parts = self.components.items()
        return FrozenMap({n: part for n, part in parts if n in used or part.crew in crews})

    @cached_property
    def is_static(self) -> bool:
        """Whether all probabilities are fixed, so that time plays no part."""
        parts = self.relevant.values()
        return isinstance(self.structure, Logic) and all(part.life is None for part in parts)

    def unused(self) -> Iterator[tuple[Path, str]]:
        """Entries that have no effect: where each is, and what to tell the user."""
        for path, message in self.structure.unused():
            yield ("structure", *path), message
        for name in self.components:
            if name not in self.relevant:
                yield ("components", name), f"'{name}' is not in the structure, so it has no effect"
        busy = {part.crew for part in self.components.values()}
        for name in self.crews:
            if name not in busy:
                yield ("crews", name), f"no component names crew '{name}', so it has no effect"

    def _check_references(self) -> None:
        gates = self.structure.gates if isinstance(self.structure, FaultTree) else {}
        for name, place in self.structure.mentions().items():
            if name not in self.components:
                where = "components or gates" if gates else "components"
                remedy = suggestion(name, [*self.components, *gates], f"add it under {where}")
                raise ModelError(f"unknown component '{name}'; {remedy}", ("structure", *place))
        for name, part in self.components.items():
            if name in gates:
                message = f"'{name}' is both a component and a gate; rename one of them"
                raise ModelError(message, ("components", name))
            if part.crew is not None and part.crew not in self.crews:
                remedy = suggestion(part.crew, self.crews, "add it under crews")
                message = f"{name}: unknown crew '{part.crew}'; {remedy}"
                raise ModelError(message, ("components", name, "crew"))

    def _parse(self, measures: Measures) -> tuple[Measure, ...]:
        parsed: list[Measure] = []
        for index, entry in enumerate(measures if _is_list(measures) else [measures]):
            with _at("measures", index):
                parsed += self._spelt(entry)
        return tuple(dict.fromkeys(parsed))

    def _spelt(self, entry: object) -> list[Measure]:
        if not isinstance(entry, str | Measure):
            raise ModelError(f"{entry!r} is not a measure; give text such as 'reliability@1000'")
        found = parse_measures(entry, self.parameters) if isinstance(entry, str) else [entry]
        for measure in found:
            timeless = measure.name in ("reliability", "unreliability") and measure.time is None
            if timeless and not self.is_static:
                message = f"{measure} needs a time in this model; write it as {measure}@1000"
                raise ModelError(message)
        return found

    def _claim(self, label: str | Measure, given: Claim | str | float) -> tuple[Measure, Claim]:
        with _at("claims", str(label), f"claim on {label}: "):
            measure, *others = self._spelt(label)
            if others:
                raise ModelError("it has several times; write one claim for each")
            claim = given if isinstance(given, Claim) else Claim(given)
            if measure.is_probability and claim.value > 1:
                raise ModelError(f"value is {claim.text}; give a probability from 0 to 1")
        return measure, claim

    def _suitable(self) -> tuple[str, ...]:
        if self.is_static:
            return ("reliability", "unreliability")
        if isinstance(chain := self.structure, MarkovChain):
            moves = [t for t in chain.transitions if t.rate > 0 and t.source != t.target]
            repaired = {move.source for move in moves} >= set(chain.reachable)
        else:
            repaired = all(part.repair or not part.life for part in self.relevant.values())
        return _OF_REPAIRED_SYSTEMS if repaired else ("mttf",)


def _is_list(measures: object) -> TypeGuard[Iterable[object]]:
    return isinstance(measures, Iterable) and not isinstance(measures, str)


@contextmanager
def _at(section: str, key: str | int, prefix: str = "") -> Iterator[None]:
    try:
        yield
    except ModelError as error:
        raise ModelError(prefix + error.message, (section, key)) from None
