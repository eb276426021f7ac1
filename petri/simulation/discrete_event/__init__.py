"""Discrete-event simulation of a net in SimPy: the readable check on the compiled token game."""
