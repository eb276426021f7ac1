"""From a model's structure to its decision diagram."""

from __future__ import annotations

from relsim.exact.bdd import of_gates
from relsim.exact.bdd.diagram import Diagram
from relsim.exact.bdd.manager import build_any
from relsim.model.model import Model
from relsim.model.network import Network
from relsim.model.pgraph import PGraph
from relsim.model.structure import Logic


def build(model: Model, max_nodes: int) -> Diagram:
    """The diagram of "the system has failed"."""
    structure = model.structure
    if isinstance(structure, Logic):
        built = build_any(of_gates.recipes(structure), max_nodes)
    else:
        from relsim.exact.bdd import of_links, of_processes  # these load networkx

        assert isinstance(structure, Network | PGraph)
        if isinstance(structure, Network) and not structure.directed and not structure.causes:
            built = of_links.build(structure, model.components, max_nodes)
        else:
            built = build_any(of_processes.recipes(structure, model.components), max_nodes)
    return Diagram(built.names, built.table, built.roots[0], max_nodes)
