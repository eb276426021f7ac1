"""Nets in model files, PNML, PIPE's dialect and GreatSPN projects, and pictures of them."""
