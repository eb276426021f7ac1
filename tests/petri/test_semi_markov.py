"""Semi-Markov nets, against renewal-reward closed forms and both token games."""

import math
from random import Random

import pytest
from scipy import special, stats

import petri
import relsim as r
import verify
from tests.support.cases import fixed

SLOW_SWITCH = """
petri:
  places: {a: 1, b: 0, ra: 0, rb: 0}
  transitions:
    fa: {inputs: a, outputs: b, delay: {weibull: {shape: 4, scale: 1000}}}
    pa: {inputs: a, outputs: ra, delay: {deterministic: {value: 200}}}
    da: {inputs: ra, outputs: a, rate: 1}
    fb: {inputs: b, outputs: a, delay: {weibull: {shape: 4, scale: 1000}}}
    pb: {inputs: b, outputs: rb, delay: {deterministic: {value: 200}}}
    db: {inputs: rb, outputs: b, rate: 0.1}
  up: ra + rb == 0
"""


def move(source, target, delay, **more):
    return petri.Transition(inputs=source, outputs=target, delay=delay, **more)


def one_token(up, rewards=None, **transitions):
    """It starts in the place `a`."""
    names = {p for t in transitions.values() for p in (*t.inputs, *t.outputs)}
    places = {name: int(name == "a") for name in sorted(names)}
    net = petri.Net(places=places, transitions=transitions, up=up)
    return r.Model(net, rewards=rewards or {})


def race(slow, fast, rewards=None):
    """`slow` is a failure, mended in 10 on average. `fast` is a service, which takes 1."""
    return one_token(
        "bad == 0",
        rewards,
        slow=move("a", "bad", slow),
        fast=move("a", "service", fast),
        serve=move("service", "a", r.Exponential(mean=1)),
        mend=move("bad", "a", r.Lognormal(mean=10, sd=5)),
    )


def expect(model, truths):
    results = petri.solve(model, list(truths), engine="semi_markov")
    for measure, truth in truths.items():
        found = results[measure]
        assert found.value == pytest.approx(truth, rel=1e-11, abs=0), measure
        assert found.low <= truth <= found.high, measure
        assert found.high - found.low <= 1e-8 * abs(truth) or truth == math.inf, measure


def declined(model, measure="unavailability"):
    with pytest.raises(r.UnsupportedError) as refusal:
        petri.solve(model, measure, engine="semi_markov")
    return str(refusal.value)


def weibull_until(shape, scale, age):
    """The chance of failing by the age, and the mean time until either."""
    hazard = (age / scale) ** shape
    return -math.expm1(-hazard), scale * math.gamma(1 + 1 / shape) * special.gammainc(
        1 / shape, hazard
    )


@pytest.mark.parametrize(
    ("shape", "scale"), [(4, 150), (4, 1000), (4, 35566), (0.3, 1e9), (1.5, 1e9), (30, 1000)]
)
def test_age_replacement_follows_the_renewal_reward_theorem(shape, scale):
    fails, works = weibull_until(shape, scale, 200)
    serviced = math.exp(-((200 / scale) ** shape))
    up = works + serviced
    cycle = up + 10 * fails
    cost = petri.Reward(rate="3 * service", per_firing={"mend": 70}, per_system_failure=5)
    model = race(r.Weibull(shape=shape, scale=scale), fixed(200), {"cost": cost})
    truths = {
        "unavailability": 10 * fails / cycle,
        "failure_frequency": fails / cycle,
        "mut": up / fails,
        "mdt": 10,
        "mtbf": cycle / fails,
        "mttf": up / fails,
        "tokens:service": serviced / cycle,
        "probability:bad>0": 10 * fails / cycle,
        "throughput:fast": serviced / cycle,
        "reward_rate:cost": (3 * serviced + 75 * fails) / cycle,
    }
    expect(model, truths)


@pytest.mark.parametrize(
    ("slow", "fast", "chance"),
    [
        (r.Weibull(shape=3, scale=1e4), r.Weibull(shape=3, scale=1), 1 / (1 + 1e12)),
        (r.Weibull(shape=0.2, scale=32), r.Weibull(shape=0.2, scale=1), 1 / 3),
        (r.Lognormal(mu=1, sigma=0.03), r.Lognormal(mu=0, sigma=0.04), special.ndtr(-20)),
        (r.Normal(mean=1000.01, sd=0.03), r.Normal(mean=1000, sd=0.04), special.ndtr(-0.2)),
        (r.Gamma(shape=2.5, scale=1e6), r.Exponential(mean=1), (1 + 1e6) ** -2.5),
        (fixed(100), r.Exponential(mean=1), math.exp(-100)),
        (r.Uniform(low=2, high=6), r.Uniform(low=1, high=3), 1 / 16),
        (r.Lomax(shape=0.7, scale=2), r.Lomax(shape=0.8, scale=2), 0.7 / 1.5),
        (r.Hyperexponential(weights=[0.5, 0.5], rates=[1, 3]), r.Exponential(rate=1), 5 / 8),
        (stats.fisk(3, scale=2), fixed(1), 1 / 9),
        (r.Empirical(samples=[1, 2, 3]), r.Empirical(samples=[2, 2, 3, 0.5]), 7 / 12),
        (fixed(0.1 + 0.2), r.Empirical(samples=[0.3, 0.2]), 1 / 2),
    ],
)
def test_a_race_is_won_with_its_probability(slow, fast, chance):
    model = one_token("won == 0", slow=move("a", "won", slow), fast=move("a", "lost", fast))
    found = petri.solve(model, "probability:won", engine="semi_markov")["probability:won"]
    assert found.value == pytest.approx(chance, rel=1e-9, abs=0)


