"""The translation of an RBD or a tree, with its policies, to a stochastic Petri net.

Places and transitions are made from the model's description alone, so the net is a route to each
measure that shares no state logic with the other engines.
"""
