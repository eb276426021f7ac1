"""Small models on which a verdict is easily wrong, through the command line at its defaults.

Each row of verdict_cases/expected.csv has the true value, why it is true, and what must be shown.
"""

import csv

import pytest

from tests.support.paths import DATA

FOLDER = DATA / "verdict_cases"
CASES = list(csv.DictReader((FOLDER / "expected.csv").read_text().splitlines()))


@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case['file']} {case['command']}")
def test_no_engine_contradicts_the_truth_and_the_verdict_is_right(relsim_cli, case):
    command, *options = case["command"].split()
    report = relsim_cli(
        command, FOLDER / case["file"], *options, "-m", case["measure"], "--json"
    ).json
    truth = float(case["value"])
    slack = float(case["tolerance"]) * abs(truth)
    shown = {"claim-unconfirmed", "or-refused"}
    for result in report["results"]:
        low, high = float(result["low"]), float(result["high"])
        assert low - slack <= truth <= high + slack, result
        if high - low <= 0.11 * abs(truth):
            shown.add(result["kind"])
    for check in report["checks"]:
        shown.add(f"claim-{check['verdict']}" if check["subject"] == "claim" else check["verdict"])
    if "claim-agree" in shown:
        shown.remove("claim-unconfirmed")
    assert "disagree" not in shown
    assert shown >= set(case["needs"].split())
