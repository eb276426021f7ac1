"""Process network synthesis (PNS) on P-graphs: which operating units to build, and how large."""

from functools import partial

from relsim.design.problem import ProblemKind
from relsim.design.synthesis import cost_solver, reliability_solver
from relsim.design.synthesis.parts import CountLimit, HeatExchanger, Linear, Material, OperatingUnit
from relsim.design.synthesis.problems import ReliableSynthesis, Synthesis
from relsim.design.synthesis.reading import read_problem

KINDS: tuple[ProblemKind, ...] = (
    ProblemKind("synthesis", Synthesis, partial(read_problem, Synthesis), cost_solver.solve),
    ProblemKind(
        "reliable_synthesis",
        ReliableSynthesis,
        partial(read_problem, ReliableSynthesis),
        reliability_solver.solve,
    ),
)

__all__ = [
    "CountLimit",
    "HeatExchanger",
    "Linear",
    "Material",
    "OperatingUnit",
    "ReliableSynthesis",
    "Synthesis",
]
