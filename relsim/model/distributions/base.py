"""What every distribution of a duration can tell."""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Mapping
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from relsim.model.validation import FrozenMap, assign
from relsim.numerics.arrays import Floats


class Distribution:  # no ABC, whose slow isinstance a simulator would pay at every draw
    """The distribution of a duration above zero. Its functions take times of zero or more."""

    given: Mapping[str, float] = FrozenMap({})
    """The numbers that it was made from, by keyword, for `verify` to hold it against."""

    def __new__(cls, *arguments: Any, **keywords: Any) -> Self:
        made = super().__new__(cls)
        numbers = {key: value for key, value in keywords.items() if isinstance(value, int | float)}
        assign(made, given=numbers)
        return made

    def survival(self, time: ArrayLike) -> Floats:
        """The probability of lasting beyond `time`."""
        with np.errstate(all="ignore"):
            return self._survival(np.asarray(time, dtype=float))

    def cumulative(self, time: ArrayLike) -> Floats:
        """The probability of ending by `time`, computed directly and so accurate when small."""
        with np.errstate(all="ignore"):
            return self._cumulative(np.asarray(time, dtype=float))

    def density(self, time: ArrayLike) -> Floats:
        """The probability density at `time`; zero between the values of a discrete duration."""
        with np.errstate(all="ignore"):
            return self._density(np.asarray(time, dtype=float))

    def hazard(self, time: ArrayLike) -> Floats:
        """The rate of ending at `time`, given that it lasted so long; NaN where it cannot."""
        with np.errstate(all="ignore"):
            return self.density(time) / self.survival(time)

    @abstractmethod
    def expectation(self) -> float:
        """The mean, which may be infinite."""

    @abstractmethod
    def variance(self) -> float:
        """The variance, which may be infinite."""

    @property
    def support(self) -> tuple[float, float]:
        """The least and the greatest possible duration."""
        return 0.0, math.inf

    @property
    def atoms(self) -> tuple[float, ...]:
        """The values of a discrete duration; empty for a continuous one."""
        return ()

    @property
    def constant_rate(self) -> float | None:
        """The rate of a duration that does not age, else None."""
        return None

    @property
    def tail_index(self) -> float:
        """The `a` of a survival that falls like `time ** -a`; infinite where it falls faster."""
        return math.inf

    @property
    def has_known_tail(self) -> bool:
        """Whether its survival keeps its digits however far out, and `tail_index` is sure."""
        return True

    @property
    def error(self) -> float:
        """The relative error of its probabilities, beyond rounding."""
        return 0.0

    @abstractmethod
    def _survival(self, time: Floats) -> Floats: ...

    @abstractmethod
    def _cumulative(self, time: Floats) -> Floats: ...

    @abstractmethod
    def _density(self, time: Floats) -> Floats: ...
