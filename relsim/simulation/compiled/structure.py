"""The structure function in the compiled kernels: one interface to its three representations."""

from __future__ import annotations

from collections.abc import Sequence

from relsim.model.structures.base import Logic, StructureFunction
from relsim.model.structures.network import Network
from relsim.model.structures.pgraph import PGraph
from relsim.numerics.jit import dispatch_by_type
from relsim.simulation.compiled import gates, lookup, reachability

StructureState = gates.GateCounters | reachability.ReachabilityRules | lookup.StateTable

_MODULES = {
    gates.GateCounters: gates,
    reachability.ReachabilityRules: reachability,
    lookup.StateTable: lookup,
}

reset = dispatch_by_type(_MODULES, "reset")
"""(structure): all parts work."""
change = dispatch_by_type(_MODULES, "change")
"""(structure, part, failed): one part has just failed, or been restored."""
is_down = dispatch_by_type(_MODULES, "is_down")
"""(structure) -> bool."""


class StructureTables:
    """A structure over the named parts, in the representation that suits it."""

    def __init__(self, structure: StructureFunction, parts: Sequence[str]) -> None:
        self._evaluator = None
        self.tables: StructureState
        if isinstance(structure, Logic):
            self.tables = gates.tabulate(structure, parts)
        elif isinstance(structure, PGraph) and not structure.is_structural:
            self._evaluator = lookup.PGraphEvaluator(structure, parts)
            self.tables = self._evaluator.table()
        else:
            assert isinstance(structure, Network | PGraph)
            self.tables = reachability.tabulate(structure, parts)

    def resolve_misses(self, used: StructureState) -> bool:
        """Whether a run met states that were not yet evaluated, and must be made again."""
        if not isinstance(used, lookup.StateTable) or self._evaluator is None:
            return False
        if missed := self._evaluator.resolve_misses(used):
            self.tables = self._evaluator.table()
        return missed
