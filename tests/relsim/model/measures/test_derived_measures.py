"""A derived measure takes one definition and one registration, and then works everywhere."""

import itertools
import math

import pytest

import petri
import relsim as r
import verify
from relsim.model.measures.definitions import MEASURES
from relsim.model.measures.registry import MeasureDefinition
from tests.support.cases import close, covers

UNIT = """\
time_unit: h
components:
  a: {life: {exponential: {mean: 90}}, repair: {exponential: {mean: 10}}}
blocks: {series: [a]}
"""
TREE = """\
components: {a: {unreliability: 0.1}, b: {unreliability: 0.2}}
fault_tree: {top: [both, either], gates: {both: {and: [a, b]}, either: {or: [a, b]}}}
"""
DOWNTIME_BY_20 = 0.1 * (20 - 9 * (1 - math.exp(-20 / 9)))


@pytest.fixture
def define():
    names = []

    def register(name, formula, unit="number", time="never", **more):
        MEASURES.register(MeasureDefinition(name, "a test", unit, time, formula=formula, **more))
        names.append(name)

    register("total_downtime", "t * mean_unavailability", "time", "required", synonyms=("lost",))
    yield register
    for name in names:
        MEASURES.unregister(name)


def test_it_is_solved_simulated_and_verified_from_python(define):
    model = r.loads(UNIT)
    assert r.solve(model, "total_downtime@20")["lost@20"].value == close(DOWNTIME_BY_20)
    simulated = r.simulate(model, "total_downtime@20")["total_downtime@20"]
    assert covers(simulated, DOWNTIME_BY_20)
    assert simulated.precise
    assert simulated.high - simulated.low <= 0.1 * simulated.value
    report = verify.check(model, "total_downtime@20", tolerance=0.05)
    assert report.verdict == "agree"
    assert {"markov", "compiled", "simpy"} <= {result.engine for result in report}


@pytest.mark.parametrize(("claim", "status"), [("71.85 min", 0), ("80 min", 1)])
def test_it_is_solved_simulated_and_verified_from_the_command_line(
    define, relsim_cli, write, claim, status
):
    assert close(71.85, 1e-4) == DOWNTIME_BY_20 * 60
    file = write(UNIT + f"claims: {{total_downtime@20: {claim}}}")
    for command in ("solve", "simulate"):
        (result,) = relsim_cli(command, file, "-m", "lost@20", "--json").json["results"]
        assert result["measure"] == "total_downtime@20"
        assert result["low"] <= DOWNTIME_BY_20 <= result["high"]
    outcome = relsim_cli("verify", file, "--engine", "markov", "--engine", "compiled")
    assert outcome.status == status
    assert "total_downtime@20 (h)" in outcome.out


def test_inputs_are_run_to_a_finer_tolerance_where_the_formula_magnifies_their_errors(define):
    define("spread", "lifetime_variance / mttf**2")  # 1 for an exponential life
    report = verify.check(
        r.loads(UNIT), ["spread", "mttf"], engines=["markov", "compiled"], tolerance=0.05
    )
    assert report.verdict == "agree"
    _, simulated = report.of("spread")
    assert 0.95 * simulated.value <= simulated.low <= 1 <= simulated.high <= 1.05 * simulated.value


def test_with_a_fixed_number_of_replications_a_wide_interval_is_not_called_precise(define):
    define("excess", "mttf - 89", "time", signed=True)
    results = r.simulate(r.loads(UNIT), ["excess", "mttf"], replications=20_000)
    assert results["mttf"].precise
    assert not results["excess"].precise
    assert covers(results["excess"], 1)
    assert "magnifies" in results["excess"].note


def test_a_wrong_input_is_a_disagreement(define):
    def too_high(model, measure):
        return 1.01 * DOWNTIME_BY_20 / 20

    report = verify.check(r.loads(UNIT), "total_downtime@20", engines=[too_high, "markov"])
    assert report.verdict == "disagree"


def test_a_rare_input_is_taken_over_by_a_rare_event_method(define):
    define("odds", "1 / unreliability", time="required")
    part = r.Component(life=r.Exponential(rate=1e-6))
    model = r.Model(r.Parallel("a", "b"), {"a": part, "b": part})
    report = verify.check(model, "odds@10", tolerance=0.05)
    assert report.verdict == "agree"
    assert "importance" in {result.engine for result in report}
    assert all(covers(result, math.expm1(-1e-5) ** -2) for result in report)


def test_it_is_swept_checkpointed_and_reported(define, tmp_path):
    define("spread", "lifetime_variance / mttf**2")
    asked, file = ["spread", "total_downtime@0:20:10"], tmp_path / "run.checkpoint"
    first = r.simulate(r.loads(UNIT), asked, checkpoint=file)
    assert r.simulate(r.loads(UNIT), asked, checkpoint=file).results == first.results
    assert (first["total_downtime@0"].low, first["total_downtime@0"].high) == (0, 0)
    assert "total_downtime" in r.to_html(r.solve(r.loads(UNIT), asked))
    (tmp_path / "m.yaml").write_text(UNIT.replace("90", "m") + "parameters: {m: 1}", "utf-8")
    sweep = r.sweep(tmp_path / "m.yaml", "m", [45, 90], "total_downtime@20")
    assert sweep.runs[1]["lost@20"].value == close(DOWNTIME_BY_20)


