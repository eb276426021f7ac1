"""The model: a structure, its components, and the measures to compute."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, TypedDict, TypeGuard, TypeVar, Unpack

from relsim.errors import KeyPath, ModelError
from relsim.model.components import Component
from relsim.model.features import basic, declare, features_of, policy, policy_names, undeclared
from relsim.model.kinds import kind_of
from relsim.model.lowering.pipeline import Lowering
from relsim.model.measures.claims import Claim
from relsim.model.measures.expansion import expand
from relsim.model.measures.measure import Measure
from relsim.model.measures.parsing import parse_measures
from relsim.model.policies import operation
from relsim.model.policies.common_cause import CommonCause
from relsim.model.policies.disruptions import Outage, Shock
from relsim.model.policies.operation import OperatingStructure
from relsim.model.policies.resources import Crew, Stock
from relsim.model.references import check_references
from relsim.model.rewards import COMPONENT_FIELDS, Reward
from relsim.model.structures.base import Structure, StructureFunction
from relsim.model.templates import template_of
from relsim.model.units.quantities import require_dimension, typed_units
from relsim.model.validation import (
    FrozenMap,
    PendingWarnings,
    assign,
    invalid,
    named,
    number,
    snapshot,
)
from relsim.results import Displayed

T = TypeVar("T")
Measures = str | Measure | Iterable[str | Measure]
Claims = Mapping[str, Claim | str | float] | Iterable[tuple[Measure, Claim]]


class ModelArguments(TypedDict, total=False):
    """The arguments of `Model`, as `Model.replace` takes them."""

    structure: Structure
    components: Mapping[str, Component] | None
    crews: Mapping[str, Crew] | None
    common_causes: Mapping[str, CommonCause] | None
    stocks: Mapping[str, Stock] | None
    shocks: Mapping[str, Shock] | None
    outage: Outage | None
    rewards: Mapping[str, Reward] | None
    measures: Measures
    claims: Claims
    parameters: Mapping[str, float] | None
    name: str
    description: str
    time_unit: str


@dataclass(frozen=True, init=False)
class Model(Displayed):
    """A system: its structure, components and policies, and the measures and claims to go with it.

    It is checked when made, and never changed. `relsim.load` reads one from a file. `relsim.solve`,
    `relsim.simulate` and `verify.check` compute its measures.

    Parameters
    ----------
    structure : Structure
        How the state of the system follows from those of its components: an RBD such as `Series`,
        a `FaultTree`, `SuccessTree`, `Network` or `PGraph`. Or a `MarkovChain` or `petri.Net`,
        which need no components.
    components : dict of str to Component, optional
        By the names that the structure uses. A name used twice is one component.
    crews : dict of str to Crew, optional
        Repair crews, by the names that components give as their `crew`.
    common_causes : dict of str to CommonCause, optional
        Beta-factor groups. Each common cause becomes a component with its group's name.
    stocks : dict of str to Stock, optional
        Stocks of spares, by the names that components give as their `stock`.
    shocks : dict of str to Shock, optional
        Recurring events that fail several components at once.
    outage : Outage, optional
        What happens while the system is down. By default, components age and fail as before.
    rewards : dict of str to Reward, optional
        Costs and yields, by the names that measures use, as in "reward_rate:cost".
    measures : str, Measure or a list of them, optional
        What to compute where a call names none, each spelt `name[:item][@time]`. With neither
        measures nor claims, defaults that suit the model are taken.
    claims : dict of str to Claim, str or float, optional
        Figures and requirements for `verify.check` to judge, by measure.
    parameters : dict of str to float, optional
        Names that the times and items of measures may use, as in "reliability@mission".
    name : str
        Heads its results and reports.
    description : str
        Free text, for reports.
    time_unit : str
        The unit of all its times and rates, such as "h". With one, the times of measures and claims
        may have units of their own, as in "reliability@1 y".

    Raises
    ------
    ModelError
        If a name is unknown, or parts of it do not fit together. The message gives the remedy.

    Examples
    --------
    Two repairable pumps in parallel, each down a tenth of the time:

    >>> import relsim
    >>> life, repair = relsim.Exponential(mean=90), relsim.Exponential(mean=10)
    >>> pump = relsim.Component(life=life, repair=repair)
    >>> model = relsim.Model(relsim.Parallel("a", "b"), {"a": pump, "b": pump}, time_unit="h")
    >>> round(relsim.solve(model, "unavailability")["unavailability"].value, 6)  # 0.1**2
    0.01
    >>> [str(measure) for measure in model.resolve(["reliability@1 d", "birnbaum"])]
    ['reliability@24', 'birnbaum:a', 'birnbaum:b']
    >>> in_series = model.replace(structure=relsim.Series("a", "b"))
    >>> round(relsim.solve(in_series, "mttf")["mttf"].value, 6)  # 90 / 2
    45.0
    """

    structure: Structure
    components: Mapping[str, Component]
    crews: Mapping[str, Crew]
    stocks: Mapping[str, Stock]
    common_causes: Mapping[str, CommonCause]
    shocks: Mapping[str, Shock]
    outage: Outage
    rewards: Mapping[str, Reward]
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
        stocks: Mapping[str, Stock] | None = None,
        shocks: Mapping[str, Shock] | None = None,
        outage: Outage | None = None,
        rewards: Mapping[str, Reward] | None = None,
        measures: Measures = (),
        claims: Claims = (),
        parameters: Mapping[str, float] | None = None,
        name: str = "model",
        description: str = "",
        time_unit: str = "",
    ) -> None:
        if not isinstance(structure, Structure):
            raise invalid("structure", structure, "give a structure, such as Series('a', 'b')")
        values = {
            key: number("parameters", value, key) for key, value in (parameters or {}).items()
        }
        assign(
            self,
            structure=structure,
            components=named("components", components or {}, Component),
            crews=named("crews", crews or {}, Crew),
            common_causes=named("common_causes", common_causes or {}, CommonCause),
            stocks=named("stocks", stocks or {}, Stock),
            shocks=named("shocks", shocks or {}, Shock),
            outage=outage or Outage(),
            rewards=named("rewards", rewards or {}, Reward),
            parameters=FrozenMap(values),
            name=str(name),
            description=str(description),
            time_unit=str(time_unit),
            measures=(),
            claims=(),
        )
        if not isinstance(self.outage, Outage):
            raise invalid("outage", outage, "give an Outage")
        for label in (label for label in self.rewards if "/" in label):
            raise ModelError(
                f"a reward cannot be called '{label}'; leave out the /", ("rewards", label)
            )
        check_references(self)
        pairs = claims.items() if isinstance(claims, Mapping) else claims
        assign(self, measures=self._parse(measures), claims=tuple(self._claim(*p) for p in pairs))

    def resolve(self, measures: Measures | None = None) -> tuple[Measure, ...]:
        """The measures that some spellings stand for in this model, one for each time and item.

        Parameters
        ----------
        measures : str, Measure or a list of them, optional
            By default the model's own measures and those of its claims, or else what suits it.

        Returns
        -------
        tuple of Measure
            Each once, in order, with synonyms replaced and times in the model's unit.
        """
        own = dict.fromkeys([*self.measures, *(measure for measure, _ in self.claims)])
        given = () if measures is None else self._parse(measures)
        if given or own:
            return given or tuple(own)
        return self._parse(kind_of(self.structure).default_measures(self.structure, self))

    def label_of(self, measure: str) -> str:
        """The label that results give a spelling, such as "life_quantile:0.1" for "b10"."""
        found = parse_measures(measure, self.parameters, self.time_unit, typed_units(self))
        return str(found[0]) if len(found) == 1 else measure

    def replace(self, **changes: Unpack[ModelArguments]) -> Model:
        """A copy with other values for some of the constructor's arguments, checked afresh.

        Parameters
        ----------
        **changes
            Any of the arguments of `Model`, by keyword.

        Returns
        -------
        Model
        """
        given = {key: snapshot(value) for key, value in changes.items()}
        copy = Model(**{**self.__getstate__(), **given})
        if copy.time_unit == self.time_unit:
            typed_units(copy).include(typed_units(self))
        self.warnings.emit()  # the copy would not give them
        # Any other change holds plain numbers, which would not follow the parameters.
        labels_only = changes.keys() <= {"name", "description", "measures", "claims"}
        if labels_only and (template := template_of(self)):
            taken = _labels_in(given) & _labels_in((self.measures, self.claims))
            template.then(lambda model: _relabel(model, given, taken)).attach(copy)
        return copy

    def with_top(self, gate: str) -> Model:
        """The model of one gate of a fault tree, without the measures and claims of the whole.

        Parameters
        ----------
        gate : str
            The new top event. In a Petri net, the condition on tokens in which the system is down.

        Returns
        -------
        Model
        """
        structure = kind_of(self.structure).with_top(self.structure, self, gate)
        part = self.replace(structure=structure, measures=(), claims=())
        if template := template_of(self):
            template.then(lambda model: model.with_top(gate)).attach(part)
        return part

    def derived(self, key: Hashable, make: Callable[[], T]) -> T:
        """What `make` gives, computed once for this model. It is for engines, and never pickled."""
        known = vars(self).setdefault("_derived", {})
        if key not in known:
            known[key] = make()
        return known[key]

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @cached_property
    def lowering(self) -> Lowering:
        """The passes that rewrite it to the plain systems that engines are given."""
        return Lowering(self)

    @cached_property
    def warnings(self) -> PendingWarnings:
        """What its file or its lowering leaves in doubt, told when a measure is asked for."""
        return PendingWarnings()

    @cached_property
    def events(self) -> Mapping[str, tuple[str, str]]:
        """The names that a structure may use: each with its part, and its mode or else ""."""
        modes = {f"{n}.{m}": (n, m) for n, part in self.components.items() for m in part.modes}
        return {name: (name, "") for name in self.components} | modes

    @cached_property
    def relevant(self) -> Mapping[str, Component]:
        """The components that bear on the system: in its structure, or vying for its resources."""
        named = [
            *(self.structure.elements if isinstance(self.structure, StructureFunction) else ())
        ]
        named += [getattr(group, "switch", "") for group in operation.dependent_groups(self)]
        used = {self.events[name][0] for name in named if name in self.events}
        for reward in self.rewards.values():
            used |= {
                n for n in self.components if any(reward.of(key, n) for key in COMPONENT_FIELDS)
            }
        while True:
            crews = {self.components[name].crew for name in used} - {None}
            stocks = {self.components[name].stock for name in used} - {None}
            parts = self.components.items()
            found = {n: p for n, p in parts if n in used or p.crew in crews or p.stock in stocks}
            if len(found) == len(used):
                return FrozenMap(found)
            used = set(found)

    @cached_property
    def features(self) -> tuple[str, ...]:
        """The names of all that it uses: gates, blocks, policies, options. See `Capability`."""
        return features_of(self)

    @cached_property
    def undeclared_features(self) -> tuple[str, ...]:
        """Those of its features that are fields or classes of which relsim knows nothing."""
        # A subclass sets its own fields after `__init__`, which may have looked at the features.
        return undeclared(self.features if type(self) is Model else features_of(self))

    @cached_property
    def policies(self) -> tuple[str, ...]:
        """The policies in use, beyond failure and repair as new in order of arrival."""
        return policy_names(self.features)

    @cached_property
    def operation(self) -> OperatingStructure:
        """The structure with each standby group as one name, as simulators follow it."""
        return operation.operating_structure(self)

    @property
    def recovers(self) -> bool:
        """Whether anything that has failed is ever made to work again."""
        parts = self.relevant.values()
        return bool(self.outage.renewal) or any(p.is_repaired or p.replacement for p in parts)

    @cached_property
    def effective(self) -> tuple[str, ...]:
        """The components of the structure, less those that its shape makes useless."""
        useful = set(
            self.structure.effective if isinstance(self.structure, StructureFunction) else ()
        )
        return tuple(name for name in self.components if name in useful)

    @cached_property
    def is_static(self) -> bool:
        """Whether all probabilities are fixed, so that time plays no part."""
        parts = self.relevant.values()
        return (
            isinstance(self.structure, StructureFunction)
            and all(part.is_fixed for part in parts)
            and set(self.policies) <= set(undeclared(self.features))
        )

    def unused(self) -> Iterator[tuple[KeyPath, str]]:
        """Entries that have no effect: where each is, and what to tell the user."""
        for path, message in self.structure.unused():
            yield ("structure", *path), message
        for name in self.components:
            if name not in self.relevant:
                yield ("components", name), f"'{name}' is not in the structure, so it has no effect"
        for key, section in (("crew", self.crews), ("stock", self.stocks)):
            wanted = {getattr(part, key) for part in self.components.values()}
            for name in (name for name in section if name not in wanted):
                yield (f"{key}s", name), f"no component names {key} '{name}', so it has no effect"
        for label, reward in self.rewards.items():
            for key, message in reward.unused(self.components):
                yield ("rewards", label, key), f"{label}: {message}"

    def _parse(self, measures: Measures) -> tuple[Measure, ...]:
        parsed: list[Measure] = []
        for index, entry in enumerate(measures if _is_list(measures) else [measures]):
            with _errors_at("measures", index):
                parsed += expand(self, entry)
        return tuple(dict.fromkeys(parsed))

    def _claim(self, label: str | Measure, given: Claim | str | float) -> tuple[Measure, Claim]:
        with _errors_at("claims", str(label), f"claim on {label}: "):
            measure, *others = expand(self, label)
            if others:
                raise ModelError("it has several times or items; write one claim for each")
            claim = given if isinstance(given, Claim) else Claim(given, time_unit=self.time_unit)
            claim = claim.in_unit(self.time_unit)
            require_dimension(claim.dimension, measure.dimension, claim.text)
            least = claim.value if claim.at_least is None else claim.at_least
            if not measure.bounds[0] <= least <= claim.value <= measure.bounds[1]:
                wanted = "a probability from 0 to 1" if measure.is_probability else "zero or more"
                raise ModelError(f"value is {claim.text}; give {wanted}")
        return measure, claim


def _labels_in(value: object) -> set[Measure | Claim]:
    """The `Measure` and `Claim` objects within some dictionaries and tuples."""
    if isinstance(value, Measure | Claim):
        return {value}
    inner = tuple(value.items()) if isinstance(value, Mapping) else value
    return set().union(*map(_labels_in, inner)) if isinstance(inner, tuple | list) else set()


def _relabel(model: Model, changes: Mapping[str, Any], taken: set[Measure | Claim]) -> Model:
    """`replace` at other parameter values. Those `taken` from the original must not have moved."""
    if stale := taken - _labels_in((model.measures, model.claims)):
        first = min(each.text if isinstance(each, Claim) else str(each) for each in stale)
        raise ModelError(
            f"{first} was copied from the loaded model by replace, and no longer follows the "
            "parameters; write that measure or claim in the file, or give the measure as text"
        )
    return model.replace(**changes)


def _parts_in_use(model: Model) -> Iterator[object]:
    for part in model.relevant.values():
        yield part
        if part.crew:
            yield model.crews[part.crew]
        if part.stock:
            yield model.stocks[part.stock]


declare(
    Model,
    neutral=["measures", "claims", "parameters", "name", "description", "time_unit"],
    contains=["structure", "outage"],
    # Crews and stocks count through their parts, and a reward for the measures that name it.
    in_use={
        "components": _parts_in_use,
        **dict.fromkeys(["crews", "stocks", "rewards"], lambda _: ()),
    },
    common_causes=basic("common causes"),
    shocks=policy("shocks"),
)


def _is_list(measures: object) -> TypeGuard[Iterable[object]]:
    return isinstance(measures, Iterable) and not isinstance(measures, str)


@contextmanager
def _errors_at(section: str, key: str | int, prefix: str = "") -> Iterator[None]:
    try:
        yield
    except ModelError as error:
        raise ModelError(prefix + error.message, (section, key)) from None
