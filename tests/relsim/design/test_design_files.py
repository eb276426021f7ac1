"""Design files, the design command, and the verdicts on designs."""

import csv
import dataclasses
import re

import pytest

import relsim
import scenarios
import verify
from relsim import design
from relsim.design.allocation import options
from relsim.design.maintenance import proof_test_interval
from relsim.design.restricted_mean import RestrictedMeanLife
from relsim.design.variance import solver as variance

PAIR = """\
format: 1
parameters: {budget: 7}
allocation:
  components:
    =pump: {reliability: 0.6, cost: 2, loss: 100}
    $valve$: {reliability: 0.7, cost: 1, loss: 10}
  limits:
    cost: budget
"""
LINE = """\
test_sequence:
  max_duration: 10
  tests:
    a: {life: {exponential: {mean: 20}}, proportional_cost: 1, warranty_cost: 5, duration: 8}
    b: {life: {empirical: {samples: [2, 30]}}, fixed_cost: 0.1, warranty_cost: 9}
"""


def test_the_command_lists_tabulates_plots_and_saves(relsim_cli, write, tmp_path):
    paths = {
        flag: tmp_path / name
        for flag, name in [("--csv", "t.csv"), ("--plot", "p.svg"), ("-o", "m.yaml")]
    }
    flags = [word for pair in paths.items() for word in pair]
    done = relsim_cli("design", write(PAIR), "--json", "-n", 2, "--pick", 2, *flags)
    assert (done.status, done.json["optimal"]) == (0, True)
    first, second = done.json["designs"]
    assert (first["cost"], first["units"]) == (7, {"=pump": 2, "$valve$": 3})
    assert first["reliability"] == pytest.approx(0.84 * 0.973)
    assert first["risk"] == pytest.approx(16 + 0.27)
    rows = list(csv.DictReader(paths["--csv"].read_text().splitlines()))
    assert [row["units.$valve$"] for row in rows] == ["3", "2"]
    assert paths["--plot"].stat().st_size > 1000
    saved = relsim.load(paths["-o"])
    assert relsim.solve(saved)["reliability"].value == pytest.approx(0.84 * 0.91)
    assert saved.claims[0][1].value == pytest.approx(second["reliability"])


def test_the_command_prints_the_choices_and_what_is_proved(relsim_cli, write):
    printed = relsim_cli("design", write(PAIR), "--set", "budget=3").out
    assert "=pump 1, $valve$ 1" in printed
    assert printed.endswith("Proved optimal, by dynamic programming\n")


def test_an_infeasible_problem_names_the_limit_and_its_line(relsim_cli, write):
    done = relsim_cli("design", write(PAIR), "--set", "budget=2")
    assert (done.status, done.out) == (2, "")
    assert "model.yaml:8: the limit of 2 on cost cannot be met: the least is 3" in done.err


def test_the_pgraph_of_a_test_sequence_can_be_saved(relsim_cli, write, tmp_path):
    assert relsim_cli("design", write(LINE), "--pgraph", tmp_path / "g.yaml").status == 0
    assert "from 1 to 2" in relsim.load(tmp_path / "g.yaml").structure.units


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--pick", 2], "give -o"),
        (["-o", "m.yaml", "--pick", 2], "the list ends at 1"),
        (["-o", "model.yaml"], "being read"),
        (["-o", "m.txt"], "no model format"),
        (["--method", "exakt"], "did you mean 'exact'"),
        (["--best", 0], "best is 0"),
        (["--pgraph", "g.svg"], "for test sequences"),
    ],
)
def test_bad_options_are_refused(relsim_cli, write, monkeypatch, tmp_path, flags, message):
    monkeypatch.chdir(tmp_path)
    done = relsim_cli("design", write(PAIR), *flags)
    assert done.status == 2
    assert message in done.err
    assert [path.name for path in tmp_path.iterdir()] == ["model.yaml"]


@pytest.mark.parametrize(
    ("text", "old", "new", "message"),
    [
        (PAIR, "format: 1", "format: 2", "1: format is 2"),
        (PAIR, "allocation", "alocation", "3: unknown key 'alocation'.*'allocation'"),
        (PAIR, "reliability: 0.6", "reliability: 6", "5: =pump: reliability is 6"),
        (PAIR, "cost: 1, ", "", "6: .valve. has no cost"),
        (PAIR, "loss: 10}", "los: 10}", "6: unknown key 'los'"),
        (PAIR, "loss: 10}", "k: 3, max_count: 2}", "6: .*max_count is 2"),
        (PAIR, "reliability: 0.7", "life: {exponential: {rate: 1}}", "6: .*give the mission time"),
        (PAIR, "    cost: budget", "    wieght: budget", "8: no unit uses 'wieght'"),
        (PAIR, "  limits", "  time: 5\n  limits", "7: no unit has a life"),
        (PAIR, "  limits", "  objective: price\n  limits", "7: objective is 'price'"),
        (PAIR, "  limits", "  blocks: =pump\n  limits", "6: '.valve.' is nowhere in the structure"),
        (PAIR, "  limits", "  blocks: {series: [=pump, v]}\n  limits", "7: unknown component 'v'"),
        (PAIR, "  limits", "  subsystems: {s: {of: [x]}}\n  limits", "7: s: unknown component 'x'"),
        (PAIR, "  limits", "  blocks: {standby: {of: [=pump, $valve$]}}\n  limits", "7: .*standby"),
        (PAIR, "format: 1", "claims: {'cost:0': 3}", "1: claim on cost:0"),
        (LINE, "duration: 8", "duration: 11", "4: a: a duration of 11 is not from"),
        (LINE, "duration: 8", "after: [a]", "4: tests wait for each other"),
        (LINE, "max_duration: 10", "durations: onw", "2: durations is 'onw'; did you mean 'own'"),
        (LINE, "max_duration: 10", "items: 10", "4: a has no max_duration"),
        ("replacement_age: {life: {uniform: {low: 1, high: 2}}}", "", "", "1: .*replacement_cost"),
        ("components: {a: {reliability: 1}}\nblocks: a", "", "", "1: it is a model"),
    ],
    ids=lambda value: "" if "\n" in value else value,
)
def test_a_fault_in_a_file_is_placed(text, old, new, message):
    with pytest.raises(relsim.ModelError, match=f"^<text>:{message}"):
        design.loads(text.replace(old, new, 1))


