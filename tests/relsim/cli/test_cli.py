import csv
import math
import re
import shlex
import subprocess
import sys

import pytest

import scenarios
import verify
from tests.support.cases import close
from tests.support.paths import ROOT

PAIR = """\
name: Pair
time_unit: h
parameters: {lam: 0.1}
components:
  a: &unit {life: {exponential: {rate: lam}}}
  b: *unit
blocks: {parallel: [a, b]}
"""
QUICK = ("--engine", "bdd", "--engine", "compiled")


def test_agreement_exits_0_with_a_readable_table(relsim_cli, write):
    outcome = relsim_cli("verify", write(PAIR + "claims: {mttf: 15.0}"))
    assert outcome.status == 0
    rows = [line.split() for line in outcome.out.splitlines()]
    assert ["mttf", "(h)", "bdd", "15", "exact", "agree"] in rows
    assert ["claim", "15.0", "agree"] in rows
    assert {"markov", "compiled", "simpy"} < {row[0] for row in rows if row}


def test_a_wrong_claim_exits_1_and_shows_the_true_value(relsim_cli, write):
    outcome = relsim_cli("verify", write(PAIR + "claims: {mttf: 20}"), *QUICK)
    assert outcome.status == 1
    assert "claim mttf = 20: disagree; bdd gives 15" in outcome.out


@pytest.mark.parametrize("count", [1, 2, 10, 300])
def test_too_few_replications_exit_3(relsim_cli, write, count):
    outcome = relsim_cli(
        "verify", write(PAIR), "-m", "mttf", "-m", "reliability@5", "--replications", count
    )
    assert outcome.status == 3
    assert "2 inconclusive" in outcome.out


def test_json_is_one_strict_line_for_each_model(relsim_cli, write):
    endless = write(
        "components: {a: {reliability: 0.5}}\nblocks: a\nclaims: {mttf: .inf}", "b.yaml"
    )
    outcome = relsim_cli("verify", write(PAIR), endless, "--json", *QUICK)
    pair, other = outcome.models
    assert (outcome.status, pair["model"], other["model"]) == (0, "Pair", "b")
    assert [(r["engine"], r["kind"]) for r in pair["results"]] == [
        ("bdd", "exact"),
        ("compiled", "simulated"),
    ]
    assert all(r["low"] <= 15 <= r["high"] for r in pair["results"])
    assert {r["value"] for r in other["results"]} == {"inf"}
    checks = [(c["measure"], c["subject"], c["verdict"]) for c in other["checks"]]
    assert checks == [("mttf", "engines", "agree"), ("mttf", "claim", "agree")]


def test_solve_takes_measures_and_parameters(relsim_cli, write):
    outcome = relsim_cli(
        "solve", write(PAIR), "--set", "lam=2", "-m", "unreliability@1,2", "--json"
    )
    assert outcome.values == close({f"unreliability@{t}": math.expm1(-2 * t) ** 2 for t in (1, 2)})
    assert outcome.json["checks"] == []


def test_solve_says_what_it_cannot_answer(relsim_cli):
    plant = scenarios.path("plant")
    nothing = relsim_cli("solve", plant, "-m", "reliability@1000", "--engine", "bdd")
    assert (nothing.status, nothing.out) == (2, "")
    assert "first-passage" in nothing.err
    some = relsim_cli("solve", plant, "-m", "life_quantile:0.1", "-m", "mdt")
    assert some.status == 3
    assert "life_quantile:0.1: no answer" in some.out


def test_simulate_runs_the_engine_asked_for(relsim_cli, write, simulator):
    outcome = relsim_cli(
        "simulate", write(PAIR), "--engine", simulator, "--replications", 50, "--json"
    )
    (result,) = outcome.json["results"]
    assert (outcome.status, result["engine"], result["replications"]) == (0, simulator, 50)


def test_a_run_cut_short_shows_progress_and_exits_3(relsim_cli, write):
    outcome = relsim_cli("simulate", write(PAIR), "--tolerance", 1e-6, "--max-time", 1.6, "--json")
    assert outcome.status == 3
    assert not outcome.json["results"][0]["precise"]
    assert "compiled: " in outcome.err
    assert "% done" in outcome.err


def test_the_same_seed_prints_the_same_with_one_worker_and_two(relsim_cli):
    arguments = "verify", scenarios.path("plant"), "--json", "--seed", 3, "--workers"
    assert relsim_cli(*arguments, 1).json == relsim_cli(*arguments, 2).json


def test_a_claim_that_is_not_judged_is_mentioned(relsim_cli, write):
    path = write(PAIR + "claims: {mttf: 20}")
    assert "1 claim was not judged" in relsim_cli("solve", path).err
    assert "leave out -m" in relsim_cli("verify", path, "-m", "reliability@9", *QUICK).err


