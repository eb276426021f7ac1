"""What every field of the model's classes means to an engine.

A new field needs an entry here, or else every engine declines the models that use it. `Model`
has its entry beside the class, and Petri nets have theirs in `petri.model.features`.
"""

from __future__ import annotations

from relsim.model import distributions as d
from relsim.model.components import Component, Mode
from relsim.model.features.discovery import basic, declare, policy
from relsim.model.policies.common_cause import CommonCause
from relsim.model.policies.disruptions import Outage, Shock
from relsim.model.policies.maintenance import Inspection, Replacement
from relsim.model.policies.operation import needs_switchover
from relsim.model.policies.resources import Crew, Stock
from relsim.model.rewards import Reward
from relsim.model.structures.blocks import Block, KOfN, LoadSharing, Parallel, Series, Standby
from relsim.model.structures.event_tree import Branch, EventTree, Fork
from relsim.model.structures.fault_tree import FaultTree, SuccessTree
from relsim.model.structures.gates import And, AtLeast, Constant, Gate, Not, Or, Xor
from relsim.model.structures.markov import MarkovChain, Transition
from relsim.model.structures.network import Network
from relsim.model.structures.pgraph import PGraph, Unit

# Reliability block diagrams

declare(Block, contains=["of"])
declare(Series, basic("series blocks"))
declare(Parallel, basic("parallel blocks"))
declare(KOfN, basic("k-out-of-n blocks"), neutral=["k"])
# Hot standby with perfect switching, like load sharing with exponent 0, is just k out of n.
_SWITCHING = policy("imperfect switching", under="standby")
declare(
    Standby,
    basic("k-out-of-n blocks"),
    dormancy=policy("standby", when=needs_switchover),
    switch=_SWITCHING,
    switch_reliability=_SWITCHING,
)
declare(
    LoadSharing,
    basic("k-out-of-n blocks"),
    exponent=policy("load sharing", when=lambda block: block.exponent > 0),
)

# Trees

declare(Gate, contains=["of"])
declare(And, basic("AND gates"))
declare(Or, basic("OR gates"))
declare(AtLeast, basic("at-least gates"), neutral=["k"])
declare(Not, basic("NOT gates"))
declare(Xor, basic("XOR gates"))
declare(Constant, basic("house events"), neutral=["value"])
declare(
    FaultTree,
    in_use={"gates": lambda tree: (node.item for node in tree.nodes)},
    top=basic("several top events", when=lambda tree: len(tree.tops) > 1),
    event_trees=basic("event trees"),
)
declare(SuccessTree, neutral=["top"], contains=["gates"])
declare(EventTree, neutral=["frequency"], contains=["start"])
declare(Fork, neutral=["event"], contains=["branches"])
declare(Branch, neutral=["probability"], contains=["then", "when"])

# Graphs and chains

declare(
    Network,
    neutral=["sources", "targets", "links", "causes"],
    directed=basic("directed links"),
)
_MASS_BALANCE = basic("a mass balance")
declare(
    PGraph,
    neutral=["raw_materials", "products", "causes", "monotone"],
    contains=["units"],
    start_up=basic("start-up from raw materials"),
    demands=_MASS_BALANCE,
    limits=_MASS_BALANCE,
    condition=basic("a Python condition"),
)
declare(Unit, neutral=["inputs", "outputs"], capacity=_MASS_BALANCE)
declare(
    MarkovChain, neutral=["initial", "up"], contains=["transitions"], step=basic("discrete time")
)
declare(Transition, neutral=["source", "target", "rate"])

# Distributions. Engines read their parameters, and would pass over a new one such as a location.

for _kind, _parameters in {
    d.Deterministic: ["value"],
    d.Empirical: ["samples"],
    d.Erlang: ["stages", "mean"],
    d.Exponential: ["rate"],
    d.Gamma: ["shape", "scale"],
    d.Hyperexponential: ["weights", "rates"],
    d.Instant: [],
    d.Lognormal: ["mu", "sigma"],
    d.Lomax: ["shape", "scale"],
    d.Normal: ["mean", "sd"],
    d.Pareto: ["shape", "scale"],
    d.PhaseType: ["initial", "generator"],
    d.ScipyDistribution: ["frozen"],
    d.Triangular: ["low", "peak", "high"],
    d.Uniform: ["low", "high"],
    d.Weibull: ["shape", "scale"],
}.items():
    declare(_kind, neutral=[*_parameters, "given"])

# Components and their maintenance


def _has_instant_repair(part: Component) -> bool:
    if not part.modes:
        return isinstance(part.repair, d.Instant)
    return any(isinstance(mode.repair, d.Instant) for mode in part.failure_modes.values())


declare(
    Component,
    neutral=["reliability", "unreliability", "priority"],  # only a crew policy reads that
    contains=["life", "replacement"],
    modes=policy("failure modes"),
    unavailability=basic("unavailability formulas"),
    repair=policy("instant repair", when=_has_instant_repair),
    crew=basic("repair crews"),
    stock=policy("a stock of spares"),
    age_kept=policy("imperfect repair"),
    inspection=policy("inspection"),
)
declare(
    Mode,
    contains=["life", "repair"],  # the component tells whether the repair is instant
    evident=policy("evident failure modes", under="failure modes"),
)
declare(
    Inspection,
    neutral=["every", "first"],
    coverage=policy("imperfect inspection", under="inspection"),
)
declare(
    Replacement,
    contains=["duration"],
    age=policy("age replacement"),
    every=policy("block replacement"),
)
declare(
    Crew,
    neutral=["size"],
    policy={
        "lifo": policy("LIFO repair", under="a crew policy"),
        "priority": policy("repair priorities", under="a crew policy"),
        "preemptive": policy("pre-emptive priorities", under="a crew policy"),
        "preemptive_lifo": policy("pre-emptive LIFO repair", under="a crew policy"),
    },
    interrupted={"restart": policy("restarted repairs", under="a crew policy")},
    call_out=policy("a call-out", under="a crew policy"),
    batch=policy("batch repair", under="a crew policy"),
    pace_while_down=policy("another repair speed during outages", under="a crew policy"),
)
declare(Stock, neutral=["size"], contains=["lead_time"])

# What strikes several components at once

declare(CommonCause, neutral=["members", "beta"])
declare(Shock, neutral=["hits"], contains=["interval"])
declare(Outage, suspend=policy("suspension"), renewal=policy("renewal"))

# Rewards. Their features count only for the measures that name the reward.

_OF_PARTS = basic("costs of parts")
declare(
    Reward,
    neutral=["while_up", "while_down", "per_system_failure"],
    while_working=basic("rewards while parts work"),
    at_most=basic("a cap on reward rates"),
    while_failed=_OF_PARTS,
    per_failure=_OF_PARTS,
    per_repair=_OF_PARTS,
    per_inspection=_OF_PARTS,
    per_replacement=_OF_PARTS,
    in_state=basic("rewards of states"),
    per_transition=basic("rewards of states"),
    discount=basic("discounting"),
    accumulation={
        "lost": basic("rewards lost at a failure"),
        "restarted": basic("rewards restarted at a failure"),
    },
)
