"""Importance sampling of the states of independent parts."""
