"""Networks: a large one by BDD, and the Memphis gas network by both exact engines."""

from __future__ import annotations

import csv
from collections.abc import Iterator
from pathlib import Path

import networkx as nx

import relsim
from benchmarks.scoring import Row, best_rates

PIPES = Path(__file__).parents[2] / "shared" / "data" / "tables" / "memphis-gas-pipes.csv"


def grid() -> relsim.Model:
    network = relsim.Network.from_networkx(
        nx.grid_2d_graph(10, 10), sources=[(0, 0)], targets=[(9, 9)]
    )
    return relsim.Model(network, dict.fromkeys(network.links, relsim.Component(reliability=0.9)))


def memphis() -> relsim.Model:
    links = {
        row["pipe"]: (row["from"], row["to"])
        for row in csv.DictReader(PIPES.read_text().splitlines())
    }
    targets = ["N4", "N5", "N10", "N13", "N15", "N16"]
    network = relsim.Network(
        sources=["N1", "N2", "N3"], targets=targets, links=links, directed=True
    )
    return relsim.Model(
        network, dict.fromkeys(network.elements, relsim.Component(reliability=0.999))
    )


def rows() -> Iterator[Row]:
    cases = [("a 10 by 10 grid", grid, "bdd", None)]
    if PIPES.exists():
        cases += [("the gas network", memphis, engine, 1) for engine in ("bdd", "enumeration")]
    for name, make, engine, target in cases:
        rate = best_rates(
            {name: lambda m=make, e=engine: len(relsim.solve(m(), "reliability", engine=e))}, 2
        )
        yield Row(f"Seconds for {name}, by {engine}", 1 / rate[name], None, target)