def test_a_problem_is_told_from_a_model_by_its_content(write, tmp_path):
    assert design.is_problem(write(PAIR, "any.txt"))
    assert design.is_problem(write(PAIR + "  [", "broken.yaml"))
    assert not design.is_problem(
        write("components: {allocation: {reliability: 1}}\nblocks: allocation")
    )
    assert not design.is_problem(tmp_path / "missing.yaml")


def test_a_claim_on_an_optimum_is_judged(relsim_cli, write):
    claims = "claims: {reliability: 0.817, 'cost:2': 6, risk: 16.5}\n"
    done = relsim_cli(
        "verify", write(PAIR + claims), "--json", "--engine", "bdd", "--csv", write("", "t.csv")
    )
    verdicts = {c["claimed"]: c["verdict"] for c in done.json["checks"]}
    assert done.status == 1
    assert [verdicts[text] for text in ("0.817", "6", "16.5")] == ["agree", "agree", "disagree"]
    with pytest.raises(relsim.ModelError, match=r":9: claim on risc: .*did you mean 'risk'"):
        verify.check(design.loads(PAIR + "claims: {risc: 1}"))


def test_a_heuristic_refutes_only_a_claim_that_it_beats(monkeypatch):
    def guessing(problem, **options):
        return dataclasses.replace(design.solve(problem, **options), optimal=False, gap=None)

    monkeypatch.setattr("verify.designs.solve", guessing)
    for claim, verdict in [("0.7", "disagree"), ("0.9", "inconclusive")]:
        report = verify.check(
            design.loads(f"{PAIR}claims: {{reliability: {claim}}}"), engines="bdd"
        )
        assert report.checks[-1].verdict == verdict


def _scaled(owner, name, change):
    right = getattr(owner, name)
    return owner, name, lambda *given: change(right(*given))


@pytest.mark.parametrize(
    ("problem", "fault", "flagged"),
    [
        (
            PAIR,
            _scaled(options, "unit_probabilities", lambda pair: pair[::-1]),
            {"risk", "reliability"},
        ),
        (PAIR, _scaled(options, "unit_amounts", lambda table: table * 0.9), {"cost"}),
        pytest.param(
            LINE,
            _scaled(RestrictedMeanLife, "__call__", lambda time: time / 2),
            {"cost"},
            marks=pytest.mark.long,
        ),
        (
            "design_replacement_age",
            _scaled(RestrictedMeanLife, "__call__", lambda t: t * 1.5),
            {"reward_rate:cost"},
        ),
        (
            "design_inspection_interval",
            _scaled(proof_test_interval, "_exp_remainder", lambda x: 2 * x),
            {"unavailability"},
        ),
        (
            "design_stage_variances_gamma",
            _scaled(variance, "system_moment", lambda m: m._replace(log=m.log + 0.1)),
            {"mttf", "lifetime_variance"},
        ),
    ],
    ids=["risk", "resources", "tests", "age", "interval", "variance"],
)
def test_verify_confirms_each_kind_and_catches_a_fault_in_it(problem, fault, flagged, monkeypatch):
    posed = scenarios.load(problem) if re.fullmatch(r"\w+", problem) else design.loads(problem)
    settings = {"engines": ["bdd", "markov", "compiled"], "tolerance": 0.1, "workers": 1}
    report = verify.check(posed, **settings)
    assert report.verdict == "agree"
    assert any(result.kind == "simulated" for result in report)
    monkeypatch.setattr(*fault)
    report = verify.check(posed.replace(claims={}), **settings)
    assert flagged <= {check.measure for check in report.checks if check.verdict == "disagree"}


def test_a_cost_that_nothing_checks_is_said_to_be_so():
    problem = scenarios.load("synthesis_costs").replace(claims={})
    assert "optimiser's alone" in verify.check(problem, engines="enumeration").checks[0].caveat
    assert not any(check.caveat for check in verify.check(design.loads(PAIR), engines="bdd").checks)
