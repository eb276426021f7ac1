"""Claims and requirements: their digits, their evidence, and their way through files and tables."""

import csv
import dataclasses
import json
import math
from decimal import ROUND_DOWN, ROUND_HALF_EVEN, ROUND_HALF_UP, Context, Decimal

import numpy as np
import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

import relsim as r
import scenarios
import verify
from tests.support.cases import alone
from tests.support.engines import Says

LIFE = r.Exponential(rate=1)
PART = "time_unit: h\ncomponents: {a: PART}\nblocks: {series: [a]}\nclaims: {CLAIMS}\n"


def judged(measure, claim, *answers, **settings):
    """The check on a claim, given each engine's kind, value, half-width and `precise`."""
    engines = [Says(f"e{i}", *answer) for i, answer in enumerate(answers)]
    model = alone(LIFE, claims={measure: claim}, time_unit="h")
    return verify.check(model, engines=engines, **settings).checks[1]


def text_of(part, claims):
    return PART.replace("PART", part).replace("CLAIMS", claims)


@pytest.mark.parametrize(
    ("claim", "holds", "fails"),
    [
        ("1e-3", [9.5e-4, 1.49e-3], [9.4e-4, 1.5e-3, 1.99e-3]),
        (0.001, [1.4e-3], [6e-4, 1.6e-3]),
        ("2e-3", [1.5e-3, 2.5e-3], [1.4e-3, 2.6e-3]),
        ("1.0e-3", [9.95e-4, 1.09e-3], [9.9e-4, 1.1e-3]),
        ("1e6", [1.4e6], [5.1e5, 1.9e6]),
        (1e6, [1e6], [1.001e6]),
        (1000000, [1000000.9], [999999.9, 1000001]),
        ("2400", [2399.5, 2400.9], [2412]),
        ("2.4e3", [2350, 2499], [2349, 2500]),
        (24, [23.5, 24.9], [23.4, 25]),
        (np.int64(24), [24.9], [25]),
        (24.0, [24.09], [24.4]),
        ("2 d", [36, 59], [35, 61]),
        ("0", [0], [1e-30, 0.4]),
        (0.0, [0], [0.01]),
    ],
    ids=str,
)
def test_a_bare_claim_is_rounded_or_with_two_digits_cut(claim, holds, fails):
    for truth in [*holds, *fails]:
        verdict = judged("mttf", claim, ("exact", truth)).verdict
        assert verdict == ("agree" if truth in holds else "disagree"), truth


@pytest.mark.parametrize(
    ("claim", "holds", "fails"),
    [
        *((one, [1], [1 - 1e-12, 0.96]) for one in (1, 1.0, "1", "100%")),
        *((zero, [0], [1e-30, 0.04]) for zero in (0, 0.0, "0", "0%")),
        *((zero, [0], [1e-30, 0.004]) for zero in ("0.00e+00", "0.000E+00")),
        *((one, [1, 0.9996], [0.9994]) for one in ("1.000", "100.0%")),
        ("1.000000", [1, 1 - 4e-7], [1 - 6e-7]),
        ("0.000000", [0, 4e-7], [6e-7]),
        ("0.9", [0.85, 0.94], [0.95, 0.99]),
        ("0.999", [0.9985, 0.9999], [0.9984, 1]),
        ("0.9990", [0.99909], [0.9989, 0.9991]),
        ("99.90%", [0.99909], [0.9989, 0.9991]),
    ],
    ids=str,
)
def test_the_digits_of_a_probability(claim, holds, fails):
    for truth in [*holds, *fails]:
        verdict = judged("reliability@1", claim, ("exact", truth)).verdict
        assert verdict == ("agree" if truth in holds else "disagree"), truth


@given(st.integers(1, 1200), st.integers(-9, 9), st.integers(-2000, 2000), st.sampled_from([1, -1]))
def test_digits_mean_what_decimal_arithmetic_says(whole, power, thousandths, sign):
    claim = Decimal(sign * whole).scaleb(power)
    truth = claim + Decimal(thousandths).scaleb(power - 3) * (Decimal("0.1") if power % 2 else 1)
    digits = len(str(whole))
    ways = [ROUND_HALF_UP, ROUND_HALF_EVEN, *([ROUND_DOWN] if digits > 1 else [])]
    holds = any(Context(prec=digits, rounding=way).plus(truth) == claim for way in ways)
    low, high, excluded = r.Claim(claim).range(r.Measure("mttf"))
    assert (low <= float(truth) <= high and float(truth) != excluded) == holds


