import csv
import math

import pytest
from scipy import integrate

import relsim as r
import scenarios
import verify
from tests.support.cases import close, covers, exact
from tests.support.open_psa import TIME, document, events, floats


def rows(path):
    with open(path) as file:
        return list(csv.DictReader(file))


def test_every_aralia_probability_and_count(public_data):
    folder = public_data / "open-psa" / "aralia"
    solved = [row for row in rows(folder / "expected.csv") if row["probability"]]
    assert len(solved) == 32
    for row in solved:
        model = r.load(folder / f"{row['tree']}.xml")
        chance, count = r.solve(model, ["unavailability", "minimal_cut_sets"])
        assert chance.value == close(float(row["probability"]), 1e-9), row
        assert count.value == int(row["minimal_cut_sets"]), row


@pytest.mark.long
def test_the_unsolved_tree_is_refused_at_the_limit(public_data, relsim_cli):
    outcome = relsim_cli(
        "solve", public_data / "open-psa/aralia/nus9601.xml", "--max-nodes", 200_000
    )
    assert outcome.status == 2
    assert "more than 200,000 nodes; raise --max-nodes" in outcome.err


def test_a_birnbaum_importance_under_negation_has_the_right_sign(public_data):
    model = r.load(public_data / "open-psa/aralia/das9601.xml")
    assert exact(model, "birnbaum:e10") == close(0.0334409, 2e-6)
    assert covers(r.simulate(model, "birnbaum:e10")["birnbaum:e10"], 0.0334409)


def test_every_example_and_its_copy_through_our_writers(public_data):
    folder = public_data / "open-psa" / "examples"
    for row in rows(folder / "expected.csv"):
        first, *others = (folder / name for name in row["files"].split("+"))
        model = r.load(first, with_files=others)
        item = row["top_or_sequence"]
        name = "sequence_probability" if "/" in item else "unavailability"
        measure, truth = f"{name}:{item}@{row['mission_time']}", float(row["probability"])
        assert exact(model, measure) == close(truth, 5e-6), row
        assert exact(r.loads(r.dumps(model)), measure) == close(exact(model, measure)), row
        assert covers(r.simulate(model, measure, replications=300_000)[measure], truth), row
        if row["minimal_cut_sets"]:
            assert exact(model, f"minimal_cut_sets:{item}") == int(row["minimal_cut_sets"]), row


@pytest.mark.parametrize(
    ("tag", "attributes", "holds"),
    [
        ("nand", "", lambda n: n < 3),
        ("nor", "", lambda n: n == 0),
        ("xor", "", lambda n: n % 2),
        ("iff", "", lambda n: n % 2),
        ("atleast", 'min="2"', lambda n: n >= 2),
        ("cardinality", 'min="1" max="2"', lambda n: 1 <= n <= 2),
        ("cardinality", 'min="0" max="1"', lambda n: n <= 1),
    ],
)
def test_gates(tag, attributes, holds):
    text = document(f"<{tag} {attributes}>{events('abc')}</{tag}>", a=0.2, b=0.2, c=0.2)
    truth = sum(math.comb(3, n) * 0.2**n * 0.8 ** (3 - n) for n in range(4) if holds(n))
    assert exact(r.loads(text), "unavailability") == close(truth)


def test_an_implication_and_a_pair_that_is_equivalent():
    for tag, truth in (("imply", 1 - 0.1 * 0.7), ("iff", 0.03 + 0.63)):
        text = document(f"<{tag}>{events('ab')}</{tag}>", a=0.1, b=0.3)
        assert exact(r.loads(text), "unavailability") == close(truth)


@pytest.mark.parametrize(("setting", "cuts"), [({}, [("a",), ("b",)]), ({"h": "false"}, [("a",)])])
def test_a_house_event_is_a_constant_and_in_no_cut_set(setting, cuts):
    formula = f'<or>{events("a")}<and><house-event name="h"/>{events("b")}</and></or>'
    house = '<define-house-event name="h"><constant value="true"/></define-house-event>'
    model = r.loads(document(formula, house, a=0.2, b=0.1), parameters=setting)
    assert [cut.failed for cut in r.minimal_cut_sets(model)] == cuts
    assert verify.check(model, tolerance=0.05)


