"""Nets, their formulas, rewards and measures: described and checked, never solved."""
