"""The sections of a model file whose keys are the keywords of a model class."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from typing import Any, TypeVar

from relsim.formats.model_file.entries import FileEntry
from relsim.formats.model_file.parameters import ParameterScope
from relsim.model import distributions
from relsim.model.components import Component, Mode
from relsim.model.policies.common_cause import CommonCause
from relsim.model.policies.disruptions import Shock
from relsim.model.policies.maintenance import Inspection, Replacement
from relsim.model.policies.resources import Crew, Stock
from relsim.model.rewards import COMPONENT_FIELDS, Reward

T = TypeVar("T")

DISTRIBUTIONS: dict[str, type[distributions.Distribution]] = {
    "exponential": distributions.Exponential,
    "weibull": distributions.Weibull,
    "lognormal": distributions.Lognormal,
    "gamma": distributions.Gamma,
    "erlang": distributions.Erlang,
    "deterministic": distributions.Deterministic,
    "uniform": distributions.Uniform,
    "normal": distributions.Normal,
    "hyperexponential": distributions.Hyperexponential,
    "lomax": distributions.Lomax,
    "pareto": distributions.Pareto,
    "triangular": distributions.Triangular,
    "phase_type": distributions.PhaseType,
    "empirical": distributions.Empirical,
}
SECTIONS: dict[str, type] = {
    "components": Component,
    "crews": Crew,
    "stocks": Stock,
    "common_causes": CommonCause,
    "shocks": Shock,
    "rewards": Reward,
}
"""Those that hold named entries, each of one class."""


def read_record(
    kind: Callable[..., T], entry: FileEntry, numbers: ParameterScope, prefix: str
) -> T:
    """An object of a model class from its keys. `prefix` opens any message about it."""
    parameters = inspect.signature(kind).parameters.values()
    required = [p.name for p in parameters if p.default is p.empty]
    fields = entry.fields(required, [p.name for p in parameters if p.name not in required])
    given = {key: read_field(key, field, numbers, prefix) for key, field in fields.items()}
    with entry.locate_errors(prefix):
        return kind(**given)


def read_field(key: str, entry: FileEntry, numbers: ParameterScope, prefix: str) -> Any:
    """A key has the same shape in every class that has it."""
    shape = type(entry.value)
    match key:
        case "repair" if shape is str and entry.text().lower() == "instant":
            return "instant"
        case (
            "life"
            | "delay"
            | "repair"
            | "call_out"
            | "lead_time"
            | "duration"
            | "interval"
            | "renewal"
        ):
            kind, body = entry.choice(list(DISTRIBUTIONS))
            return read_record(DISTRIBUTIONS[kind], body, numbers, f"{prefix}{key} ")
        case "inspection" | "replacement":
            record = Inspection if key == "inspection" else Replacement
            return read_record(record, entry, numbers, f"{prefix}{key}: ")
        case "modes":
            modes = entry.mapping("named modes, each with a life").items()
            return {m: read_record(Mode, body, numbers, f"{prefix}{m}: ") for m, body in modes}
        case "unavailability":
            return numbers.curve(entry)
        case "crew" | "stock" | "switch":
            return entry.text()
        case "policy" | "interrupted" | "accumulation" | "memory":
            return entry.text().lower()
        case "members" | "of" | "hits" | "suspend" if shape is list or key in ("members", "of"):
            return [item.text() for item in entry.items()]
        case "batch" | "evident" | "suspend":
            return entry.flag()
        case "weights" | "rates" | "initial" | "samples":
            return numbers.number_list(entry)
        case "generator":
            return [numbers.number_list(row) for row in entry.items("a list of rows")]
        case "per_transition":
            moves = [item.fields(["from", "to", "value"]) for item in entry.items()]
            return {
                (m["from"].text(), m["to"].text()): numbers.number(m["value"], key) for m in moves
            }
        case "in_state" if shape is str and numbers.levels:
            return {
                str(n): x for n, x in enumerate(numbers.at_levels(entry, range(numbers.levels)))
            }
    if key in ("hits", "in_state") or (key in COMPONENT_FIELDS and shape is dict):
        return {name: numbers.number(value, key) for name, value in entry.mapping().items()}
    return numbers.number(entry)
