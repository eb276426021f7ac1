"""What Monte Carlo simulation of whole histories can estimate, whichever simulator runs them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

from relsim.engine.capability import (
    AVAILABILITY,
    IMPORTANCES,
    MEAN_REWARDS,
    QUANTILES,
    SHARES,
    SYSTEM_MEASURES,
    Capability,
)
from relsim.model import distributions as d
from relsim.model.features import groups
from relsim.model.kinds import SYSTEMS

HISTORY_MEASURES = (*SYSTEM_MEASURES, *MEAN_REWARDS, *QUANTILES)
_WITHOUT_POLICIES = (*groups.BASIC, *groups.OPERABILITY_TESTS)
_WITH_FORMULAS = (*_WITHOUT_POLICIES, "unavailability formulas")
_SAMPLED = (
    *(d.Exponential, d.Weibull, d.Lognormal, d.Gamma, d.Erlang, d.Uniform, d.Normal, d.Lomax),
    *(d.Deterministic, d.Empirical, d.Hyperexponential, d.PhaseType, d.Instant),
)


def simulator_capability(policies: Sequence[str]) -> Capability:
    """That of a simulator of systems and chains whose event logic covers these policies."""
    return Capability(
        structures=SYSTEMS,
        measures=(*HISTORY_MEASURES, *SHARES),
        features=(*_WITHOUT_POLICIES, *policies, *groups.REWARDS),
        also=[
            Capability(
                structures=SYSTEMS, measures=AVAILABILITY, timed=True, features=_WITH_FORMULAS
            ),
            Capability(
                structures=(*SYSTEMS, "markov"), measures=["hazard"], features=_WITHOUT_POLICIES
            ),
            Capability(
                structures=SYSTEMS,
                measures=IMPORTANCES,
                features=_WITH_FORMULAS,
                remedy="ask for downtime_share",
            ),
            Capability(
                structures=["markov"],
                measures=HISTORY_MEASURES,
                features=("discrete time", *groups.REWARDS),
            ),
        ],
    )


def sampling_objections(
    named: Iterable[tuple[str, d.Distribution]], *, takes_scipy: bool = False
) -> Iterator[str]:
    """For the first of the named durations that a simulator has no way to draw, why not."""
    for what, duration in named:
        if isinstance(duration, d.ScipyDistribution):
            if not takes_scipy:
                yield f"{what} is a scipy distribution that only the simpy engine can draw"
                return
        elif not isinstance(duration, _SAMPLED):
            yield f"it cannot draw {what}, a {type(duration).__name__}; give a scipy distribution"
            return
