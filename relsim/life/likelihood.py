"""The likelihood of censored (Jereb 1.4.4) and left-truncated lives.

A unit that entered at age e gives the probability of what was seen, divided by S(e). That quotient
is never formed, for both its parts may vanish. The unit gives instead the hazard at its failure,
less the hazard integrated over the ages at which it was at risk.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from relsim.life.families import LifeFamily, log_difference
from relsim.life.likelihood_terms import LikelihoodTerms
from relsim.numerics.arrays import Floats

_CANCELS = 1e-5  # a difference this much smaller than its terms keeps 11 digits


@dataclass(frozen=True)
class Likelihood:
    """Over the coordinates `s` and `z` of a family."""

    family: LifeFamily
    terms: LikelihoodTerms
    tilt: tuple[float, float] = (0.0, 0.0)
    """Slopes in `s` and `z` that make up for pooling."""

    def __call__(self, s: ArrayLike, z: ArrayLike) -> Floats:
        """The log-likelihood, up to `terms.offset`."""
        s, z = np.asarray(s, dtype=float), np.asarray(z, dtype=float)
        total = self.tilt[0] * s + self.tilt[1] * z
        s, z, family, terms = s[..., None], z[..., None], self.family, self.terms
        with np.errstate(all="ignore"):
            for term, (x, units) in (
                (family.log_density, terms.failed),
                (family.log_survival, terms.survived),
                (family.log_cumulative, terms.early),
                (family.log_hazard, terms.failed_late),
            ):
                if len(units):
                    total = total + term(s, z, x[:, 0]) @ units
            if len(terms.bracketed.weights):
                total = total + self._log_within(s, z) @ terms.bracketed.weights
            if len(terms.at_risk.sizes) or len(terms.exposure.weights):
                total = total - self._expected_failures(s, z)
        return np.where(np.isfinite(total), total, -np.inf)

    def _expected_failures(self, s: Floats, z: Floats) -> Floats:
        """The hazard, integrated over the risk set of the units that entered late."""
        ages, sizes = self.terms.at_risk
        if not len(sizes):
            nodes, weights = self.terms.exposure
            return np.exp(self.family.log_hazard(s, z, nodes[:, 0])) @ weights
        x, widths = np.log(ages / self.terms.typical), np.log1p(np.diff(ages) / ages[:-1])
        survival = self.family.log_survival(s, z, x)
        held = np.flatnonzero(sizes)
        before, after = survival[..., held], survival[..., held + 1]
        gained = before - after
        if (lost := gained < -_CANCELS * before).any():
            gained[lost] = np.exp(self._log_gained(lost, s, z, x[held + 1], widths[held], before))
        return gained @ sizes[held]

    def _log_within(self, s: Floats, z: Floats) -> Floats:
        """Of failing within each bracket, given survival to its start."""
        end, widths = self.terms.bracketed.x[:, 0], np.exp(self.terms.bracketed.x[:, 1])
        before, after = (self.family.log_survival(s, z, x) for x in (end - widths, end))
        gained = np.where(before == -np.inf, np.inf, before - after)
        found = np.log(-np.expm1(-gained))
        if (lost := gained < _CANCELS * (1 - before)).any():
            small = self._log_gained(lost, s, z, end, widths, before)
            found[lost] = np.where(small < -40, small, np.log(-np.expm1(-np.exp(small))))
        return found

    def _log_gained(
        self, chosen: Any, s: Floats, z: Floats, end: Floats, width: Floats, before: Floats
    ) -> Floats:
        """The log of the cumulative hazard over windows in which the log survival hardly changes.

        It is taken as a difference in the lower tail. Where that cancels too, the window is so
        narrow that the hazard at its middle serves.
        """
        s, z, end, width = (np.broadcast_to(a, chosen.shape)[chosen] for a in (s, z, end, width))
        by_start, by_end = (self.family.log_cumulative(s, z, x) for x in (end - width, end))
        share = log_difference(by_end, by_start) - before[chosen]
        return np.where(
            by_end - by_start > _CANCELS * (1 - by_end),
            share + np.exp(share) / 2,
            self.family.log_hazard(s, z, end - width / 2) + np.log(width),
        )

    def log_measures(self, s: Floats) -> list[Floats]:
        """What it is integrated over: the family's measure, unless the integral would diverge.

        Only failures that are timed or bracketed rule out an endless spread, and it takes two.
        With fewer, the measure fades where the spread exceeds that of the ages seen, as Jeffreys's
        does for a trial of passes and failures. No number of failures rules it out if the units
        entered late, and the measure then fades as late entry narrows the ages seen.
        """
        terms, family = self.terms, self.family
        log_measure = log_spread = family.log_measure(s)
        if lacking := max(2 - terms.timed_failures, 0):
            ages = [terms.failed, terms.failed_late, terms.suspended, terms.early]
            middles = terms.bracketed.x[:, 0] - np.exp(terms.bracketed.x[:, 1]) / 2
            seen = np.concatenate([*(kind.x[:, 0] for kind in ages), middles]).std()
            fading = np.logaddexp(0, 2 * (log_spread - np.log(seen / 2)))
            log_measure = log_measure - lacking / 2 * fading
        if not (terms.truncated and family.fading):
            return [log_measure]
        narrowing = terms.log_variance_ratio(np.exp(-log_spread))
        return [log_measure + power * narrowing for power in family.fading]

    def log_next_failure(self, s: Floats, z: Floats) -> Floats:
        """What the log-likelihood gains if any one suspended unit failed as it was last seen."""
        x, units = self.terms.suspended
        with np.errstate(all="ignore"):
            hazards = self.family.log_hazard(s[..., None], z[..., None], x[:, 0])
            return np.log(np.exp(hazards) @ units)

    def tilted(self, finer: Likelihood, s: float, z: float) -> Likelihood:
        """This pooled likelihood, with the slopes that a finer one has at `s` and `z`."""
        step = 1e-5
        around = s + step * np.array([1, -1, 0, 0]), z + step * np.array([0, 0, 1, -1])
        with np.errstate(all="ignore"):
            error = finer(*around) - self(*around)
            slopes = np.nan_to_num((error[::2] - error[1::2]) / (2 * step), posinf=0, neginf=0)
        return replace(self, tilt=(float(slopes[0]), float(slopes[1])))
