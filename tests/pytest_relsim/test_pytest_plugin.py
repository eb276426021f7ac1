import json
import os
import subprocess
import sys

import pytest

from tests.support.long_runs import PAIR
from tests.support.paths import DATA

pytest_plugins = ["pytester"]

MODEL = """
components: {a: &unit {reliability: 0.5}, b: *unit}
blocks: {parallel: [a, b]}
measures: [unreliability]
"""
ASKING = """
[pytest]
relsim_models = models/**/*.*
relsim_settings = tolerance=0.3 seed=4
"""


@pytest.fixture
def project(pytester, monkeypatch):
    """A project with one model, and a way to run its tests in this process."""
    monkeypatch.setenv("PYTEST_DISABLE_PLUGIN_AUTOLOAD", "1")
    # pytester forgets the modules that a run imports, which compiled ones do not survive.
    monkeypatch.setattr("_pytest.pytester.SysModulesSnapshot.restore", lambda self: None)
    pytester.model = pytester.mkdir("models") / "pair.yaml"
    pytester.model.write_text(MODEL)
    pytester.baseline = pytester.model.with_name("pair.yaml.baseline.json")
    pytester.test = lambda *words: pytester.runpytest("-p", "pytest_relsim", *words)
    pytester.makeini(ASKING)
    return pytester


def test_a_project_that_has_not_asked_gets_no_tests_and_loads_nothing(project):
    project.makeini("[pytest]")
    project.makepyfile(
        """
        import sys

        def test_light():
            assert "pytest_relsim" in sys.modules
            heavy = {"relsim", "verify", "numpy", "numba", "scipy", "pytest_relsim.collection"}
            assert not heavy & sys.modules.keys()
        """
    )
    command = [sys.executable, "-m", "pytest", "-p", "pytest_relsim", "-q"]
    assert "1 passed" in subprocess.run(command, capture_output=True, text=True).stdout


OWN_VERIFY = """
def positive(x):
    assert x > 0, "must be positive"
"""
OF_OWN_VERIFY = """
import pytest
import verify

def test_own():
    with pytest.raises(AssertionError) as raised:
        verify.positive(-1)
    assert str(raised.value) == "must be positive"
"""


@pytest.mark.parametrize("start", [["-m", "pytest"], ["-P", "-m", "pytest"]], ids=" ".join)
def test_the_installed_plugin_leaves_a_project_its_own_verify(pytester, start):
    pytester.makepyfile(verify=OWN_VERIFY, test_own=OF_OWN_VERIFY)
    usual = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
    done = subprocess.run([sys.executable, *start], capture_output=True, text=True, env=usual)
    assert "relsim" in done.stdout.partition("plugins:")[2].partition("\n")[0]
    assert "1 passed" in done.stdout


def test_a_project_that_hides_verify_and_names_models_is_told_so(project):
    project.makepyfile(verify=OWN_VERIFY, test_own=OF_OWN_VERIFY)
    command = [sys.executable, "-m", "pytest", "-p", "pytest_relsim", "-q"]
    printed = subprocess.run(command, capture_output=True, text=True).stdout
    assert "verify.py hides relsim's package 'verify'; rename it" in printed
    assert "2 failed, 1 passed" in printed


def test_the_plugin_still_loads_under_its_name_in_verify(project):
    project.runpytest("-p", "verify.pytest_plugin", "--relsim-update").assert_outcomes(passed=2)


def test_a_baseline_is_asked_for_written_and_then_held(project):
    first = project.test()
    first.assert_outcomes(passed=1, failed=1)
    assert "write it with pytest --relsim-update" in first.stdout.str()
    project.test("--relsim-update").assert_outcomes(passed=2)
    kept = json.loads(project.baseline.read_text())
    assert (kept["format"], kept["figures"]["unreliability"]["value"]) == (1, 0.25)
    project.test("--strict-markers", "-m", "relsim").assert_outcomes(passed=2)

    project.model.write_text(MODEL.replace("0.5", "0.500001"))
    changed = project.test()
    changed.assert_outcomes(passed=1, failed=1)
    changed.stdout.fnmatch_lines(["unreliability has changed: bdd gives 0.249999*gives 0.25"])

    project.model.write_text(MODEL.replace("[unreliability]", "[reliability]"))
    lines = ["unreliability is in the baseline, but*", "reliability is not in the baseline"]
    project.test().stdout.fnmatch_lines(lines)


