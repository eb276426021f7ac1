import math
import tracemalloc

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import relsim as r
import scenarios
import verify
from benchmarks import calibration
from benchmarks.calibration import pair_unavailability, repaired, voting_tree
from relsim.simulation import sequential_estimator
from relsim.simulation.rare.importance_sampling import proposal_adaptation
from relsim.simulation.rare.weighted import WeightBounds, WeightedExperiment, estimate_weighted
from relsim.simulation.sampler import ReplicationBatch
from relsim.simulation.tally import Observations
from tests.support import oracles
from tests.support.cases import alone, close, covers, exact, parallel, unit

CHAIN = r.Model(r.MarkovChain.birth_death([3e-9, 2e-9, 1e-9], [1, 1, 1], up_to=2))
LONG_RUN = ["unavailability", "availability", "failure_frequency", "mut", "mdt", "mtbf"]
OVER_TIME = ["unreliability@50", "reliability@50", "unavailability@50", "mean_unavailability@50"]
FITTER = {"c": r.Crew()}


def assert_found(model, measures, engine, **options):
    truths = r.solve(model, measures)
    results = r.simulate(model, measures, engine=engine, **{"tolerance": 0.1} | options)
    assert len(results) == len(truths)
    for result in results:
        assert result.precise, result
        assert covers(result, truths[result.measure].value), (result, truths[result.measure])


def tree(top, **chances):
    parts = {name: r.Component(unreliability=chance) for name, chance in chances.items()}
    return r.Model(r.FaultTree(top="top", gates={"top": top}), parts)


def network(graph, chance_of):
    links = r.Network.from_networkx(graph, sources=["s"], targets=["t"])
    return r.Model(
        links, {name: r.Component(unreliability=chance_of(name)) for name in links.links}
    )


@pytest.mark.parametrize(
    ("model", "measures", "engine"),
    [
        (voting_tree(1e-6), ["unreliability", "reliability"], "importance"),
        (scenarios.load("three_in_parallel"), None, "regenerative"),
        (CHAIN, ["unavailability", "mttf"], "regenerative"),
        (parallel(unit(2e-4, 0.2, "c"), 3, crew_size=2), ["unavailability"], "regenerative"),
        (repaired(1e-5, r.Lognormal(mu=2, sigma=0.5), 2), ["unavailability"], "regenerative"),
    ],
    ids=["tree", "one repairer", "chain", "two repairers", "lognormal repair"],
)
def test_verify_turns_to_a_rare_event_method_and_agrees(model, measures, engine):
    report = verify.check(model, measures, tolerance=0.05)
    assert {check.verdict for check in report.checks} == {"agree"}
    assert {result.engine for result in report if result.kind == "simulated"} == {engine}


def test_a_wrong_figure_of_a_rare_failure_is_caught():
    def three_repairers(model, measure):
        return 1e-27

    report = verify.check(
        CHAIN, "unavailability", engines=[three_repairers, *verify.engines()], tolerance=0.05
    )
    assert report.verdict == "disagree"


def test_simulate_hands_over_only_what_is_rare(relsim_cli, write):
    path = write("components: {a: {life: {exponential: {rate: 1e-9}}}}\nblocks: a")
    asked = ("simulate", path, "-m", "unreliability@1", "-m", "unreliability@1e9", "--json")
    rare, common = relsim_cli(*asked).json["results"]
    assert (rare["engine"], rare["value"]) == ("importance", close(1e-9, 0.05))
    plain = relsim_cli(*asked, "--engine", "compiled", "--max-time", "0.5").json["results"]
    assert (plain[0]["engine"], plain[0]["precise"]) == ("compiled", False)
    assert plain[1] == common


def test_a_count_of_replications_keeps_plain_simulation():
    (result,) = r.simulate(CHAIN, "unreliability@1", replications=100)
    assert (result.engine, result.replications, result.value) == ("compiled", 100, 0)


def test_a_rare_failure_beyond_both_methods_says_why():
    part = r.Component(life=r.Weibull(shape=2, scale=1e9), repair=r.Exponential(rate=1))
    (result,) = r.simulate(parallel(part, 2), "unreliability@1", max_time=1, event_budget=10**6)
    assert not result.precise
    assert "[regenerative] 'u0' has no exponential life" in result.note


