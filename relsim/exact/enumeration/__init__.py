"""Deterministic enumeration of the operable states, after Orosz's thesis (2022), chapter 2."""
