"""Steady-state, absorption and transient analysis of continuous-time Markov chains (CTMCs)."""
