"""Repair policies against closed forms and hand-written chains, and engine against engine."""

import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

import relsim as r
import scenarios
import verify
from tests.support.cases import close, covers, exact, parallel, unit

CHAIN_MEASURES = ["unavailability", "mttf", "residual_mttf", "mut", "mdt", "reliability@5000"]


def rate(value):
    return r.Exponential(rate=value)


def assert_simulated(model, truths, simulator, counts=(200_000, 1500)):
    count = counts[simulator == "simpy"]
    for result in r.simulate(model, list(truths), engine=simulator, replications=count):
        assert covers(result, truths[result.measure]), result


@pytest.mark.parametrize(
    ("count", "at_90", "at_50"),
    [(1, 0.9, 0.5), (2, 0.994824, 0.846574), (3, 0.999820, 0.966687), (4, 0.999995, 0.994439),
     (5, 1.0, 0.999248), (10, 1.0, 1.0)],
)  # fmt: skip
def test_jerebs_table_of_cold_standby(count, at_90, at_50):
    names = [f"u{i}" for i in range(count)]
    model = r.Model(r.Standby(names), dict.fromkeys(names, unit(1)))
    values = [exact(model, f"reliability@{-math.log(p)}") for p in (0.9, 0.5)]
    assert [round(value, 6) for value in values] == [at_90, at_50]
    assert exact(model, "mttf") == close(count)


@pytest.mark.parametrize(
    ("k", "n", "mttf", "at_90", "at_50"),
    [(1, 2, 1.5, 0.99, 0.75), (2, 3, 0.83, 0.972, 0.5), (3, 4, 0.58, 0.9477, 0.3125),
     (4, 5, 0.45, 0.91854, 0.1875), (9, 10, 0.21, 0.736099, 0.010742)],
)  # fmt: skip
def test_jerebs_table_of_k_out_of_n_is_hot_standby(k, n, mttf, at_90, at_50):
    names = [f"u{i}" for i in range(n)]
    model = r.Model(r.Standby(names, k=k, dormancy=1), dict.fromkeys(names, unit(1)))
    values = [exact(model, f"reliability@{-math.log(p)}") for p in (0.9, 0.5)]
    assert (round(exact(model, "mttf"), 2), *(round(v, 6) for v in values)) == (mttf, at_90, at_50)


PAIR = {"a": unit(1), "b": unit(1), "s": unit(0.3)}
# With the switch in the spare's branch, it must last for as long as the spare is in use.
BRANCH = r.Parallel("a", "s")


@pytest.mark.parametrize(
    ("structure", "mttf"),
    [
        (r.Standby(["a", "b"], dormancy=0.25), 1 + 1 / 1.25),
        (r.Standby(["a", "b"], switch_reliability=0.8), 1.8),
        (r.Standby(["a", "b"], switch="s"), 1 + 1 / 1.3),
        (r.LoadSharing(["a", "b"], exponent=2), 1 / 2 + 1 / 4),
        (r.Series(r.Standby(["a", "b"], dormancy=1), "s"), 2 / 1.3 - 1 / 2.3),
        (r.Series(r.Standby(["a", "b"]), BRANCH), 1 + 1 / 1.3**2),
        (r.Series(r.Standby(["a", "b"], dormancy=0.2), BRANCH), 1 + (1 / 1.3 - 1 / 1.5) / 0.2),
    ],
)
def test_standby_formulas(structure, mttf, simulator):
    model = r.Model(structure, PAIR)
    assert exact(model, "mttf") == close(mttf)
    assert_simulated(model, {"mttf": mttf}, simulator)


def warm_pair(**more):
    parts = dict.fromkeys("ab", unit(0.001, 0.1, "c"))
    return r.Model(r.Standby(["a", "b"], dormancy=0.5), parts, **{"crews": {"c": r.Crew()}, **more})


def two_modes(first, second):
    modes = {name: r.Mode(life=rate(value)) for name, value in (first, second)}
    return r.Component(modes=modes, repair=rate(0.1), crew="c")


