"""Nets whose marking process is semi-Markov: every general delay starts anew in each marking."""
