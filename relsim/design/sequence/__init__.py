"""Sequencing of screening tests: in which order to test items, and for how long."""
