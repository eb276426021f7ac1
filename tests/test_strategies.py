import pytest
from hypothesis import Phase, find, given, settings
from hypothesis import strategies as st

import petri
import relsim as r
import verify
from verify import strategies

pytestmark = pytest.mark.filterwarnings("error::relsim.ModelWarning")

KINDS = {
    "block_diagrams": r.Series | r.Parallel | r.KOfN,
    "fault_trees": r.FaultTree,
    "petri_nets": petri.Net,
    "networks": r.Network,
    "pgraphs": r.PGraph,
    "markov_chains": r.MarkovChain,
    "repairable_systems": r.Series | r.Parallel | r.KOfN,
}


def smallest(strategy, condition):
    brief = settings(database=None, phases=[Phase.generate, Phase.shrink], max_examples=500)
    return find(strategy, condition, settings=brief)


@pytest.mark.parametrize("name", KINDS)
@settings(max_examples=10)
@given(data=st.data())
def test_every_model_is_of_its_kind_has_no_idle_entry_and_is_solved(name, data):
    model = data.draw(getattr(strategies, name)())
    assert isinstance(model.structure, KINDS[name])
    assert not r.solve(model).unanswered


def test_every_public_strategy_is_tested():
    assert {*KINDS, "models"} == set(strategies.__all__)


@settings(max_examples=6)
@given(strategies.models())
def test_our_own_engines_never_disagree_on_them(model):
    assert verify.check(model, replications=200).verdict != "disagree"


@settings(max_examples=30)
@given(strategies.fault_trees(max_components=3, shared=False, negation=True))
def test_the_limits_are_kept(model):
    inputs = [name for gate in model.structure.gates.values() for name in gate.of]
    assert len(model.components) <= 3
    assert len(inputs) == len(set(inputs))


@pytest.mark.parametrize("name", ["block_diagrams", "fault_trees", "networks", "pgraphs"])
def test_redundancy_shrinks_to_two_plain_parts(name):
    model = smallest(getattr(strategies, name)(), lambda m: r.minimal_path_sets(m).count > 1)
    assert model.components == dict.fromkeys("ab", r.Component(reliability=0.9))


def test_a_queue_for_repair_shrinks_to_two_parts_and_one_repairer():
    def waits(model):
        crews = [part.crew for part in model.components.values()]
        return any(crews.count(name) > crew.size for name, crew in model.crews.items())

    model = smallest(strategies.repairable_systems(exponential=False), waits)
    part = r.Component(life=r.Exponential(mean=100), repair=r.Exponential(mean=10), crew="crew1")
    assert model.components == dict.fromkeys("ab", part)


def test_a_net_with_a_vanishing_marking_shrinks_to_three_places():
    def vanishes(model):
        return any(transition.is_immediate for transition in model.structure.transitions.values())

    net = smallest(strategies.petri_nets(), vanishes).structure
    assert ([place.tokens for place in net.places.values()], len(net.transitions)) == ([1, 0, 0], 4)


def test_parts_may_come_from_a_strategy_of_the_users():
    parts = st.fixed_dictionaries({"unreliability": st.just(1e-9)})
    model = smallest(strategies.networks(parts=parts), lambda model: True)
    assert model.components == {"a": r.Component(unreliability=1e-9)}
    with pytest.raises(r.ModelError, match="did you mean 'ageing'"):
        strategies.pgraphs(parts="aging")
