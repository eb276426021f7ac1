"""Which questions a decision diagram can answer."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

from relsim.engine import Settings, refusal
from relsim.errors import LimitError
from relsim.exact.figures import answers
from relsim.model.measures import Measure
from relsim.model.model import Model
from relsim.model.structure import Logic
from relsim.results import Declined, Kind, Result

_FIRST_FAILURE = {"reliability", "unreliability", "hazard", "mttf", "lifetime_variance"}
_OF_STATE = {"availability", "unavailability", "mean_availability", "mean_unavailability"}
_OF_CYCLES = {"failure_frequency", "mut", "mdt", "mtbf"}


class BddEngine:
    """Fixed probabilities, any lives without repair, and the long run under independent repair."""

    name = "bdd"
    kind: Kind = "exact"

    def objections(self, model: Model, measure: Measure) -> list[str]:
        if not isinstance(model.structure, Logic):
            return ["it needs a structure of components"]
        if measure.name in _FIRST_FAILURE:
            return list(_against_first_failure(model, model.structure, measure))
        if measure.name not in _OF_STATE | _OF_CYCLES:
            return [f"it does not work out {measure.name}"]
        if measure.time is None:
            return list(_against_long_run(model))
        if repaired := _repaired(model):
            return [f"'{repaired}' is repaired, and under repair it solves the long run only"]
        return []

    def run(
        self, model: Model, measures: Sequence[Measure], settings: Settings
    ) -> Iterable[Result | Declined]:
        from relsim.exact.bdd.solver import Solver  # loads numba and oxidd

        try:
            solver = Solver(model, measures, settings.max_nodes)
        except LimitError as error:
            return [refusal(self.name, measure, error) for measure in measures]
        return answers(self.name, measures, solver.figure)


def _repaired(model: Model) -> str | None:
    return next((name for name, part in model.relevant.items() if part.repair), None)


def _against_first_failure(model: Model, structure: Logic, measure: Measure) -> Iterator[str]:
    if repaired := _repaired(model):
        yield f"'{repaired}' is repaired, so the first failure is a first-passage question"
    lives = {name: part.life for name, part in model.relevant.items() if part.life}
    if negated := sorted(structure.negated & lives.keys()):
        yield (
            f"'{negated[0]}' is under a not or xor gate, so the system may come up again and its "
            "first failure is a first-passage question"
        )
    if measure.name == "hazard" and (jumps := [n for n, life in lives.items() if life.atoms]):
        yield f"the life of '{jumps[0]}' takes listed values, so it has no hazard rate"


def _against_long_run(model: Model) -> Iterator[str]:
    parts = model.relevant
    for name, crew in model.crews.items():
        if sum(part.crew == name for part in parts.values()) > crew.size:
            yield f"parts wait for crew '{name}', so they are not independent"
    cycles = {n: (p.life, p.repair) for n, p in parts.items() if p.life and p.repair}
    for name, (life, repair) in cycles.items():
        if life.expectation() + repair.expectation() == float("inf"):
            yield f"'{name}' has a life or a repair time of infinite mean"
    clocked = [name for name, (life, repair) in cycles.items() if life.atoms and repair.atoms]
    if len(clocked) > 1:
        yield (
            f"'{clocked[0]}' and '{clocked[1]}' have only listed lives and repair times, so they "
            "may stay in step for ever"
        )
