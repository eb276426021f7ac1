"""Which histories a measure needs, and how much a sample may have missed, from the model alone.

Nothing here enters an estimate. It sets the least length of runs and the width of intervals.
"""
