"""Model files as tests, for a project that has named some. relsim is imported only to run one."""

from __future__ import annotations

import ast
import glob
import importlib.util
import os
import sys
from collections.abc import Iterator, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pytest

if TYPE_CHECKING:
    from verify.report import Report

_BASELINE = ".baseline.json"
_FILES = pytest.StashKey[frozenset[Path]]()
_SETTINGS = pytest.StashKey[dict[str, Any]]()


def configure(config: pytest.Config, patterns: Sequence[str], folder: Path) -> None:
    """Have the files that match these patterns collected."""
    files = [path for pattern in patterns for path in _matches(folder, pattern)]
    config.stash[_FILES] = frozenset(files)
    config.pluginmanager.register(sys.modules[__name__])
    config.stash[_SETTINGS] = dict(map(_setting, config.getini("relsim_settings")))
    config.addinivalue_line("markers", "relsim: a test that relsim made from a model file")
    if config.args_source is pytest.Config.ArgsSource.TESTPATHS:
        # pytest looks only under testpaths, where the models need not be.
        tested = [(config.rootpath / arg).resolve() for arg in config.args]
        config.args += [
            str(file)
            for file in dict.fromkeys(files)
            if not any(file.resolve().is_relative_to(path) for path in tested)
        ]


def pytest_collect_file(file_path: Path, parent: pytest.Collector) -> pytest.Collector | None:
    if file_path in parent.config.stash[_FILES]:
        return ModelFile.from_parent(parent, path=file_path)
    return None


def _matches(folder: Path, pattern: str) -> list[Path]:
    names = sorted(glob.glob(pattern, root_dir=folder, recursive=True))
    paths = (Path(os.path.abspath(folder / name)) for name in names if not name.endswith(_BASELINE))
    if not (files := [path for path in paths if path.is_file()]):
        raise pytest.UsageError(f"no model file in {folder} matches '{pattern}'; mend the pattern")
    return files


def _setting(entry: str) -> tuple[str, Any]:
    key, _, value = entry.partition("=")
    try:
        return key.replace("-", "_"), ast.literal_eval(value)
    except (SyntaxError, ValueError):
        raise pytest.UsageError(f"relsim_settings has '{entry}'; write name=number") from None


class ModelFile(pytest.File):
    """Verified once, for both of its tests."""

    def collect(self) -> Iterator[pytest.Item]:
        self.add_marker("relsim")
        yield VerdictTest.from_parent(self, name="verdict")
        if self.config.getini("relsim_baselines"):
            yield BaselineTest.from_parent(self, name="baseline")

    @cached_property
    def report(self) -> Report:
        from verify.assertions import TEST_SETTINGS
        from verify.run import check

        settings: dict[str, Any] = {**TEST_SETTINGS, **self.config.stash[_SETTINGS]}
        return check(_relative_to_cwd(self.path), **settings)


class ModelTest(pytest.Item):
    parent: ModelFile

    def runtest(self) -> None:
        _require_own_packages()
        from relsim.errors import RelsimError

        try:
            fault = self.fault(self.parent.report)
        except RelsimError as error:
            fault = str(error)
        if fault:
            pytest.fail(fault, pytrace=False)

    def fault(self, report: Report) -> str | None:
        raise NotImplementedError

    def reportinfo(self) -> tuple[Path, int, str]:
        return self.path, 0, f"{self.path.name}: {self.name}"


class VerdictTest(ModelTest):
    def fault(self, report: Report) -> str | None:
        from verify.assertions import failure_message

        return None if report else failure_message(report)


class BaselineTest(ModelTest):
    def fault(self, report: Report) -> str | None:
        from verify import baselines

        path = _relative_to_cwd(self.path.with_name(self.path.name + _BASELINE))
        now = baselines.best_results(report)
        if self.config.getoption("relsim_update"):
            if any(c.subject == "engines" and c.verdict == "disagree" for c in report.checks):
                return f"{path} is left as it was, since the engines disagree"
            baselines.update(path, now)
            return None
        if not path.exists():
            return f"there is no {path}; write it with pytest --relsim-update, and commit it"
        if changes := list(baselines.changes(baselines.read(path), now)):
            return "\n".join([*changes, "if that is meant, run pytest --relsim-update"])
        return None


def _require_own_packages() -> None:
    """A module of the project's comes first on the path, and would be taken for one of ours."""
    home = Path(__file__).resolve().parents[1]
    for name in ("relsim", "petri", "verify"):
        spec = importlib.util.find_spec(name)
        if spec and spec.origin and Path(spec.origin).resolve().parent != home / name:
            pytest.fail(
                f"{_relative_to_cwd(Path(spec.origin))} hides relsim's package '{name}'; "
                "rename it, or check the models with the command relsim verify",
                pytrace=False,
            )


def _relative_to_cwd(path: Path) -> Path:
    """From the working folder, if it is under it."""
    return path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path
