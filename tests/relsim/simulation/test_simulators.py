import math
import tracemalloc

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import relsim as r
import scenarios
from tests.support import oracles
from tests.support.cases import alone, close, covers, exact, lasting, parallel, unit

EVERY_MEASURE = [
    "reliability@2", "unreliability@0.5", "availability@2", "unavailability@1", "hazard@1.5",
    "mean_availability@4", "mean_unavailability@1", "mttf", "lifetime_variance", "residual_mttf",
    "availability", "unavailability", "mut", "mdt", "mtbf", "failure_frequency",
]  # fmt: skip

EXPONENTIAL = st.sampled_from([0.3, 1, 2.5]).map(lambda rate: {"exponential": {"rate": rate}})
REPAIRED = {"life": EXPONENTIAL, "repair": EXPONENTIAL}
PARTS = st.one_of(
    st.fixed_dictionaries({**REPAIRED, "crew": st.just("team")}),
    st.fixed_dictionaries(REPAIRED),
    st.fixed_dictionaries({"life": EXPONENTIAL}),
    st.just({"reliability": 0.8}),
)


def assert_covers_the_exact_values(model, measures, **options):
    truths = r.solve(model, measures)
    solved = [truth.measure for truth in truths]
    results = r.simulate(model, solved, confidence=1 - 1e-6, **options)
    assert len(results) == len(solved)
    for result in results:
        assert covers(result, truths[result.measure].value), (result, truths[result.measure])
    return results


@pytest.mark.parametrize(
    "model",
    [
        pytest.param(
            parallel(unit(0.5, 1, "c"), 3, crew_size=1), marks=pytest.mark.long(simulator="simpy")
        ),
        r.Model(
            r.MarkovChain(
                initial={"new": 0.9, "down": 0.1},
                up=["new", "worn"],
                transitions=[("new", "worn", 1), ("worn", "down", 0.5), ("new", "down", 0.1),
                             ("down", "new", 1), ("down", "worn", 2)],
            )
        ),
    ],
    ids=["crew", "chain"],
)  # fmt: skip
def test_every_measure_is_estimated_to_the_tolerance(model, simulator):
    tolerance = {"compiled": 0.02, "simpy": 0.4}[simulator]
    options = {"engine": simulator, "tolerance": tolerance}
    results = assert_covers_the_exact_values(model, EVERY_MEASURE, **options)
    assert len(results) == len(EVERY_MEASURE)
    for result in results:
        size = model.resolve(result.measure)[0].scale(result.value)
        assert result.high - result.low <= 2 * tolerance * size


@settings(max_examples=40)
@given(oracles.formulas(list("abcd")), st.tuples(*[PARTS] * 4), st.integers(1, 2))
@pytest.mark.filterwarnings("ignore::relsim.ModelWarning")
@pytest.mark.parametrize(
    ("engine", "count"), [("compiled", 5000), pytest.param("simpy", 40, marks=pytest.mark.long)]
)
def test_random_systems_are_simulated_as_they_are_solved(engine, count, formula, parts, size):
    components = dict(zip("abcd", parts, strict=True))
    model = oracles.model_of(formula, components, crews={"team": {"size": size}})
    options = {"engine": engine, "replications": count, "max_events": 5000}
    assert_covers_the_exact_values(model, EVERY_MEASURE, **options)


def test_the_hazard_of_ageing_parts_is_estimated_at_the_point(simulator):
    part = r.Component(life=r.Weibull(shape=3, scale=10))
    model = r.Model(r.KOfN(2, list("abc")), dict.fromkeys("abc", part))
    assert_covers_the_exact_values(model, "hazard@6,10", engine=simulator, tolerance=0.15)


@pytest.mark.parametrize(
    "model",
    [
        # Regular lives keep two parts failing together for hundreds of cycles.
        pytest.param(
            parallel(r.Component(life=r.Normal(mean=10, sd=0.3), repair=r.Deterministic(value=2)),
                     2),
            marks=pytest.mark.long,
        ),
        # A part that is never repaired holds the system up long after the other has settled.
        r.Model(r.Parallel("a", "b"), {"a": unit(0.01), "b": unit(0.2, 1)}),
        # A chain that runs in for a long time before it starts to fail.
        r.Model(
            r.MarkovChain(
                initial="fresh",
                up=["fresh", "idle", "up"],
                transitions=[("fresh", "idle", 1), ("idle", "fresh", 1), ("idle", "up", 0.05),
                             ("up", "down", 0.3), ("down", "up", 1)],
            )
        ),
    ],
    ids=["in step", "slow death", "running in"],
)  # fmt: skip
def test_the_start_leaves_no_bias_in_the_long_run(model):
    measures = ["unavailability", "failure_frequency"]
    results = assert_covers_the_exact_values(model, measures, engine="compiled", tolerance=0.01)
    assert all(result.precise and "warm-up" in result.note for result in results)


def test_deterministic_cycles_are_simulated_in_step(simulator):
    (result,) = r.simulate(
        parallel(lasting(9, 1), 2), "unavailability", engine=simulator, replications=40
    )
    assert covers(result, 0.1)
    assert result.low > 0.09


