"""What an engine is."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Protocol

from relsim.engine.settings import Settings
from relsim.errors import LimitError, RelsimError
from relsim.model.measures.measure import Measure
from relsim.model.model import Model
from relsim.results import Declined, Kind, Result


class Engine(Protocol):
    """One way of working out measures.

    An engine that uses another's solver or event logic names it in a tuple `built_on`.
    """

    name: str
    kind: Kind

    def objections(self, model: Model, measure: Measure) -> list[str]:
        """Every reason why it cannot work out this measure of this model; none if it can."""

    def run(
        self, model: Model, measures: Sequence[Measure], settings: Settings
    ) -> Iterable[Result | Declined]:
        """An answer or a refusal for each measure that it had no objection to."""


def decline(engine: str, measure: Measure, error: RelsimError) -> Declined:
    at_limit = isinstance(error, LimitError)
    return Declined(measure=str(measure), engine=engine, reason=str(error), at_limit=at_limit)