def test_a_wrong_claim_and_a_broken_file_fail_with_what_to_do_and_no_traceback(project):
    project.model.write_text(MODEL + "claims: {unreliability: 0.35}")
    project.model.with_name("broken.yaml").write_text(MODEL.replace("0.5", "5"))
    result = project.test("-o", "relsim_baselines=false")
    result.assert_outcomes(failed=2)
    result.stdout.fnmatch_lines(
        [
            "models/broken.yaml:2: *",
            "claim unreliability = 0.35: disagree; bdd gives 0.25; the claim is 40% higher",
            "  to reproduce: relsim verify models/pair.yaml -m unreliability --seed 4 *",
        ]
    )
    assert "Error" not in result.stdout.str()


def test_figures_in_dispute_never_become_the_baseline(project, monkeypatch):
    monkeypatch.setattr("relsim.exact.bdd.solver.accurate_probability", lambda part, rest: rest)
    project.test("--relsim-update").assert_outcomes(failed=2)
    assert not project.baseline.exists()


@pytest.mark.parametrize(
    ("text", "message", "rewritten"),
    [
        ('{"format": 2, "figures": []}', "upgrade relsim", False),
        ('{"format": 1,\n<<<<<<< HEAD', "baseline.json:2: it is not JSON", True),
        ('{"format": 1, "figures": {"mttf": 3}}', "mttf must have an engine", True),
    ],
)
def test_a_damaged_baseline_is_written_anew_but_a_later_format_is_not(
    project, text, message, rewritten
):
    project.baseline.write_text(text)
    assert message in project.test().stdout.str()
    project.test("--relsim-update")
    assert (project.baseline.read_text() != text) == rewritten


def test_a_failed_write_leaves_the_old_baseline(project, monkeypatch):
    project.test("--relsim-update")
    before = project.baseline.read_text()
    project.model.write_text(MODEL.replace("0.5", "0.6"))

    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", full_disk)
    project.test("--relsim-update").assert_outcomes(passed=1, failed=1)
    assert project.baseline.read_text() == before


def test_models_outside_testpaths_are_collected_and_a_pattern_must_match(project):
    project.mkdir("tests")
    listed = project.test("-o", "testpaths=tests", "--collect-only", "-q")
    listed.stdout.fnmatch_lines(["models/pair.yaml::verdict", "models/pair.yaml::baseline"])
    wrong = project.test("--relsim-models", "modles/*.yaml")
    assert wrong.ret == pytest.ExitCode.USAGE_ERROR
    assert "matches 'modles/*.yaml'" in wrong.stderr.str()


def test_a_pytest_too_old_for_models_is_told_so(project):
    project.makeconftest(
        """
        import pytest

        @pytest.hookimpl(tryfirst=True)
        def pytest_configure(config):
            del config.args_source  # which came with pytest 7.2
        """
    )
    done = project.test()
    assert done.ret == pytest.ExitCode.USAGE_ERROR
    done.stderr.fnmatch_lines(["*need pytest 7.2 or later*"])


@pytest.mark.parametrize(("rate", "outcome"), [(0.1, {"passed": 1}), (0.11, {"failed": 1})])
def test_a_baseline_of_the_earlier_releases_still_holds_the_figures(project, rate, outcome):
    measures = "[mttf, availability@20, 'life_quantile:0.5']"
    project.model.write_text(PAIR.replace("0.1", str(rate)).replace("[mttf]", measures))
    project.baseline.write_bytes((DATA / "baseline_format_1.json").read_bytes())
    project.test("-k", "baseline").assert_outcomes(**outcome)
