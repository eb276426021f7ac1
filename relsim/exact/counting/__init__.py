"""The `counting` engine: a second count of sets and states, which no simulation can give."""