STOPPED = r.Outage(suspend=True)
WITH_POLICIES = {
    "warm_spare_renewed": warm_pair(outage=r.Outage(renewal=rate(0.05))),
    "warm_spare_restarted": warm_pair(crews={"c": r.Crew(pace_while_down=0.5)}),
    "two_failure_modes": r.Model(
        r.Series(r.Parallel("a", "b"), "a.short", "b.short"),
        dict.fromkeys("ab", two_modes(("open", 0.0008), ("short", 0.0002))),
        crews={"c": r.Crew()},
        outage=r.Outage(renewal=rate(0.1)),
    ),
    "fallible_switch": r.Model(
        r.Series(r.Standby(["a", "b"], dormancy=1, switch="s"), "s.broken"),
        {
            **dict.fromkeys("ab", unit(0.001, 0.1, "c")),
            "s": two_modes(("stuck", 2e-4), ("broken", 1e-4)),
        },
        crews={"c": r.Crew(batch=True)},
        outage=STOPPED,
    ),
    "majority_voter": r.Model(
        r.Series(r.KOfN(2, list("abc")), "v"),
        {
            **dict.fromkeys("abc", unit(0.001, 0.1, "c")),
            "v": r.Component(life=rate(1e-4), repair=rate(0.5), crew="c", priority=1),
        },
        crews={"c": r.Crew(policy="preemptive")},
        outage=STOPPED,
    ),
}


@pytest.mark.parametrize("name", WITH_POLICIES)
def test_jerebs_examples_with_components_equal_the_hand_written_chains(name, simulator):
    truths = {x.measure: x.value for x in r.solve(scenarios.load(name), CHAIN_MEASURES)}
    model = r.loads(r.dumps(WITH_POLICIES[name]))
    assert {x.measure: x.value for x in r.solve(model, CHAIN_MEASURES)} == close(truths)
    assert_simulated(model, truths, simulator, (20_000, 60))


LOGNORMAL = r.Lognormal(mu=2, sigma=0.5)
ONE_REPAIRER = [  # repair, dormancy, mttf, availability
    (r.Deterministic(value=10), 0, 1150.833194, 0.995185870),
    (r.Deterministic(value=10), 1, 625.416597, 0.991243204),
    (LOGNORMAL, 0, 1359.026479, 0.995715905),
    (LOGNORMAL, 1, 729.513239, 0.992091171),
]


def one_repairer(repair, dormancy):
    part = r.Component(life=rate(0.01), repair=repair, crew="c")
    return r.Model(
        r.Standby(["a", "b"], dormancy=dormancy), {"a": part, "b": part}, crews={"c": r.Crew()}
    )


@pytest.mark.parametrize(("repair", "dormancy", "mttf", "availability"), ONE_REPAIRER)
def test_phase_type_states_an_error_that_covers_the_true_one(repair, dormancy, mttf, availability):
    results = r.solve(one_repairer(repair, dormancy), ["mttf", "unavailability"])
    for result, truth in zip(results, (mttf, 1 - availability), strict=True):
        assert (result.engine, result.kind) == ("phase_type", "approximate")
        assert covers(result, truth)
        assert repair != LOGNORMAL or result.value == close(truth, 1e-3)


@pytest.mark.parametrize(("repair", "dormancy", "mttf", "availability"), ONE_REPAIRER[::2])
def test_simulators_cover_cold_standby_with_one_repairer(
    simulator, repair, dormancy, mttf, availability
):
    truths = {"mttf": mttf, "availability": availability}
    assert_simulated(one_repairer(repair, dormancy), truths, simulator, (20_000, 150))


@pytest.mark.parametrize(
    "life", [r.Deterministic(value=10), r.Normal(mean=10, sd=0.1), r.Empirical(samples=[10, 30])]
)
def test_phases_are_not_fitted_to_lives_that_keep_time(life):
    # The repair always ends before the spare fails, which no chain of phases would show.
    part = r.Component(life=life, repair=r.Deterministic(value=9))
    with pytest.raises(r.UnsupportedError, match="too regular"):
        r.solve(r.Model(r.Standby(["a", "b"]), {"a": part, "b": part}), "unavailability")


def test_a_fit_that_stalls_is_not_taken_for_a_figure_that_has_settled():
    # No second failure can come before 120, so this is the sum over one life and one repair.
    part = r.Component(life=r.Uniform(low=60, high=150), repair=r.Exponential(mean=15))
    model = r.Model(r.Series("a"), {"a": part})
    for result in r.solve(model, "unavailability@65:120:5", engine="phase_type"):
        assert covers(result, -math.expm1(-(result.time - 60) / 15) * 15 / 90), result


