"""Rare-event simulation: importance sampling, and regenerative simulation with splitting.

Every estimator here is unbiased whatever its proposal or importance function: those decide only its
variance.
"""
