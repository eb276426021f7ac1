"""Which questions a Markov chain can answer."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from relsim.engine import Settings
from relsim.exact.figures import answers
from relsim.model.markov import MarkovChain
from relsim.model.measures import COUNTS, IMPORTANCES, QUANTILES, SHARES, Measure
from relsim.model.model import Model
from relsim.model.structure import Assembly
from relsim.results import Declined, Kind, Result


class MarkovEngine:
    """Every measure of a chain, or of a system whose lives and repairs are exponential."""

    name = "markov"
    kind: Kind = "exact"

    def objections(self, model: Model, measure: Measure) -> list[str]:
        if (
            model.policies
            or getattr(model.structure, "step", None)
            or measure.reward
            or measure.name in (*SHARES, *QUANTILES)
        ):
            return ["it does not model this yet"]
        if measure.name in IMPORTANCES or (measure.name in COUNTS and measure.name != "states"):
            return [f"it does not work out {measure.name}"]
        if isinstance(model.structure, MarkovChain):
            return []
        if not isinstance(model.structure, Assembly) or measure.name == "states":
            return ["the model is not a Markov chain"]
        if model.is_static:
            return ["nothing in the model changes with time"]
        for name, part in model.relevant.items():
            if part.unavailability is not None:
                return [f"'{name}' has an unavailability, and no rates"]
            for key, duration in (("life", part.life), ("repair time", part.repair)):
                if duration is not None and duration.constant_rate is None:
                    return [f"the {key} of '{name}' is not exponential"]
        return []

    def run(
        self, model: Model, measures: Sequence[Measure], settings: Settings
    ) -> Iterable[Result | Declined]:
        from relsim.exact.markov.solver import Solver  # loads numba

        return answers(self.name, measures, Solver(model, measures, settings.max_states).figure)