def test_a_drawing_names_the_switch():
    assert "via relay" in r.to_dot(scenarios.load("pump_station"))


def test_two_machines_with_erlang_repair_are_exact():
    parts = {
        "a": r.Component(life=rate(1 / 1000), repair=rate(1 / 3)),
        "b": r.Component(life=rate(1 / 1200), repair=r.Erlang(stages=2, mean=6)),
    }
    assert exact(r.Model(r.Series("a", "b"), parts), "availability", engine="markov") == close(
        0.992048729, 1e-9
    )


@pytest.mark.parametrize(("age", "cost"), [(493.05, 0.003462043), (500, 0.003462493)])
def test_age_replacement(age, cost, simulator):
    model = scenarios.load("age_replacement", parameters={"age": age})
    assert exact(model, "reward_rate:cost") == close(cost, 2e-7)
    assert_simulated(model, {"reward_rate:cost": cost}, simulator, (20_000, 60))


def test_minimal_repair_gives_the_power_law(simulator):
    life = r.Weibull(shape=2, scale=10)
    part = r.Component(life=life, repair="instant", age_kept=1, replacement=r.Replacement(age=30))
    model = r.Model(r.Series("a"), {"a": part}, rewards={"n": r.Reward(per_failure=1)})
    assert exact(model, "failure_frequency") == close(9 / 30)
    assert_simulated(model, {"reward:n@25": 6.25, "reward:n@70": 19}, simulator, (200_000, 500))


@pytest.mark.parametrize(("count", "truth"), [(1, 8.70906489e-3), (2, 1.00983281e-4)])
def test_hidden_failures(count, truth, simulator):
    part = r.Component(life=rate(2e-6), repair="instant", inspection=r.Inspection(every=8760))
    model = parallel(part, count)
    assert exact(model, "mean_unavailability@87600") == close(truth, 1e-8)
    assert_simulated(model, {"mean_unavailability@87600": truth}, simulator, (1_000_000, 1000))


@pytest.mark.parametrize("repair", ["instant", rate(0.4)])
def test_inspection_with_coverage_is_solved_as_it_is_simulated(repair, simulator):
    look = r.Inspection(every=3, first=1, coverage=0.6)
    model = parallel(r.Component(life=rate(0.2), repair=repair, inspection=look), 2)
    truths = {
        x.measure: x.value for x in r.solve(model, ["unavailability@4,9.5", "mean_availability@20"])
    }
    assert_simulated(model, truths, simulator)


def test_cold_standby_of_ageing_parts_lasts_the_sum_of_their_lives():
    model = r.Model(
        r.Standby(["a", "b"]), dict.fromkeys("ab", r.Component(life=r.Weibull(shape=2, scale=1)))
    )
    life = stats.weibull_min(2)
    truth = integrate.quad(lambda t: life.pdf(t) * life.cdf(1.5 - t), 0, 1.5)[0]
    report = verify.check(model, "unreliability@1.5", tolerance=0.05)
    assert report
    assert all(covers(result, truth) for result in report)


def test_fifty_equal_parts_with_two_crews_are_exact():
    names = [f"u{i}" for i in range(50)]
    model = r.Model(
        r.KOfN(45, names), dict.fromkeys(names, unit(0.001, 0.1, "c")), crews={"c": r.Crew(size=2)}
    )
    weights = [1.0]
    for failed in range(50):
        weights.append(weights[-1] * (50 - failed) * 0.01 / min(failed + 1, 2))
    assert exact(model, "unavailability", max_states=51) == close(sum(weights[6:]) / sum(weights))


def test_a_large_stiff_chain_is_exact_over_a_long_horizon():
    """Lives and repairs of 1e-7 beside 10, on 16,384 states that nothing splits or lumps."""
    parts = {f"u{i}": unit(1e-7 * (i + 1), 10 - i / 2) for i in range(14)}
    model = r.Model(r.KOfN(13, list(parts)), parts, crews={"idle": r.Crew(pace_while_down=2)})
    measures = ["unavailability@87600", "mean_unavailability@87600"]
    truths = [x.value for x in r.solve(model, measures, engine="bdd")]
    assert [x.value for x in r.solve(model, measures, engine="markov")] == close(truths, 1e-9)


