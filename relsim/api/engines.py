"""relsim's own engines, registered in the order in which they are tried."""

from relsim.engine.registry import register
from relsim.exact.bdd.approximations import APPROXIMATIONS
from relsim.exact.bdd.engine import BddEngine
from relsim.exact.counting.engine import CountingEngine
from relsim.exact.ctmc.engine import CtmcEngine, PhaseTypeEngine
from relsim.exact.enumeration.engine import EnumerationEngine
from relsim.exact.renewal.engine import RenewalEngine
from relsim.simulation.compiled.engine import CompiledEngine
from relsim.simulation.discrete_event.engine import SimpyEngine
from relsim.simulation.discrete_event.structure_function import failure_test
from relsim.simulation.life_table import LifeTableEngine
from relsim.simulation.rare.engines import ImportanceSamplingEngine, RegenerativeEngine
from relsim.simulation.snapshot import SnapshotEngine

register(BddEngine())
register(EnumerationEngine())
register(CtmcEngine())
register(RenewalEngine())
register(PhaseTypeEngine())
register(CountingEngine(failure_test), "verify")
for approximation in APPROXIMATIONS:
    register(approximation, "by name")

register(LifeTableEngine(), "verify")
register(SnapshotEngine(), "verify")
register(CompiledEngine())
register(SimpyEngine())
register(ImportanceSamplingEngine())
register(RegenerativeEngine())
