"""Reading models from files, and writing tables."""

from relsim.formats.loader import load, loads

__all__ = ["load", "loads"]
