"""Process-network synthesis."""

from relsim.design.problem import Dialect, Kind

KINDS: tuple[Kind, ...] = ()
DIALECTS: tuple[Dialect, ...] = ()

__all__: list[str] = []
