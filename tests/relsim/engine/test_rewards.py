"""Rewards, shares, quantiles, chains in discrete time, and sweeps."""

import math

import pytest
from scipy import stats

import relsim as r
import scenarios
import verify
from tests.support.cases import alone, close, covers, exact, unit

OUTPUT = {"in_state": {"both": 1, "one": 0.6}}
COSTS = {("both", "one"): 100, ("one", "both"): 20, ("one", "none"): 1000, ("none", "both"): 500}


@pytest.mark.parametrize(
    ("reward", "truth"),
    [
        (r.Reward(**OUTPUT), 4969.34303),
        (r.Reward(**OUTPUT, accumulation="lost"), 4620.92894),
        (r.Reward(**OUTPUT, accumulation="restarted"), 4792.13676),
        (r.Reward(per_transition=COSTS), 994.208068),
    ],
)
def test_jerebs_rewards(reward, truth, simulator):
    model = r.loads(r.dumps(scenarios.load("warm_spare_renewed").replace(rewards={"y": reward})))
    assert exact(model, "reward:y@5000") == close(truth, 2e-9)
    count = {"compiled": 300_000, "simpy": 1500}[simulator]
    (result,) = r.simulate(model, "reward:y@5000", engine=simulator, replications=count)
    assert covers(result, truth)


def test_discounting_has_its_closed_form():
    reward = r.Reward(while_up=10, per_failure=-3, discount=0.1)
    model = alone(r.Exponential(rate=0.4), rewards={"y": reward})
    report = verify.check(model, ["reward:y", "reward:y@2"], tolerance=0.05)
    assert report
    assert (report["reward:y"].value, report["reward:y@2"].value) == close(
        (17.6, -17.6 * math.expm1(-1))
    )


def test_shares_of_down_time_and_cost(simulator):
    """Each outage of a series is blamed on its first failure, and with suspension has no other."""
    parts = {"a": unit(1, 4), "b": unit(0.5, 1)}
    cost = r.Reward(while_down=8, per_repair={"a": 1})
    model = r.Model(
        r.Series("a", "b"), parts, outage=r.Outage(suspend=True), rewards={"cost": cost}
    )
    count = {"compiled": 5000, "simpy": 60}[simulator]
    results = r.simulate(
        model, ["downtime_share", "reward_share"], engine=simulator, replications=count
    )
    assert [covers(*pair) for pair in zip(results, [1 / 3, 2 / 3, 3 / 7, 4 / 7], strict=True)] == [
        True
    ] * 4
    assert results["downtime_share:a"].high < 0.45


def test_quantiles(simulator):
    model = alone(r.Weibull(shape=2, scale=10), rewards={"y": r.Reward(while_up=-2)})
    tenth = stats.weibull_min(2, scale=10).ppf(0.1)
    truths = {
        "life_quantile:0.1": tenth,
        "downtime_quantile:0.9@20": 20 - tenth,
        "downtime_quantile:0.5@5": 0,
        "reward_quantile:y/0.9@20": -2 * tenth,
    }
    for result in r.simulate(model, list(truths), engine=simulator, tolerance=0.1):
        assert result.precise
        assert covers(result, truths[result.measure])


@pytest.mark.long
def test_quantile_intervals_miss_about_as_often_as_they_say():
    model, measure = alone(r.Exponential(rate=1)), "life_quantile:0.8"
    runs = (
        r.simulate(model, measure, seed=s, replications=2000, confidence=0.9) for s in range(400)
    )
    assert sum(covers(run[measure], math.log(5)) for run in runs) / 400 == close(0.9, 0.055)


def test_the_workshop_in_discrete_time():
    """Jereb prints (9/14)^10 = 0.0120544 for the chance of more than ten units."""
    model = scenarios.load("workshop")
    assert (exact(model, "reward_rate:units"), exact(model, "unavailability")) == close(
        (2.1, 0.00904078), 5e-7
    )
    report = verify.check(
        model.replace(claims={"unavailability": "0.0120544"}), "unavailability", tolerance=0.2
    )
    assert [check.verdict for check in report.checks] == ["agree", "disagree"]


