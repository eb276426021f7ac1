"""A total reward with no time and no discount: its value where it ends, a refusal where not."""

import math

import pytest

import petri
import relsim as r
import verify

GAMBLE = [("a", "b", 3), ("a", "lose", 1), ("b", "a", 1), ("b", "win", 1)]


def solved(model, engine, measure="reward:r"):
    solve = petri.solve if engine == "reachability" else r.solve
    (result,) = solve(model, measure, engine=engine)
    return result.value


def gamble(step=None, moves=GAMBLE, **reward):
    scale = 0.125 if step else 1
    moves = [(source, target, rate * scale) for source, target, rate in moves]
    chain = r.MarkovChain(initial="a", up=["a", "b", "win"], transitions=moves, step=step)
    return r.Model(chain, rewards={"r": r.Reward(**reward)})


def pair(life, structure=r.Parallel, **reward):
    parts = dict.fromkeys("ab", r.Component(life=life))
    return r.Model(structure("a", "b"), parts, rewards={"r": r.Reward(**reward)})


def test_a_chain_in_discrete_time_earns_until_it_is_absorbed():
    moves = [("a", "b", 0.8), ("a", "z", 0.2), ("b", "a", 0.8), ("b", "z", 0.2)]
    chain = r.MarkovChain(initial="a", up=["a", "b"], transitions=moves, step=1)
    model = r.Model(chain, rewards={"r": r.Reward(in_state={"a": -3, "b": -3})})
    assert solved(model, "markov") == pytest.approx(-15)


# In the gamble a is visited 8/5 times and b 6/5; the chance to win is 3/5 from a and 4/5 from b.
@pytest.mark.parametrize(("step", "stay"), [(None, 1), (0.5, 4)])
def test_rates_and_amounts_add_up_until_the_end(step, stay):
    model = gamble(step, in_state={"a": 10}, per_transition={("b", "a"): -1}, per_system_failure=7)
    assert solved(model, "markov") == pytest.approx(10 * 0.4 * stay - 0.6 + 7 * 0.4)


@pytest.mark.parametrize(("step", "stay"), [(None, 1), (0.5, 4)])
def test_a_reward_that_is_lost_counts_only_in_histories_that_never_fail(step, stay):
    model = gamble(step, in_state={"a": 10}, per_transition={("a", "b"): -1}, accumulation="lost")
    assert solved(model, "markov") == pytest.approx(10 * 0.4 * stay * 0.6 - 1.2 * 0.8)


@pytest.mark.parametrize("discount", [0, 0.3])
@pytest.mark.parametrize("accumulation", ["kept", "lost", "restarted"])
def test_the_total_is_the_limit_of_the_totals_at_a_time(accumulation, discount):
    model = gamble(
        moves=[*GAMBLE, ("lose", "b", 2)],
        in_state={"a": 10, "b": -2, "lose": 5},
        per_transition={("b", "win"): 3},
        accumulation=accumulation,
        discount=discount,
    )
    assert solved(model, "markov") == pytest.approx(solved(model, "markov", "reward:r@200"))


def test_a_reward_that_is_surely_lost_comes_to_nothing():
    assert solved(pair(r.Exponential(rate=1), while_up=1, accumulation="lost"), "markov") == 0


@pytest.mark.parametrize("engine", ["bdd", "markov", "reachability"])
def test_unrepaired_parts_earn_until_they_have_failed(engine):
    model = pair(r.Exponential(rate=0.1), while_up=2, per_failure=-3, per_system_failure=-7)
    assert solved(model, engine) == pytest.approx(2 * 15 - 6 - 7)


def test_worn_parts_have_an_exact_total():
    model = pair(r.Weibull(shape=2, scale=10), r.Series, while_up=3)
    assert solved(model, "bdd") == pytest.approx(3 * 10 * math.gamma(1.5) / math.sqrt(2))


def test_a_life_of_infinite_mean_earns_an_infinite_total():
    assert solved(pair(r.Lomax(shape=0.9, scale=1), while_up=-1), "bdd") == -math.inf


NET = """
petri:
  places: {jobs: 3, done: 0}
  transitions:
    work: {inputs: jobs, outputs: done, rate: 0.5}
rewards: {r: {rate: RATE, per_firing: {work: 10}}}
"""


def test_a_net_earns_until_its_marking_is_dead():
    model = petri.loads(NET.replace("RATE", "-jobs"))
    assert solved(model, "reachability") == pytest.approx(30 - 2 * (3 + 2 + 1))


def test_a_net_that_earns_in_its_dead_marking_has_no_total():
    with pytest.raises(r.UnsupportedError, match="for ever"):
        solved(petri.loads(NET.replace("RATE", "done")), "reachability")


@pytest.mark.parametrize(
    ("model", "reason"),
    [
        (gamble(while_up=1), "for ever in state 'win'"),
        (gamble(moves=[*GAMBLE, ("win", "a", 1), ("lose", "a", 1)], per_system_failure=1), "again"),
        (pair(r.Exponential(rate=1), while_down=1), "stays down"),
        (pair(r.Exponential(rate=1), while_failed=1), "'a' stays failed"),
    ],
)
def test_a_reward_that_plainly_goes_on_is_refused_with_the_remedy(model, reason):
    with pytest.raises(r.ModelError, match=f"{reason}.*give a time"):
        model.resolve("reward:r")


@pytest.mark.parametrize("engine", ["bdd", "markov"])
def test_an_engine_finds_the_reward_that_only_may_go_on(engine):
    parts = {"a": r.Component(life=r.Exponential(rate=1)), "b": r.Component(reliability=1e-9)}
    network = r.Network(sources=["s"], targets=["t"], links=dict.fromkeys("ab", ("s", "t")))
    model = r.Model(network, parts, rewards={"r": r.Reward(while_up=1)})
    with pytest.raises(r.UnsupportedError, match="for ever"):
        solved(model, engine)


@pytest.mark.parametrize(
    ("structure", "fixed", "reward"),
    [
        (r.Series, {"unreliability": 1e-9}, {"while_up": 1, "while_failed": {"b": -50}}),
        (r.Parallel, {"reliability": 1e-9}, {"while_up": 1}),
        (r.Parallel, {"reliability": 1e-9}, {"while_up": 1, "accumulation": "lost"}),
        (r.Parallel, {"unreliability": 1e-9}, {"per_failure": 1, "while_down": 1}),
    ],
)
def test_a_slight_chance_of_earning_for_ever_is_refused(structure, fixed, reward):
    parts = {"a": r.Component(life=r.Exponential(mean=10)), "b": r.Component(**fixed)}
    model = r.Model(structure("a", "b"), parts, rewards={"r": r.Reward(**reward)})
    with pytest.raises(r.ModelError, match="needs a time in this model"):
        r.simulate(model, "reward:r")


def test_simulators_confirm_no_total_that_a_solver_found_endless():
    parts = {"a": r.Component(life=r.Exponential(mean=10)), "b": r.Component(reliability=1e-9)}
    network = r.Network(sources=["s"], targets=["t"], links=dict.fromkeys("ab", ("s", "t")))
    claims = {"reward:r": r.Claim(at_most=100)}
    model = r.Model(network, parts, rewards={"r": r.Reward(while_up=1)}, claims=claims)
    for check in verify.check(model, workers=1, tolerance=0.05).checks:
        assert check.verdict == "inconclusive"
        assert "can go on for ever" in check.reason