@pytest.mark.parametrize(
    ("expression", "truth"),
    [
        (f"<exponential>{floats(1e-3)}{TIME}</exponential>", -math.expm1(-1)),
        (f"<exponential>{floats(1e-3, 24)}</exponential>", -math.expm1(-0.024)),
        (f"<Weibull>{floats(2000, 2, 0)}{TIME}</Weibull>", -math.expm1(-0.25)),
        (f"<Weibull>{floats(2000, 2, 600)}{TIME}</Weibull>", -math.expm1(-0.04)),
        (f"<GLM>{floats(0, 1e-3, 3e-3)}{TIME}</GLM>", -math.expm1(-4) / 4),
        (f"<GLM>{floats(0.5, 1e-3, 3e-3)}{TIME}</GLM>", (1 + math.exp(-4)) / 4),
        (f"<periodic-test>{floats(1e-3, 300, 50)}{TIME}</periodic-test>", -math.expm1(-0.05)),
        # One test, at 900: found failed, and then still in repair or failed again; or failed since.
        (
            f"<periodic-test>{floats(1e-3, 0.01, 500, 900)}{TIME}</periodic-test>",
            -math.expm1(-0.9) * (1 - (math.exp(-0.1) - math.exp(-1)) / 0.9)
            + math.exp(-0.9) * -math.expm1(-0.1),
        ),
        (f"<ite><lt>{TIME}{floats(500)}</lt>{floats(0.1, 0.2)}</ite>", 0.2),
        (f"<switch><case><bool value='false'/>{floats(0.1)}</case>{floats(0.3)}</switch>", 0.3),
        (f"<lognormal-deviate>{floats(0.01, 10, 0.95)}</lognormal-deviate>", 0.01),
        (f"<lognormal-deviate>{floats(-3, 1)}</lognormal-deviate>", math.exp(-2.5)),
        (f"<beta-deviate>{floats(1, 9)}</beta-deviate>", 0.1),
        (
            f"<histogram>{floats(0)}<bin>{floats(0.2, 3)}</bin>"
            f"<bin>{floats(0.4, 1)}</bin></histogram>",
            0.15,
        ),
    ],
    ids=lambda value: str(value)[1:14],
)
@pytest.mark.filterwarnings("ignore:.*the histogram is read as in SCRAM")
def test_expressions(expression, truth):
    model = r.loads(document(events("a"), a=expression))
    for copy in (model, r.loads(r.dumps(model)), r.loads(r.dumps(model, "mef"))):
        assert exact(copy, "unavailability@1000") == close(truth)
    assert verify.check(model, "unavailability@1000", tolerance=0.2)


def test_the_mean_over_periodic_tests_is_solved_and_confirmed():
    part = r.Component(unavailability="periodic_test(2e-4, 876, 0, t)")
    model = r.Model(r.Parallel("a", "b"), {"a": part, "b": part})
    report = verify.check(model, "mean_unavailability@8760", tolerance=0.05)
    truth = integrate.quad(lambda t: math.expm1(-2e-4 * t) ** 2, 0, 876)[0] / 876
    assert report
    assert report["mean_unavailability@8760"].value == close(truth)
    with pytest.raises(r.UnsupportedError, match="has only an unavailability"):
        verify.check(model, "reliability@100")


