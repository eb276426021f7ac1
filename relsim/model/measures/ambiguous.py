"""Words of the field that name no one measure here, each with the measures that it may mean.

Such a word is refused. Taken for the nearest measure, it would give a confident figure for another
quantity than the one that was meant.
"""

from __future__ import annotations

_EXPLANATIONS = {
    (
        *("mttr", "mean_time_to_repair", "mean_time_to_restoration", "mean_time_to_recovery"),
        *("mrt", "mean_repair_time", "maintainability"),
    ): (
        "a component's mean time to repair is an input, the mean of its repair. The system's mean "
        "down time, waits and undetected failures included, is mdt"
    ),
    ("top_event_probability",): (
        "it may mean unreliability@t, that the top event has occurred by t, or unavailability@t, "
        "that it holds at t. They differ under repair; with fixed probabilities, leave out the time"
    ),
    ("failure_rate", "lambda", "fit", "system_failure_rate"): (
        "it may mean hazard@t, the rate of the first failure at t; failure_frequency, the failures "
        "per unit of time in the long run; or one over mttf, the mean time to the first failure"
    ),
    ("rocof", "failure_intensity", "frequency", "top_event_frequency"): (
        "the rate of occurrence of failures changes with time, and only its long-run value is "
        "computed, as failure_frequency. hazard@t counts first failures only"
    ),
    ("pfd", "pfd_avg", "pfdavg", "probability_of_failure_on_demand"): (
        "if the model holds just the dangerous failures, the probability of failure on demand at t "
        "is unavailability@t, and its average over [0, t] is mean_unavailability@t"
    ),
    ("pfh",): (
        "it is the mean frequency of dangerous failures over a given time. If the model holds just "
        "those, failure_frequency is that mean in the long run"
    ),
    ("rrf", "risk_reduction_factor", "sil"): (
        "it follows from the average probability of failure on demand, which is "
        "mean_unavailability@t if the model holds just the dangerous failures. rrw is another "
        "quantity, the importance of a component"
    ),
    ("uptime", "up_time"): (
        "it may mean availability, the long-run share of time up; mean_availability@t, that share "
        "of [0, t]; or mut, the mean length of one up period"
    ),
    ("downtime", "down_time", "annual_downtime", "average_downtime"): (
        "it may mean unavailability, the long-run share of time down; mean_unavailability@t, that "
        "share of [0, t]; or mdt, the mean length of one outage"
    ),
    ("inherent_availability", "achieved_availability", "operational_availability"): (
        "it is defined by the delays that count as down time. availability counts all that the "
        "model holds, so model those that you mean, and ask for that"
    ),
    ("mission_availability",): (
        "it may mean mean_availability@t, the share of [0, t] that is up; availability@t, the "
        "probability of being up at t; or reliability@t, that of being up throughout"
    ),
    ("production_availability", "shortfall"): (
        "it weighs output against a demand, and availability only tells up from down. Model the "
        "output as a reward with while_working, and ask for reward_rate"
    ),
    ("mrl", "mean_residual_life", "rul", "remaining_useful_life"): (
        "it is the life that is left at a given age, which is not computed. mttf starts from new, "
        "and residual_mttf from a random up moment in the steady state"
    ),
    ("mttfd", "mttf_d", "b10d", "mtbcf", "mtbsf"): (
        "it counts only some of the failures. In a model that holds just those, mttf is the mean "
        "time to the first, b10 the time by which 10% have failed, and mtbf the mean time between"
    ),
    ("mtbm", "mtbr", "mtbur", "mean_time_between_maintenance"): (
        "it counts maintenance actions, and mtbf only system failures. Count them by a reward "
        "with per_repair or per_replacement, and take one over its reward_rate"
    ),
    ("expected_failures", "number_of_failures", "expected_number_of_failures"): (
        "count them by a reward with per_system_failure: 1, and ask for reward@t. "
        "failure_frequency is their number per unit of time in the long run"
    ),
    ("cdf",): (
        "it may mean unreliability@t, the distribution function of the system's life, or a core "
        "damage frequency, which is a sum of sequence_frequency"
    ),
    ("importance", "dif"): (
        "there are several: birnbaum, the change in unavailability that a component makes; "
        "criticality and fussell_vesely, its share of the unavailability; and the ratios raw and "
        "rrw. Diagnostic and differential importance are not computed"
    ),
    ("cut_sets", "mcs"): "minimal_cut_sets counts them, and relsim list cut-sets lists them",
}

AMBIGUOUS_WORDS = {word: text for words, text in _EXPLANATIONS.items() for word in words}