def test_a_tie_at_different_paces_goes_to_the_first_listed():
    slow, quick = move("a", "x", fixed(0.1)), move("a", "y", fixed(0.3), pace=3)
    expect(one_token("x == 0", slow=slow, quick=quick), {"mttf": 0.1})
    expect(one_token("x == 0", quick=quick, slow=slow), {"mttf": math.inf})


def test_closed_classes_are_weighted_by_the_probability_of_entering_them():
    model = one_token(
        "b1 + c1 == 0",
        to_b=move("a", "b0", r.Uniform(low=0, high=8)),
        to_c=move("a", "c0", fixed(2)),
        b_fails=move("b0", "b1", fixed(3)),
        b_mended=move("b1", "b0", fixed(1)),
        c_fails=move("c0", "c1", r.Gamma(shape=1.5, scale=6)),
        c_mended=move("c1", "c0", fixed(1)),
    )
    truths = {"unavailability": 1 / 4 / 4 + 3 / 4 / 10, "mttf": 1.75 + 3 / 4 + 9 * 3 / 4}
    expect(model, truths)


def test_what_follows_a_race_that_is_never_won_does_not_count():
    model = one_token(
        "down == 0",
        fail=move("a", "down", fixed(5)),
        never=move("a", ["x", "y"], r.Uniform(low=5, high=9)),
        mend=move("down", "a", fixed(1)),
        x_ends=move("x", [], fixed(1)),
        y_ends=move("y", [], fixed(2)),
    )
    expect(model, {"unavailability": 1 / 6, "throughput:never": 0})


def watchdog(kick, **more):
    """A timeout of 2 beside kicks at the rate 1."""
    return one_token(
        "down == 0",
        expire=move("a", "down", fixed(2), **more),
        kick=petri.Transition(inputs="a", outputs=kick, rate=1),
        back=petri.Transition(inputs="away", outputs="a", weight=1),
        mend=move("down", "a", fixed(1)),
    )


def test_a_clock_is_lost_in_a_vanishing_marking():
    expect(watchdog("away"), {"mttf": math.expm1(2), "throughput:back": -math.expm1(-2)})


@pytest.mark.parametrize(
    "model", [watchdog("a"), watchdog("away", memory="resume")], ids=["put back", "resumed"]
)
def test_a_clock_that_keeps_its_age_is_declined(model):
    assert "not semi-Markov: 'expire' can run on" in declined(model)


def test_a_clock_that_waits_at_a_pace_of_zero_keeps_its_age():
    transitions = {
        "wear": move("a", "down", fixed(2), pace="1 - idle"),
        "rest": petri.Transition(inhibitors="idle", outputs="idle", rate=1),
        "wake": petri.Transition(inputs="idle", rate=1),
    }
    assert "'wear' can run on" in declined(one_token("down == 0", **transitions), "mttf")


def test_the_mttf_needs_only_the_markings_before_the_first_failure():
    transitions = {
        "fail": petri.Transition(inputs="up", outputs="down", rate="0.01 * up"),
        "mend": move("down", "up", fixed(5)),
    }
    model = r.Model(petri.Net(places={"up": 2, "down": 0}, transitions=transitions, up="up > 0"))
    second = -math.expm1(-0.05)
    expect(model, {"mttf": 50 / second + 100})
    assert "in the marking {down: 2}" in declined(model)


def test_it_says_why_it_declines():
    model = race(r.Weibull(shape=2, scale=10), fixed(3))
    assert "not work out availability at a time" in declined(model, "availability@5")
    assert "does not work out lifetime_variance" in declined(model, "lifetime_variance")
    assert "does not work out residual_mttf" in declined(model, "residual_mttf")
    assert "use the reachability" in declined(one_token("a", go=move("a", "b", stats.expon())))
    assert "infinite mean" in declined(one_token("a", go=move("a", "b", r.Lomax(shape=1, scale=1))))
    assert "too small to compute" in declined(race(fixed(1000), r.Exponential(mean=1)))
    heavy = r.Lomax(shape=0.4, scale=1)
    assert "too heavy a tail" in declined(race(heavy, heavy))