@pytest.mark.parametrize(
    ("model", "factors", "shares"),
    [
        ("beta-factor", {3: 0.2}, (0.8, 0, 0.2)),
        ("MGL", {2: 0.2, 3: 0.5}, (0.8, 0.05, 0.1)),
        ("alpha-factor", {1: 0.9, 2: 0.07, 3: 0.03}, (0.9 / 1.13, 0.07 / 1.13, 0.09 / 1.13)),
        ("phi-factor", {1: 0.7, 2: 0.2, 3: 0.1}, (0.7, 0.2, 0.1)),
    ],
)
def test_common_cause_groups(model, factors, shares):
    listed = "".join(f'<factor level="{k}">{floats(f)}</factor>' for k, f in factors.items())
    group = (
        f'<define-CCF-group name="g" model="{model}"><members>{events("abc")}</members>'
        f"<distribution>{floats(0.1)}</distribution><factors>{listed}</factors></define-CCF-group>"
    )
    one, two, three = (1 - 0.1 * share for share in shares)
    loaded = r.loads(document(f"<or>{events('abc')}</or>", group))
    assert exact(loaded, "availability") == close(one**3 * two**3 * three)


def test_several_top_events_each_get_a_figure(relsim_cli, write):
    second = f'<define-gate name="other"><and>{events("ab")}</and></define-gate>'
    path = write(document(events("a"), second, a=0.1, b=0.5), "tree.txt")
    assert relsim_cli("solve", path, "--json").values == close(
        {"unavailability:top": 0.1, "unavailability:other": 0.05}
    )
    assert (
        "choose a gate (top, other) with --top" in relsim_cli("solve", path, "-m", "birnbaum").err
    )
    chosen = relsim_cli("solve", path, "--top", "other", "-m", "birnbaum", "--json")
    assert chosen.values == close({"birnbaum:a": 0.5, "birnbaum:b": 0.1})


def test_a_sequences_frequency_is_the_initiating_frequency_times_its_probability():
    model = scenarios.load("fire")
    with pytest.warns(r.ModelWarning):
        copy = r.loads(r.dumps(model, "mef"))
    for each in (model, copy):
        chances = [x.value for x in r.solve(each, "sequence_probability")]
        assert sum(chances) == close(1)
        assert [x.value for x in r.solve(each, "sequence_frequency")] == close(
            [0.05 * p for p in chances]
        )
    assert verify.check(model, tolerance=0.1)


@pytest.mark.parametrize(
    ("text", "line", "message"),
    [
        (
            document(events("a"), '<define-substitution name="s"/>', a=0.1),
            5,
            "<define-substitution> is not supported",
        ),
        (
            document(events("a"), '<define-alignment name="s"/>', a=0.1),
            5,
            "<define-alignment> is not supported",
        ),
        (document(events("a"), a='<extern-function name="f"/>'), 6, "<extern-function>"),
        (
            document(events("a"), a=f"<periodic-test>{floats(*[1] * 11)}</periodic-test>"),
            6,
            "11 arguments",
        ),
        (document(events("x"), a=0.1), 3, "event 'x' is not defined"),
        (document('<gate name="a"/>', a=0.1), 3, "'a' is a basic-event, not a gate"),
        (document('<or><gate name="top"/></or>'), 3, "gates form a cycle: top -> top"),
        (document(events("a"), a=1.5), 6, "give a probability from 0 to 1"),
        (document(events("a"), a="<float value='0,5'/>"), 6, "a decimal point"),
        (document(events("a"), a=""), 6, "give it one probability"),
        (document(f'<atleast min="3">{events("ab")}</atleast>', a=0.1, b=0.1), 3, "from 0 to 2"),
        (document(f'<or minimum="2">{events("a")}</or>', a=0.1), 3, "unknown attribute 'minimum'"),
        (document("<or>", a=0.1), 3, "not valid XML: mismatched tag"),
        ('<!DOCTYPE a [<!ENTITY e "x">]>' + document(events("a"), a=0.1), 1, "XML entity 'e'"),
        ("<html/>", 1, "an Open-PSA file starts <opsa-mef>"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 45 else "",
)
def test_what_is_wrong_or_unsupported_is_refused_by_name(relsim_cli, write, text, line, message):
    path = write(text, "tree.xml")
    outcome = relsim_cli("solve", path)
    assert outcome.status == 2
    assert outcome.err.startswith(f"{path}:{line}: ")
    assert message in outcome.err
