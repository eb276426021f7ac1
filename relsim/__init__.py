"""Write a reliability model once, solve it exactly, and simulate it independently.

`load` reads a model from a file, and `Model` builds one. `solve` computes its measures, `simulate`
estimates them by Monte Carlo, and `sweep` repeats either over a parameter. The `verify` package
compares the two and judges claimed figures.
"""

import importlib
from typing import TYPE_CHECKING

from relsim.analysis.conversion import convert
from relsim.analysis.cut_sets import (
    disjoint_products,
    minimal_cut_sets,
    minimal_path_sets,
    solution_structures,
)
from relsim.analysis.listing import Entry, Listing
from relsim.analysis.sweep import Sweep
from relsim.api.files import dumps, load, loads, save
from relsim.api.pictures import draw, draw_timeline, plot, to_dot, to_figure
from relsim.api.reports import save_report, to_html
from relsim.api.solving import simulate, solve
from relsim.api.sweeping import sweep
from relsim.engine.capability import Capability
from relsim.engine.protocol import Engine
from relsim.engine.settings import Progress, Settings
from relsim.errors import LimitError, ModelError, ModelWarning, RelsimError, UnsupportedError
from relsim.exact.phase_type.canonical import canonical_form, match_moments
from relsim.exact.phase_type.fitting import PhaseFit, fit_phase_type
from relsim.model.components import Component, Mode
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
from relsim.model.measures.claims import Claim
from relsim.model.measures.measure import Measure
from relsim.model.model import Model
from relsim.model.policies.common_cause import CommonCause
from relsim.model.policies.disruptions import Outage, Shock
from relsim.model.policies.maintenance import Inspection, Replacement
from relsim.model.policies.resources import Crew, Stock
from relsim.model.rewards import Reward
from relsim.model.structures.blocks import KOfN, LoadSharing, Parallel, Series, Standby
from relsim.model.structures.event_tree import Branch, EventTree, Fork
from relsim.model.structures.fault_tree import FaultTree, SuccessTree
from relsim.model.structures.gates import And, AtLeast, Constant, Not, Or, Xor
from relsim.model.structures.markov import MarkovChain, Transition
from relsim.model.structures.network import Network
from relsim.model.structures.pgraph import PGraph, Unit
from relsim.results import Declined, Result, Results
from relsim.simulation.history import History, history

if TYPE_CHECKING:
    from relsim import design
    from relsim.life.data import LifeData
    from relsim.life.fits import LifeFit, LifeFits
    from relsim.life.fitting import fit
    from relsim.life.loading import load_life_data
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
        "load_life_data": "relsim.life.loading",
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
    "Capability",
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
