"""The number of a P-graph's solution structures, by model counting on the BDD of its axioms."""

from __future__ import annotations

import functools
import math
import operator
from collections import defaultdict

import numpy as np
from oxidd.bcdd import BCDDFunction, BCDDManager

from relsim import deadline
from relsim.exact.bdd.diagram import node_probabilities
from relsim.exact.bdd.manager import BuildPlan, build_first_fitting
from relsim.model.structures.pgraph import PGraph


def count_solution_structures(process: PGraph, max_nodes: int) -> float:
    """Here a variable that is true means that its unit is in the structure."""
    producers: dict[str, list[str]] = defaultdict(list)
    for name, unit in process.units.items():
        for material in unit.outputs:
            producers[material].append(name)
    order: dict[str, None] = {}
    wanted = list(process.products)
    for material in wanted:  # grows, from the products upstream
        for name in (name for name in producers[material] if name not in order):
            order[name] = None
            wanted += process.units[name].inputs

    def build(manager: BCDDManager) -> list[BCDDFunction]:
        chosen = {name: manager.var(index) for index, name in enumerate(order)}
        needed: dict[str, BCDDFunction] = defaultdict(manager.false)
        needed |= dict.fromkeys(process.products, manager.true())
        leads, before = dict.fromkeys(order, manager.false()), None
        while leads != before:
            before = dict(leads)
            for name in order:
                deadline.check()
                uses = (needed[material] for material in process.units[name].outputs)
                leads[name] = chosen[name] & functools.reduce(operator.or_, uses)
                for material in process.units[name].inputs:
                    needed[material] |= leads[name]
        axioms = [chosen[name].imp(leads[name]) for name in order]
        for material in needed.keys() - process.raw_materials:
            makers = (chosen[name] for name in producers[material] if name in order)
            made = functools.reduce(operator.or_, makers, manager.false())
            axioms.append(needed[material].imp(made))
        return [functools.reduce(operator.and_, axioms)]

    names, table, (root,) = build_first_fitting([BuildPlan(list(order), build)], max_nodes)
    halves = np.full(len(names), 0.5)
    fraction = node_probabilities(table, halves, halves)[root]
    return math.ldexp(fraction, len(names)) if len(names) < 1024 else math.inf
