"""What the figures of a model take for granted, in words, and the data that they rest on."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from relsim.formats.pages.content import Block, Lines, table
from relsim.formats.parts import DISTRIBUTIONS, SECTIONS
from relsim.model import operation
from relsim.model.blocks import Standby
from relsim.model.common_cause import assumption
from relsim.model.curves import Curve
from relsim.model.distributions import Instant
from relsim.model.fingerprint import given_fields
from relsim.model.markov import MarkovChain
from relsim.model.model import Model
from relsim.model.network import Network
from relsim.model.pgraph import PGraph
from relsim.model.structure import Assembly

_KEYS: dict[type, str] = {kind: key for key, kind in DISTRIBUTIONS.items()}
_MOST_NAMES = 12
_REST = "the model file has them all"


def assumptions(model: Model) -> Iterator[Block]:
    unit = [f"Times are in {model.time_unit}, and rates are per {model.time_unit}."]
    parts = _of_parts(model) if isinstance(model.structure, Assembly) else ()
    idle = [f"{message[0].upper()}{message[1:]}." for _, message in model.unused()]
    yield Lines([*_of_structure(model), *parts, *unit * bool(model.time_unit), *idle[:_MOST_NAMES]])
    yield from table(["entry", "names", "data"], list(_data(model)), rest=_REST)


def _of_structure(model: Model) -> Iterator[str]:
    structure = model.structure
    if isinstance(structure, MarkovChain):
        yield "What happens next depends on the present state alone, and not on the time in it."
        if structure.step:
            yield f"The chain moves only at multiples of {structure.step:g}."
        yield f"It starts in {_names(structure.initial)}, and is up in {_names(structure.up)}."
    elif isinstance(structure, Network):
        yield (
            "The network works while every target is reached from some source. Links go "
            f"{'one way' if structure.directed else 'both ways'}, and only the nodes and links "
            "listed below can fail."
        )
    elif isinstance(structure, PGraph):
        yield "The process works while its working units can make every product."
        yield (
            "It must be able to start from the raw materials alone."
            if structure.start_up
            else "A recycle loop may feed itself."
        )
        if structure.demands:
            limits = f", within the limits {_spelt(structure.limits)}" * bool(structure.limits)
            yield (
                f"The mass balance must meet the demands {_spelt(structure.demands)}{limits}. A "
                "surplus of any material is allowed."
            )
        if structure.condition:
            yield "A condition written in Python must hold too."
    elif not isinstance(structure, Assembly):  # a structure from a package above this one
        yield from getattr(structure, "assumptions", ())


def _of_parts(model: Model) -> Iterator[str]:
    parts = model.relevant
    ties = {
        "common causes": model.common_causes,
        "shocks": model.shocks,
        "standby": "standby" in model.policies,
        "load sharing": "load sharing" in model.policies,
        "shared crews": any(part.crew for part in parts.values()),
        "stocks of spares": any(part.stock for part in parts.values()),
        "what an outage does": model.outage.suspend or model.outage.renewal,
    }
    tied = ", ".join(tie for tie, present in ties.items() if present)
    yield (
        f"Components are independent but for {tied}."
        if tied
        else "Components fail independently: no common cause is modelled."
    )
    for label, cause in model.common_causes.items():
        yield assumption(label, cause, model.components[cause.members[0]])
    yield "Each component works or is down, and a name used twice is one component."
    timed = {name: part for name, part in parts.items() if part.ways_to_fail}
    mended = {n: p for n, p in timed.items() if p.is_repaired}
    suspend = model.outage.suspend
    resting = list(timed) if suspend is True else [n for n in timed if n in (suspend or ())]
    statements = {
        "Works or not from time zero, and stays so": [n for n, p in parts.items() if p.is_fixed],
        "Down with a chance given by a formula in time": [
            name for name, part in parts.items() if part.unavailability
        ],
        "New and working at time zero": timed,
        "Goes on ageing while the system is down": [
            name for name in timed if name not in resting and not model.outage.renewal
        ],
        "Does not age while the system is down": resting,
        "Not repaired": [name for name in timed if name not in mended],
        "As good as new after repair": [n for n, p in mended.items() if not p.age_kept],
        "Keeps some of its age through repair": [n for n, p in mended.items() if p.age_kept],
        "Needs no repairer to be free": [n for n, p in mended.items() if not p.crew],
        "Waits for a repairer": [n for n, p in mended.items() if p.crew],
        "Failures stay hidden until an inspection": [n for n, p in timed.items() if p.inspection],
    }
    for statement, names in statements.items():
        if names:
            which = "every component" if len(names) == len(parts) else _names(names)
            yield f"{statement}: {which}."
    if model.outage.renewal:
        yield "An outage stops everything, and ends with the whole system made as new."
    for group in operation.groups(model):
        kind = "Standby" if isinstance(group, Standby) else "Load sharing"
        data = {f.name: getattr(group, f.name) for f in dataclasses.fields(group)}
        settings = {key: value for key, value in data.items() if key != "of" and value is not None}
        yield f"{kind} of {_names(map(str, group.of))}: {_spelt(settings)}."


def _data(model: Model) -> Iterator[list[str]]:
    if model.parameters:
        yield ["parameters", "", _spelt(model.parameters)]
    for key in SECTIONS:
        alike: dict[str, list[str]] = {}
        for name, entry in getattr(model, key).items():
            alike.setdefault(_spelt(given_fields(entry)) or "as by default", []).append(name)
        yield from ([key.replace("_", " "), _names(n, 60), data] for data, n in alike.items())
    if outage := given_fields(model.outage):
        yield ["outage", "", _spelt(outage)]
    if isinstance(model.structure, MarkovChain):
        weight = "probability" if model.structure.step else "rate"
        for move in model.structure.transitions[: 2 * _MOST_NAMES]:
            yield ["transition", f"{move.source} → {move.target}", f"{weight} {move.rate:.10g}"]
        if left := model.structure.transitions[2 * _MOST_NAMES :]:
            yield ["transitions", f"{len(left):,} more", _REST]


def _names(names: Iterable[str], most: int = _MOST_NAMES) -> str:
    listed = list(names)
    return ", ".join(listed[:most]) + f" and {len(listed) - most:,} more" * (len(listed) > most)


def _spelt(value: Any, within: bool = False) -> str:
    if isinstance(value, Instant):
        return "instant"
    if isinstance(value, Curve):
        return str(value)
    if hasattr(value, "as_text"):  # a formula of a net
        return _spelt(value.as_text())
    if type(value) not in _KEYS and (frozen := getattr(value, "frozen", None)):
        given = [*map(_spelt, frozen.args), _spelt(frozen.kwds)]
        return f"scipy's {frozen.dist.name}({', '.join(filter(None, given))})"
    if dataclasses.is_dataclass(value):
        return _KEYS.get(type(value), "") + _spelt(given_fields(value), True)
    if isinstance(value, Mapping):
        text = ", ".join(
            f"{' → '.join(key) if isinstance(key, tuple) else key} {_spelt(inner, True)}"
            for key, inner in value.items()
        )
        return f"({text})" if within else text
    if isinstance(value, list | tuple):
        return f"[{_names([_spelt(inner, True) for inner in value])}]"
    return f"{value:.15g}" if isinstance(value, float) else str(value)