def test_a_claim_that_holds_only_by_its_few_digits_says_how_far_off_it_is():
    check = judged("mttf", "1e3", ("exact", 1400))
    assert (check.verdict, check.distance) == ("agree", pytest.approx(400 / 1400))
    assert "29% lower" in check.reason
    assert "so few digits" in check.caveat
    assert not judged("mttf", "1e3", ("exact", 1010)).caveat


def test_last_zeros_that_sink_a_claim_are_pointed_out():
    assert "2.4e3 would hold" in judged("mttf", 2400, ("exact", 2412)).caveat
    assert not judged("mttf", 2400, ("exact", 2612)).caveat


@pytest.mark.parametrize(
    ("truth", "verdict"),
    [(990_000, "agree"), (1_010_000, "agree"), (1_011_000, "disagree"), (960_000, "disagree")],
)
def test_a_tolerance_replaces_the_digits(truth, verdict):
    assert judged("mttf", r.Claim("1e6", tolerance=0.01), ("exact", truth)).verdict == verdict


@pytest.mark.parametrize("factor", [0.9, 1 / 1.1, 1.1, 1 / 0.9])
def test_simulation_confirms_no_claim_that_is_ten_percent_off(factor):
    truth = 123.456
    for estimate in np.linspace(truth / 1.05, truth / 0.95, 41):
        check = judged("mttf", f"{truth * factor:.3g}", ("simulated", estimate, 0.05 * estimate))
        assert check.verdict != "agree", estimate


@pytest.mark.parametrize(
    ("claim", "answer", "verdict"),
    [
        ("101.2", (100, 5), "agree"),
        ("104.9", (100, 5), "inconclusive"),
        ("100.0", (100, 6), "inconclusive"),  # it calls itself precise, and is not
        ("1e2", (130, 4), "agree"),
        ("1e2", (148, 4), "inconclusive"),
        ("1e2", (160, 4), "disagree"),
        ("1e2", (120, 20), "inconclusive"),
        (r.Claim(100, tolerance=0.5), (100, 20), "inconclusive"),
        ("100.0", (100, 0), "agree"),
        ("99", (100 - 1e-13, 0), "disagree"),
        ("100.1", (100, 0), "disagree"),
    ],
    ids=str,
)
def test_only_a_narrow_interval_confirms_a_claim(claim, answer, verdict):
    assert judged("mttf", claim, ("simulated", *answer)).verdict == verdict


@pytest.mark.parametrize("claim", ["0.7000", "1"])
def test_a_certain_outcome_with_a_wide_interval_confirms_no_claim(claim):
    assert judged("reliability@1", claim, ("simulated", 1, 0.4)).verdict == "inconclusive"


@pytest.mark.parametrize(
    ("claim", "verdict"),
    [
        ("200.0", "inconclusive"),
        (r.Claim(at_least=50), "inconclusive"),
        ("100.0", "inconclusive"),
        ("300.0", "disagree"),
    ],
    ids=str,
)
def test_no_claim_is_settled_past_an_approximation_that_contradicts(claim, verdict):
    answers = ("approximate", 100, 1), ("simulated", 200, 2), ("simulated", 200, 2)
    assert judged("mttf", claim, *answers).verdict == verdict


@pytest.mark.parametrize(
    ("limits", "answers", "verdict"),
    [
        ({"at_most": 100}, [("exact", 99)], "agree"),
        ({"at_most": 100}, [("exact", 100 + 1e-13, 1e-12)], "agree"),
        ({"at_most": "1e2"}, [("exact", 100.001)], "disagree"),
        ({"at_least": 100}, [("exact", 100)], "agree"),
        ({"at_least": 100}, [("exact", 99.999)], "disagree"),
        ({"at_least": 100}, [("exact", math.inf)], "agree"),
        ({"at_least": 100}, [("exact", 101, 2)], "inconclusive"),
        ({"at_least": "4 d", "at_most": "5 d"}, [("exact", 100)], "agree"),
        ({"at_least": "4 d", "at_most": "5 d"}, [("exact", 121)], "disagree"),
        ({"at_least": "4 d", "at_most": "5 d"}, [("exact", 95)], "disagree"),
        ({"at_most": 100}, [("simulated", 99, 2)], "inconclusive"),
        ({"at_most": 100}, [("simulated", 101, 2)], "inconclusive"),
        ({"at_most": 100}, [("simulated", 150, 40, False)], "disagree"),
        ({"at_most": 100}, [("simulated", 50, 40, False)], "agree"),
        ({"at_most": 100}, [("simulated", 50, 1, False)], "inconclusive"),
        ({"at_most": 100}, [("exact", 90), ("simulated", 90, 40, False)], "agree"),
        ({"at_most": 100}, [("exact", 90), ("simulated", 50, 1)], "inconclusive"),
        ({"at_most": 100}, [("approximate", 90, 1)], "unchecked"),
        ({"at_most": 100}, [("approximate", 101, 0.1), ("simulated", 98, 1)], "inconclusive"),
    ],
    ids=str,
)
def test_a_requirement_holds_when_the_evidence_lies_inside(limits, answers, verdict):
    assert judged("mttf", r.Claim(**limits, time_unit="h"), *answers).verdict == verdict


