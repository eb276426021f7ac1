"""Reading models from files, and writing tables."""

from relsim.formats.loading import load, loads

__all__ = ["load", "loads"]
