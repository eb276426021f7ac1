"""CTMC analysis: the chain of a model, written by hand or generated, and its measures."""