@pytest.mark.parametrize(("limit", "verdict"), [(0.05, "agree"), (1e-4, "inconclusive")])
def test_seeing_no_failure_meets_a_requirement_only_above_its_bound(limit, verdict):
    model = alone(r.Exponential(rate=1e-9), claims={"unreliability@1": r.Claim(at_most=limit)})
    report = verify.check(model, engines="compiled", replications=1000)
    assert report["unreliability@1"].value == 0
    assert report.checks[1].verdict == verdict


@pytest.mark.parametrize(
    ("part", "claims", "status", "words"),
    [
        ("{unreliability: 2e-4}", "unreliability: {at_most: 1e-3}", 0, "400% margin"),
        ("{unreliability: 2e-4}", "reliability: {at_least: 99.99%}", 1, "1 - p is 50% lower"),
        ("{unreliability: 2e-4}", "unreliability: {at_least: 1/1e4, at_most: 1}", 0, "50% margin"),
        ("{unreliability: 1.99e-3}", "unreliability: 1e-3", 1, "50% lower"),
        ("{unreliability: 1e-10}", "reliability: 1 - 1e-12", 1, "1 - p is 99% lower"),
        ("{life: {exponential: {mean: 510000}}}", "mttf: {value: 1e6, tolerance: 0.01}", 1, "96%"),
    ],
)
def test_claims_in_a_file(relsim_cli, write, part, claims, status, words):
    second = "markov" if "life" in part else "enumeration"
    outcome = relsim_cli(
        "verify", write(text_of(part, claims)), "--engine", "bdd", "--engine", second
    )
    assert outcome.status == status
    assert words in outcome.out


@pytest.mark.parametrize(
    ("claim", "message"),
    [
        ("{}", "give a value, or at_least, at_most or both"),
        ("{tolerance: 0.1}", "give a value, or at_least, at_most or both"),
        ("{value: 0.9, at_most: 1}", "both a value and a limit"),
        ("{at_most: 0.9, tolerance: 0.1}", "takes no tolerance"),
        ("{at_least: 0.9, at_most: 0.8}", "no more than at_most"),
        ("{at_mots: 0.9}", "did you mean 'at_most'"),
        ("{at_least: 99.9}", "a probability from 0 to 1"),
        ("{at_most: 3 d}", "is a time"),
        ("{at_least: 1 h, at_most: 3/h}", "both limits in the unit of the measure"),
    ],
)
def test_a_claim_that_makes_no_sense_is_refused_at_its_line(relsim_cli, write, claim, message):
    outcome = relsim_cli("verify", write(text_of("{reliability: 0.9}", f"reliability: {claim}")))
    assert outcome.status == 2
    assert "model.yaml:4" in outcome.err
    assert message in " ".join(outcome.err.split())


EVERY_KIND = text_of(
    "{life: {exponential: {mean: 100}}}",
    "mttf: {at_least: 4 d, at_most: 5.0 d}, unreliability@1: {at_most: 1e-2}, "
    "reliability@1: 99.00%, reliability@2: {value: 0.980, tolerance: 0.1}, hazard@1: 0.24/d",
)


@pytest.mark.parametrize("suffix", ["yaml", "json"])
def test_claims_are_saved_as_they_were_typed(write, tmp_path, suffix):
    model = r.load(write(EVERY_KIND))
    r.save(model, tmp_path / f"again.{suffix}")
    assert r.load(tmp_path / f"again.{suffix}").claims == model.claims
    assert dict(model.claims)[r.Measure("mttf")].texts == {"at_least": "4 d", "at_most": "5.0 d"}


def test_the_schema_takes_requirements(relsim_cli):
    jsonschema = pytest.importorskip("jsonschema")
    schema = json.loads(relsim_cli("schema").out)
    jsonschema.validate(yaml.safe_load(EVERY_KIND), schema)
    mixed = text_of("{reliability: 0.9}", "reliability: {value: 0.9, at_most: 1}")
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(yaml.safe_load(mixed), schema)


