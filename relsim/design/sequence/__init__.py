"""Test sequences: in which order to test items, and for how long."""
