"""Engines for the figures that no other engine can check independently."""
