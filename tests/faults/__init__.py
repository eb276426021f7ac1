"""Faults to be planted one at a time, to see whether `verify` notices them.

Each is an edit of the product's own source, which then runs in place of the real code.
"""

from tests.faults import engines, kernels, shared
from tests.faults.models import MODELS, model
from tests.faults.planting import Fault, planted

FAULTS = [*engines.FAULTS, *shared.FAULTS, *kernels.FAULTS]

__all__ = ["FAULTS", "MODELS", "Fault", "model", "planted"]
