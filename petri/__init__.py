"""Stochastic Petri nets: solved, simulated, and a further check on systems of components.

A net is the structure of a `relsim.Model`, which `verify.check` and `relsim.draw` take as usual.
"""

from petri.analysis import Analysis, Invariant, analyse, place_invariants, reachability_graph
from petri.formats.drawing import draw_reachability
from petri.formats.files import dumps, load, loads, save
from petri.net import Net, Place, Transition
from petri.rewards import Reward
from petri.running import simulate, solve, translate
from petri.snakes_nets import from_snakes, to_snakes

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
