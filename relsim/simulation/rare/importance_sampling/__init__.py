"""Importance sampling of the states of independent parts, from an adaptive mixture proposal."""
