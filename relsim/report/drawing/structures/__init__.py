"""Each kind of structure as diagrams. A new kind needs one function, registered in `DIAGRAMS`."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from relsim.errors import ModelError
from relsim.model.model import Model
from relsim.registry import Registry
from relsim.report.drawing.diagram import Diagram, Drawing
from relsim.report.drawing.structures.annotations import Annotator
from relsim.report.drawing.structures.fault_trees import fault_tree_diagrams, success_tree_diagrams
from relsim.report.drawing.structures.graphs import (
    markov_diagrams,
    network_diagrams,
    pgraph_diagrams,
)
from relsim.report.drawing.structures.rbd import rbd_diagrams

DIAGRAMS = Registry[str, Callable[[Any, Annotator], list[Diagram]]](
    "diagram builder",
    {
        "blocks": rbd_diagrams,
        "fault_tree": fault_tree_diagrams,
        "event_tree": fault_tree_diagrams,
        "success_tree": success_tree_diagrams,
        "network": network_diagrams,
        "pgraph": pgraph_diagrams,
        "markov": markov_diagrams,
    },
)


def model_drawing(model: Model) -> Drawing:
    """What to draw of the model, with its common causes as components."""
    if not isinstance(model, Model):
        remedy = "give a Model, such as relsim.load(path) returns"
        raise ModelError(f"cannot draw a {type(model).__name__}; {remedy}")
    whole = model.lowering.whole
    annotator = Annotator(whole)
    diagrams = DIAGRAMS.require(whole.structure.kind)(whole.structure, annotator)
    return Drawing(model.name, diagrams, list(annotator.legend))
