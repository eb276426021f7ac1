"""The small print of a drawing: figures under names, and the legend of the notation in use."""

from __future__ import annotations

from collections.abc import Container
from itertools import count

from relsim.model.model import Model
from relsim.model.structures.pgraph import GraphStructure
from relsim.report.drawing.diagram import join_lines


class Annotator:
    """Writes notes on the parts of one model, and gathers the legend that they call for."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.legend: dict[str, None] = {}
        self._numbers = count(1)

    def explain(self, notation: str) -> None:
        self.legend[notation] = None

    def probability_note(self, name: str) -> str:
        """The fixed probability that the component has failed, if it has one."""
        part = self.model.components.get(name)
        if part is None or part.unreliability is None:
            return ""
        self.explain("q: probability of failure")
        return f"q = {part.unreliability:.4g}"

    def can_fail(self, graph: GraphStructure, element: str) -> bool:
        return any(name in self.model.components for name in graph.needs(element))

    def failure_note(self, graph: GraphStructure, element: str) -> str:
        """The element's fixed probability and the common causes that it fails with."""
        causes = [
            ", ".join(filter(None, (f"fails with {cause}", self.probability_note(cause))))
            for cause in graph.needs(element)[1:]
        ]
        return join_lines(self.probability_note(element), *causes)

    def new_name(self, noun: str, taken: Container[str] = ()) -> str:
        """A name, such as "gate 1", for something that has none and must be referred to."""
        names = (f"{noun} {number}" for number in self._numbers)
        return next(n for n in names if n not in taken and n not in self.model.components)