def test_a_plain_and_a_rare_simulator_do_not_confirm_each_other():
    report = verify.check(
        voting_tree(1e-6), "unreliability", engines=["compiled", "importance"], tolerance=0.05
    )
    assert report.verdict == "unchecked"


@settings(max_examples=15)
@given(oracles.formulas(list("abcdef")), st.lists(st.integers(-9, -1), min_size=6, max_size=6))
@pytest.mark.filterwarnings("ignore::relsim.ModelWarning")
def test_random_structures_of_unequal_parts_are_covered(formula, powers):
    parts = {name: {"unreliability": 10.0**n} for name, n in zip("abcdef", powers, strict=True)}
    model = oracles.model_of(formula, parts)
    options = {"engine": "importance", "max_replications": 20_000, "confidence": 1 - 1e-6}
    (result,) = r.simulate(model, "unavailability", **options)
    truth = exact(model, "unavailability")
    assert covers(result, truth)
    assert result.precise or truth in (0, 1)


def test_cuts_of_every_order_count():
    cuts = [[f"e{order}_{i}" for i in range(order)] for order in range(1, 9)]
    chances = {name: 1e-12 ** (1 / len(cut)) for cut in cuts for name in cut}
    (result,) = r.simulate(tree(r.Or(map(r.And, cuts)), **chances), "unreliability")
    assert result.precise
    assert covers(result, 8e-12)


def test_a_cut_of_shared_events_is_not_lost_beside_a_crowd_of_others():
    crowd = [[f"w{i}_{j}" for j in range(5)] for i in range(6)]
    shared = [f"s{i}" for i in range(6)]
    trains = r.And([r.Or(f"own{i}", r.And(shared)) for i in range(4)])
    chances = {name: 2e-3 for block in crowd for name in block} | dict.fromkeys(shared, 1e-2)
    model = tree(
        r.Or(r.And(map(r.Or, crowd)), trains), **chances, **{f"own{i}": 1e-9 for i in range(4)}
    )
    assert_found(model, "unavailability", "importance")


def test_a_wide_series_of_pairs():
    pairs = [(f"a{i}", f"b{i}") for i in range(200)]
    parts = dict.fromkeys(sum(pairs, ()), r.Component(unreliability=1e-7))
    model = r.Model(r.Series(map(r.Parallel, pairs)), parts)
    (result,) = r.simulate(model, "unreliability", engine="importance")
    assert result.precise
    assert covers(result, 2e-12)


def test_a_rare_survival_is_found_as_a_rare_failure_is():
    (result,) = r.simulate(alone(r.Exponential(rate=1)), "reliability@100")
    assert result.precise
    assert covers(result, math.exp(-100))


def test_independent_parts_over_time_and_in_the_long_run():
    ageing = r.Component(life=r.Weibull(shape=2, scale=1e4), repair=r.Lognormal(mu=0, sigma=1))
    parts = {"a": ageing, "b": ageing, "c": unit(1e-6, 0.1), "d": unit(1e-5, 2)}
    assert_found(r.Model(r.KOfN(2, list(parts)), parts), LONG_RUN, "importance")
    parts |= {"a": r.Component(unavailability="periodic_test(1e-5, 20, 0, t)"), "b": unit(1e-6)}
    assert_found(r.Model(r.KOfN(2, list(parts)), parts), OVER_TIME[2:], "importance")


def test_importances_in_a_rare_failure():
    model = tree(r.Or("a", r.And("b", r.Or("c", "d"))), a=1e-12, b=1e-6, c=1e-6, d=1e-8)
    assert_found(model, ["birnbaum", "criticality", "raw", "rrw"], "importance")


def bottleneck():
    """Three long chains side by side, then six short ones. Each half holds half of the risk."""
    graph = nx.Graph()
    for chain in range(3):
        nx.add_path(graph, ["s", *(f"long{chain}_{i}" for i in range(14)), "m"])
    for chain in range(6):
        nx.add_path(graph, ["m", f"short{chain}", "t"])
    return network(graph, lambda link: 5e-3 if "short" in link else 7e-6)


def test_a_bottleneck_of_a_network_is_not_lost_behind_long_chains():
    assert_found(bottleneck(), "unreliability", "importance")


