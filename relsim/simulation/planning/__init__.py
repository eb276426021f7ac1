"""The design of Monte Carlo experiments from the model: run types, time scales, tail bounds.

Nothing here enters a point estimate. It sets the least length of runs and the width of intervals.
"""
