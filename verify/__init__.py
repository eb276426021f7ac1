"""Run every engine that applies to a model, and say what the evidence carries."""

from verify.registry import engines
from verify.report import Check, Report
from verify.run import check

__all__ = ["Check", "Report", "check", "engines"]
