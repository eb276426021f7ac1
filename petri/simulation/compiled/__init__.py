"""The compiled token game: next-event simulation of a net, in numba."""
