"""A beta factor leaves a member's figures as they were, or says which it does not."""

import html
import math
import re
import warnings

import pytest
from scipy import stats

import relsim as r
import verify

pytestmark = pytest.mark.filterwarnings("error::relsim.ModelWarning")

WORN = r.Weibull(shape=3, scale=1000)
MTTF = 1000 * math.gamma(4 / 3)
REPAIRS = [
    r.Exponential(mean=10),
    r.Exponential(mean=2000),
    r.Weibull(shape=2, scale=300),
    r.Gamma(shape=2, scale=300),
    r.Lomax(shape=3, scale=300),
    r.Erlang(stages=2, mean=300),
    r.Lognormal(mean=300, sd=100),
    r.Normal(mean=100, sd=200),
    r.Uniform(low=100, high=500),
    r.Deterministic(value=300),
    r.Empirical(samples=[1, 500]),
    r.Hyperexponential(weights=[0.5, 0.5], rates=[0.1, 0.002]),
    r.PhaseType(initial=[1, 0], generator=[[-0.01, 0.01], [0, -0.02]]),
    stats.invgauss(0.5, 100, 300),
]


def group(beta=0.1, life=WORN, repair=REPAIRS[0], **rest):
    gates = {"both": r.And("a", "b"), "one": r.Or("a"), "either": r.Or("a", "b")}
    return r.Model(
        r.FaultTree(top=list(gates), gates=gates),
        dict.fromkeys("ab", r.Component(life=life, repair=repair, **rest)),
        common_causes={"cc": r.CommonCause(members=["a", "b"], beta=beta)},
    )


def solved(model, measure):
    (result,) = r.solve(model, measure)
    return result.value


@pytest.mark.parametrize("repair", REPAIRS, ids=lambda repair: type(repair).__name__)
@pytest.mark.parametrize(("shape", "beta"), [(3, 0.1), (0.5, 0.5), (1.5, 1), (3, 0)])
def test_a_worn_member_keeps_its_long_run(shape, beta, repair):
    model = group(beta, r.Weibull(shape=shape, scale=1000), repair)
    up, down = 1000 * math.gamma(1 + 1 / shape), model.components["a"].repair.expectation()
    assert solved(model, "failure_frequency:one") == pytest.approx(1 / (up + down), rel=1e-10)
    assert solved(model, "unavailability:one") == pytest.approx(down / (up + down), rel=1e-10)


def test_the_share_beta_of_its_failures_is_common():
    model = group(repair=r.Exponential(mean=1e-3))
    assert solved(model, "failure_frequency:both") == pytest.approx(0.1 / MTTF, rel=1e-4)


def test_the_simulators_confirm_the_frequency():
    report = verify.check(group(), "failure_frequency:one", workers=1, tolerance=0.05)
    assert report.verdict == "agree"


def test_a_worn_member_keeps_its_first_life():
    measures = ["reliability:one@2000", "mttf:one", "unreliability:either@500"]
    expected = [math.exp(-8), MTTF, -math.expm1(-1.9 / 8)]
    for measure, value in zip(measures, expected, strict=True):
        view = group().lowering.of(group().resolve(measure)[0])
        lives = {name: r.Component(life=p.life) for name, p in view.model.components.items()}
        assert solved(view.model.replace(components=lives), view.measure) == pytest.approx(value)


def test_early_in_life_the_cause_has_its_share_of_the_hazard():
    model = group(repair=r.Deterministic(value=1e4))  # which never ends in time
    common, own = -math.expm1(-0.1 * 0.027), -math.expm1(-0.9 * 0.027)
    (found,) = r.simulate(model, "unreliability:both@300", workers=1, seed=0)
    assert found.low < common + (1 - common) * own**2 < found.high


def test_a_member_that_is_not_repaired_keeps_its_life():
    model = group(repair=None)
    assert solved(model, "mttf:one") == pytest.approx(MTTF)
    assert solved(model, "reliability:one@1500") == pytest.approx(math.exp(-(1.5**3)))


