"""Process-network synthesis: which units of a superstructure to build, and how large."""

from functools import partial

from relsim.design.problem import Dialect, Kind
from relsim.design.synthesis import cheapest, reliable
from relsim.design.synthesis.parts import CountLimit, HeatExchanger, Linear, Material, OperatingUnit
from relsim.design.synthesis.problems import ReliableSynthesis, Synthesis
from relsim.design.synthesis.reading import read_dialect, read_problem
from relsim.formats.pgraph import solver_input, studio

KINDS: tuple[Kind, ...] = (
    Kind("synthesis", Synthesis, partial(read_problem, Synthesis), cheapest.solve),
    Kind(
        "reliable_synthesis",
        ReliableSynthesis,
        partial(read_problem, ReliableSynthesis),
        reliable.solve,
    ),
)
DIALECTS: tuple[Dialect, ...] = (
    Dialect(solver_input.recognises, partial(read_dialect, solver_input.translate)),
    Dialect(studio.recognises, partial(read_dialect, studio.translate)),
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
