"""Acyclic phase-type distributions: canonical form, moment matching and least-squares fitting."""
