"""State enumeration, after Orosz's thesis (2022), chapter 2: an exact check of the BDD."""
