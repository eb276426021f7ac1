"""On random nets and systems, the independent routes give the same answers."""

import math
import warnings

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import petri
import relsim
from petri.exact.snakes import snakes_reachability_graph
from tests.support.nets import ODD_NAMES, nets, systems

STRUCTURAL = ["vanishing_states", "edges", "dead_markings", "closed_classes", "bound", "safe"]
AT_TIMES = ["reliability@0.7", "unavailability@1.5", "mean_availability@3", "reward:gain@2"]


def fewer(count):
    return settings(max_examples=count * settings().max_examples // 100)


@fewer(60)
@given(nets() | nets(kinds=[None]))
def test_the_reachability_graph_is_that_of_snakes(net):
    ours, theirs = petri.reachability_graph(net), snakes_reachability_graph(net, 1000)
    assert dict(ours.nodes(data="vanishing")) == dict(theirs.nodes(data="vanishing"))
    assert set(ours.edges) == set(theirs.edges)
    asked = [*STRUCTURAL, "conservative"]
    by_snakes = petri.solve(net, asked, engine="snakes")
    assert [r.value for r in petri.solve(net, asked)] == [r.value for r in by_snakes]


@fewer(50)
@given(nets())
def test_every_marking_keeps_every_invariant(net):
    markings = petri.analyse(net).markings()
    for invariant in petri.place_invariants(net):
        totals = {sum(w * m.get(p, 0) for p, w in invariant.weights.items()) for m in markings}
        assert totals == {invariant.total}


@pytest.mark.parametrize(
    ("engine", "examples", "replications"), [("petri", 20, 4000), ("simpy", 6, 250)]
)
def test_the_token_games_agree_with_the_exact_figures(engine, examples, replications):
    @fewer(examples)
    @given(nets(), st.sampled_from(["kept", "lost", "restarted"]), st.sampled_from([0, 0.4]))
    def check(net, accumulation, discount):
        place = next(iter(net.places))
        gain = petri.Reward(
            rate=f"2 * {place} - 1",
            per_firing={"t0": 3, "t1": -1},
            per_system_failure=2,
            while_up=0.5,
            discount=discount,
            accumulation=accumulation,
        )
        model = relsim.Model(net, rewards={"gain": gain})
        asked = [*AT_TIMES, "tokens@1", "firings@2", f"probability:{place} == 1@0.5"]
        if engine == "petri":
            asked += ["tokens", "throughput", "availability", "failure_frequency", "reward_rate"]
            asked += ["hazard@0.3"] * (not net.general)
        try:
            exact = petri.solve(model, asked)
        except relsim.ModelError as error:
            assume("no time passes" not in str(error))
            raise
        count = {"replications": replications, "confidence": 1 - 1e-6, "workers": 1}
        long_run = [r.measure for r in exact if r.time is None]
        for group, share in ((long_run, 40), ([r.measure for r in exact if r.time], 1)):
            count["replications"] = replications // share
            for found in petri.simulate(model, group, engine=engine, **count) if group else ():
                true = exact[found.measure]
                assert found.low <= true.high + 1e-9, found
                assert true.low <= found.high + 1e-9, found

    check()


@fewer(40)
@given(systems())
def test_a_translated_system_has_the_figures_of_its_chain(model):
    asked = [*AT_TIMES, "mttf", "unavailability", "failure_frequency", "reward_rate"]
    chain = relsim.solve(model, asked, engine="markov")
    for result in petri.solve(model, asked):
        assert result.value == pytest.approx(chain[result.measure].value, rel=1e-9, abs=1e-12)


@fewer(15)
@given(systems())
def test_the_token_game_of_a_translated_system_agrees_with_its_chain(model):
    chain = relsim.solve(model, AT_TIMES, engine="markov")
    for found in petri.simulate(model, AT_TIMES, replications=5000, confidence=1 - 1e-6):
        assert found.low - 1e-9 <= chain[found.measure].value <= found.high + 1e-9


@fewer(40)
@given(nets(names=ODD_NAMES) | nets(kinds=[None], names=ODD_NAMES), st.sampled_from(ODD_NAMES))
def test_a_round_trip_loses_nothing(net, name):
    rewards = {"gain": petri.Reward(rate=net.up, per_firing={"t0": 1e-7}, discount=0.1)}
    model = relsim.Model(
        net,
        rewards=rewards,
        name=name,
        description="Two\nlines",
        time_unit="h",
        measures=["edges"],
        claims={"states": "12"},
    )
    with warnings.catch_warnings(action="ignore", category=relsim.ModelWarning):
        for format in ("pnml", "pipe", "yaml", "json"):
            back = petri.loads(petri.dumps(model, format))
            assert back == model
            assert [*back.structure.places, *back.structure.transitions] == [
                *net.places,
                *net.transitions,
            ]
    assert petri.from_snakes(petri.to_snakes(net)) == net


@fewer(100)
@given(st.text("ab12.e+-*/<>=!()', notrifls#", max_size=14))
def test_any_text_is_a_formula_or_our_own_error(text):
    try:
        guard = petri.Transition(guard=text).guard
    except relsim.ModelError:
        return
    assert petri.Transition(guard=str(guard)).guard == guard
    assert guard.constant is None or math.isfinite(guard.constant)


def test_snakes_fires_a_transition_with_an_inhibitor_and_a_capacity():
    net = petri.loads("""
    petri:
      places: {stop: 0, store: {tokens: 0, capacity: 2}}
      transitions: {fill: {inhibitors: stop, outputs: store}}
    """)
    assert petri.solve(net, "states", engine="snakes")["states"].value == 3
