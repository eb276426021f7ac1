"""What whole commands take: the first run, later runs, and memory."""

from __future__ import annotations

import sys
import tempfile
from collections.abc import Iterator

import scenarios
from benchmarks.scoring import RELSIM, Row, run


def rows() -> Iterator[Row]:
    plant = scenarios.path("plant")
    with tempfile.TemporaryDirectory() as cache:
        first, second = (run([*RELSIM, "verify", plant], NUMBA_CACHE_DIR=cache) for _ in range(2))
        small = run([*RELSIM, "verify", scenarios.path("bridge")], NUMBA_CACHE_DIR=cache)
        few, many = (
            run(
                [*RELSIM, "simulate", plant, "-m", "mean_availability@87600", "--replications", n],
                NUMBA_CACHE_DIR=cache,
            )
            for n in (10_000, 100_000)
        )
    yield Row("Seconds of compilation in the first demo", first.seconds - second.seconds, None, 20)
    yield Row("Seconds for the demo after that", second.seconds, None, 5)
    yield Row("Seconds to verify the bridge", small.seconds, None, 5)
    yield Row("Seconds for `--help`", run([*RELSIM, "--help"]).seconds)
    probe = (
        "import sys, relsim.cli\nsys.argv = ['relsim', '--help']\n"
        "try: relsim.cli.main()\n"
        "finally: print(sum(name in sys.modules for name in ('numba', 'pandas')))"
    )
    loaded = int(run([sys.executable, "-c", probe]).output.split()[-1])
    yield Row("Of numba and pandas, how many `--help` loads", loaded, None, 0)
    growth = many.megabytes / few.megabytes
    yield Row("Peak memory at 100,000 replications over that at 10,000", growth, None, 1.02)
