"""Reading models from files, and writing tables."""

from relsim.formats.model_file import load, loads

__all__ = ["load", "loads"]
