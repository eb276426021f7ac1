"""The engines of nets, and their places in the registry."""

from petri.engines import simulators, solvers
from relsim.engine import registry
from relsim.exact.ctmc.engine import CtmcEngine, PhaseTypeEngine
from relsim.exact.renewal.engine import RenewalEngine
from relsim.simulation.compiled.engine import CompiledEngine
from relsim.simulation.discrete_event.engine import SimpyEngine
from relsim.simulation.life_table import LifeTableEngine
from relsim.simulation.rare.engines import RegenerativeEngine

REACHABILITY, TOKEN_GAME = solvers.ReachabilityEngine(), simulators.TokenGameEngine()


def register_engines() -> None:
    """Add them to `verify`, and say which does the work of each of relsim's engines on a net."""
    semi_markov = solvers.SemiMarkovEngine()
    for solver in (REACHABILITY, semi_markov, solvers.SnakesEngine()):
        registry.register(solver, "verify")
    # The token game is quick, so it gets to partner the first simulator before SimPy has to.
    registry.register(TOKEN_GAME, "verify", after="compiled")
    registry.register_substitutes(
        "petri",
        {
            CtmcEngine: REACHABILITY,
            RenewalEngine: semi_markov,
            PhaseTypeEngine: solvers.NetPhaseTypeEngine(),
            LifeTableEngine: simulators.NetLifeTableEngine(),
            CompiledEngine: TOKEN_GAME,
            SimpyEngine: simulators.NetSimpyEngine(),
            RegenerativeEngine: simulators.NetRegenerativeEngine(),
        },
    )
