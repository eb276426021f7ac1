import json

import pytest

import relsim as r
import verify
from tests.support.cases import alone, parallel, unit

REPAIRED = parallel(unit(0.1, 0.5), 2)
UNREPAIRED = r.Model(r.Series("a", r.Parallel("b", "c")), dict.fromkeys("abc", unit(0.1)))


def slipping(wrong, factor):
    """Two engines that share one slip, so that only a law can show it."""

    def first(model, measure):
        return r.solve(model, measure).results[0].value * (factor if str(measure) == wrong else 1)

    def second(model, measure):
        return first(model, measure)

    return [first, second]


# Each law, on measures of which the first is multiplied by the factor.
CASES = [
    ("reliability + unreliability = 1", UNREPAIRED, "unreliability@5 reliability@5", 1 + 1e-6),
    ("availability + unavailability = 1", REPAIRED, "unavailability availability", 0.999),
    (
        "mean_availability + mean_unavailability = 1",
        REPAIRED,
        "mean_unavailability@5 mean_availability@5",
        1.001,
    ),
    ("availability = mut / mtbf", REPAIRED, "mut mtbf availability", 1.001),
    ("unavailability = mdt / mtbf", REPAIRED, "mdt mtbf unavailability", 0.999),
    ("availability = mut * failure_frequency", REPAIRED, "mut failure_frequency availability", 0.9),
    (
        "unavailability = mdt * failure_frequency",
        REPAIRED,
        "mdt failure_frequency unavailability",
        1.1,
    ),
    ("mtbf = mut + mdt", REPAIRED, "mdt mut mtbf", 1.001),
    ("mtbf * failure_frequency = 1", REPAIRED, "mtbf failure_frequency", 0.999),
    ("criticality + 1 / rrw = 1", UNREPAIRED, "rrw:a@5 criticality:a@5", 1.001),
    ("reliability is at most availability", UNREPAIRED, "reliability@5 availability@5", 1.001),
    (
        "reliability is at most mean_availability",
        REPAIRED,
        "mean_availability@5 reliability@5",
        0.5,
    ),
    ("unavailability is at most unreliability", REPAIRED, "unavailability@5 unreliability@5", 9),
    (
        "mean_unavailability is at most unreliability",
        REPAIRED,
        "unreliability@5 mean_unavailability@5",
        0.01,
    ),
    (
        "criticality is at most fussell_vesely",
        UNREPAIRED,
        "fussell_vesely:a@5 criticality:a@5",
        0.5,
    ),
    (
        "fussell_vesely is at most event_importance",
        UNREPAIRED,
        "event_importance:a@5 fussell_vesely:a@5",
        0.999,
    ),
    ("reliability never rises with time", UNREPAIRED, "reliability@5.1 reliability@5", 1.1),
    ("unreliability never falls with time", UNREPAIRED, "unreliability@5.1 unreliability@5", 0.9),
    ("t * reliability@t is at most mttf", UNREPAIRED, "mttf reliability@5", 0.1),
    (
        "barlow_proschan sums to 1 over the components",
        UNREPAIRED,
        "barlow_proschan:b barlow_proschan:a barlow_proschan:c",
        0.999,
    ),
    (
        "barlow_proschan sums to at most 1 over the components",
        UNREPAIRED,
        "barlow_proschan:b barlow_proschan:a",
        3,
    ),
]


@pytest.mark.parametrize(("law", "model", "measures", "factor"), CASES, ids=[c[0] for c in CASES])
def test_a_law_holds_for_true_figures_and_shows_a_slip_that_two_engines_share(
    law, model, measures, factor
):
    asked = measures.split()
    sound = verify.check(model, asked, engines=slipping(asked[0], 1))
    assert sound
    assert [(x.engine, x.holds) for x in sound.laws if x.law == law] == [
        ("first", True),
        ("second", True),
    ]
    report = verify.check(model, asked, engines=slipping(asked[0], factor))
    assert [check.verdict for check in report.checks] == ["disagree"] * len(asked)
    assert f"first breaks the law that {law}: " in report.checks[0].reason
    assert all(measure in report.checks[0].reproduce for measure in asked)


