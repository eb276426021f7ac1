"""Each kind of structure as sketches. A new kind needs one function, listed in `_SKETCHERS`."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from relsim.errors import ModelError, UnsupportedError
from relsim.formats.drawing.sketch import Drawing, Sketch
from relsim.formats.drawing.structures.blocks import sketch_blocks
from relsim.formats.drawing.structures.graphs import sketch_chain, sketch_network, sketch_pgraph
from relsim.formats.drawing.structures.notes import Notes
from relsim.formats.drawing.structures.trees import sketch_fault_tree, sketch_success_tree
from relsim.model.blocks import Block
from relsim.model.extension import Extension
from relsim.model.fault_tree import FaultTree, SuccessTree
from relsim.model.markov import MarkovChain
from relsim.model.model import Model
from relsim.model.network import Network
from relsim.model.pgraph import PGraph

_SKETCHERS: dict[type, Callable[[Any, Notes], list[Sketch]]] = {
    Block: sketch_blocks,
    FaultTree: sketch_fault_tree,
    SuccessTree: sketch_success_tree,
    Network: sketch_network,
    PGraph: sketch_pgraph,
    MarkovChain: sketch_chain,
    Extension: lambda structure, notes: structure.sketches(notes),
}


def describe(model: Model) -> Drawing:
    """What to draw of the model, with its common causes as components."""
    if not isinstance(model, Model):
        remedy = "give a Model, such as relsim.load(path) returns"
        raise ModelError(f"cannot draw a {type(model).__name__}; {remedy}")
    whole = model.views.whole
    notes = Notes(whole)
    for kind, sketcher in _SKETCHERS.items():
        if isinstance(whole.structure, kind):
            sketches = sketcher(whole.structure, notes)
            return Drawing(model.name, sketches, list(notes.key))
    known = ", ".join(kind.__name__ for kind in _SKETCHERS)
    raise UnsupportedError(f"cannot draw a {type(whole.structure).__name__}; use one of {known}")
