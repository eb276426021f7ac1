"""From life data, stresses and parts lists to the distributions and rates that a model needs."""