def test_every_way_of_solving_reaches_it(relsim_cli, write):
    _, works = weibull_until(4, 1000, 200)
    down = 5.5 * math.exp(-(0.2**4))
    model, measure = petri.loads(SLOW_SWITCH), "unavailability"
    solvers = [engine for engine in verify.engines() if engine.kind != "simulated"]
    runs = (
        r.solve(model, measure),
        petri.solve(model, measure),
        verify.check(model, measure, engines=solvers),
    )
    for run in runs:
        assert [(each.engine, each.kind) for each in run.results] == [("semi_markov", "exact")]
        assert run.results[0].value == pytest.approx(down / (works + down), rel=1e-11)
    (printed,) = relsim_cli("solve", write(SLOW_SWITCH), "-m", measure, "--json").json["results"]
    assert printed["engine"] == "semi_markov"


def random_net(seed, phases=False):
    """A token goes round five places, by races and by a weighted choice."""
    rng = Random(seed)

    def delay():
        mean = rng.choice([0.3, 1, 2.5])
        options = [
            r.Exponential(mean=mean),
            r.Erlang(stages=3, mean=mean),
            r.Hyperexponential(weights=[0.2, 0.8], rates=[0.3 / mean, 2 / mean]),
            r.Weibull(shape=rng.choice([0.7, 2]), scale=mean),
            r.Lognormal(mean=mean, sd=mean),
            r.Uniform(low=0, high=2 * mean),
            r.Empirical(samples=[0.1, 0.3, 0.6, 2 * mean]),
            r.Empirical(samples=[0.2, 0.3, mean]),
        ]
        return rng.choice(options[:3] if phases else options)

    transitions = {}
    for at, place in enumerate("abcd"):
        others = [other for other in "abcde" if other != place]
        for number, target in enumerate(["bcde"[at], *rng.sample(others, rng.randint(0, 2))]):
            transitions[f"{place}{number}"] = move(
                place, target, delay(), pace=rng.choice([1, 1, 2])
            )
    for target in "ac":
        weight = rng.randint(1, 4)
        transitions[f"e_{target}"] = petri.Transition(inputs="e", outputs=target, weight=weight)
    cost = petri.Reward(rate="2 * b", per_firing={"e_a": 3, "a0": 1})
    return one_token("c == 0", {"cost": cost}, **transitions)


MEASURES = ["unavailability", "failure_frequency", "mttf", "throughput:e_a", "reward_rate:cost"]


def test_it_agrees_with_the_chain_of_phases():
    for seed in range(12):
        model = random_net(seed, phases=True)
        chain = petri.solve(model, MEASURES, engine="reachability")
        solved = petri.solve(model, MEASURES, engine="semi_markov")
        for measure in MEASURES:
            assert solved[measure].value == pytest.approx(chain[measure].value, rel=1e-10), seed


@pytest.mark.parametrize(("engine", "nets", "tolerance"), [("petri", 8, 0.02), ("simpy", 2, 0.25)])
def test_it_agrees_with_the_token_games(engine, nets, tolerance):
    options = {"engine": engine, "tolerance": tolerance, "confidence": 0.99999, "workers": 1}
    for seed in range(nets):
        model = random_net(seed)
        solved = petri.solve(model, MEASURES, engine="semi_markov")
        played = petri.simulate(model, MEASURES, **options)
        for measure in MEASURES:
            assert played[measure].low <= solved[measure].value <= played[measure].high, seed


@pytest.mark.parametrize("fast", [fixed(200), r.Exponential(mean=20)], ids=["fixed", "exponential"])
@pytest.mark.parametrize(("shape", "scale"), [(4, 1000), (2.5, 1e7), (1.5, 1e9), (1.1, 1e10)])
def test_phases_do_not_miss_a_race_that_is_nearly_always_lost(shape, scale, fast):
    model = race(r.Weibull(shape=shape, scale=scale), fast)
    measures = ["unavailability", "mttf"]
    exact = petri.solve(model, measures, engine="semi_markov")
    for measure in measures:
        try:
            fitted = petri.solve(model, measure, engine="phase_type")[measure]
        except r.UnsupportedError as refusal:
            outcome = "phases" in str(refusal)
        else:
            outcome = fitted.low <= exact[measure].value <= fitted.high
        assert outcome, measure


def test_phases_do_not_miss_a_very_early_failure():
    model = one_token("a", fail=move("a", "b", r.Weibull(shape=1.1, scale=1e10)))
    with pytest.raises(r.UnsupportedError, match="how seldom the delay of 'fail' ends so early"):
        petri.solve(model, "unreliability@20", engine="phase_type")
