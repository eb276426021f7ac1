"""Optimisers: redundancy allocation, maintenance intervals, test sequences, process synthesis.

Pose a problem, `solve` it, and get its best designs as models to verify.

Examples
--------
>>> from relsim import design
>>> pump = design.Slot(reliability=0.9, cost=4)
>>> design.solve(design.Allocation(components={"pump": pump}, limits={"cost": 9})).best["units"]
{'pump': 2}
"""

from relsim.design.allocation.problem import Allocation, Slot, Subsystem, UnitType
from relsim.design.files import is_problem, load, loads
from relsim.design.maintenance.age_replacement import ReplacementAge
from relsim.design.maintenance.proof_test_interval import InspectionInterval
from relsim.design.problem import InfeasibleError, Problem
from relsim.design.registry import solve
from relsim.design.sequence.problem import TestSequence, TestStep
from relsim.design.solution import Design, Solution
from relsim.design.synthesis.parts import CountLimit, HeatExchanger, Linear, Material, OperatingUnit
from relsim.design.synthesis.problems import ReliableSynthesis, Synthesis
from relsim.design.variance.problem import LeastVariance, Stage

__all__ = [
    "Allocation",
    "CountLimit",
    "Design",
    "HeatExchanger",
    "InfeasibleError",
    "InspectionInterval",
    "LeastVariance",
    "Linear",
    "Material",
    "OperatingUnit",
    "Problem",
    "ReliableSynthesis",
    "ReplacementAge",
    "Slot",
    "Solution",
    "Stage",
    "Subsystem",
    "Synthesis",
    "TestSequence",
    "TestStep",
    "UnitType",
    "is_problem",
    "load",
    "loads",
    "solve",
]