def test_users_text_stays_text(relsim_cli, write, tmp_path):
    path = write(PAIR.replace("Pair", '"=1+1 [red]x[/] \\e[2J"'))
    outcome = relsim_cli("solve", path, "--csv", tmp_path / "out.csv")
    assert outcome.out.startswith("=1+1 [red]x[/] \\x1b[2J")
    with open(tmp_path / "out.csv", newline="") as file:
        (row,) = csv.DictReader(file)
    assert row["model"].startswith("'=1+1")
    assert (row["measure"], float(row["value"])) == ("mttf", close(15))


def test_a_bad_file_does_not_lose_the_others(relsim_cli, write, tmp_path):
    outcome = relsim_cli("solve", tmp_path / "modle.yaml", write(PAIR), "--json")
    assert (outcome.status, outcome.json["model"]) == (2, "Pair")
    assert "no such file; did you mean 'model.yaml'?" in outcome.err


def test_the_csv_never_replaces_a_model(relsim_cli, write):
    path = write(PAIR)
    assert relsim_cli("solve", path, "--csv", path).status == 2
    assert path.read_text() == PAIR


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--tolerance", "5"], "give a fraction below 1"),
        (["--tolerance", "nan"], "give a finite number"),
        (["--replications", "0"], "give a whole number"),
        (["--seed", "-1"], "give a whole number"),
        (["--workers", "0"], "give a whole number"),
        (["--max-time", "0"], "above zero"),
        (["--set", "lam"], "write it as name=value"),
        (["--set", "lam=-1"], "rate is -1"),
        (["--engine", "simpi"], "did you mean 'simpy'"),
        (["-m", "mttf@5"], "takes no time"),
        (["-m", "reliability@-5"], "give zero or more"),
        (["-m", "reliability@10,000"], "without separators"),
        (["--csv", "no/such/folder.csv"], "check that its folder exists"),
    ],
    ids=str,
)
def test_a_bad_option_exits_2_with_the_remedy(relsim_cli, write, arguments, message):
    outcome = relsim_cli("verify", write(PAIR), *arguments)
    assert outcome.status == 2
    assert message in outcome.err


def test_a_scenario_can_be_listed_and_printed(relsim_cli):
    assert "Bridge of five equal parts" in relsim_cli("scenarios").out
    assert relsim_cli("scenarios", "bridge").out == scenarios.path("bridge").read_text("utf-8")


def test_help_loads_neither_numba_nor_pandas():
    command = [sys.executable, "-X", "importtime", "-m", "relsim.cli", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "typer" in loaded
    assert not loaded & {"numba", "pandas", "simpy", "oxidd"}


def test_the_manual_and_the_help_name_every_command_option_and_engine(relsim_cli, commands):
    manual = (ROOT / "docs" / "commands.md").read_text(encoding="utf-8")
    assert [name for name in commands if f"`relsim {name}" not in manual] == []
    options = {option.opts[-1]: option for option in commands["verify"].params[1:]}
    assert [flag for flag in options if f"`{flag}" not in manual] == []
    named = set(re.findall(r"\w+", relsim_cli("verify", "--help").out))
    assert {engine.name for engine in verify.engines()} - named == set()


def test_a_disagreement_comes_with_a_command_that_shows_it_again(relsim_cli, write):
    path = write(PAIR + "claims: {mttf: 15.0}", "my pair.yaml")
    outcome = relsim_cli("verify", path, "--sweep", "lam=0.1,0.2", *QUICK)
    (command,) = re.findall("To reproduce: relsim (.*)", outcome.out)
    again = relsim_cli(*shlex.split(command))
    assert again.status == 1
    assert "claim mttf = 15.0: disagree; bdd gives 7.5" in again.out


def test_a_design_file_is_verified_and_not_solved(relsim_cli):
    path = scenarios.path("synthesis_structures")
    outcome = relsim_cli("verify", path, "--json", "--engine", "bdd", "--engine", "enumeration")
    assert (outcome.status, outcome.json["optimal"]) == (0, True)
    shown = relsim_cli("verify", scenarios.path("synthesis_costs"), "--tolerance", 0.05)
    assert ["claim", "9407.5", "agree"] in [line.split() for line in shown.out.splitlines()]
    assert "not judged" not in outcome.err
    for arguments, message in [
        (["solve"], "run relsim design"),
        (["verify", "-m", "mttf"], "no -m"),
    ]:
        outcome = relsim_cli(*arguments, path)
        assert outcome.status == 2
        assert message in outcome.err