def test_a_search_that_cannot_keep_up_gives_only_a_bound(monkeypatch):
    monkeypatch.setattr(proposal_adaptation, "_MAX_FAMILIES", 1)
    (result,) = r.simulate(bottleneck(), "unreliability", engine="importance")
    assert (result.precise, result.high) == (False, 1)
    assert "too many cut sets" in result.note


def test_a_process_with_a_mass_balance():
    units = {name: r.Unit(inputs=["ore"], outputs=["metal"], capacity=1) for name in "abcd"}
    process = r.PGraph(raw_materials=["ore"], products=["metal"], units=units, demands={"metal": 2})
    model = r.Model(process, dict.fromkeys(units, r.Component(unreliability=1e-4)))
    (result,) = r.simulate(model, "unreliability", engine="importance")
    assert result.precise
    assert covers(result, 4e-12)


def test_a_public_tree_of_82_billion_cut_sets(public_data):
    (result,) = r.simulate(r.load(public_data / "open-psa/aralia/das9209.xml"), "unavailability")
    assert result.precise
    assert covers(result, 1.058e-13)


@pytest.mark.parametrize(
    "model", [CHAIN, scenarios.load("three_in_parallel")], ids=["chain", "crew"]
)
def test_every_measure_of_cycles_and_missions(model):
    assert_found(model, [*LONG_RUN, "mttf", "residual_mttf", *OVER_TIME], "regenerative")


@pytest.mark.parametrize(
    "crew",
    [
        r.Crew(policy="lifo"),
        r.Crew(policy="priority"),
        r.Crew(policy="preemptive", interrupted="restart"),
        r.Crew(policy="preemptive_lifo"),
        r.Crew(size=2, batch=True, pace_while_down=5),
    ],
    ids=lambda crew: crew.policy,
)
def test_crews_keep_their_rules(crew):
    # Failures are common here, so that the order of a long queue shows in the figure.
    life = r.Exponential(rate=0.15)
    slow = r.Component(life=life, repair=r.Erlang(stages=2, mean=3), crew="c")
    urgent = r.Component(
        life=life, repair=r.Exponential(rate=2), crew="c", priority=int(crew.uses_priority)
    )
    model = r.Model(r.Series("a"), {"a": urgent, "b": slow, "d": slow}, crews={"c": crew})
    assert_found(model, "unavailability", "regenerative")


@pytest.mark.parametrize(
    "structure",
    [
        r.Standby(list("abd"), dormancy=0.1),
        r.Standby(list("ab"), switch="d", switch_reliability=1 - 1e-4),
        r.LoadSharing(list("abd"), exponent=2),
    ],
    ids=["warm standby", "fallible switch", "load sharing"],
)
def test_groups_of_unlike_members(structure):
    parts = {"a": unit(1e-4, 1, "c"), "b": unit(3e-4, 2, "c"), "d": unit(1e-4, 1, "c")}
    model = r.Model(structure, parts, crews=FITTER, outage=r.Outage(suspend=True))
    assert_found(model, ["unavailability", "mttf"], "regenerative", tolerance=0.2)


def test_an_unrepaired_cold_standby_behind_a_fixed_probability():
    parts = {"seal": r.Component(unreliability=2e-15), **dict.fromkeys("abcd", unit(1e-5))}
    model = r.Model(r.Series("seal", r.Standby(list("abcd"))), parts)
    assert_found(model, OVER_TIME, "regenerative")


def test_a_quick_loop_inside_a_slow_repair_is_followed_to_its_end():
    moves = [("ok", "off", 1e-12), ("off", "ok", 1), ("ok", "idle", 1e-3), ("idle", "ok", 1)]
    moves += [("ok", "a", 1e-6), ("a", "ok", 1e-2), ("a", "ab", 1), ("ab", "a", 10)]
    moves += [("ab", "abc", 1e-7), ("abc", "ab", 1)]
    chain = r.MarkovChain(initial="ok", up=["ok", "idle", "a", "ab"], transitions=moves)
    assert_found(r.Model(chain), ["unavailability", "mttf"], "regenerative")


