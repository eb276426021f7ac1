"""The initial transient: how long a warm-up a steady-state simulation needs.

A steady-state figure is estimated only after a bound from the model, or a pilot run of the
simulator itself, has given the relaxation time. There are two warm-up rules for pilot runs,
`dispersed_starts` and `batch_means`, so that simulators which confirm each other need not share
one.
"""