def test_it_takes_the_item_of_its_inputs(define):
    define("odds", "unavailability / availability", time="optional")
    define("increase", "raw - 1", time="optional", item="component")
    tree = r.loads(TREE)
    assert {result.measure: result.value for result in r.solve(tree, "odds")} == close(
        {"odds:both": 0.02 / 0.98, "odds:either": 0.28 / 0.72}
    )
    assert [each.value for each in r.solve(tree.with_top("both"), "increase")] == close([9, 4])


def test_it_is_a_measure_of_nets_too(define):
    net = petri.translate(r.loads(UNIT))
    assert r.solve(net, "total_downtime@20")["total_downtime@20"].value == close(DOWNTIME_BY_20)


def test_an_input_must_make_sense_in_the_model(define):
    define("odds", "1 / unreliability", time="optional")
    define("whole", "2 * unavailability", item=None)
    with pytest.raises(r.ModelError, match="odds needs a time in this model"):
        r.loads(UNIT).resolve("odds")
    with pytest.raises(r.ModelError, match="choose a top event"):
        r.loads(TREE).resolve("whole")


def test_an_engine_declines_it_unless_it_takes_every_input(define):
    define("mixed", "mttf * minimal_cut_sets")
    with pytest.raises(r.UnsupportedError, match="no answer for mixed"):
        r.simulate(r.loads(UNIT), "mixed")


def test_zero_over_zero_is_declined(define):
    define("ratio", "unavailability / unavailability")
    model = r.Model(r.Series("a"), {"a": r.Component(reliability=1)})
    with pytest.raises(r.UnsupportedError, match="has no value where unavailability is 0"):
        r.solve(model, "ratio")


def test_a_caveat_on_an_input_is_one_on_the_derived_measure(define):
    part = r.Component(life=r.Weibull(shape=3, scale=100), repair=r.Exponential(mean=1))
    causes = {"c": r.CommonCause(members=["a", "b"], beta=0.1)}
    model = r.Model(r.Parallel("a", "b"), {"a": part, "b": part}, common_causes=causes)
    with pytest.warns(r.ModelWarning, match="common share is approximate"):
        model.resolve("total_downtime@150")


class Given:
    """An engine whose intervals for mut and mdt are given."""

    name, kind = "given", "simulated"

    def __init__(self, **ends):
        self.ends = ends

    def objections(self, model, measure):
        return []

    def run(self, model, measures, settings):
        for measure in measures:
            low, high = self.ends[measure.name]
            yield r.Result(
                measure=measure, engine=self.name, kind=self.kind,
                value=(low + high) / 2, low=low, high=high,
            )  # fmt: skip


@pytest.mark.parametrize("formula", [
    "mut - mdt", "mut * (mdt - 2)", "mut / mdt", "mut / (mdt - 2)", "(mdt - 2)**2 + mut",
    "mut**(mdt - 2)", "mut * (3 - mut) + mdt", "-exp(-mut) / log(mdt + 1)",
    "max(mut - 2, 2 - mut, sqrt(mdt)) - min(mut, mdt)",
])  # fmt: skip
@pytest.mark.parametrize(
    ("mut", "mdt"), [((0.5, 2.5), (1, 3)), ((1, 2), (0, 1)), ((2, 2), (2.5, 9))]
)
def test_its_interval_holds_the_formula_at_every_value_of_the_inputs(define, formula, mut, mdt):
    define("figure", formula, signed=True)
    result = verify.check(r.loads(UNIT), "figure", engines=[Given(mut=mut, mdt=mdt)])["figure"]
    grids = ([low + (high - low) * step / 40 for step in range(41)] for low, high in (mut, mdt))
    for up, down in itertools.product(*grids):
        try:
            value = eval(formula, {**vars(math), "mut": up, "mdt": down})
        except ZeroDivisionError:
            continue
        assert result.low <= value <= result.high


def test_a_bound_on_an_input_is_a_bound_on_its_reciprocal(define):
    define("figure", "mut / mdt")
    engine = Given(mut=(4, 6), mdt=(0, 2))
    result = verify.check(r.loads(UNIT), "figure", engines=[engine])["figure"]
    assert (result.low, result.high, result.precise) == (close(2), math.inf, False)


@pytest.mark.parametrize(("name", "formula", "more", "message"), [
    ("mttff", "2 * mttf", {}, "cannot name a measure"),
    ("x", "2 * mttr", {}, "'mttr' is not a measure"),
    ("x", "2 * 3", {}, "names no measure"),
    ("x", "sin(mttf)", {}, "calls sin"),
    ("x", "log(mttf, 2)", {}, "give one"),
    ("x", "t * mttf", {}, "make its time required"),
    ("x", "hazard", {}, "make its time required"),
    ("x", "2 * total_downtime", {"time": "required"}, "derived too"),
    ("x", "raw * mttf", {}, "item='component'"),
    ("x", "2 * b10", {}, "or None"),
    ("x", None, {}, "either a formula or a family"),
])  # fmt: skip
def test_a_faulty_definition_is_refused(define, name, formula, more, message):
    with pytest.raises(r.ModelError, match=message):
        define(name, formula, **more)
    assert "x" not in MEASURES.words
