"""A mass balance whose materials are counted in very different units."""

import pytest

import relsim as r
from tests.support.cases import close, covers, exact

JOULES = 1e12


@pytest.fixture(params=["a product", "an input"])
def plant(request):
    """It takes both dosers to make 2 kg, so the reliability is 0.9 squared."""
    sold = request.param == "a product"
    doser = r.Unit(inputs=["fuel"], outputs=["dose"], capacity=1)
    takes = {"fuel": 1} if sold else {"fuel": 1, "dose": 2 / JOULES}
    demands = {"heat": JOULES, "dose": 2} if sold else {"heat": JOULES}
    units = {"boiler": r.Unit(inputs=takes, outputs=["heat"]), "a": doser, "b": doser}
    graph = r.PGraph(raw_materials=["fuel"], products=list(demands), units=units, demands=demands)
    return r.Model(graph, dict.fromkeys("ab", r.Component(reliability=0.9)))


def test_enumeration_sees_kilograms_beside_joules(plant):
    assert exact(plant, "reliability", engine="enumeration") == close(0.81)


@pytest.mark.parametrize("engine", ["compiled", "simpy"])
def test_the_simulators_see_kilograms_beside_joules(plant, engine):
    (result,) = r.simulate(plant, "reliability", engine=engine, replications=1000, workers=1)
    assert covers(result, 0.81)
    assert result.high < 0.9
