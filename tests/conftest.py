import gc
import json
import os
from dataclasses import dataclass
from pathlib import Path

import pytest
import typer.main
from hypothesis import HealthCheck, settings
from typer.testing import CliRunner

from relsim import deadline
from relsim.cli.commands import app

SHARED = Path(__file__).parents[2] / "shared"
_LONG = "a long test; python tasks.py test-long runs it"

# The same examples on every run; `--hypothesis-profile explore` draws new ones, and more.
_PATIENT = {"deadline": None, "suppress_health_check": [HealthCheck.too_slow]}
settings.register_profile("repeatable", derandomize=True, max_examples=100, **_PATIENT)
settings.register_profile("explore", derandomize=False, max_examples=1000, **_PATIENT)
settings.load_profile("repeatable")


def pytest_addoption(parser):
    parser.addoption("--long", action="store_true", help="also run the tests marked long")
    parser.addoption("--only-long", action="store_true", help="run those tests alone")


def pytest_configure(config):
    # Each worker keeps to one core, so that its simulations start no threads or processes to vie
    # with the other workers.
    if hasattr(config, "workerinput") and hasattr(os, "sched_setaffinity"):
        cores = sorted(os.sched_getaffinity(0))
        number = int(config.workerinput["workerid"].removeprefix("gw"))
        os.sched_setaffinity(0, [cores[number % len(cores)]])


def _is_long(item):
    """`long(simulator="simpy")` marks only the cases that have those arguments."""
    arguments = item.callspec.params if hasattr(item, "callspec") else {}
    return any(
        all(arguments.get(key) == value for key, value in mark.kwargs.items())
        for mark in item.iter_markers("long")
    )


def pytest_collection_modifyitems(config, items):
    long = [item for item in items if _is_long(item)]
    if config.getoption("--only-long"):
        items[:] = long
    elif not config.getoption("--long"):
        for item in long:
            item.add_marker(pytest.mark.skip(reason=_LONG))
    gc.freeze()  # or the collector would go through every imported module again and again


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    """Where the public data is at hand, a test of it that skips has failed."""
    report = yield
    on_public_data = "public_data" in getattr(item, "fixturenames", ())
    if report.skipped and on_public_data and SHARED.is_dir() and _LONG not in str(report.longrepr):
        report.outcome = "failed"
        report.longrepr = f"{SHARED} is there, so this must not skip: {report.longrepr}"
    return report


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def models(self):
        def not_strict(constant):
            raise AssertionError(f"{constant} is not strict JSON")

        return [json.loads(line, parse_constant=not_strict) for line in self.out.splitlines()]

    @property
    def json(self):
        (only,) = self.models
        return only

    @property
    def values(self):
        return {result["measure"]: result["value"] for result in self.json["results"][::-1]}


@pytest.fixture
def relsim_cli(monkeypatch):
    monkeypatch.setenv("RELSIM_DEBUG", "1")

    def run(*arguments):
        result = CliRunner().invoke(app, [str(a) for a in arguments], catch_exceptions=False)
        return Outcome(result.exit_code, result.stdout, result.stderr)

    return run


@pytest.fixture
def write(tmp_path):
    def save(text, name="model.yaml"):
        path = tmp_path / name
        path.write_text(text, encoding="utf-8")
        return path

    return save


@pytest.fixture(scope="session")
def public_data():
    """Public benchmark files, read in place from beside the checkout."""
    if not SHARED.is_dir():
        pytest.skip("the public benchmark data is not in ../shared/data")
    return SHARED / "data"


@pytest.fixture(params=["bdd", "enumeration"])
def solver(request):
    return request.param


@pytest.fixture(params=["compiled", "simpy"])
def simulator(request):
    return request.param


class Clock:
    """It stands still, unless a test moves it or gives it a step for each reading."""

    time = step = 0.0

    def __call__(self):
        self.time += self.step
        return self.time


@pytest.fixture
def clock(monkeypatch):
    monkeypatch.setattr(deadline, "monotonic", fake := Clock())
    monkeypatch.setattr(deadline, "_pauses", deadline._PausableClock())
    return fake


@pytest.fixture
def commands():
    """The commands of the command line by name, with their parameters."""
    return typer.main.get_command(app).commands
