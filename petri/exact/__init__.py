"""Exact analysis of a Petri net: its reachability graph, its CTMC and its invariants."""
