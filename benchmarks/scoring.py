"""Timing, and the rows of the report."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

RELSIM = (sys.executable, "-m", "relsim.cli")


@dataclass(frozen=True)
class Row:
    HEADER: ClassVar[str] = "| Figure | Measured | Target | |\n|---|---|---|---|"

    figure: str
    value: float
    at_least: float | None = None
    at_most: float | None = None

    def __str__(self) -> str:
        ends = {"at least": self.at_least, "at most": self.at_most}
        target = ", ".join(f"{words} {end:g}" for words, end in ends.items() if end is not None)
        if None not in ends.values():
            target = f"{self.at_least:g} to {self.at_most:g}"
        low = self.at_least is None or self.value >= self.at_least
        high = self.at_most is None or self.value <= self.at_most
        outcome = ("met" if low and high else "MISSED") if target else ""
        return f"| {self.figure} | {float(f'{self.value:.3g}'):g} | {target} | {outcome} |"


def best_rates(jobs: Mapping[str, Callable[[], float]], rounds: int = 5) -> dict[str, float]:
    """Each job's best work per second. Jobs return their work, and take turns to share noise.

    The first round is not counted: it compiles.
    """
    rates = dict.fromkeys(jobs, 0.0)
    for round_ in range(rounds + 1):
        for name, job in jobs.items():
            began = time.perf_counter()
            work = job()
            if round_:
                rates[name] = max(rates[name], work / (time.perf_counter() - began))
    return rates


class Usage(NamedTuple):
    seconds: float
    cpu_seconds: float
    megabytes: float
    output: str


def run(command: Sequence[object], statuses: Sequence[int] = (0,), **environment: str) -> Usage:
    """What a command took, in a process of its own."""
    began = time.perf_counter()
    with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as err:
        process = subprocess.Popen(
            [str(word) for word in command], stdout=out, stderr=err, env=os.environ | environment
        )
        _, status, used = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        out.seek(0), err.seek(0)
        if process.returncode not in statuses:
            sys.exit(f"{command} exited with {process.returncode}:\n{err.read()}")
        cpu = used.ru_utime + used.ru_stime
        return Usage(time.perf_counter() - began, cpu, used.ru_maxrss / 1024, out.read())
