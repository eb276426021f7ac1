import importlib
import os
import platform
import sys

from benchmarks.scoring import Row

SUITES = (
    "simulation",
    "policies",
    "start_up",
    "fault_trees",
    "graphs",
    "nets",
    "design",
    "synthesis",
    "fitting",
    "late_entry",
    "rare_events",
    "power",
    "calibration",
    "rare_calibration",
    "awkward_calibration",
)


def main(names: list[str]) -> None:
    if unknown := set(names) - set(SUITES):
        sys.exit(f"no benchmark {', '.join(unknown)}; use {', '.join(SUITES)}")
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    for name in names or SUITES:
        print(f"\n## {name}\n\n{Row.HEADER}")
        for row in importlib.import_module(f"benchmarks.{name}").rows():
            print(row, flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
