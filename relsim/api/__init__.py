"""The functions that users call: load, save, solve, simulate and sweep."""

from relsim.api import engines  # noqa: F401  (it fills the registry)
