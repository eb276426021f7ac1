"""What the figures of a model take for granted, in words, and the data that they rest on."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

from relsim.formats.model_file.records import DISTRIBUTIONS, SECTIONS
from relsim.model.distributions import Instant
from relsim.model.expressions.curves import Curve
from relsim.model.features.groups import STRUCTURE_PRESERVING
from relsim.model.fingerprint import non_default_fields
from relsim.model.lowering.beta_factor import describe_assumption
from relsim.model.model import Model
from relsim.model.policies import operation
from relsim.model.structures.base import StructureFunction
from relsim.model.structures.blocks import Standby
from relsim.model.structures.markov import MarkovChain
from relsim.model.structures.network import Network
from relsim.model.structures.pgraph import PGraph
from relsim.registry import Registry
from relsim.report.html.content import BulletList, Content, Omission, table
from relsim.report.summary import capitalised

_DISTRIBUTION_KEYS: dict[type, str] = {kind: key for key, kind in DISTRIBUTIONS.items()}
_MAX_NAMES = 12
_REST = "the model file has them all"

# The features that make components depend on each other, with the words for each.
_DEPENDENCIES = {
    "common causes": "common causes",
    "shocks": "shocks",
    "standby": "standby",
    "load sharing": "load sharing",
    "repair crews": "shared crews",
    "a stock of spares": "stocks of spares",
    "suspension": "what an outage does",
    "renewal": "what an outage does",
}
# The sentences, the diagram or the table of data account for these, in a system of components.
_DESCRIBED = {*STRUCTURE_PRESERVING, *_DEPENDENCIES, "several top events", "event trees"}


def assumptions(model: Model) -> Iterator[Content]:
    """A feature with no sentence here is named first, since it may override any of them."""
    sentences = list(ASSUMPTIONS.require(model.structure.kind)(model.structure))
    if isinstance(model.structure, StructureFunction):
        unknown = [feature for feature in model.features if feature not in _DESCRIBED]
        sentences += [_independence(model, unknown), *_component_assumptions(model)]
    else:  # the kind's own sentences account for its basic features
        unknown = list(model.policies)
    if unknown:
        yield Omission(
            f"The model also has {', '.join(unknown)}, which this list does not describe. What "
            "follows holds only where that does not override it."
        )
    if model.time_unit:
        sentences.append(f"Times are in {model.time_unit}, and rates are per {model.time_unit}.")
    sentences += [f"{capitalised(message)}." for _, message in model.unused()][:_MAX_NAMES]
    yield BulletList(sentences)
    yield from table(["entry", "names", "data"], list(_data_rows(model)), rest=_REST)


def _chain_assumptions(structure: MarkovChain) -> Iterator[str]:
    yield "The chain is Markov: what comes next depends on the present state alone."
    if structure.step:
        yield f"The chain moves only at multiples of {structure.step:g}."
    yield f"It starts in {_name_list(structure.initial)}, and is up in {_name_list(structure.up)}."


def _network_assumptions(structure: Network) -> Iterator[str]:
    yield (
        "The network works while every target is reached from some source. Links go "
        f"{'one way' if structure.directed else 'both ways'}, and only the nodes and links "
        "listed below can fail."
    )


def _pgraph_assumptions(structure: PGraph) -> Iterator[str]:
    yield "The process works while its working units can make every product."
    yield (
        "It must be able to start from the raw materials alone."
        if structure.start_up
        else "A recycle loop may feed itself."
    )
    if structure.demands:
        limits = f", within the limits {_describe(structure.limits)}" if structure.limits else ""
        yield (
            f"The mass balance must meet the demands {_describe(structure.demands)}{limits}. A "
            "surplus of any material is allowed."
        )
    if structure.condition:
        yield "A condition written in Python must hold too."


ASSUMPTIONS = Registry[str, Callable[[Any], Iterable[str]]](
    "list of assumptions",
    {
        **dict.fromkeys(("blocks", "fault_tree", "event_tree", "success_tree"), lambda logic: ()),
        "network": _network_assumptions,
        "pgraph": _pgraph_assumptions,
        "markov": _chain_assumptions,
    },
)
"""For each structure kind, what its figures take for granted, in sentences."""


def _independence(model: Model, unknown: list[str]) -> str:
    causes = [words for feature, words in _DEPENDENCIES.items() if feature in model.features]
    causes += [f"perhaps {feature}" for feature in unknown]
    if causes:
        return f"Components are independent but for {', '.join(dict.fromkeys(causes))}."
    return "Components fail independently: no common cause is modelled."


def _component_assumptions(model: Model) -> Iterator[str]:
    parts = model.relevant
    for label, cause in model.common_causes.items():
        yield describe_assumption(label, cause, model.components[cause.members[0]])
    yield "Each component works or is down, and a name used twice is one component."
    timed = {name: part for name, part in parts.items() if part.failure_modes}
    repaired = {n: p for n, p in timed.items() if p.is_repaired}
    suspend = model.outage.suspend
    suspended = list(timed) if suspend is True else [n for n in timed if n in (suspend or ())]
    statements = {
        "Works or not from time zero, and stays so": [n for n, p in parts.items() if p.is_fixed],
        "Down with a probability given by a formula in time": [
            name for name, part in parts.items() if part.unavailability
        ],
        "New and working at time zero": timed,
        "Goes on ageing while the system is down": [
            name for name in timed if name not in suspended and not model.outage.renewal
        ],
        "Does not age while the system is down": suspended,
        "Not repaired": [name for name in timed if name not in repaired],
        "As good as new after repair": [n for n, p in repaired.items() if not p.age_kept],
        "Repaired imperfectly, to a virtual age": [n for n, p in repaired.items() if p.age_kept],
        "Needs no repairer to be free": [n for n, p in repaired.items() if not p.crew],
        "Waits for a repairer": [n for n, p in repaired.items() if p.crew],
        "Failures stay hidden until an inspection (proof test)": [
            n for n, p in timed.items() if p.inspection
        ],
    }
    for statement, names in statements.items():
        if names:
            which = "every component" if len(names) == len(parts) else _name_list(names)
            yield f"{statement}: {which}."
    if model.outage.renewal:
        yield "An outage stops everything, and ends with the whole system made as new."
    for group in operation.dependent_groups(model):
        kind = "Standby" if isinstance(group, Standby) else "Load sharing"
        data = {f.name: getattr(group, f.name) for f in dataclasses.fields(group)}
        settings = {key: value for key, value in data.items() if key != "of" and value is not None}
        yield f"{kind} of {_name_list(map(str, group.of))}: {_describe(settings)}."


def _data_rows(model: Model) -> Iterator[list[str]]:
    if model.parameters:
        yield ["parameters", "", _describe(model.parameters)]
    for key in SECTIONS:
        alike: dict[str, list[str]] = {}
        for name, entry in getattr(model, key).items():
            data = _describe(non_default_fields(entry)) or "as by default"
            alike.setdefault(data, []).append(name)
        yield from ([key.replace("_", " "), _name_list(n, 60), data] for data, n in alike.items())
    if outage := non_default_fields(model.outage):
        yield ["outage", "", _describe(outage)]
    if isinstance(model.structure, MarkovChain):
        weight = "probability" if model.structure.step else "rate"
        for move in model.structure.transitions[: 2 * _MAX_NAMES]:
            yield ["transition", f"{move.source} → {move.target}", f"{weight} {move.rate:.10g}"]
        if left := model.structure.transitions[2 * _MAX_NAMES :]:
            yield ["transitions", f"{len(left):,} more", _REST]


def _name_list(names: Iterable[str], most: int = _MAX_NAMES) -> str:
    listed = list(names)
    more = f" and {len(listed) - most:,} more" if len(listed) > most else ""
    return ", ".join(listed[:most]) + more


def _describe(value: Any, within: bool = False) -> str:
    if isinstance(value, Instant):
        return "instant"
    if isinstance(value, Curve):
        return str(value)
    if hasattr(value, "as_text"):  # a formula of a net
        return _describe(value.as_text())
    if type(value) not in _DISTRIBUTION_KEYS and (frozen := getattr(value, "frozen", None)):
        given = [*map(_describe, frozen.args), _describe(frozen.kwds)]
        return f"scipy's {frozen.dist.name}({', '.join(filter(None, given))})"
    if dataclasses.is_dataclass(value):
        return _DISTRIBUTION_KEYS.get(type(value), "") + _describe(non_default_fields(value), True)
    if isinstance(value, Mapping):
        text = ", ".join(
            f"{' → '.join(key) if isinstance(key, tuple) else key} {_describe(inner, True)}"
            for key, inner in value.items()
        )
        return f"({text})" if within else text
    if isinstance(value, list | tuple):
        return f"[{_name_list([_describe(inner, True) for inner in value])}]"
    return f"{value:.15g}" if isinstance(value, float) else str(value)
