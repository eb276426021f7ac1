"""Discrete-event Monte Carlo in numba: a few table-driven kernels, none generated for a model."""
