"""What every field of a net means to an engine; see `relsim.model.features`."""

from petri.model.net import Net, Place, Transition
from petri.model.rewards import Reward
from relsim.model.features import basic, declare

declare(Net, neutral=["up"], contains=["places", "transitions"])
declare(Place, neutral=["tokens", "label"], capacity=basic("place capacities"))
declare(
    Transition,
    neutral=["inputs", "outputs", "rate", "label"],
    inhibitors=basic("inhibitor arcs"),
    guard=basic("guards"),
    servers=basic("multiple servers"),
    delay=basic("general delays", when=lambda transition: transition.is_general),
    memory={"resume": basic("age memory")},
    pace=basic("marking-dependent clock speeds"),
    weight=basic("immediate transitions"),
    priority=basic("immediate transitions"),
)
declare(Reward, rate=basic("rewards of markings"), per_firing=basic("rewards of firings"))

GSPN = (
    "place capacities",
    "inhibitor arcs",
    "guards",
    "multiple servers",
    "immediate transitions",
    "marking-dependent clock speeds",
    "age memory",
)
"""A generalized stochastic Petri net, whose delays are all exponential. The group is closed."""
NET_REWARDS = ("rewards of markings", "rewards of firings")
