"""Monte Carlo simulation of stochastic Petri nets, by the token game.

There are two simulators: `compiled`, and `discrete_event` in SimPy. Neither shares event logic with
the other or with relsim's simulators, nor uses the markings or rates of the exact solver.
"""
