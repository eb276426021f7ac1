"""Each kind of structure as sketches. A new kind needs one function, listed in `_DIAGRAM_BUILDERS`."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from relsim.errors import ModelError, UnsupportedError
from relsim.model.model import Model
from relsim.model.structures.blocks import Block
from relsim.model.structures.fault_tree import FaultTree, SuccessTree
from relsim.model.structures.kinds import Extension
from relsim.model.structures.markov import MarkovChain
from relsim.model.structures.network import Network
from relsim.model.structures.pgraph import PGraph
from relsim.report.drawing.diagram import Diagram, Drawing
from relsim.report.drawing.structures.annotations import Annotator
from relsim.report.drawing.structures.fault_trees import fault_tree_diagrams, success_tree_diagrams
from relsim.report.drawing.structures.graphs import (
    markov_diagrams,
    network_diagrams,
    pgraph_diagrams,
)
from relsim.report.drawing.structures.rbd import rbd_diagrams

_DIAGRAM_BUILDERS: dict[type, Callable[[Any, Annotator], list[Diagram]]] = {
    Block: rbd_diagrams,
    FaultTree: fault_tree_diagrams,
    SuccessTree: success_tree_diagrams,
    Network: network_diagrams,
    PGraph: pgraph_diagrams,
    MarkovChain: markov_diagrams,
    Extension: lambda structure, notes: structure.sketches(notes),
}


def model_drawing(model: Model) -> Drawing:
    """What to draw of the model, with its common causes as components."""
    if not isinstance(model, Model):
        remedy = "give a Model, such as relsim.load(path) returns"
        raise ModelError(f"cannot draw a {type(model).__name__}; {remedy}")
    whole = model.lowering.whole
    notes = Annotator(whole)
    for kind, sketcher in _DIAGRAM_BUILDERS.items():
        if isinstance(whole.structure, kind):
            sketches = sketcher(whole.structure, notes)
            return Drawing(model.name, sketches, list(notes.key))
    known = ", ".join(kind.__name__ for kind in _DIAGRAM_BUILDERS)
    raise UnsupportedError(f"cannot draw a {type(whole.structure).__name__}; use one of {known}")
