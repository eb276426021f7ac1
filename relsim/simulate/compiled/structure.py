"""One face for the three ways in which the kernels follow a structure."""

from __future__ import annotations

from collections.abc import Sequence

from relsim.model.network import Network
from relsim.model.pgraph import PGraph
from relsim.model.structure import Assembly, Logic
from relsim.simulate.compiled import gates, lookup, supply
from relsim.simulate.compiled.jit import by_type

Structure = gates.Gates | supply.Supply | lookup.Lookup

_MODULES = {gates.Gates: gates, supply.Supply: supply, lookup.Lookup: lookup}

renew = by_type(_MODULES, "renew")
"""(structure): all parts work."""
change = by_type(_MODULES, "change")
"""(structure, part, failed): one part has just failed, or been restored."""
is_down = by_type(_MODULES, "is_down")
"""(structure) -> bool."""


class StructureTables:
    """A structure over the named parts, in the way that suits it."""

    def __init__(self, structure: Assembly, parts: Sequence[str]) -> None:
        self._judge = None
        self.tables: Structure
        if isinstance(structure, Logic):
            self.tables = gates.tabulate(structure, parts)
        elif isinstance(structure, PGraph) and not structure.is_structural:
            self._judge = lookup.Judge(structure, parts)
            self.tables = self._judge.table()
        else:
            assert isinstance(structure, Network | PGraph)
            self.tables = supply.tabulate(structure, parts)

    def learn(self, used: Structure) -> bool:
        """Whether a run met states that were not yet judged, and must be made again."""
        if not isinstance(used, lookup.Lookup) or self._judge is None:
            return False
        if missed := self._judge.learn(used):
            self.tables = self._judge.table()
        return missed
