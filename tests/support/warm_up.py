"""Compile the kernels before the tests, half on each of two cores, so that none is compiled twice.

Run it with the argument 0 and with 1. The tests pass without it.
"""

import sys

import petri
import relsim
import scenarios


def simulators_of_systems():
    relsim.simulate(scenarios.load("pump_station"), "mttf", replications=1)
    relsim.simulate(scenarios.load("bridge"), ["reliability", "birnbaum"], replications=1)
    for name in ("three_in_parallel", "plant"):
        engine = "importance" if name == "plant" else "regenerative"
        relsim.simulate(scenarios.load(name), "unavailability", engine=engine, replications=1)


def solvers_and_nets():
    relsim.solve(scenarios.load("three_in_parallel"), ["mttf", "unavailability@10"])
    relsim.solve(scenarios.load("bridge"), ["reliability", "birnbaum", "minimal_cut_sets"])
    net = scenarios.load("net_priority")
    petri.solve(net)
    petri.simulate(net, replications=1)
    relsim.simulate(net, engine="regenerative", replications=1)


if __name__ == "__main__":
    (simulators_of_systems, solvers_and_nets)[int(sys.argv[1])]()