@pytest.mark.long
def test_independent_subsystems_are_solved_apart():
    def stages(count):
        parts = {f"{side}{i}": unit(0.01, 1, f"c{i}") for i in range(count) for side in "ab"}
        structure = r.Series([r.Standby([f"a{i}", f"b{i}"]) for i in range(count)])
        return r.Model(structure, parts, crews={f"c{i}": r.Crew() for i in range(count)})

    one, many = stages(1), stages(30)
    for measure in ("availability", "availability@50", "reliability@500"):
        assert exact(many, measure) == close(exact(one, measure) ** 30)
    assert exact(many, "mut") == close(exact(one, "mut") / 30)
    assert verify.check(many, ["mttf", "mean_unavailability@500"], tolerance=0.1)


def test_settled_probabilities_drain_at_the_right_rate():
    parts = {f"u{i}": unit(1e-4 * (i + 1), 10 - i / 2) for i in range(20)}
    model = r.Model(r.KOfN(17, list(parts)), parts)
    mean = exact(model, "mttf")
    assert exact(model, f"reliability@{mean}") == close(math.exp(-1), 1e-8)


PHASES = st.sampled_from(
    [
        rate(0.4),
        rate(1.5),
        r.Erlang(stages=2, mean=1),
        r.Hyperexponential(weights=[0.3, 0.7], rates=[0.5, 3]),
    ]
)
RATES = st.sampled_from([rate(0.4), rate(1.5)])
TIMES = st.one_of(RATES, RATES, PHASES)


@st.composite
def operated_systems(draw):
    policy = draw(st.sampled_from(["fifo", "lifo", "priority", "preemptive", "preemptive_lifo"]))
    crew = r.Crew(
        size=draw(st.sampled_from([1, 1, 2])),
        policy=policy,
        interrupted=draw(st.sampled_from(["resume", "restart"])) if "pre" in policy else "resume",
        call_out=draw(st.none() | RATES),
        batch=draw(st.sampled_from([False, False, True])),
        pace_while_down=draw(st.sampled_from([1, 1, 3])),
    )

    def part():
        lives = {"life": draw(TIMES)}
        if draw(st.integers(0, 3)) == 0:
            lives = {
                "modes": {m: r.Mode(life=draw(RATES), repair=draw(st.none() | TIMES)) for m in "xy"}
            }
        team = draw(st.sampled_from(["team", "team", None]))
        priority = draw(st.integers(0, 1)) if team and crew.uses_priority else 0
        stock = draw(st.sampled_from([None, None, "shelf"]))
        return r.Component(**lives, repair=draw(TIMES), crew=team, priority=priority, stock=stock)

    first = part()
    others = st.sampled_from([r.Component(reliability=0.7), unit(0.3)])
    parts = {
        "a": first,
        "b": first if draw(st.booleans()) else part(),
        "c": first if draw(st.booleans()) else part(),
    }
    parts["d"] = draw(others) if draw(st.booleans()) else part()
    members, k = draw(st.sampled_from([("ab", 1), ("abc", 1), ("abc", 2)]))
    fourth = draw(st.sampled_from(["d", *(f"d.{mode}" for mode in parts["d"].modes)]))
    group = draw(
        st.just(r.KOfN(k, list(members)))
        | st.just(r.LoadSharing(list(members), k=k))
        | st.builds(
            lambda **more: r.Standby(list(members), k=k, **more),
            dormancy=st.sampled_from([0, 0.4, 1]),
            switch=st.sampled_from([None, fourth]),
            switch_reliability=st.sampled_from([1, 0.6]),
        )
    )
    shock = r.Shock(interval=draw(TIMES), hits={"a": 0.4, "b": 0.4, "c": 1})
    reward = r.Reward(
        while_up=1, while_down=-2, while_working=1, at_most=1.5, while_failed={"a": 1},
        per_failure=0.5, per_repair={"b": 1}, per_system_failure=2,
        discount=draw(st.sampled_from([0, 0.2])),
        accumulation=draw(st.sampled_from(["kept", "lost", "restarted"])),
    )  # fmt: skip
    outages = [r.Outage(), STOPPED, r.Outage(suspend=["a"]), r.Outage(renewal=draw(TIMES))]
    return r.Model(
        draw(st.sampled_from([group, r.Series(group, fourth), r.Parallel(group, fourth)])),
        parts,
        crews={"team": crew},
        stocks={"shelf": r.Stock(size=draw(st.integers(0, 1)), lead_time=draw(TIMES))},
        shocks={"shock": shock} if draw(st.integers(0, 2)) == 0 else {},
        outage=draw(st.sampled_from(outages)),
        rewards={"gain": reward} if draw(st.booleans()) else {},
    )