@pytest.mark.parametrize(
    "measures",
    [
        ["life_quantile:0.1", "life_quantile:0.9"],
        ["downtime_quantile:0.5@1", "downtime_quantile:0.5@2"],
    ],
)
@pytest.mark.parametrize(("figures", "holds"), [((1, 2), True), ((2, 1), False)])
def test_quantiles_rise(measures, figures, holds):
    given = dict(zip(measures, figures, strict=True))
    (law,) = verify.check(REPAIRED, measures, engines=lambda model, m: given[str(m)]).laws
    assert law.holds == holds


@pytest.mark.parametrize("value", [float("nan"), -0.104, 1.2])
def test_a_figure_that_is_no_probability_is_never_outvoted(value):
    report = verify.check(
        UNREPAIRED, "reliability@5", engines=["bdd", lambda *_: value, "enumeration"]
    )
    assert report.verdict == "disagree"
    assert report.checks[0].alone == "<lambda>"


def test_a_law_leaves_alone_the_measures_that_the_engines_confirm():
    faulty, _ = slipping("mut", 1.01)
    report = verify.check(REPAIRED, ["mut", "mdt", "mtbf"], engines=["bdd", faulty])
    assert [(c.verdict, c.alone) for c in report.checks] == [
        ("disagree", "first"),
        ("agree", None),
        ("agree", None),
    ]


def test_no_claim_is_judged_by_a_figure_that_breaks_a_law():
    model = REPAIRED.replace(claims={"mut": "35"}, measures=["mdt", "mtbf"])
    report = verify.check(model, engines=slipping("mut", 1.5)[:1])
    assert [c.verdict for c in report.checks if c.subject == "claim"] == ["inconclusive"]


def test_the_bounds_enclose_every_engines_figure_unasked():
    report = verify.check(UNREPAIRED, "reliability@5", tolerance=0.3)
    enclosed = {law.engine for law in report.laws if "bounds" in law.law and law.holds}
    assert enclosed >= {"bdd", "enumeration", "markov", "compiled"}
    assert "cut_bound" not in {result.engine for result in report}


def test_bounds_that_leave_out_the_figure_are_blamed(monkeypatch):
    monkeypatch.setattr("relsim.exact.bdd.cut_sets.ZDD.log_esary_proschan", lambda *_: -0.7)
    (check,) = verify.check(UNREPAIRED, "reliability@20", tolerance=0.3).checks
    assert (check.verdict, check.alone) == ("disagree", "cut_bound")


@pytest.mark.parametrize(
    ("model", "measures"),
    [
        (parallel(unit(1e-9), 3), ["reliability@0,1,1e12", "unreliability@0,1,1e12", "mttf"]),
        (parallel(unit(1e-9, 1), 3), ["availability", "unavailability", "mut", "mdt", "mtbf"]),
        (alone(r.Lomax(shape=0.5, scale=1)), ["mttf", "reliability@0,5", "rrw@5", "criticality@5"]),
    ],
)
def test_no_law_is_broken_by_rounding_zero_or_infinity(model, measures):
    report = verify.check(model, measures, engines=["bdd", "enumeration", "markov", "cut_bound"])
    assert report.laws
    assert all(law.holds for law in report.laws)


def test_laws_have_a_key_of_their_own_in_json():
    report = verify.check(REPAIRED, ["mut", "mdt", "mtbf"], engines=slipping("mut", 2))
    printed = json.loads(json.dumps(report.to_dict(), allow_nan=False))
    assert [check["subject"] for check in printed["checks"]] == ["engines"] * 3
    assert printed["laws"][0]["measures"] == ["mtbf", "mut", "mdt"]
    assert printed["laws"][0]["holds"] is False
