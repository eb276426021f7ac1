"""Markov chains: exact figures for hand-written chains and for exponential systems."""
