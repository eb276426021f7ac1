"""The functions that users call: load, save, solve, simulate and sweep."""
