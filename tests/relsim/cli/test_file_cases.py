"""Small files as other people and programs write them, through the command line.

Each row of file_cases/expected.csv has the true value, and why it is true. Where it says
`or-refused`, the file can be read in two ways, and a question will do in place of the value.
"""

import csv

import pytest

from tests.support.paths import DATA

FOLDER = DATA / "file_cases"
CASES = list(csv.DictReader((FOLDER / "expected.csv").read_text("utf-8").splitlines()))


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_the_file_is_read_as_it_is_meant(relsim_cli, case):
    command, *options = case["command"].split()
    asked = [] if command == "fit" else ["-m", case["measure"]]
    done = relsim_cli(command, FOLDER / case["file"], *options, *asked, "--json")
    if done.status == 2 and "or-refused" in case["needs"]:
        assert not done.out
        assert "--column" in done.err
        return
    assert done.status == 0, done.err
    if command == "fit":
        (fit,) = done.json["fits"]
        value = (fit["parameters"] | fit["measures"])[case["measure"]]["value"]
    else:
        value = done.values[case["measure"]]
    assert value == pytest.approx(float(case["value"]), rel=float(case["tolerance"]))