def test_every_output_has_the_limits_and_the_distance(relsim_cli, write, tmp_path):
    table, page = tmp_path / "out.csv", tmp_path / "out.html"
    options = ["--engine", "bdd", "--engine", "markov", "--csv", table, "--report", page]
    outcome = relsim_cli("verify", write(EVERY_KIND), *options, "--json")
    claims = {c["measure"]: c for c in outcome.json["checks"] if c["subject"] == "claim"}
    assert {claim["verdict"] for claim in claims.values()} == {"agree"}
    mttf = claims["mttf"]
    assert (mttf["at_least"], mttf["at_most"], mttf["distance"]) == pytest.approx((96, 120, 0.04))
    with table.open(encoding="utf-8") as file:
        rows = {row["measure"]: row for row in csv.DictReader(file) if row["engine"] == "claim"}
    assert [float(rows["mttf"][key]) for key in ("low", "high", "distance")] == pytest.approx(
        [96, 120, 0.04]
    )
    assert float(rows["hazard@1"]["value"]) == pytest.approx(0.01)
    for words in ("at least 4 d and at most 5.0 d", "4% margin", "confirmed within"):
        assert words in page.read_text(encoding="utf-8")


def test_a_notebook_shows_the_distance(write):
    report = verify.check(write(EVERY_KIND), "mttf", engines=["bdd", "markov"])
    assert "4% margin" in report._repr_html_()


@pytest.mark.parametrize(
    ("limits", "if_optimal", "if_unproved"),
    [
        ("{at_most: 9000}", "agree", "agree"),
        ("{at_most: 8000}", "disagree", "inconclusive"),
        ("{at_least: 8000}", "agree", "inconclusive"),
        ("{at_least: 9000}", "disagree", "disagree"),
    ],
)
def test_a_requirement_on_the_least_cost(write, monkeypatch, limits, if_optimal, if_unproved):
    text = scenarios.path("synthesis_backup_route").read_text(encoding="utf-8")
    file = write(text.replace("cost: 8500", f"cost: {limits}"))

    def verdict():
        checks = verify.check(file, engines=["bdd", "enumeration"]).checks
        return next(c.verdict for c in checks if c.measure == "cost" and c.claimed)

    assert verdict() == if_optimal
    monkeypatch.setattr(
        "verify.designs.solve",
        lambda *given, **more: dataclasses.replace(r.design.solve(*given, **more), optimal=False),
    )
    assert verdict() == if_unproved


@pytest.mark.parametrize("chance", [1e-16, 1e-20, 1e-200, 0])
@pytest.mark.parametrize(
    ("claim", "needs_one"), [("1", True), ("{at_least: 1}", True), ("0.999", False)]
)
def test_a_probability_too_near_one_for_a_float_is_told_from_one(claim, needs_one, chance):
    model = r.loads(text_of(f"{{unreliability: {chance}}}", f"reliability: {claim}"))
    check = verify.check(model, engines=["bdd", "enumeration"]).checks[1]
    assert check.verdict == ("agree" if needs_one == (chance == 0) else "disagree")


def test_a_percentage_may_be_a_tolerance_and_have_a_decimal_comma():
    claims = "reliability: {value: '99,9 %', tolerance: 5%}"
    ((_, claim),) = r.loads(text_of("{unreliability: 0.001}", claims)).claims
    assert (claim.value, claim.tolerance) == (0.999, 0.05)
    with pytest.raises(r.ModelError, match="it is -inf; give a number, or leave the limit out"):
        r.loads(text_of("{unreliability: 0.001}", "reliability: {at_least: -inf}"))


def test_claims_on_a_design_allow_for_its_search_and_must_be_possible():
    # The root of h(T) * integral of R - F(T) = 1/4, by mpmath, is 493.0469575966.
    problem = r.design.loads(
        "replacement_age: {life: {weibull: {shape: 2.5, scale: 1000}}, replacement_cost: 1, "
        "failure_cost: 5}"
    )
    for age, verdict in (("493.04696", "agree"), ("493.06", "disagree")):
        report = verify.check(problem.replace(claims={"age": age}), tolerance=0.05, workers=1)
        assert report.checks[-1].verdict == verdict
    with pytest.raises(r.ModelError, match="not from 0 to 1"):
        verify.check(problem.replace(claims={"unavailability": r.Claim(at_most=99.9)}))
