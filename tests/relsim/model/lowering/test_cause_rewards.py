"""Rewards are those of the members of a common-cause group, and a rough split settles no claim."""

import math

import pytest

import relsim as r
import verify
from tests.support.cases import exact

pytestmark = pytest.mark.filterwarnings("ignore::relsim.ModelWarning")

WORN = r.Weibull(shape=3, scale=1000)
MTTF = 1000 * math.gamma(4 / 3)
PAIR = r.Parallel("a", "b")
STEADY = {"life": r.Exponential(mean=1000), "repair": r.Exponential(mean=10)}


def pumps(reward=None, beta=0.2, structure=PAIR, claims=(), **part):
    member = r.Component(**({"life": WORN, "repair": r.Exponential(mean=10)} | part))
    return r.Model(
        structure,
        {"a": member, "b": member} | ({} if structure.elements == ("a", "b") else {"c": member}),
        common_causes={"cc": r.CommonCause(members=["a", "b"], beta=beta)},
        rewards={"x": r.Reward(**reward)} if reward else {},
        claims=claims,
    )


def on_claim(model, **options):
    among, claim = verify.check(model, workers=1, **options).checks
    assert among.caveat in claim.caveat
    return claim


@pytest.mark.parametrize("beta", [0, 0.2, 1])
@pytest.mark.parametrize(
    ("reward", "per_cycle"),
    [
        ({"per_failure": {"a": 1}}, 1),
        ({"per_failure": 1}, 2),
        ({"per_repair": {"b": 4}}, 4),
        ({"while_failed": {"a": 1}}, 10),
        ({"while_failed": 3}, 60),
    ],
)
def test_a_member_earns_in_the_long_run_what_it_would_alone(reward, per_cycle, beta):
    found = exact(pumps(reward, beta), "reward_rate:x")
    assert found == pytest.approx(per_cycle / (MTTF + 10), rel=1e-9)


def test_the_cause_is_no_working_unit():
    model = pumps({"while_working": 1})
    (found,) = r.simulate(model, "reward_rate:x", workers=1, seed=0)
    assert found.low < 2 * MTTF / (MTTF + 10) < found.high < 2


@pytest.mark.parametrize("beta", [0, 0.2, 1])
def test_members_that_are_not_repaired_work_for_their_mean_lives(beta):
    model = pumps({"while_working": 1}, beta, life=r.Exponential(mean=10), repair=None)
    assert exact(model, "reward:x") == pytest.approx(20)


@pytest.mark.parametrize("at_most", [None, 2])
def test_a_common_failure_stops_the_members_output_while_the_system_goes_on(at_most):
    model = pumps({"while_working": 1, "at_most": at_most}, 0.2, r.Parallel(*"abc"), **STEADY)
    own, cause, third = 1 / 1.008, 1 / 1.002, 1 / 1.01
    expected = 2 * own * cause + third - (own * own * cause * third if at_most else 0)
    assert exact(model, "reward_rate:x") == pytest.approx(expected, rel=3e-5)


def test_a_common_failure_is_mended_in_one_job():
    found = exact(pumps({"per_repair": 1}, repair=r.Exponential(mean=1e-6)), "reward_rate:x")
    assert found == pytest.approx((2 * 0.8 + 0.2) / MTTF)


def test_a_member_earns_its_whole_price_for_an_early_failure():
    model = pumps({"per_failure": {"a": 1}}, **STEADY)
    assert exact(model, "reward:x@1e-3") == pytest.approx(1e-6, rel=1e-5)


@pytest.mark.parametrize("beta", [0.2, 1])
def test_each_member_is_inspected_once(beta):
    model = pumps({"per_inspection": 1}, beta, inspection=r.Inspection(every=10), **STEADY)
    (found,) = r.simulate(model, "reward:x@95", workers=1, seed=0, replications=100)
    assert found.value == pytest.approx(18)


@pytest.mark.parametrize(
    ("reward", "changes", "measure"),
    [
        ({"per_failure": 1}, {"repair": None}, "reward:x"),
        ({"while_failed": {"a": 1}}, {"repair": None}, "reward:x@1000"),
        ({"per_repair": 1}, {"repair": r.Exponential(mean=300)}, "reward:x@1e5"),
        ({"while_working": 1}, {"repair": None, "structure": r.Parallel(*"abc")}, "reward:x"),
    ],
)
def test_a_reward_that_would_count_members_twice_is_declined(reward, changes, measure):
    with pytest.raises(r.UnsupportedError, match="off by over 1%; state the cause as a shock"):
        r.simulate(pumps(reward, **changes), measure)


@pytest.mark.parametrize(
    ("claim", "verdict"),
    [("99.01", "inconclusive"), ("105", "disagree"), (r.Claim(at_most=110), "agree")],
)
def test_a_small_overlap_leaves_open_only_the_claims_that_it_could_decide(claim, verdict):
    model = pumps({"per_failure": {"a": 1}}, claims={"reward:x@1e5": claim}, **STEADY)
    check = on_claim(model, engines=["markov"])
    assert check.verdict == verdict
    assert "can overlap" in check.caveat


@pytest.mark.parametrize(
    ("beta", "structure", "hazards"),
    [(1, PAIR, 1), (0.1, r.KOfN(2, ["a", "b"]), 1.9), (0.1, r.Series("a", PAIR, "b"), 1.9)],
)
def test_the_hazard_is_split_at_any_time_where_that_is_exact(beta, structure, hazards):
    model = pumps(beta=beta, structure=structure)
    (measure,) = model.resolve("reliability@1500")
    (found,) = r.simulate(model, measure, workers=1, seed=0)
    assert found.low <= math.exp(-hazards * 1.5**3) <= found.high
    assert not any(caveat.error for caveat in model.lowering.caveats(measure))


@pytest.mark.parametrize("claim", ["0.01", "0.84", r.Claim(at_least=0.1)])
def test_a_figure_between_the_two_splits_settles_no_claim(claim):
    check = on_claim(pumps(beta=0.1, claims={"reliability@1500": claim}), engines=["compiled"])
    assert check.verdict == "inconclusive"
    assert "use a shock" in check.caveat
