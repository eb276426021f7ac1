"""What an engine is: the protocol that users implement, and the base class of relsim's own."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import replace
from typing import Protocol

from relsim.engine.capability import Capability
from relsim.engine.settings import Settings
from relsim.errors import LimitError, RelsimError, UnsupportedError
from relsim.model.measures.measure import Measure
from relsim.model.model import Model
from relsim.results import Declined, Kind, Result

Answer = Result | Declined


class Engine(Protocol):
    """One way of working out measures. Any object with these four members is an engine.

    It is handed plain systems: common causes, gates and sequences are rewritten first. It may
    also have a `capability`, a `Capability` outside of which it is never asked, and `built_on`,
    the names of the engines or solvers that it shares code with.

    Attributes
    ----------
    name : str
        What results and `engine=` call it.
    kind : {"exact", "approximate", "simulated"}
        What its intervals mean: rounding error, an error estimate, or a confidence interval.

    Examples
    --------
    A series system of constant rates has the MTTF 1 / (sum of the rates).

    >>> import relsim, verify
    >>> class SeriesFormula:
    ...     name, kind = "formula", "exact"
    ...     capability = relsim.Capability(
    ...         structures=["blocks"], measures=["mttf"], features=["series blocks"]
    ...     )
    ...
    ...     def objections(self, model, measure):
    ...         parts = model.components.values()
    ...         exponential = all(part.life and part.life.constant_rate for part in parts)
    ...         return [] if exponential else ["a life is not exponential"]
    ...
    ...     def run(self, model, measures, settings):
    ...         mttf = 1 / sum(part.life.constant_rate for part in model.components.values())
    ...         ends = {"value": mttf, "low": mttf, "high": mttf}
    ...         return [relsim.Result(measure="mttf", engine=self.name, kind=self.kind, **ends)]
    >>> part = relsim.Component(life=relsim.Exponential(rate=0.01))
    >>> model = relsim.Model(relsim.Series("a", "b"), {"a": part, "b": part})
    >>> verify.check(model, "mttf", engines=[SeriesFormula(), "bdd"]).verdict
    'agree'
    """

    name: str
    kind: Kind

    def objections(self, model: Model, measure: Measure) -> list[str]:
        """Why it cannot work out this measure of this model; empty if it can."""

    def run(
        self, model: Model, measures: Sequence[Measure], settings: Settings
    ) -> Iterable[Result | Declined]:
        """An answer or a refusal for each measure that it had no objection to."""


class BuiltInEngine(ABC):
    """An engine that takes what its `capability` lists, under its numerical `conditions`.

    The class's docstring is its entry in the manual.
    """

    name: str
    kind: Kind
    capability: Capability
    is_compiled = False
    """Whether it is a simulator whose events are cheap enough to narrow an interval with."""

    @property
    def built_on(self) -> tuple[str, ...]:
        parents = (vars(cls).get("name", self.name) for cls in type(self).__mro__)
        return (*self.capability.built_on, *(name for name in parents if name != self.name))

    def objections(self, model: Model, measure: Measure) -> list[str]:
        """Why it cannot work out this measure of this model; empty if it can."""
        return _lowered_objections(self.capability, self._system_objections, model, measure)

    def _system_objections(self, system: Model, measure: Measure) -> list[str]:
        def find() -> list[str]:
            if unlisted := self.capability.objections(system, measure):
                return unlisted
            try:
                return [*self.conditions(system, measure)]
            except UnsupportedError as error:  # a rule that has no case for the model
                return [str(error)]

        return system.derived((type(self), self.capability, _question(system, measure)), find)

    def conditions(self, model: Model, measure: Measure) -> Iterable[str]:
        """Objections to the distributions and numbers of a model that is within the capability.

        They go through every part, so they are asked once for a whole curve, and once for all
        components. They may depend only on what `_question` keeps of the measure.
        """
        return ()

    def run(
        self, model: Model, measures: Sequence[Measure], settings: Settings
    ) -> Iterable[Result | Declined]:
        """An answer or a refusal for each measure, whether or not `objections` was asked first."""
        if any(m.definition.formula or model.lowering.of(m).model is not model for m in measures):
            raise UnsupportedError(
                f"{self.name} runs on a plain system, with no common cause, chosen gate or derived "
                f"measure; use verify.check with engines=['{self.name}'], which rewrites those"
            )
        refusals = {
            m: decline(self.name, m, UnsupportedError("; ".join(reasons)))
            for m in measures
            if (reasons := self._system_objections(model, m))
        }
        if not refusals:
            return self.answer(model, measures, settings)
        taken = [measure for measure in measures if measure not in refusals]
        return [*refusals.values(), *(self.answer(model, taken, settings) if taken else ())]

    @abstractmethod
    def answer(
        self, model: Model, measures: Sequence[Measure], settings: Settings
    ) -> Iterable[Answer]:
        """The work of `run`."""


def _question(model: Model, measure: Measure) -> Hashable:
    """The measure, less a component that is not negated and the value of a time above zero.

    The time of a hazard or an importance stays.
    """
    time, item, definition = measure.time, measure.item, measure.definition
    if time and measure.name != "hazard" and definition.family != "importance":
        time = math.inf
    if definition.item == "component" and item not in getattr(model.structure, "negated", ()):
        item = None
    return measure.name, time, item


def objections_of(engine: Engine, model: Model, measure: Measure) -> list[str]:
    """Why any engine, relsim's or a user's, is not to be run on a measure of a model as written."""
    if isinstance(engine, BuiltInEngine):
        return engine.objections(model, measure)
    capability = capability_of(engine)

    def of_system(system: Model, asked: Measure) -> list[str]:
        unlisted = capability.objections(system, asked) if capability else []
        reasons = unlisted or engine.objections(system, asked) or []
        return [reasons] if isinstance(reasons, str) else reasons

    return _lowered_objections(capability, of_system, model, measure)


def _lowered_objections(
    capability: Capability | None,
    of_system: Callable[[Model, Measure], list[str]],
    model: Model,
    measure: Measure,
) -> list[str]:
    """The objections to each plain system and measure that the measure is rewritten to."""
    if capability and (unknown := capability.undeclared_objections(model)):
        return unknown
    if measure.definition.formula:
        each = (_lowered_objections(None, of_system, model, m) for m in measure.primitives)
        return list(dict.fromkeys(reason for reasons in each for reason in reasons))
    system, asked, _ = model.lowering.of(measure)
    # Lowering builds new parts and gates, and may drop an undeclared field on the way.
    lost = [
        f"rewriting the model to a plain system loses {name}"
        for name in model.undeclared_features
        if name not in system.undeclared_features
    ]
    return [*(lost or model.lowering.objections(measure) or of_system(system, asked))]


def capability_of(engine: object) -> Capability | None:
    """What an engine or a function declares in `capability`, which it need not have."""
    declared = getattr(engine, "capability", None)
    return declared if isinstance(declared, Capability) else None


def built_on(engine: object) -> tuple[str, ...]:
    """The lineage that an engine or a function states, by attribute or in its capability."""
    own = getattr(engine, "built_on", None) or ()
    cases = capability.cases if (capability := capability_of(engine)) else ()
    declared = (name for case in cases for name in case.built_on)
    return tuple(dict.fromkeys(map(str, [*([own] if isinstance(own, str) else own), *declared])))


def with_lineage(answer: Answer, engine: Engine) -> Answer:
    """The answer, with what the engine that gave it is built on."""
    if isinstance(answer, Declined) or not (bases := built_on(engine)):
        return answer
    return replace(answer, built_on=(*answer.built_on, *bases))


def decline(engine: str, measure: Measure, error: RelsimError) -> Declined:
    """The error as an engine's refusal of one measure."""
    at_limit = isinstance(error, LimitError)
    return Declined(measure=str(measure), engine=engine, reason=str(error), at_limit=at_limit)
