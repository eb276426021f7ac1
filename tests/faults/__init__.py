"""Faults to be planted one at a time, to see whether `verify` notices them.

Each is an edit of the product's own source, which then runs in place of the real code.
"""

from . import engines, kernels, shared
from .models import MODELS, model
from .planting import Fault, planted

FAULTS = [*engines.FAULTS, *shared.FAULTS, *kernels.FAULTS]

__all__ = ["FAULTS", "MODELS", "Fault", "model", "planted"]
