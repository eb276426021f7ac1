"""How a table of life data was read."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class TableReading:
    """Which column was what, as pairs of a role and a heading."""

    columns: tuple[tuple[str, str], ...] = ()

    def lines(self) -> list[str]:
        """For a person to check against the table."""
        return [f"{role}: '{heading}'" for role, heading in self.columns]

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints under `reading`."""
        return {"columns": [{"role": role, "heading": heading} for role, heading in self.columns]}
