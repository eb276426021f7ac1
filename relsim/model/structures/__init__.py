"""The structures of a system: RBDs, trees, networks, P-graphs and Markov chains."""
