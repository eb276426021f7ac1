"""Two token games, one compiled and one in SimPy. Neither uses the solver's markings or rates."""
