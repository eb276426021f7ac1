"""Distributions of lives and repair times.

Each states its parameters and its mathematics. None can draw a sample: every simulator does that
in its own way, from the parameters alone.
"""

from relsim.model.distributions.base import Distribution
from relsim.model.distributions.discrete import Deterministic, Empirical, Instant
from relsim.model.distributions.parametric import (
    Erlang,
    Exponential,
    Gamma,
    Lognormal,
    Lomax,
    Normal,
    Uniform,
    Weibull,
)
from relsim.model.distributions.phase_type import Hyperexponential, PhaseType
from relsim.model.distributions.scipy_adapter import ScipyDistribution, as_distribution
from relsim.model.distributions.scipy_families import Pareto, Triangular

__all__ = [
    "Deterministic",
    "Distribution",
    "Empirical",
    "Erlang",
    "Exponential",
    "Gamma",
    "Hyperexponential",
    "Instant",
    "Lognormal",
    "Lomax",
    "Normal",
    "Pareto",
    "PhaseType",
    "ScipyDistribution",
    "Triangular",
    "Uniform",
    "Weibull",
    "as_distribution",
]
