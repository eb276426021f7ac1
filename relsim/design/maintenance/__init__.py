"""Maintenance optimisation: age replacement, and the proof-test interval."""
