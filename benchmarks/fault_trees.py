"""The Aralia fault trees beside SCRAM. It needs `scram` on the path, and the trees in ../shared."""

from __future__ import annotations

import shutil
import sys
from collections.abc import Iterator
from pathlib import Path

from benchmarks.scoring import RELSIM, Row, run

FOLDER = Path(__file__).parents[2] / "shared" / "data" / "open-psa" / "aralia"
UNSOLVED = "nus9601"


def rows() -> Iterator[Row]:
    trees = [path for path in sorted(FOLDER.glob("*.xml")) if path.stem != UNSOLVED]
    if not trees or not shutil.which("scram"):
        print(f"skipped: this needs scram and the trees in {FOLDER}", file=sys.stderr)
        return
    solve = [*RELSIM, "solve", "--json"]
    run([*solve, FOLDER / "das9601.xml", "-m", "birnbaum"])  # compiles
    ours, importances = (run([*solve, *trees, "-m", m]) for m in ("unavailability", "birnbaum"))
    scram = {
        tree.stem: run(["scram", "--bdd", "--probability", 1, "-l", 1, tree]).cpu_seconds
        for tree in trees
    }
    hardest = max(scram, key=scram.get)
    others = run([*solve, *(tree for tree in trees if tree.stem != hardest)])
    total = sum(scram.values())
    refusal = run([*solve, FOLDER / f"{UNSOLVED}.xml"], statuses=(0, 2))
    yield Row(f"CPU seconds for {len(trees)} trees, start-up included", ours.cpu_seconds)
    yield Row("That over SCRAM's (the aim is 0.5)", ours.cpu_seconds / total, None, 1)
    yield Row(f"The same without {hardest}", others.cpu_seconds / (total - scram[hardest]))
    yield Row(
        "All Birnbaum importances over that", importances.cpu_seconds / ours.cpu_seconds, None, 2
    )
    yield Row("Peak memory in GB", max(ours.megabytes, importances.megabytes) / 1024, None, 2)
    yield Row(f"Seconds to refuse {UNSOLVED}", refusal.seconds)
    yield Row(f"Peak memory in GB to refuse {UNSOLVED}", refusal.megabytes / 1024, None, 2)
