"""Worked cases that come with relsim: model files whose claims are known values."""

from __future__ import annotations

from pathlib import Path

import relsim
from relsim.errors import suggestion

__all__ = ["load", "names", "path"]

_FOLDER = Path(__file__).parent / "models"


def names() -> list[str]:
    return sorted(file.stem for file in _FOLDER.glob("*.yaml"))


def path(name: str) -> Path:
    """Where a scenario's model file is."""
    if name not in names():
        raise relsim.ModelError(f"there is no scenario '{name}'; {suggestion(name, names())}")
    return _FOLDER / f"{name}.yaml"


def load(name: str, *, parameters: dict[str, float | str] | None = None) -> relsim.Model:
    return relsim.load(path(name), parameters=parameters)
