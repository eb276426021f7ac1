"""Nets in model files, PNML, PIPE's dialect, GreatSPN projects and SNAKES."""