@pytest.mark.parametrize("measure", ["mttf:both", "reliability:both@900", "availability:one@3000"])
def test_a_figure_between_the_first_life_and_the_long_run_gets_one_warning(measure):
    model = group()
    with pytest.warns(r.ModelWarning, match="cc: its members age and are repaired") as caught:
        model.resolve([measure, measure])
    assert len(caught) == 1


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"life": r.Exponential(mean=10)}, "frequency may be off by some 11%"),
        ({"inspection": r.Inspection(every=2000)}, "frequency may be off"),
        ({"life": None, "repair": None, "unreliability": 0.2}, r"probability 5\.0% below"),
    ],
)
def test_an_overlap_that_matters_gets_a_warning(changes, message):
    with pytest.warns(r.ModelWarning, match=message):
        group(0.5, **changes).resolve("unavailability:one")


def test_the_step_between_the_two_splits_breaks_no_law():
    measures = ["reliability:both@1050", "reliability:both@1070"]
    model = group(0.5, repair=r.Deterministic(value=1e4))
    with warnings.catch_warnings(action="ignore", category=r.ModelWarning):
        report = verify.check(model, measures, engines=["compiled"], workers=1, tolerance=0.02)
    assert all(law.holds for law in report.laws)


@pytest.mark.parametrize(
    "changes",
    [{"life": r.Lognormal(mean=9, sd=3)}, {"age_kept": 0.5}, {"replacement": r.Replacement(age=9)}],
)
def test_what_cannot_be_split_is_refused(changes):
    with pytest.raises(r.ModelError, match="common cause cc: a beta factor"):
        group(**changes)


def test_members_of_a_standby_group_are_refused():
    with pytest.raises(r.ModelError, match="use a shock"):
        group().replace(structure=r.Standby(["a", "b"]))


def test_the_model_is_stated_in_words():
    def words(model):
        page = r.to_html(
            r.solve(model, "unavailability" if model.components["a"].repair else "mttf")
        )
        (sentence,) = re.findall(r"<li>([^<]*the share [^<]*)</li>", page)
        return html.unescape(sentence)

    assert "of its failure frequency, at a constant rate" in words(group())
    assert words(group(repair=None)).endswith("the share 0.1 of a member's hazard.")


def rewarded(structure, repair=REPAIRS[0], life=WORN, **reward):
    return r.Model(
        structure,
        dict.fromkeys(structure.elements, r.Component(life=life, repair=repair)),
        common_causes={"cc": r.CommonCause(members=["a", "b"], beta=0.2)},
        rewards={"r": r.Reward(**reward)},
    )


@pytest.mark.parametrize(
    ("reward", "members", "each"),
    [
        ({"per_failure": {"a": 1}}, 1, 1),
        ({"per_failure": 1}, 2, 1),
        ({"while_failed": {"a": 1}}, 1, 10),
        ({"while_failed": {"a": 1, "b": 3}}, 4, 10),
    ],
)
def test_a_member_earns_as_it_would_alone(reward, members, each):
    found = solved(rewarded(r.Parallel("a", "b"), **reward), "reward_rate:r")
    assert found == pytest.approx(members * each / (MTTF + 10), rel=1e-9)


def test_the_cause_is_no_further_working_unit():
    life = r.Exponential(mean=1000)
    repaired = rewarded(r.Parallel("a", "b"), life=life, while_working=1)
    assert solved(repaired, "reward_rate:r") == pytest.approx(2 / (1.008 * 1.002))
    lost = rewarded(r.Parallel("a", "b"), None, life, while_working=1)
    assert solved(lost, "reward:r") == pytest.approx(2000)


@pytest.mark.parametrize(
    ("structure", "reward"),
    [(r.Parallel("a", "b"), "per_failure"), (r.Parallel("a", "b", "c"), "while_working")],
)
def test_a_reward_that_the_split_cannot_give_is_declined(structure, reward):
    model = rewarded(structure, None, **{reward: 1})
    with pytest.raises(r.UnsupportedError, match=r"prices members .*state the cause as a shock"):
        verify.check(model, "reward:r@2000")


@pytest.mark.parametrize(
    ("structure", "beta", "lives"),
    [(r.Parallel("a", "b"), 1, 1), (r.KOfN(2, ["a", "b"]), 0.2, 1.8)],
)
def test_where_any_first_failure_is_fatal_the_first_life_is_kept(structure, beta, lives):
    causes = {"cc": r.CommonCause(members=["a", "b"], beta=beta)}
    model = rewarded(structure).replace(common_causes=causes)
    (found,) = r.solve(model, "reliability@1500")
    assert found.low <= math.exp(-lives * 1.5**3) <= found.high < 3 * found.low
