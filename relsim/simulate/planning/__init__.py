"""How long histories must be, and how much a sample may have missed, from the model's time scales.

Nothing here enters an estimate. It sets the length of runs and the width of intervals.
"""
