"""How long `relsim verify` takes to confirm a rare failure, with its kernels compiled or not."""

from __future__ import annotations

import json
import math
import tempfile
from collections.abc import Iterator
from pathlib import Path

import relsim as r
import scenarios
from benchmarks.calibration import repaired, voting_tree
from benchmarks.scoring import RELSIM, Row, run


def models() -> Iterator[tuple[str, r.Model]]:
    asked = ["unavailability", "mttf", "residual_mttf", "mut", "mdt"]
    chain = r.MarkovChain.birth_death([3e-9, 2e-9, 1e-9], [1, 1, 1], up_to=2)
    pumps = r.Component(life=r.Exponential(rate=4e-5), repair=r.Exponential(rate=0.1), crew="two")
    names = [f"pump{i}" for i in range(6)]
    crews = r.Model(r.KOfN(4, names), dict.fromkeys(names, pumps), crews={"two": r.Crew(size=2)})
    pair = repaired(1e-5, r.Lognormal(mu=2, sigma=0.5), 2)
    yield "A fault tree at 1e-12", voting_tree(1e-6)
    yield "Three units and a crew at 6e-27", scenarios.load("three_in_parallel")
    yield "The same as a chain", r.Model(chain, measures=asked)
    yield "Four of six with two repairers at 2e-9", crews
    yield "A pair with lognormal repair at 9e-9", pair.replace(measures=asked[:2])


def rows() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model.yaml")
        for number, (label, model) in enumerate(models()):
            r.save(model, path)
            # The first two compile all that they need. The others add to the second's kernels.
            cache = {"NUMBA_CACHE_DIR": str(Path(folder, str(min(number, 1))))}
            first, again = (
                run([*RELSIM, "verify", "--json", path], (0, 1, 3), **cache) for _ in range(2)
            )
            found = {check["verdict"] for check in json.loads(again.output)["checks"]}
            slowed = 1.0 if found == {"agree"} else math.inf
            yield Row(f"{label}: seconds to agree", again.seconds * slowed, None, 60)
            if number < 2:
                yield Row("The same with no kernel compiled", first.seconds * slowed, None, 60)