def test_a_rare_slow_job_that_holds_up_the_crew_is_not_missed():
    parts = {"roof": unit(1e-8, 1e-3, "c"), **dict.fromkeys("abd", unit(1e-5, 1, "c"))}
    model = r.Model(r.Parallel(*"abd"), parts, crews=FITTER)
    assert exact(model, "unavailability") > 1000 * 6e-15  # the figure with no roof
    assert_found(model, ["unavailability", "mttf"], "regenerative")


def test_the_mttf_counts_the_way_from_the_start():
    moves = [("new", "ok", 1e-12), ("ok", "weak", 1e-6), ("weak", "ok", 1), ("weak", "dead", 1e-6)]
    start = {"new": 0.6, "weak": 0.1, "dead": 0.3}
    chain = r.MarkovChain(initial=start, up=["new", "ok", "weak"], transitions=moves)
    assert_found(r.Model(chain), "mttf", "regenerative")


@pytest.mark.parametrize(
    "repair",
    [
        r.Lognormal(mu=2, sigma=0.5),
        r.Lognormal(mu=0, sigma=2),
        r.Weibull(shape=0.5, scale=2),
        r.Empirical(samples=[1, 1, 2, 3, 40]),
        r.Hyperexponential(weights=[1 - 1e-5, 1e-5], rates=[1, 1e-3]),
    ],
    ids=repr,
)
@pytest.mark.filterwarnings("ignore::scipy.integrate.IntegrationWarning")  # at the samples' steps
def test_the_long_repairs_that_matter_are_not_missed(repair):
    (result,) = r.simulate(repaired(1e-5, repair, 2), "unavailability", engine="regenerative")
    assert result.precise
    assert covers(result, pair_unavailability(1e-5, repair))


def test_a_chain_with_no_cycles_is_refused():
    chain = r.MarkovChain(initial="a", up=["a", "b"], transitions=[("a", "b", 1), ("a", "c", 1)])
    for measure, reason in (("mttf", "may never fail"), ("unavailability", "no one class")):
        with pytest.raises(r.UnsupportedError, match=reason):
            r.simulate(r.Model(chain), measure, engine="regenerative")


def from_weights(weights, bounds=0.0):
    def sample(order):
        return ReplicationBatch([Observations(weights[order.replications])], 0)

    trial = WeightedExperiment({CHAIN.resolve("unavailability")[0]: WeightBounds(bounds)}, sample)
    return estimate_weighted("stub", CHAIN, [trial], r.Settings(replications=len(weights)))[0]


def test_few_hits_or_a_few_great_weights_give_no_interval():
    even = np.full(20_000, 1e-12)
    assert from_weights(even).precise
    for weights in (np.where(np.arange(20_000) % 400, 0, even), np.append(even, 1e-8)):
        result = from_weights(weights)
        assert (result.precise, result.low, result.high) == (False, 0, 1)
        assert "degenerate" in result.note


def test_a_weight_that_the_law_allows_counts_before_it_is_seen():
    result = from_weights(np.full(20_000, 1e-12), bounds=1e-8)
    assert not result.precise
    assert covers(result, 1e-12 + 3 * 1e-8 / 20_000)


@pytest.mark.parametrize(
    ("model", "engine"), [(voting_tree(1e-6), "importance"), (CHAIN, "regenerative")]
)
def test_the_seed_alone_fixes_the_numbers_and_memory_does_not_grow(model, engine, monkeypatch):
    monkeypatch.setattr(
        sequential_estimator, "_MAX_OBSERVATIONS", 2048
    )  # so that short runs reach the largest batch

    def run(**options):
        return r.simulate(model, "unavailability", engine=engine, **options)

    assert run(workers=1) == run(workers=3) != run(seed=1)

    def peak(count):
        tracemalloc.start()
        run(replications=count, workers=1)
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    assert peak(120_000) < 1.5 * peak(40_000)


@pytest.mark.parametrize("label", ["a tree at 1e-12", "a chain's mttf"])
def test_intervals_miss_about_as_often_as_they_say(label):
    case = next(case for case in calibration.cases() if case.label == label)
    covered = calibration.coverage(case, 100, confidence=0.6)
    assert covered == pytest.approx(0.6, abs=0.16)  # 3.3 standard errors of a count out of 100


def test_correct_models_raise_no_alarm():
    assert set(calibration.verdicts(24, tolerance=0.2)) == {"agree"}
