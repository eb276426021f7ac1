"""Awkward but ordinary models with known figures, for `benchmarks.awkward_calibration`.

The oracles here read a model as a file holds it, and import nothing from relsim.
"""
