"""The built-in measures with their synonyms, and the words that are refused as ambiguous."""

from __future__ import annotations

from functools import partial

from relsim.model.measures.ambiguous import AMBIGUOUS_WORDS
from relsim.model.measures.registry import MeasureDefinition, MeasureRegistry, Synonym

MEASURES = MeasureRegistry(AMBIGUOUS_WORDS)


def _availability_synonyms(name: str) -> tuple[Synonym, ...]:
    limits = ("steady_state", "stationary", "asymptotic", "limiting", "long_run")
    return (
        *(Synonym(f"{word}_{name}", "never") for word in limits),
        *(Synonym(f"{word}_{name}", "required") for word in ("point", "instantaneous")),
    )


# fmt: off
_define = partial(MeasureDefinition, family="reliability", first_failure=True)
MEASURES.register(
    _define("reliability", "the probability of no system failure in [0, t]",
            "probability", "unless_static", complement="unreliability",
            synonyms=("survival", "survival_probability")),
    _define("unreliability", "the probability of a system failure in [0, t]",
            "probability", "unless_static",
            synonyms=("failure_probability", "probability_of_failure")),
    _define("mttf", "the mean time to the first system failure", "time", "never",
            synonyms=("mttff", "mean_time_to_failure", "mean_time_to_first_failure", "mean_life")),
    _define("lifetime_variance", "the variance of the time to the first system failure",
            "time^2", "never"),
    _define("hazard", "the rate of the first system failure at t, given none before",
            "rate", "required", synonyms=("hazard_rate",)),
)

_define = partial(MeasureDefinition, family="availability", unit="probability")
MEASURES.register(
    _define("availability", "the probability of being up at t, or with no time in the long run",
            time="optional", complement="unavailability",
            synonyms=_availability_synonyms("availability")),
    _define("unavailability", "the probability of being down at t, or with no time in the long run",
            time="optional",
            synonyms=_availability_synonyms("unavailability")),
    _define("mean_availability", "the availability averaged over [0, t]",
            time="required", complement="mean_unavailability",
            synonyms=("interval_availability", "average_availability")),
    _define("mean_unavailability", "the unavailability averaged over [0, t]",
            time="required", synonyms=("interval_unavailability", "average_unavailability")),
)

_define = partial(MeasureDefinition, family="steady_state", time="never")
MEASURES.register(
    _define("failure_frequency", "the number of system failures per unit of time, in the long run",
            "rate", synonyms=("steady_state_failure_frequency",)),
    _define("mut", "the mean up time: availability over failure frequency, in the long run",
            "time", synonyms=("mean_up_time", "mean_uptime")),
    _define("mdt", "the mean down time: unavailability over failure frequency, in the long run",
            "time", synonyms=("mean_down_time", "mean_downtime")),
    _define("mtbf", "the mean time from one system failure to the next, down time included",
            "time", synonyms=("mean_time_between_failures",)),
    _define("residual_mttf", "the mean time to failure from a random up moment in the steady state",
            "time"),
)

_define = partial(MeasureDefinition, family="sequence", item="sequence",
                  time="unless_static_or_repaired")
MEASURES.register(
    _define("sequence_probability", "the probability of a sequence, given its initiating event",
            "probability"),
    _define("sequence_frequency", "a sequence's probability times its initiating event's frequency",
            "rate"),
)

_define = partial(MeasureDefinition, family="reward", item="reward", signed=True)
MEASURES.register(
    _define("reward", "the mean total of a reward over [0, t], or with no time over all time",
            "number", "optional", synonyms=("accumulated_reward", "cumulative_reward")),
    _define("reward_rate", "the mean of a reward per unit of time, in the long run",
            "rate", "never", synonyms=("steady_state_reward_rate",)),
)

_define = partial(MeasureDefinition, family="share", unit="number", time="optional")
MEASURES.register(
    _define("downtime_share", "the share of the system's down time that is due to a component",
            item="component"),
    _define("reward_share", "the share of a reward that is due to a component",
            item="reward/component", signed=True),
)

_define = partial(MeasureDefinition, family="quantile")
MEASURES.register(
    _define("life_quantile", "the time by which a given share of systems have failed",
            "time", "never", item="level", first_failure=True,
            synonyms=(*(Synonym(f"b{n}", item=str(n / 100)) for n in (1, 5, 10, 50)),
                      Synonym("b10_life", item="0.1"), Synonym("median_life", item="0.5"))),
    _define("downtime_quantile", "a quantile of the total down time in [0, t]",
            "time", "required", item="level"),
    _define("reward_quantile", "a quantile of the total of a reward over [0, t]",
            "number", "required", item="reward/level", signed=True),
)

_define = partial(MeasureDefinition, family="importance", item="component", unit="number",
                  time="unless_static_or_repaired")
MEASURES.register(
    _define("structural", "the Birnbaum importance with every component at one half",
            time="never", signed=True, synonyms=("structural_importance",)),
    _define("birnbaum", "the unavailability with a component failed, less that with it working",
            signed=True, synonyms=("birnbaum_importance", "marginal_importance", "mif")),
    _define("criticality", "the probability that a component is failed and critical, given that "
            "the system is down", signed=True, synonyms=("criticality_importance", "cif")),
    _define("success_criticality", "the probability that a component is working and critical, "
            "given that the system is up", signed=True),
    _define("fussell_vesely", "the probability that a minimal cut set with a component has "
            "failed, given that the system is down",
            synonyms=("fv", "fussell_vesely_importance", "vesely_fussell")),
    _define("barlow_proschan", "the share of system failures that a component causes",
            time="optional", synonyms=("barlow_proschan_importance",)),
    _define("raw", "the factor by which unavailability rises with a component failed",
            synonyms=("risk_achievement_worth",)),
    _define("rrw", "the factor by which unavailability falls with a component working",
            synonyms=("risk_reduction_worth",)),
    _define("event_importance", "the sum of the importances of the minimal cut sets with a "
            "component"),
    _define("cut_set_importance", "the probability of a minimal cut set over the unavailability",
            item="cut_set"),
)

_define = partial(MeasureDefinition, family="count", unit="number", time="never")
MEASURES.register(
    _define("minimal_cut_sets", "the number of minimal cut sets"),
    _define("minimal_path_sets", "the number of minimal path sets"),
    _define("operable_states", "the number of states of the components in which the system is up"),
    _define("solution_structures", "the number of solution structures of a P-graph", item=None),
    _define("states", "the number of reachable states of a Markov chain, or tangible markings of "
            "a net", item=None),
)
# fmt: on
