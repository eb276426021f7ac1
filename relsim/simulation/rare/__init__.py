"""Simulation of failures too rare for plain runs to see.

Every estimator here is unbiased whatever steers it: the steering decides only how precise it is.
"""
