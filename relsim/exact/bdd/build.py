"""From a model's structure to its BDD."""

from __future__ import annotations

from relsim.exact.bdd import from_logic
from relsim.exact.bdd.diagram import BDD
from relsim.exact.bdd.manager import build_first_fitting
from relsim.model.model import Model
from relsim.model.structures.base import Logic
from relsim.model.structures.network import Network
from relsim.model.structures.pgraph import PGraph


def build_bdd(model: Model, max_nodes: int) -> BDD:
    """The BDD of the top event, "the system has failed"."""
    structure = model.structure
    if isinstance(structure, Logic):
        built = build_first_fitting(from_logic.build_plans(structure), max_nodes)
    else:
        from relsim.exact.bdd import from_network, from_pgraph  # these load networkx

        assert isinstance(structure, Network | PGraph)
        if isinstance(structure, Network) and not structure.directed and not structure.causes:
            built = from_network.build(structure, model.components, max_nodes)
        else:
            plans = from_pgraph.build_plans(structure, model.components)
            built = build_first_fitting(plans, max_nodes)
    return BDD(built.names, built.table, built.roots[0], max_nodes)
