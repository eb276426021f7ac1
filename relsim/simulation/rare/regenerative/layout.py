"""The rows in which the splitting kernel keeps paths and moves, and its biasing parameters."""

from __future__ import annotations

from typing import NamedTuple

# A path. The model keeps DOWN and REGENERATED up to date, and its own state from MODEL_STATE on.
# BASE_IMPORTANCE is its importance with no excursion ahead, or 0 for a mission's marker path.
NOW, WEIGHT, BASE_IMPORTANCE, UP_TIME, HAS_FAILED, DOWN, REGENERATED, MODEL_STATE = range(8)

# A move: its rate, then overestimates of what follows it until the next regeneration.
# EXCURSION is the time until then, and SQUARE its mean square, which a long path can dominate.
RATE, EXCURSION, DOWNTIME_AHEAD, FAILURES_AHEAD, SQUARE, COLUMNS = range(6)

IMMEDIATE = -1.0
"""In place of a timer: one of the moves is made at once, and their rates are probabilities."""
WAIT = -1
"""The move in which only time passes."""

RARE_REGENERATION = 3.0
"""After so many mean times to a long excursion, too few paths still regenerate to be seen."""


class BiasParameters(NamedTuple):
    """Where paths start and end, and the importance of each unit of what lies ahead."""

    from_regeneration: bool
    """Or else from the model's own start."""
    to_failure: bool
    horizon: float
    """Paths end at a regeneration or at this time. If finite, more cycles follow till then."""
    cycle: float = 0.0
    """The usual length of a cycle."""
    finest: float = 0.0
    """Where only the state at the horizon counts: the shortest outage worth looking for."""
    per_time: float = 0.0
    per_downtime: float = 0.0
    per_failure: float = 0.0
    per_square: float = 0.0
    """Of the time ahead. A long up period counts by its square in the residual MTTF."""