def test_a_rare_long_outage_is_allowed_for_before_it_is_seen(simulator):
    parts = {"seal": r.Component(unreliability=1e-3), "pump": unit(1, 1000)}
    model = r.Model(r.Series("seal", "pump"), parts)
    options = {"engine": simulator, "replications": 50}
    (result,) = assert_covers_the_exact_values(model, "mean_unavailability@200", **options)
    assert result.value < 0.0012  # no seal failed, though seals are half of the true figure
    assert not result.precise


def test_events_of_one_instant_happen_together(simulator):
    # At time 3, a is mended just as b fails: there is no moment at which both are down.
    for order in ("ab", "ba"):
        parts = {name: {"a": lasting(2, 1), "b": lasting(3, 1)}[name] for name in order}
        model = r.Model(r.Parallel("a", "b"), parts)
        assert r.simulate(model, "mttf", engine=simulator)["mttf"].value == 11


def test_parts_that_fail_together_queue_in_the_order_they_are_listed(simulator):
    # b's timer is set long before a's second one, and both end at time 5.
    parts = {"a": lasting(2, 1, "c"), "b": lasting(5, 3, "c")}
    model = r.Model(r.Series("a"), parts, crews={"c": r.Crew()})
    results = r.simulate(model, "availability@5.5,6.5", engine=simulator)
    assert [result.value for result in results] == [0, 1]


def test_a_crew_takes_parts_in_order_of_failure(simulator):
    parts = {
        "third": lasting(3, 10, "c"),
        "second": lasting(2, 10, "c"),
        "first": lasting(1, 10, "c"),
    }
    model = r.Model(r.Series("second"), parts, crews={"c": r.Crew()})
    results = r.simulate(model, "availability@20,22", engine=simulator)
    assert [result.value for result in results] == [0, 1]


def test_seeing_no_failure_gives_a_bound(simulator):
    model = parallel(unit(1e-9, 1), 2)
    measures = ["unreliability@10", "mean_unavailability@10", "hazard@10"]
    for result in r.simulate(model, measures, engine=simulator, replications=100):
        assert result.low == result.value == 0 < result.high
        assert not result.precise


def test_histories_that_do_not_end_give_no_estimate_in_place_of_a_short_one(simulator):
    model = parallel(unit(0.01, 1), 2)
    (result,) = r.simulate(model, "mttf", engine=simulator, max_events=500)
    assert math.isnan(result.value)
    assert "--max-events" in result.note


def test_an_endless_life_proves_an_infinite_mttf(simulator):
    model = r.Model(r.Parallel("a", "b"), {"a": r.Component(reliability=0.5), "b": unit(1)})
    assert r.simulate(model, "mttf", engine=simulator)["mttf"].low == math.inf


def test_a_life_of_infinite_mean_gets_no_upper_bound():
    (result,) = r.simulate(alone(r.Lomax(shape=0.9, scale=1)), "mttf")
    assert (result.high, result.precise) == (math.inf, False)


def test_the_time_limit_ends_a_run_and_says_what_more_it_would_take(simulator):
    seen = []
    options = {"engine": simulator, "tolerance": 1e-4, "max_time": 1, "progress": seen.append}
    (result,) = r.simulate(parallel(unit(0.1, 1), 2), "reliability@20", **options)
    assert not result.precise
    assert "replications (--max-time " in result.note
    assert 0 < seen[0].fraction < seen[-1].fraction <= 1


@pytest.mark.parametrize(
    "stop", [{"tolerance": 0.04}, pytest.param({"replications": 7777}, marks=pytest.mark.long)]
)
def test_workers_do_not_change_the_numbers(stop):
    model = scenarios.load("plant_with_crews")
    measures = ["mean_availability@8760", "mttf", "mdt", "reliability@3000"]
    one, two, five = (r.simulate(model, measures, seed=7, workers=n, **stop) for n in (1, 2, 5))
    assert one == two == five
    assert r.simulate(model, measures, seed=8, **stop)["mttf"].value != one["mttf"].value


def test_worker_processes_do_not_change_simpys_numbers(monkeypatch):
    from relsim.simulation.discrete_event import workers

    monkeypatch.setattr(workers, "_START_AFTER", 0.0)
    model = scenarios.load("pair_lognormal_repair")
    one, two = (r.simulate(model, engine="simpy", workers=n, replications=500) for n in (1, 2))
    assert one == two


def test_memory_does_not_grow_with_the_replications():
    def peak(count):
        tracemalloc.start()
        r.simulate(parallel(unit(1), 2), "mttf", replications=count, workers=1)
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    peak(10)
    assert peak(20_000_000) < 1.5 * peak(2_000_000)


@pytest.mark.parametrize(
    "measure",
    [
        "mttf",
        "mean_unavailability@50",
        pytest.param("mdt", marks=pytest.mark.long),
        "reliability@20",
    ],
)
def test_intervals_miss_about_as_often_as_they_say(measure):
    model = parallel(unit(0.1, 1, "c"), 2, crew_size=1)
    truth = exact(model, measure)
    runs = (
        r.simulate(model, measure, seed=s, replications=2000, confidence=0.9) for s in range(400)
    )
    covered = sum(covers(run[measure], truth) for run in runs) / 400
    assert covered == close(0.9, 0.055)  # 3.3 standard errors of a count out of 400
