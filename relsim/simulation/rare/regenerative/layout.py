"""The rows of numbers that the branching kernel and its machines pass between them."""

from __future__ import annotations

from typing import NamedTuple

# A path. The machine keeps DOWN and HOME up to date, and its own state from OWN on.
# Its FLOOR is what it is worth with no trouble ahead, or 0 if it only marks out a mission's cycles.
NOW, WEIGHT, BASE_IMPORTANCE, UP_TIME, HAS_FAILED, DOWN, REGENERATED, MODEL_STATE = range(8)

# A move on offer: its rate, then high guesses at what follows it before the trouble is over.
# SQUARE is the mean square of the time in TROUBLE, which a rare long path can dominate.
RATE, EXCURSION, DOWNTIME_AHEAD, FAILURES_AHEAD, SQUARE, COLUMNS = range(6)

IMMEDIATE = -1.0
"""In place of a timer: one of the moves is made at once, and their rates are probabilities."""
WAIT = -1
"""The move in which only time passes."""

RARE_REGENERATION = 3.0
"""After so many mean times to leave home for long, a path is still there too seldom to be seen."""


class BiasParameters(NamedTuple):
    """Where paths start and end, and how many of them each unit of what is to come is worth."""

    from_regeneration: bool
    """Or else from the model's own start."""
    to_failure: bool
    horizon: float
    """Paths end on coming home, or at this time. If it is finite, more cycles follow till then."""
    cycle: float = 0.0
    """The usual length of a cycle."""
    finest: float = 0.0
    """Where only the state at the horizon counts: the shortest outage worth looking for."""
    per_time: float = 0.0
    per_downtime: float = 0.0
    per_failure: float = 0.0
    per_square: float = 0.0
    """Of the time ahead. A long spell counts by its square in the residual mttf."""
