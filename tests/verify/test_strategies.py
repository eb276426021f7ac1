import itertools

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


POLICIES = ("standby", "modes", "stocks", "unrepaired", "replacement", "inspection")


def groups(block):
    if isinstance(block, str):
        return []
    return [block] if isinstance(block, r.Standby) else [g for b in block.of for g in groups(b)]


def policies_of(model):
    parts = model.components.values()
    found = {
        "standby": groups(model.structure),
        "modes": any(part.modes for part in parts),
        "stocks": any(part.stock for part in parts),
        "unrepaired": not all(part.is_repaired for part in parts),
        "replacement": any(part.replacement for part in parts),
        "inspection": any(part.inspection for part in parts),
    }
    return {policy for policy, is_there in found.items() if is_there}


def drawn(strategy, count):
    models = []

    @settings(max_examples=count, database=None)
    @given(strategy)
    def keep(model):
        models.append(model)

    keep()
    return models


def spread(model):
    modes = [mode for part in model.components.values() for mode in part.failure_modes.values()]
    means = [mode.life.expectation() for mode in modes]
    return max(means) / min(means)


def test_with_no_options_parts_are_plain_and_alike():
    models = drawn(strategies.repairable_systems(), 50)
    assert not any(map(policies_of, models))
    assert max(map(spread, models)) <= 8


@pytest.mark.parametrize("policy", POLICIES)
def test_a_policy_that_is_named_is_drawn_and_no_other(policy):
    models = drawn(strategies.repairable_systems(policies=policy), 40)
    assert set().union(*map(policies_of, models)) == {policy}


@pytest.mark.parametrize("exponential", [True, False])
def test_policies_come_in_combination_on_unlike_parts_and_pass_through_files(exponential):
    systems = strategies.repairable_systems(policies="all", decades=5, exponential=exponential)
    models = drawn(systems, 200)
    found = [policies_of(model) for model in models]
    for three in itertools.combinations(POLICIES, 3):
        assert any(own.issuperset(three) for own in found), three
    assert max(map(spread, models)) >= 1e5
    assert max(len(model.components) for model in models) == 4
    for model in models[::8]:
        assert r.loads(r.dumps(model)) == model


@settings(max_examples=25)
@given(strategies.repairable_systems(policies="exact", decades=5))
def test_the_exact_policies_are_solved_exactly(model):
    assert [result.kind for result in r.solve(model, engine="markov")] == ["exact", "exact"]


def test_models_of_any_kind_include_the_exact_policies():
    unshrunk = settings(database=None, phases=[Phase.generate], max_examples=500)
    model = find(strategies.models(), lambda model: model.stocks, settings=unshrunk)
    assert policies_of(model).isdisjoint({"replacement", "inspection"})


def test_policies_shrink_away_unless_they_matter():
    wanted = {"standby", "inspection"}
    systems = strategies.repairable_systems(policies="all", decades=5)
    model = smallest(systems, lambda model: wanted <= policies_of(model))
    assert (policies_of(model), len(model.components), spread(model)) == (wanted, 2, 1)


def test_a_policy_that_does_not_exist_is_refused():
    with pytest.raises(r.ModelError, match="did you mean 'stocks'"):
        strategies.repairable_systems(policies=["standby", "stock"])
    with pytest.raises(r.ModelError, match="decades"):
        strategies.repairable_systems(decades=-1)


def test_slow_races_are_drawn_with_and_without_a_way_back_and_are_solved():
    models = drawn(strategies.petri_nets(slow_races=True), 40)
    slow = [model for model in models if "aside" in model.structure.places]
    ways_back = {any("aside" in t.inputs for t in m.structure.transitions.values()) for m in slow}
    assert ways_back == {True, False}
    for model in slow:
        assert not r.solve(model).unanswered
        assert petri.loads(petri.dumps(model)) == model
