"""Set up a virtual environment and run one task in it, on any system: python tasks.py TASK

It needs only the standard library, so it runs in a fresh clone.
"""

from __future__ import annotations

import argparse
import os
import shutil
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parent
PYTEST = ("python", "-m", "pytest", "-n", "auto", "--maxprocesses", "4", "--dist", "worksteal")


class Task(NamedTuple):
    summary: str
    extras: tuple[str, ...]
    commands: Sequence[Sequence[str]]
    oldest: bool = False
    """Whether each library is held at the lower bound that pyproject.toml declares."""


TASKS = {
    "demo": Task(
        "verify a repairable plant", (), [("relsim", "verify", "scenarios/models/plant.yaml")]
    ),
    "test": Task("run the tests", ("test",), [PYTEST]),
    "test-long": Task("run the longer tests", ("test",), [(*PYTEST, "--only-long")]),
    "test-all": Task("run both", ("test",), [(*PYTEST, "--long")]),
    "test-oldest": Task("run the tests on the oldest libraries allowed", ("test",), [PYTEST], True),
    "lint": Task(
        "run ruff, mypy and import-linter",
        ("dev",),
        [("ruff", "check", "."), ("ruff", "format", "--check", "."), ("mypy",), ("lint-imports",)],
    ),
    "bench": Task("run the benchmarks", ("bench",), [("python", "-m", "benchmarks")]),
    "setup": Task("only install what the tests and the linters need", ("test", "dev"), []),
}


def lower_bounds(extras: Sequence[str]) -> list[str]:
    """The requirements of the package and these extras, each pinned to its lower bound."""
    import tomllib  # here, so that an old Python is told what is wrong

    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    optional = (each for extra in extras for each in project["optional-dependencies"][extra])
    return [
        each.split(",")[0].replace(">=", "==") for each in [*project["dependencies"], *optional]
    ]


def prepared(task: Task) -> Path:
    """The folder of programs of an environment with all that the task needs."""
    venv = ROOT / (os.environ.get("VENV", ".venv") + ("-oldest" if task.oldest else ""))
    programs = venv / ("Scripts" if os.name == "nt" else "bin")
    if (venv / "pyvenv.cfg").exists() and not shutil.which("python", path=programs):
        sys.exit(f"{venv} has no Python that runs here; delete it, or set VENV to another name")
    stamps = [venv / f".has-{name}" for name in ("relsim", *task.extras)]
    changed = (ROOT / "pyproject.toml").stat().st_mtime
    if not all(stamp.exists() and stamp.stat().st_mtime >= changed for stamp in stamps):
        print(f"Installing relsim into {venv}", flush=True)
        if not shutil.which("pip", path=programs):  # or an earlier try stopped short of it
            subprocess.run([sys.executable, "-m", "venv", venv], check=True)
        package = f".[{','.join(task.extras)}]" if task.extras else "."
        pins = lower_bounds(task.extras) if task.oldest else []
        pip = ("-m", "pip", "install", "--quiet", "--no-compile", "--editable", package, *pins)
        subprocess.run([programs / "python", *pip], cwd=ROOT, check=True)
        for stamp in stamps:
            stamp.touch()
    return programs


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__.splitlines()[0],
        epilog="\n".join(f"  {name:12} {task.summary}" for name, task in TASKS.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("task", choices=TASKS, metavar="TASK")
    parser.add_argument("more", nargs=argparse.REMAINDER, help="passed on to the task's command")
    arguments = parser.parse_args()
    task = TASKS[arguments.task]
    if arguments.more and len(task.commands) != 1:
        parser.error(f"{arguments.task} takes no further arguments")
    if sys.version_info < (3, 11):  # noqa: UP036
        parser.error("relsim needs Python 3.11 or later; run this with one of those")
    # The tests run in a process for each core, which more threads would only slow.
    settings = {"OPENBLAS_NUM_THREADS": "1"} if "test" in task.extras else {}
    if settings and os.name == "nt":
        settings["PYTHONUTF8"] = "1"  # the tests' own files are UTF-8
    try:
        programs = prepared(task)
        for program, *words in task.commands:
            command = [programs / program, *words, *arguments.more]
            subprocess.run(command, cwd=ROOT, env=os.environ | settings, check=True)
    except subprocess.CalledProcessError as error:
        return error.returncode
    except KeyboardInterrupt:
        return 130
    return 0


if __name__ == "__main__":
    sys.exit(main())
