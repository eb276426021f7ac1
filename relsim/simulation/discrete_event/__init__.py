"""The SimPy simulator: slow, and short enough to check by reading."""
