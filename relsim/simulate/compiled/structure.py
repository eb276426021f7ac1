"""One face for the three ways in which the kernels follow a structure."""

from __future__ import annotations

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
