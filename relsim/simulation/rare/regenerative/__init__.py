"""Regenerative simulation with failure biasing and splitting, of systems and Markov chains."""
