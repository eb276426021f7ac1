"""The types of arrays, and the rounding error allowed in computing with them."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Indexes = NDArray[np.int64]

ROUNDING = 1e-12
"""The relative error allowed for rounding in a computation without subtractions."""
