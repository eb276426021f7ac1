"""Pilot runs of a net, from which the warm-up of a steady-state simulation is chosen."""
