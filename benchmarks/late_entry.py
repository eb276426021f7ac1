"""How often the intervals of a fit hold the truth when units enter late.

`python -m benchmarks.late_entry 400 [life ...]` prints the coverage under each plan.
"""

from __future__ import annotations

import sys
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

import relsim
from benchmarks.fitting import LIVES, coverages, misses
from benchmarks.scoring import Row


class Fleet(NamedTuple):
    """Units enter at ages by which from `youngest` to `oldest` of their kind have failed.

    All are then observed for one length of time, in which about `share` of them fail.
    """

    units: int
    youngest: float
    oldest: float
    share: float
    inspections: int = 0


FLEETS = {
    "100 units of all ages, 15 fail": Fleet(100, 0.0, 0.7, 0.15),
    "100 units past their b20, 40 fail": Fleet(100, 0.2, 0.5, 0.4),
    "10 units from their b10, all fail": Fleet(10, 0.1, 0.1, 1.0),
    "60 units of all ages, 2 inspections": Fleet(60, 0.0, 0.7, 0.3, 2),
    "300 units from their b20, 6 fail": Fleet(300, 0.2, 0.2, 0.02),
}


def sample(life: Any, fleet: Fleet, random: np.random.Generator) -> relsim.LifeData:
    entry = random.uniform(life.ppf(fleet.youngest), life.ppf(fleet.oldest), fleet.units)
    times = life.isf(life.sf(entry) * random.uniform(size=fleet.units))
    middle = entry.mean()
    window = life.isf(life.sf(middle) * (1 - fleet.share)) - middle
    failed = times <= entry + window
    lower = upper = times
    if fleet.inspections:
        width = window / fleet.inspections
        lower = entry + (times - entry) // width * width
        upper = lower + width
    lower, upper = np.where(failed, lower, entry + window), np.where(failed, upper, np.inf)
    return relsim.LifeData.from_arrays(lower, upper, entry=entry)


def rows() -> Iterator[Row]:
    return coverages(FLEETS, sample, 100, 40)


def main(samples: int, names: list[str]) -> None:
    print("Per cent held by the 95% interval: of the worst quantity, and of the best\n")
    print(f"| Fleet | {' | '.join(names)} |\n|{'---|' * (len(names) + 1)}")
    worst_side, fewest = 0.0, samples
    for label, fleet in FLEETS.items():
        cells = [misses(name, fleet, samples, sample) for name in names]
        held = [100 * (1 - cell.any(axis=2).mean(axis=0)) for cell in cells]
        worst_side = max(worst_side, *(cell.mean(axis=0).max() for cell in cells))
        fewest = min(fewest, *map(len, cells))
        ranges = " | ".join(f"{each.min():.1f}-{each.max():.1f}" for each in held)
        print(f"| {label} | {ranges} |", flush=True)
    print(f"\nMost misses on one side: {100 * worst_side:.1f}%. Fewest with a fit: {fewest}")


if __name__ == "__main__":
    main(int(sys.argv[1]), sys.argv[2:] or list(LIVES))
