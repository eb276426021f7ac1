"""What the engines of nets have in common in their capabilities and conditions."""

from __future__ import annotations

from petri.model.features import GSPN, NET_REWARDS
from petri.model.net import Net
from relsim.engine.capability import MEAN_REWARDS, SYSTEM_MEASURES
from relsim.model.distributions import Distribution
from relsim.model.features import groups
from relsim.model.model import Model
from relsim.model.policies.operation import durations

# These groups are closed: a new name goes into each engine that takes it.
EXPONENTIAL_NETS = (*GSPN, *NET_REWARDS, *groups.REWARD_TOTALS, "a cap on reward rates")
GENERAL_NETS = (*EXPONENTIAL_NETS, "general delays")
MEAN_MEASURES = (*SYSTEM_MEASURES, *MEAN_REWARDS, "tokens", "probability", "throughput", "firings")
GRAPH_MEASURES = (
    *("states", "vanishing_states", "edges", "dead_markings", "closed_classes"),
    *("bound", "safe", "conservative"),
)


def delays(model: Model) -> list[tuple[str, Distribution]]:
    """The delays of a net that are not exponential, or a system's durations, each with words."""
    if isinstance(net := model.structure, Net):
        return [(f"the delay of '{name}'", delay) for name, delay in net.general.items()]
    return [*durations(model)]