def test_a_chain_in_discrete_time_moves_only_at_its_steps(simulator):
    moves = [("up", "down", 0.25), ("down", "up", 1)]
    chain = r.MarkovChain(initial="up", up=["up"], transitions=moves, step=0.1)
    model = r.Model(chain, rewards={"n": r.Reward(per_system_failure=1)})
    truths = {
        "reliability@0.3": 0.75**3,
        "reliability@0.29": 0.75**2,
        "mean_unavailability@0.25": (0.025 + 0.05 * 0.1875) / 0.25,
        "reward:n@0.25": 0.25 + 0.1875,
        "mttf": 0.4,
        "residual_mttf": 0.35,
        "lifetime_variance": 0.12,
        "unavailability": 0.2,
    }
    assert {x.measure: x.value for x in r.solve(model, list(truths))} == close(truths)
    count = {"compiled": 20_000, "simpy": 200}[simulator]
    for result in r.simulate(model, list(truths), engine=simulator, replications=count):
        assert covers(result, truths[result.measure]), result


def test_a_sweep_gives_a_table_and_a_plot(relsim_cli, tmp_path):
    bridge, values = scenarios.path("bridge"), [0.1, 0.2, 0.3]
    truths = [2 * q**2 + 2 * q**3 - 5 * q**4 + 2 * q**5 for q in values]
    frame = r.sweep(bridge, "q", values).to_frame()
    assert (frame.setting.tolist(), frame.value.tolist()) == (values, close(truths))
    files = "--csv", tmp_path / "s.csv", "--plot", tmp_path / "s.svg"
    outcome = relsim_cli("solve", bridge, "--sweep", "q=0.1:0.3:0.1", "--json", *files)
    found = [(m["parameters"]["q"], m["results"][0]["value"]) for m in outcome.models]
    assert found == [(q, close(truth)) for q, truth in zip(values, truths, strict=True)]
    assert "bdd (exact)" in (tmp_path / "s.svg").read_text()
    assert (tmp_path / "s.csv").read_text().count("\n") == 4
    assert (
        "6 agree"
        in relsim_cli(
            "verify", bridge, "--sweep", "q=0.3,0.4,0.5", "--engine", "bdd", "--engine", "compiled"
        ).out
    )


def test_a_bad_value_of_a_sweep_is_refused_before_any_work(relsim_cli):
    outcome = relsim_cli("verify", scenarios.path("bridge"), "--sweep", "q=0.1,2")
    assert (outcome.status, outcome.out) == (2, "")
    assert "unreliability is 2" in outcome.err


def test_the_history_command(relsim_cli, write, tmp_path):
    path = write(
        "components: {a: {life: {deterministic: {value: 3}}, "
        "repair: {deterministic: {value: 1}}}}\nblocks: a"
    )
    outcome = relsim_cli("history", path, "--time", 5, "--json", "--plot", tmp_path / "h.png")
    system = [(e["time"], e["event"]) for e in outcome.json["events"] if e["subject"] == "system"]
    assert system == [(0, "starts up"), (3, "goes down"), (4, "comes up")]
    assert (tmp_path / "h.png").stat().st_size > 1000
    assert "goes down" in relsim_cli("history", path, "--time", 5).out


@pytest.mark.parametrize(
    "price", ["per_inspection: 1", "per_replacement: {a: 1}", "per_repair: {b: 1}", "at_most: 3"]
)
def test_a_price_for_what_never_happens_is_pointed_out(price):
    text = (
        "components:\n  a: {life: &e {exponential: {rate: 1}}, repair: *e}\n  b: {life: *e}\n"
        f"blocks: {{parallel: [a, b]}}\nrewards:\n  cost: {{{price}}}"
    )
    with pytest.warns(r.ModelWarning, match=f"6: cost: .*{price.split(':')[0]} has no effect"):
        r.loads(text)
