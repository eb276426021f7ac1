"""The type that arrays of numbers have throughout."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
