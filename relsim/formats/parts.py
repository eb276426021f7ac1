"""The `components`, `crews` and `common_causes` sections of a model file."""

from __future__ import annotations

import inspect
from typing import Any

from relsim.formats.document import Entry
from relsim.formats.numbers import Numbers
from relsim.model import distributions
from relsim.model.common_cause import CommonCause
from relsim.model.components import Component, Crew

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
    "phase_type": distributions.PhaseType,
    "empirical": distributions.Empirical,
}
_LIST_DEPTH = {"weights": 1, "rates": 1, "initial": 1, "samples": 1, "generator": 2}


def read_component(name: str, entry: Entry, numbers: Numbers) -> Component:
    given: dict[str, Any] = {}
    for key, field in entry.fields(*_keywords(Component)).items():
        if key in ("life", "repair"):
            given[key] = read_distribution(field, numbers, f"{name}: {key} ")
        elif key == "unavailability":
            given[key] = numbers.curve(field)
        else:
            given[key] = field.text() if key == "crew" else numbers.number(field)
    with entry.placing(f"{name}: "):
        return Component(**given)


def read_crew(name: str, entry: Entry, numbers: Numbers) -> Crew:
    given: dict[str, Any] = {
        key: field.text() if key == "policy" else numbers.number(field)
        for key, field in entry.fields(*_keywords(Crew)).items()
    }
    with entry.placing(f"{name}: "):
        return Crew(**given)


def read_common_cause(name: str, entry: Entry, numbers: Numbers) -> CommonCause:
    fields = entry.fields(*_keywords(CommonCause))
    members = [member.text() for member in fields["members"].items()]
    with entry.placing(f"common cause {name}: "):
        return CommonCause(members=members, beta=numbers.number(fields["beta"]))


def read_distribution(entry: Entry, numbers: Numbers, prefix: str) -> distributions.Distribution:
    def value(field: Entry, depth: int) -> Any:
        if depth == 0:
            return numbers.number(field)
        return [value(item, depth - 1) for item in field.items("a list, such as [0.4, 0.6]")]

    kind, body = entry.choice(list(DISTRIBUTIONS))
    fields = body.fields(*_keywords(DISTRIBUTIONS[kind]))
    given = {key: value(field, _LIST_DEPTH.get(key, 0)) for key, field in fields.items()}
    with body.placing(prefix):
        return DISTRIBUTIONS[kind](**given)


def _keywords(kind: type) -> tuple[list[str], list[str]]:
    """The required and the optional keys: in a file they are the keywords of the Python class."""
    parameters = inspect.signature(kind).parameters.values()
    required = [p.name for p in parameters if p.default is p.empty]
    return required, [p.name for p in parameters if p.name not in required]
