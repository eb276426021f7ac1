"""The initial transient: evidence that a simulation has forgotten its start.

A long-run figure is estimated only after a proof, or a pilot run of the simulator itself, has shown
how long the start is remembered. There are two rules for pilot runs, `dispersed_starts` and
`batch_means`, so that simulators which confirm each other need not share one.
"""
