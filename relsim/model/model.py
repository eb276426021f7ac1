"""The model: a structure, its components, and the questions to ask of it."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, TypeGuard, TypeVar

from relsim.errors import ModelError, Path, suggestion
from relsim.model.claims import Claim
from relsim.model.common_cause import CommonCause, share_of
from relsim.model.components import Component, Crew
from relsim.model.fault_tree import FaultTree, SuccessTree
from relsim.model.measures import Measure
from relsim.model.pgraph import Graph
from relsim.model.questions import meant, suitable
from relsim.model.structure import Assembly, Structure
from relsim.model.validation import FrozenMap, assign, named, number, refuse
from relsim.model.views import Views

T = TypeVar("T")
Measures = str | Measure | Iterable[str | Measure]


@dataclass(frozen=True, init=False)
class Model:
    """A system, checked when made and never changed.

    `structure` is a block, a tree, a network, a P-graph or a chain. `measures` are what engines
    work out unless told otherwise, and `claims` are figures for `verify` to judge. `parameters`
    are names that the times of measures may use. `time_unit` labels all times and rates.
    """

    structure: Structure
    components: Mapping[str, Component]
    crews: Mapping[str, Crew]
    common_causes: Mapping[str, CommonCause]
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
        common_causes: Mapping[str, CommonCause] | None = None,
        measures: Measures = (),
        claims: Mapping[str, Claim | str | float] | Iterable[tuple[Measure, Claim]] = (),
        parameters: Mapping[str, float] | None = None,
        name: str = "model",
        description: str = "",
        time_unit: str = "",
    ) -> None:
        if not isinstance(structure, Structure):
            raise refuse("structure", structure, "give a structure, such as Series('a', 'b')")
        values = {
            key: number("parameters", value, key) for key, value in (parameters or {}).items()
        }
        assign(
            self,
            structure=structure,
            components=named("components", components or {}, Component),
            crews=named("crews", crews or {}, Crew),
            common_causes=named("common_causes", common_causes or {}, CommonCause),
            parameters=FrozenMap(values),
            name=str(name),
            description=str(description),
            time_unit=str(time_unit),
            measures=(),
            claims=(),
        )
        self._check_references()
        self._check_common_causes()
        pairs = claims.items() if isinstance(claims, Mapping) else claims
        assign(self, measures=self._parse(measures), claims=tuple(self._claim(*p) for p in pairs))

    def resolve(self, measures: Measures | None = None) -> tuple[Measure, ...]:
        """The measures to work out: those given, else the model's own, else what suits it."""
        own = dict.fromkeys([*self.measures, *(measure for measure, _ in self.claims)])
        given = () if measures is None else self._parse(measures)
        return given or tuple(own) or self._parse(suitable(self))

    def replace(self, **changes: Any) -> Model:
        """A copy with other values for some of the constructor's arguments."""
        return Model(**{field.name: getattr(self, field.name) for field in fields(self)} | changes)

    def with_top(self, gate: str) -> Model:
        """The model of one gate of a fault tree, without the measures and claims of the whole."""
        if not isinstance(self.structure, FaultTree):
            raise ModelError("only a fault tree has a top to choose; leave it out")
        tree = FaultTree(top=gate, gates=self.structure.gates)
        return self.replace(structure=tree, measures=(), claims=())

    def derived(self, key: Hashable, make: Callable[[], T]) -> T:
        """What `make` gives, worked out once for this model. For engines; it is never pickled."""
        known = vars(self).setdefault("_derived", {})
        if key not in known:
            known[key] = make()
        return known[key]

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @cached_property
    def views(self) -> Views:
        return Views(self)

    @cached_property
    def relevant(self) -> Mapping[str, Component]:
        """The components that bear on the system: in its structure, or sharing a crew with it."""
        used = set(self.structure.elements if isinstance(self.structure, Assembly) else ())
        parts = self.components.items()
        crews = {part.crew for name, part in parts if name in used} - {None}
        return FrozenMap({n: part for n, part in parts if n in used or part.crew in crews})

    @cached_property
    def effective(self) -> tuple[str, ...]:
        """The components of the structure, less those that its shape makes useless."""
        useful = set(self.structure.effective if isinstance(self.structure, Assembly) else ())
        return tuple(name for name in self.components if name in useful)

    @cached_property
    def is_static(self) -> bool:
        """Whether all probabilities are fixed, so that time plays no part."""
        parts = self.relevant.values()
        return isinstance(self.structure, Assembly) and all(part.is_fixed for part in parts)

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
        gates = self.structure.gates if isinstance(self.structure, FaultTree | SuccessTree) else {}
        for name, place in self.structure.mentions().items():
            if name not in self.components:
                where = "components or gates" if gates else "components"
                remedy = suggestion(name, [*self.components, *gates], f"add it under {where}")
                raise ModelError(f"unknown component '{name}'; {remedy}", ("structure", *place))
        elements = set(self.structure.elements if isinstance(self.structure, Graph) else ())
        for name, part in self.components.items():
            if name in gates:
                message = f"'{name}' is both a component and a gate; rename one of them"
                raise ModelError(message, ("components", name))
            # A misspelt name would otherwise leave a link or a unit that never fails.
            if isinstance(self.structure, Graph) and part.crew is None and name not in elements:
                remedy = suggestion(name, self.structure.elements, "remove it")
                message = f"component '{name}' is nowhere in the structure; {remedy}"
                raise ModelError(message, ("components", name))
            if part.crew is not None and part.crew not in self.crews:
                remedy = suggestion(part.crew, self.crews, "add it under crews")
                message = f"{name}: unknown crew '{part.crew}'; {remedy}"
                raise ModelError(message, ("components", name, "crew"))

    def _check_common_causes(self) -> None:
        elements = self.structure.elements if isinstance(self.structure, Assembly) else ()
        taken = {*self.components, *elements, *getattr(self.structure, "gates", ())}
        grouped: set[str] = set()
        for label, group in self.common_causes.items():
            with _at("common_causes", label, f"common cause {label}: "):
                if label in taken or not elements:
                    raise ModelError("give it a name of its own, in a system of components")
                for member in group.members:
                    if member not in self.components:
                        remedy = suggestion(member, self.components, "add it under components")
                        raise ModelError(f"unknown component '{member}'; {remedy}")
                    if member in grouped:
                        raise ModelError(f"'{member}' is in two groups; keep it in one")
                    if self.components[member] != self.components[group.members[0]]:
                        raise ModelError(
                            f"'{member}' differs from the first member; make them equal"
                        )
                    grouped.add(member)
                share_of(self.components[group.members[0]], 0.5)

    def _parse(self, measures: Measures) -> tuple[Measure, ...]:
        parsed: list[Measure] = []
        for index, entry in enumerate(measures if _is_list(measures) else [measures]):
            with _at("measures", index):
                parsed += meant(self, entry)
        return tuple(dict.fromkeys(parsed))

    def _claim(self, label: str | Measure, given: Claim | str | float) -> tuple[Measure, Claim]:
        with _at("claims", str(label), f"claim on {label}: "):
            measure, *others = meant(self, label)
            if others:
                raise ModelError("it has several times or items; write one claim for each")
            claim = given if isinstance(given, Claim) else Claim(given)
            if not measure.bounds[0] <= claim.value <= measure.bounds[1]:
                wanted = "a probability from 0 to 1" if measure.is_probability else "zero or more"
                raise ModelError(f"value is {claim.text}; give {wanted}")
        return measure, claim


def _is_list(measures: object) -> TypeGuard[Iterable[object]]:
    return isinstance(measures, Iterable) and not isinstance(measures, str)


@contextmanager
def _at(section: str, key: str | int, prefix: str = "") -> Iterator[None]:
    try:
        yield
    except ModelError as error:
        raise ModelError(prefix + error.message, (section, key)) from None
