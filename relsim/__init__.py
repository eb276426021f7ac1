"""Write a reliability model once, solve it exactly, and simulate it independently.

The `verify` package compares the two and judges claimed figures.
"""

import importlib
from typing import TYPE_CHECKING

from relsim.engine import Engine, Progress, Settings
from relsim.errors import LimitError, ModelError, ModelWarning, RelsimError, UnsupportedError
from relsim.exact import solve
from relsim.exact.listing import (
    Entry,
    Listing,
    disjoint_products,
    minimal_cut_sets,
    minimal_path_sets,
    solution_structures,
)
from relsim.formats import load, loads
from relsim.formats.conversion import convert
from relsim.formats.drawing import draw, to_dot, to_figure
from relsim.formats.drawing.curves import plot
from relsim.formats.drawing.timeline import draw_timeline
from relsim.formats.pages import save_report, to_html
from relsim.formats.saving import dumps, save
from relsim.formats.sweep import Sweep, sweep
from relsim.model.blocks import KOfN, LoadSharing, Parallel, Series, Standby
from relsim.model.claims import Claim
from relsim.model.common_cause import CommonCause
from relsim.model.components import Component, Mode
from relsim.model.disruptions import Outage, Shock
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
    Pareto,
    PhaseType,
    Triangular,
    Uniform,
    Weibull,
)
from relsim.model.distributions.fitting import (
    PhaseFit,
    canonical_form,
    fit_phase_type,
    match_moments,
)
from relsim.model.event_tree import Branch, EventTree, Fork
from relsim.model.fault_tree import FaultTree, SuccessTree
from relsim.model.gates import And, AtLeast, Constant, Not, Or, Xor
from relsim.model.maintenance import Inspection, Replacement
from relsim.model.markov import MarkovChain, Transition
from relsim.model.measures import Measure
from relsim.model.model import Model
from relsim.model.network import Network
from relsim.model.pgraph import PGraph, Unit
from relsim.model.resources import Crew, Stock
from relsim.model.rewards import Reward
from relsim.results import Declined, Result, Results

# The function takes the attribute from the subpackage of the same name, whose modules are still
# reached by `from relsim.simulate.x import y`.
from relsim.simulate import simulate
from relsim.simulate.history import History, history

if TYPE_CHECKING:
    from relsim import design
    from relsim.life.data import LifeData
    from relsim.life.fits import LifeFit, LifeFits
    from relsim.life.fitting import fit
    from relsim.life.life_table import load_life_data
    from relsim.life.parts_list import predict
    from relsim.life.prediction import Prediction
    from relsim.life.stress import acceleration
else:
    # What a model's solving never needs is imported at its first use, to keep start-up short.
    _LATER = {
        "LifeData": "relsim.life.data",
        "LifeFit": "relsim.life.fits",
        "LifeFits": "relsim.life.fits",
        "fit": "relsim.life.fitting",
        "load_life_data": "relsim.life.life_table",
        "predict": "relsim.life.parts_list",
        "Prediction": "relsim.life.prediction",
        "acceleration": "relsim.life.stress",
    }

    def __getattr__(name: str) -> object:
        if name == "design":
            return importlib.import_module("relsim.design")
        if name in _LATER:
            return getattr(importlib.import_module(_LATER[name]), name)
        raise AttributeError(f"module 'relsim' has no attribute '{name}'")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})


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
    "Entry",
    "Erlang",
    "EventTree",
    "Exponential",
    "FaultTree",
    "Fork",
    "Gamma",
    "History",
    "Hyperexponential",
    "Inspection",
    "KOfN",
    "LifeData",
    "LifeFit",
    "LifeFits",
    "LimitError",
    "Listing",
    "LoadSharing",
    "Lognormal",
    "Lomax",
    "MarkovChain",
    "Measure",
    "Mode",
    "Model",
    "ModelError",
    "ModelWarning",
    "Network",
    "Normal",
    "Not",
    "Or",
    "Outage",
    "PGraph",
    "Parallel",
    "Pareto",
    "PhaseFit",
    "PhaseType",
    "Prediction",
    "Progress",
    "RelsimError",
    "Replacement",
    "Result",
    "Results",
    "Reward",
    "Series",
    "Settings",
    "Shock",
    "Standby",
    "Stock",
    "SuccessTree",
    "Sweep",
    "Transition",
    "Triangular",
    "Uniform",
    "Unit",
    "UnsupportedError",
    "Weibull",
    "Xor",
    "acceleration",
    "canonical_form",
    "convert",
    "design",
    "disjoint_products",
    "draw",
    "draw_timeline",
    "dumps",
    "fit",
    "fit_phase_type",
    "history",
    "load",
    "load_life_data",
    "loads",
    "match_moments",
    "minimal_cut_sets",
    "minimal_path_sets",
    "plot",
    "predict",
    "save",
    "save_report",
    "simulate",
    "solution_structures",
    "solve",
    "sweep",
    "to_dot",
    "to_figure",
    "to_html",
]  # fmt: skip
