"""The catalogue of worked cases: its figures, its misprints, and its command."""

import os
import re

import pytest

import relsim
import scenarios
import verify

SOLVERS = [engine for engine in verify.engines() if engine.kind == "exact"]
MARKED = """\
description: Ours.
components: {a: {reliability: 0.9}}
blocks: a
claims:
  # Should be RIGHT: a slip of
  # the pen.
  reliability: CLAIMED
"""


@pytest.mark.parametrize("name", scenarios.names())
@pytest.mark.filterwarnings("error::relsim.ModelWarning")
def test_the_figures_bear_out_the_claims_and_refute_the_misprints(name):
    try:
        outcome = scenarios.check(name, engines=SOLVERS)
    except relsim.UnsupportedError:  # no exact engine takes it, so a short simulation must do
        outcome = scenarios.check(name, engines=["compiled"], replications=500)
        assert outcome.verdict != "disagree", outcome.surprises
        assert not outcome.misprints
        return
    if outcome.report.unanswered:  # the solvers take only some of its measures
        outcome = scenarios.check(name, engines=[*SOLVERS, "compiled"], tolerance=0.05)
    found = {(c.measure, c.claimed): c.verdict for c in outcome.report.checks if c.claimed}
    wrong = {(misprint.measure, misprint.claimed) for misprint in outcome.misprints}
    assert found == {claim: "disagree" if claim in wrong else "agree" for claim in found}
    assert len(found) >= max(len(scenarios.load(name).claims), 1)
    assert outcome.verdict != "disagree", outcome.surprises
    assert bool(wrong) >= name.endswith(("_misprint", "_published"))


@pytest.mark.filterwarnings("error")
def test_every_scenario_is_listed_with_its_source_or_as_ours(relsim_cli):
    entries = relsim_cli("scenarios", "--json").models
    assert [entry["scenario"] for entry in entries] == scenarios.names()
    for entry in entries:
        said = r"\b(ours|our own|made[ -]up|invented|19\d\d|20\d\d)\b"
        assert entry["source"] or re.search(said, entry["description"]), entry["scenario"]
    designs = [n for n in scenarios.names() if relsim.design.is_problem(scenarios.path(n))]
    assert designs == scenarios.names("design")
    kinds = [scenarios.names(kind) for kind in ("model", "net", "design")]
    assert sorted(name for names in kinds for name in names) == scenarios.names()


@pytest.fixture
def catalogue_of(monkeypatch, tmp_path):
    monkeypatch.setattr("scenarios.catalogue._FOLDER", tmp_path)
    return lambda text: (tmp_path / "case.yaml").write_text(text)


@pytest.mark.parametrize(
    ("claimed", "right", "status", "shown"),
    [
        ("0.8", "0.900", 0, "reliability = 0.8 should be 0.900: a slip of the pen."),
        ("0.9", "0.800", 1, "it is marked as wrong, but bdd gives 0.9"),
        ("0.8", "0.700", 1, "reliability should be 0.700, but bdd gives 0.9"),
    ],
)
def test_a_misprint_must_disagree_and_its_correction_hold(
    relsim_cli, catalogue_of, claimed, right, status, shown
):
    catalogue_of(MARKED.replace("CLAIMED", claimed).replace("RIGHT", right))
    outcome = relsim_cli("scenarios", "--verify")
    assert outcome.status == status
    assert shown in outcome.out
    assert f"{1 - status} of 1 as expected" in outcome.out


def test_a_wrong_claim_without_a_mark_is_a_surprise(relsim_cli, catalogue_of):
    catalogue_of(MARKED.replace("CLAIMED", "0.8").replace("Should be", "Once"))
    outcome = relsim_cli("scenarios", "--verify", "case", "--json")
    assert (outcome.status, outcome.json["as_expected"]) == (1, False)
    assert outcome.json["surprises"] == [
        "claim reliability = 0.8: disagree; bdd gives 0.9; the claim's 1 - p is 100% higher"
    ]


def test_a_run_that_settles_nothing_is_not_as_expected():
    outcome = scenarios.check("bridge", replications=10)
    assert (bool(outcome), outcome.verdict) == (False, "inconclusive")


def test_a_mark_above_no_claim_is_refused(catalogue_of):
    catalogue_of("# Should be 1: astray.\n" + MARKED.replace("CLAIMED", "1").replace("RIGHT", "1"))
    with pytest.raises(relsim.ModelError, match="right above one claim"):
        scenarios.check("case", engines=SOLVERS)


def test_a_copy_never_replaces_a_file(relsim_cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    mine = tmp_path / "bridge.yaml"
    assert "Next: relsim verify bridge.yaml" in relsim_cli("scenarios", "bridge", "--copy").out
    assert mine.read_bytes() == scenarios.path("bridge").read_bytes()
    mine.write_text("mine")
    link = os.link if os.name == "nt" else os.symlink  # which needs a privilege there
    link(mine, tmp_path / "link.yaml")
    for arguments in (["--copy"], ["-o", "."], ["-o", mine], ["-o", "link.yaml"]):
        outcome = relsim_cli("scenarios", "bridge", *arguments)
        assert (outcome.status, mine.read_text()) == (2, "mine")
        assert "exists already" in outcome.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["brige"], "did you mean 'bridge'"),
        (["../models/bridge"], "there is no scenario"),
        (["verify"], "give --verify"),
        (["--copy"], "name one scenario"),
        (["bridge", "-o", "bridge.json"], "end the name in .yaml"),
        (["bridge", "-o", "no/such/folder/"], "cannot write it"),
        (["--seed", "3"], "only --verify simulates"),
    ],
    ids=str,
)
def test_a_bad_request_exits_2_with_the_remedy(relsim_cli, arguments, message):
    outcome = relsim_cli("scenarios", *arguments)
    assert outcome.status == 2
    assert message in outcome.err
