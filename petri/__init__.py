"""Stochastic Petri nets: solved, simulated, and a further check on systems of components.

A `Net` is a GSPN, extended with general delays. It can be the structure of a `relsim.Model`, which
the functions of `relsim` and `verify` take like any other.
"""

from petri.analysis import Analysis, Invariant, analyse, place_invariants, reachability_graph
from petri.api import simulate, solve, translate
from petri.drawing import draw_reachability
from petri.formats.snakes import from_snakes, to_snakes
from petri.model.net import Net, Place, Transition
from petri.model.rewards import Reward
from relsim.api.files import dumps, load, loads, save

__all__ = [
    "Analysis",
    "Invariant",
    "Net",
    "Place",
    "Reward",
    "Transition",
    "analyse",
    "draw_reachability",
    "dumps",
    "from_snakes",
    "load",
    "loads",
    "place_invariants",
    "reachability_graph",
    "save",
    "simulate",
    "solve",
    "to_snakes",
    "translate",
]
