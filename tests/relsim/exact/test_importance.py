import math

import pytest
from hypothesis import assume, given, settings

import relsim as r
import scenarios
import verify
from tests.support import oracles
from tests.support.cases import close, covers, exact, parallel, unit

OF_ANY = ["structural", "birnbaum", "criticality", "success_criticality", "raw", "rrw"]
OF_COHERENT = ["fussell_vesely", "event_importance"]


def pair_and_one(a, b, c):
    parts = {name: r.Component(reliability=p) for name, p in zip("ABC", (a, b, c), strict=True)}
    return r.Model(r.Series(r.Parallel("A", "B"), "C"), parts)


@pytest.mark.parametrize("method", ["bdd", "enumeration", "compiled", "simpy"])
@pytest.mark.parametrize(
    ("model", "measure", "truths"),
    [
        (pair_and_one(0.9, 0.8, 0.5), "structural", [1 / 4, 1 / 4, 3 / 4]),
        (pair_and_one(0.9, 0.8, 0.5), "birnbaum", [0.1, 0.05, 0.98]),
        (pair_and_one(0.9, 0.8, 0.5), "fussell_vesely", [0.02 / 0.51, 0.02 / 0.51, 0.5 / 0.51]),
        (pair_and_one(0.9, 0.9, 0.5), "criticality", [1 / 101, 1 / 101, 99 / 101]),
        (pair_and_one(0.5, 0.9, 0.7), "success_criticality", [1 / 19, 9 / 19, 1]),
        (scenarios.load("importance"), "barlow_proschan@1", [0.224331, 0.171188, 0.604480]),
        (scenarios.load("importance"), "barlow_proschan", [1 / 4, 1 / 6, 7 / 12]),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_jerebs_example(method, model, measure, truths):
    if method in ("bdd", "enumeration"):
        digits = 3e-6 if "@" in measure else 1e-10
        assert [x.value for x in r.solve(model, measure, engine=method)] == close(truths, digits)
    else:
        count = {"compiled": 500_000, "simpy": 3000}[method]
        results = r.simulate(model, measure, engine=method, replications=count)
        assert [covers(*pair) for pair in zip(results, truths, strict=True)] == [True] * 3


def test_the_misprinted_success_criticality_is_flagged():
    model = pair_and_one(0.5, 0.9, 0.7).replace(claims={"success_criticality:A": "0.818"})
    assert [check.verdict for check in verify.check(model).checks] == ["agree", "disagree"]


def by_definition(chances, is_down, name):
    def down(changed):
        return sum(p for failed, p in oracles.states({**chances, **changed}) if is_down(failed))

    halves = dict.fromkeys(chances, 0.5)
    q, total, bad, good = chances[name], down({}), down({name: 1}), down({name: 0})
    cuts = oracles.minimal(failed for failed, _ in oracles.states(chances) if is_down(failed))
    own = [cut for cut in cuts if name in cut]
    union = sum(p for failed, p in oracles.states(chances) if any(cut <= failed for cut in own))
    return {
        "structural": down({**halves, name: 1}) - down({**halves, name: 0}),
        "birnbaum": bad - good,
        "criticality": (bad - good) * q / total,
        "success_criticality": (bad - good) * (1 - q) / (1 - total),
        "raw": bad / total,
        "rrw": total / good if good else math.inf,
        "fussell_vesely": union / total,
        "event_importance": sum(math.prod(chances[member] for member in cut) for cut in own)
        / total,
    }


@pytest.mark.parametrize(
    ("structures", "names"),
    [pytest.param(oracles.ANY, OF_ANY, marks=pytest.mark.long), (oracles.COHERENT, OF_COHERENT)],
    ids=["any", "coherent"],
)
def test_every_engine_follows_the_definitions(structures, names):
    @given(oracles.systems(structures))
    @settings(max_examples=50)
    def check(system):
        model, chances, is_down = system
        assume(len({is_down(failed) for failed, _ in oracles.states(chances)}) == 2)
        truths = {
            f"{measure}:{name}": float(value)
            for name in model.effective
            for measure, value in by_definition(chances, is_down, name).items()
            if measure in names
        }
        for engine in ("bdd", "enumeration"):
            found = {x.measure: x.value for x in r.solve(model, names, engine=engine)}
            assert found == pytest.approx(truths, rel=1e-10, abs=1e-13)
        for engine, count in (("compiled", 20_000), ("simpy", 200)):
            for x in r.simulate(
                model, names, engine=engine, replications=count, confidence=1 - 1e-6
            ):
                assert covers(x, truths[x.measure]), x

    check()


def test_an_indispensable_event_has_an_infinite_risk_reduction_worth():
    report = verify.check(parallel(r.Component(unreliability=0.2), 2), "rrw:u0")
    assert report
    assert {result.value for result in report} == {math.inf}


def test_a_tiny_importance_keeps_its_digits_beside_a_likely_cause():
    parts = {
        "s": r.Component(reliability=0.7),
        **dict.fromkeys("abc", r.Component(unreliability=1e-12)),
    }
    model = r.Model(r.Series(r.Parallel("a", "b", "c"), "s"), parts)
    assert [x.value for x in r.solve(model, "birnbaum")] == close([1, 0.7e-24, 0.7e-24, 0.7e-24])
    assert exact(model, "rrw:s") == close(0.3e36)


def test_importance_over_time_under_repair_is_confirmed():
    model = r.Model(
        r.Series(r.Parallel("a", "b"), "c"), {"a": unit(1, 2), "b": unit(2, 3), "c": unit(0.3, 1)}
    )
    measures = [
        "birnbaum:a@0:2:1",
        "fussell_vesely:b",
        "barlow_proschan",
        "cut_set_importance:a+b@1",
    ]
    report = verify.check(model, measures, tolerance=0.1)
    assert report
    assert report["birnbaum:a@1"].value == close(
        0.4 * -math.expm1(-5) * (1 + 0.3 * math.exp(-1.3)) / 1.3
    )
    assert sum(report[f"barlow_proschan:{name}"].value for name in "abc") == close(1)


@pytest.mark.parametrize(
    "life", [r.Weibull(shape=0.5, scale=1), r.Normal(mean=1.3, sd=1e-3)], ids=repr
)
def test_barlow_proschan_copes_with_awkward_densities(solver, life):
    model = r.Model(r.Series("a", "b"), {"a": r.Component(life=life), "b": unit(1)})
    wins = (
        math.exp(-1.3 + 0.5e-6)
        if isinstance(life, r.Normal)
        else math.sqrt(math.pi) / 2 * math.exp(0.25) * math.erfc(0.5)
    )
    assert exact(model, "barlow_proschan:a", engine=solver) == close(wins, 1e-9)


def test_an_importance_of_unrepaired_parts_asks_for_a_time():
    with pytest.raises(r.ModelError, match="birnbaum:A needs a time"):
        r.solve(scenarios.load("importance"), "birnbaum")
