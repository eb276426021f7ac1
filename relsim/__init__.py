"""Write a reliability model once, solve it exactly, and simulate it independently.

The `verify` package compares the two and judges claimed figures.
"""

from relsim.engine import Engine, Progress, Settings
from relsim.errors import LimitError, ModelError, ModelWarning, RelsimError, UnsupportedError
from relsim.exact import solve
from relsim.formats import load, loads
from relsim.model.blocks import KOfN, Parallel, Series
from relsim.model.claims import Claim
from relsim.model.common_cause import CommonCause
from relsim.model.components import Component, Crew
from relsim.model.distributions import (
    Deterministic,
    Empirical,
    Erlang,
    Exponential,
    Gamma,
    Hyperexponential,
    Lognormal,
    Lomax,
    Normal,
    PhaseType,
    Uniform,
    Weibull,
)
from relsim.model.event_tree import Branch, EventTree, Fork
from relsim.model.fault_tree import FaultTree, SuccessTree
from relsim.model.gates import And, AtLeast, Constant, Not, Or, Xor
from relsim.model.markov import MarkovChain, Transition
from relsim.model.measures import Measure
from relsim.model.model import Model
from relsim.model.network import Network
from relsim.model.pgraph import PGraph, Unit
from relsim.results import Declined, Result, Results

# The function takes the attribute from the subpackage of the same name, whose modules are still
# reached by `from relsim.simulate.x import y`.
from relsim.simulate import simulate

__version__ = "0.1.0"

__all__ = [
    "And",
    "AtLeast",
    "Branch",
    "Claim",
    "CommonCause",
    "Component",
    "Constant",
    "Crew",
    "Declined",
    "Deterministic",
    "Empirical",
    "Engine",
    "Erlang",
    "EventTree",
    "Exponential",
    "FaultTree",
    "Fork",
    "Gamma",
    "Hyperexponential",
    "KOfN",
    "LimitError",
    "Lognormal",
    "Lomax",
    "MarkovChain",
    "Measure",
    "Model",
    "ModelError",
    "ModelWarning",
    "Network",
    "Normal",
    "Not",
    "Or",
    "PGraph",
    "Parallel",
    "PhaseType",
    "Progress",
    "RelsimError",
    "Result",
    "Results",
    "Series",
    "Settings",
    "SuccessTree",
    "Transition",
    "Uniform",
    "Unit",
    "UnsupportedError",
    "Weibull",
    "Xor",
    "load",
    "loads",
    "simulate",
    "solve",
]  # fmt: skip
