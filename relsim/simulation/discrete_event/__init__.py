"""Discrete-event simulation in SimPy: slow, and short enough to check by reading."""
