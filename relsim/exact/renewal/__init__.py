"""The renewal equation: availability over time of independent parts with any repair times."""