@given(operated_systems())
@settings(max_examples=settings().max_examples // 4)
def test_random_mixes_of_policies_agree_in_all_three_engines(model):
    measures = [
        "unreliability@3",
        "unavailability@4",
        "mean_unavailability@8",
        "unavailability",
        "failure_frequency",
    ]
    measures += ["reward:gain@5", "reward_rate:gain"] * bool(model.rewards)
    truths = r.solve(model, measures, engine="markov")
    timed = [measure for measure in measures if "@" in measure]
    long_run = [measure for measure in measures if measure not in timed]
    for engine, asked, count in (
        ("compiled", timed, 40_000),
        ("compiled", long_run, 100),
        ("simpy", timed, 300),
    ):
        for x in r.simulate(model, asked, engine=engine, replications=count, confidence=1 - 1e-6):
            assert covers(x, truths[x.measure].value), (x, truths[x.measure])


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: r.Standby([r.Series("a", "b"), "c"]), "members must be components"),
        (lambda: r.Crew(interrupted="restart"), "use a preemptive policy"),
        (lambda: r.Component(life=LOGNORMAL, repair="instant", age_kept=1), "needs a Weibull"),
        (lambda: r.Model(r.Standby(["a", "b"], switch="z"), PAIR), "unknown component 'z'"),
        (
            lambda: r.Model(r.Series(r.Standby(["a", "b"]), r.Standby(["a", "s"])), PAIR),
            "one group only",
        ),
        (
            lambda: r.Model(r.Series("a"), {"a": r.Component(life=rate(1), priority=2)}),
            "no crew goes by",
        ),
        (lambda: r.convert(warm_pair(), "fault_tree"), "standby can only stand in a block diagram"),
        (lambda: r.solve(warm_pair(), "unavailability", engine="bdd"), "does not model standby"),
    ],
)
def test_a_policy_is_never_silently_dropped(make, message):
    with pytest.raises(r.RelsimError, match=message):
        make()


@pytest.mark.parametrize("engine", ["bdd", "compiled", "simpy"])
def test_a_time_includes_the_inspection_that_rounding_puts_just_after_it(engine):
    part = r.Component(life=rate(5), repair="instant", inspection=r.Inspection(every=0.1))
    model, asked = r.Model(r.Series("a"), {"a": part}), "availability@0.3,0.6,0.7"
    run = r.solve if engine == "bdd" else r.simulate
    assert [x.value for x in run(model, asked, engine=engine, replications=50)] == close([1] * 3)


def test_a_periodic_test_is_read_just_before_its_date_whatever_the_rounding():
    part = r.Component(unavailability="periodic_test(0.1, 0.7, 0.7, t)")
    found = exact(r.Model(r.Series("a"), {"a": part}), "unavailability@2.1")
    assert found == close(-math.expm1(-0.07))


def test_naming_every_member_of_a_common_cause_is_the_same_as_naming_none():
    def figures(suspend, price):
        model = r.Model(
            r.Series("a", "b", "c"),
            {"a": unit(1, 2), "b": unit(1, 2), "c": unit(3, 1)},
            common_causes={"both": r.CommonCause(members=["a", "b"], beta=0.3)},
            outage=r.Outage(suspend=suspend),
            rewards={"cost": r.Reward(per_failure=price)},
        )
        found = r.solve(model, ["unavailability", "reward_rate"])
        return [found[measure].value for measure in ("unavailability", "reward_rate:cost")]

    assert figures(list("abc"), dict.fromkeys("abc", 5)) == close(figures(True, 5))


def test_a_flag_given_as_text_is_refused():
    with pytest.raises(r.ModelError, match="directed is 'false'"):
        r.Network(sources=["s"], targets=["t"], links={"l": ["s", "t"]}, directed="false")
