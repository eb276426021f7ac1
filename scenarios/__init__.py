"""Worked cases that come with relsim: files whose claims are published or known values."""

from scenarios.catalogue import copy, load, names, path
from scenarios.expectations import Misprint, Outcome, check

__all__ = ["Misprint", "Outcome", "check", "copy", "load", "names", "path"]
