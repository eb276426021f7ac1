"""Redundancy allocation: how many units of which type each component gets."""
