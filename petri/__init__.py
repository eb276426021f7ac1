"""The layout's place for stochastic Petri nets. This release has none, and exports nothing."""
