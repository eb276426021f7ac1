"""The expression grammar, and its evaluators for numbers and for curves over time."""
