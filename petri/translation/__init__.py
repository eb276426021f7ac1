"""A system of components as a net with the same figures.

Places and transitions are made from the model's words alone, so the net is a route to each figure
that shares no state logic with the other engines.
"""
