"""What an engine takes, as allow-lists of structures, measures and features."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

from relsim.model.features import features_of
from relsim.model.kinds import kind_of
from relsim.model.measures.measure import Measure
from relsim.model.model import Model
from relsim.model.validation import assign, invalid

# These groups are closed, as those of features are: a new name goes into each engine that takes it.

RELIABILITY = ("reliability", "unreliability")
POINT_AVAILABILITY = ("availability", "unavailability")
AVAILABILITY = (*POINT_AVAILABILITY, "mean_availability", "mean_unavailability")
LIFE_MOMENTS = ("mttf", "lifetime_variance")
FREQUENCY_DURATION = ("failure_frequency", "mut", "mdt", "mtbf")
SYSTEM_MEASURES = (*RELIABILITY, *AVAILABILITY, *LIFE_MOMENTS, "residual_mttf", *FREQUENCY_DURATION)
MEAN_REWARDS = ("reward", "reward_rate")
QUANTILES = ("life_quantile", "downtime_quantile", "reward_quantile")
SHARES = ("downtime_share", "reward_share")
IMPORTANCES = (
    *("structural", "birnbaum", "criticality", "success_criticality", "fussell_vesely"),
    *("barlow_proschan", "raw", "rrw", "event_importance", "cut_set_importance"),
)
SET_COUNTS = ("minimal_cut_sets", "minimal_path_sets", "operable_states")


@dataclass(frozen=True, eq=False, kw_only=True)
class Capability:
    """What an engine takes. All that is not listed is declined before the engine sees it.

    Give one to an `Engine` as its attribute `capability`. The manual's page on engines has the
    names, and `Model.features` tells those that a model uses.

    Parameters
    ----------
    structures : collection of str
        Kinds of structure: "blocks", "fault_tree", "success_tree", "network", "pgraph", "markov"
        or "petri".
    measures : collection of str
        Names of measures as results give them: no synonym, item or time.
    features : collection of str
        Every gate, block, policy and option that the model may use. A field or class of your own
        goes by its Python name, such as "WornPart.wear".
    timed : bool, optional
        True to take the measures only at a time, and False only without one.
    built_on : collection of str
        The engines or solvers that it shares code with. A verdict never takes their agreement
        with it as a confirmation.
    also : sequence of Capability
        Further combinations that it takes, such as more features for fewer measures.
    remedy : str
        Advice to add where these measures are declined for a feature.

    Examples
    --------
    >>> import relsim
    >>> takes = relsim.Capability(
    ...     structures=["blocks"], measures=["mttf"], features=["series blocks"]
    ... )
    >>> parts = dict.fromkeys("ab", relsim.Component(life=relsim.Exponential(rate=0.01)))
    >>> takes.objections(relsim.Model(relsim.Series("a", "b"), parts), relsim.Measure("mttf"))
    []
    >>> takes.objections(relsim.Model(relsim.Parallel("a", "b"), parts), relsim.Measure("mttf"))
    ['it does not model parallel blocks']
    """

    structures: Collection[str]
    measures: Collection[str]
    features: Collection[str] = ()
    timed: bool | None = None
    built_on: Collection[str] = ()
    also: Sequence[Capability] = ()
    remedy: str = ""

    def __post_init__(self) -> None:
        for key in ("structures", "measures", "features", "built_on"):
            given = getattr(self, key)
            names = tuple(given) if isinstance(given, Iterable) else (given,)
            if isinstance(given, str) or not all(isinstance(name, str) for name in names):
                raise invalid(key, given, "give a list of names")
            assign(self, **{key: tuple(dict.fromkeys(names))})
        if not (
            isinstance(self.also, Sequence) and all(isinstance(c, Capability) for c in self.also)
        ):
            raise invalid("also", self.also, "give a list of Capability")

    @cached_property
    def cases(self) -> tuple[Capability, ...]:
        """Itself and all that it `also` takes."""
        return (self, *(case for other in self.also for case in other.cases))

    def objections(self, model: Model, measure: Measure) -> list[str]:
        """Why no case lists this structure, measure and features; empty if one does."""
        if reasons := self.undeclared_objections(model):
            return reasons
        kind = kind_of(model.structure)
        if not (cases := [case for case in self.cases if model.structure.kind in case.structures]):
            return [f"it does not take {kind.noun}"]
        if not (cases := [case for case in cases if measure.name in case.measures]):
            elsewhere = any(measure.name in case.measures for case in self.cases)
            where = f" for {kind.noun}" if elsewhere else ""
            return [f"it does not work out {measure.name}{where}"]
        timed = measure.time is not None
        if not (cases := [case for case in cases if case.timed in (None, timed)]):
            if timed:
                return [f"it does not work out {measure.name} at a time"]
            return [f"it works out {measure.name} only at a time"]
        used = model.features
        if measure.reward:
            used += features_of(model.rewards[measure.reward])
        return self._feature_objections(used, cases)

    def undeclared_objections(self, model: Model) -> list[str]:
        """The fields and classes of the model that neither relsim nor this capability knows."""
        return [
            f"it does not model {name}, which is not a declared feature"
            for name in model.undeclared_features
            if not any(name in case.features for case in self.cases)
        ]

    def _feature_objections(self, used: Sequence[str], cases: list[Capability]) -> list[str]:
        lacking = [[name for name in used if name not in case.features] for case in cases]
        if not all(lacking):
            return []
        in_none = [name for name in lacking[0] if all(name in others for others in lacking)]
        if not in_none:
            clashing = dict.fromkeys(names[0] for names in lacking)
            return [f"it does not model {' together with '.join(clashing)}"]
        elsewhere = any(in_none[0] in case.features for case in self.cases)
        reason = f"it does not model {in_none[0]}{' for this measure' if elsewhere else ''}"
        return [f"{reason}; {cases[0].remedy}" if cases[0].remedy else reason]
