"""A net's reachable markings, their chain, and what follows from its arcs alone."""
