"""Frozen, validated descriptions of systems. A model describes; engines answer."""
