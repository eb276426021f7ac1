"""Failure biasing and splitting, on the paths of a system or a chain through time."""
