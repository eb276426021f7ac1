"""The project's own commands, and the rule on tests of public data."""

import importlib.util
import re
import shutil
import subprocess
import sys

import pytest

from tests.support.paths import ROOT


@pytest.fixture(scope="module")
def tasks():
    spec = importlib.util.spec_from_file_location("tasks", ROOT / "tasks.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def test_every_requirement_has_a_lower_bound_to_be_tested_at(tasks):
    pins = tasks.lower_bounds(["test"])
    assert "openpyxl==3.1.5" in pins
    assert all(re.fullmatch(r"[\w.\[\]-]+==[\d.]+", pin) for pin in pins)


def test_make_has_every_task(tasks):
    listed = re.search(r"^TASKS := (.*)", (ROOT / "Makefile").read_text("utf-8"), re.MULTILINE)
    assert listed[1].split() == list(tasks.TASKS)


@pytest.mark.parametrize(("shared", "outcome"), [(True, "1 failed"), (False, "1 skipped")])
def test_a_test_of_public_data_may_skip_only_where_that_is_absent(tmp_path, shared, outcome):
    folder = tmp_path / "main" / "tests"
    folder.mkdir(parents=True)
    shutil.copy(ROOT / "tests" / "conftest.py", folder)
    test = "import pytest\ndef test_it(public_data):\n    pytest.skip('no such file')\n"
    (folder / "test_it.py").write_text(test, "utf-8")
    if shared:
        (tmp_path / "shared").mkdir()
    command = [sys.executable, "-m", "pytest", "-q"]
    assert outcome in subprocess.run(command, cwd=folder, capture_output=True, text=True).stdout


def test_an_environment_of_another_system_is_told_of(tasks, tmp_path, monkeypatch):
    (tmp_path / "pyvenv.cfg").touch()
    monkeypatch.setenv("VENV", str(tmp_path))
    with pytest.raises(SystemExit, match="no Python that runs here; delete it"):
        tasks.prepared(tasks.TASKS["demo"])
