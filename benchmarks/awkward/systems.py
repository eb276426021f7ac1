"""Families of systems: unlike parts, with policies in combination."""

from __future__ import annotations

import random
from typing import Any

from benchmarks.awkward import closed_forms, stepped_ctmc
from benchmarks.awkward.draws import (
    LONG_RUN,
    Draft,
    blocks,
    decades,
    exponential,
    general,
    mean_life,
    rounded,
    weibull,
)
from benchmarks.awkward.structure import Data, standby_group

_MISSIONS = ("unreliability", "unavailability", "mean_unavailability")


def _repair(draw: random.Random) -> Data:
    return exponential(decades(draw, 0, 2))


def _plant(draw: random.Random) -> Data:
    """Two or three parts with exponential times, one of them at times in two modes."""
    names = list("abc")[: draw.randint(2, 3)]
    parts: Data = {name: {"life": exponential(mean_life(draw))} for name in names}
    has_crew, has_stock = draw.random() < 0.5, draw.random() < 0.5
    for part in parts.values():
        if draw.random() < 0.88:
            part["repair"] = _repair(draw)
            part |= {"crew": "fitter"} if has_crew else {}
            part |= {"stock": "spares"} if has_stock and draw.random() < 0.7 else {}
    if draw.random() < 0.5 and "repair" in (part := parts[draw.choice(names)]):
        usual = {"life": part.pop("life"), "repair": part.pop("repair")}
        major = {"life": exponential(mean_life(draw))}
        if draw.random() < 0.8:
            major["repair"] = exponential(decades(draw, 1, 3))
        part["modes"] = {"usual": usual, "major": major}
    items: list[Any] = names
    if draw.random() < 0.65:
        size = draw.choice([2, 2, len(names)])
        group = {"of": names[:size], "dormancy": draw.choice([0, 0, 0.1, 1])}
        group["switch_reliability"] = draw.choice([1, 0.99, 0.95, 0.8])
        items = [{"standby": group}, *names[size:]]
    data = {"components": parts, "blocks": blocks(draw, items)}
    if any("crew" in part for part in parts.values()):
        data["crews"] = {"fitter": {"size": 1}}
    if any("stock" in part for part in parts.values()):
        lead_time = exponential(decades(draw, 1, 3))
        data["stocks"] = {"spares": {"size": draw.choice([0, 1, 1, 2]), "lead_time": lead_time}}
    return data | {"rewards": {"cost": {"while_down": 500, "per_repair": decades(draw, 1, 4)}}}


def _measures(draw: random.Random, time: float) -> list[str]:
    missions = [f"{name}@{time:g}" for name in draw.sample(_MISSIONS, 2)]
    return [*LONG_RUN, "failure_frequency", "reward_rate:cost", "mttf", *missions]


def plants(draw: random.Random) -> Draft:
    """Standby, modes, a stock and a crew. An exact engine takes these, and so tests the oracle."""
    return Draft(_plant(draw), _measures(draw, decades(draw, 2, 4.5)), stepped_ctmc.figure)


def maintained_plants(draw: random.Random) -> Draft:
    """The same under inspection, and with parts that wear and are replaced by the calendar."""
    data, step = _plant(draw), draw.choice([24, 168, 720, 2190])
    parts = list(data["components"].values())
    for part in draw.sample(parts, draw.randint(1, len(parts))):
        is_repaired = "modes" in part or "repair" in part
        policy = draw.choice(["inspection", "inspection", "replacement", "both"])
        if is_repaired and policy != "replacement":
            every, coverage = step * draw.choice([1, 1, 2]), draw.choice([1, 1, 0.9, 0.6])
            part["inspection"] = {"every": every, "coverage": coverage}
            data["rewards"]["cost"]["per_inspection"] = 20
            if "modes" in part and draw.random() < 0.5:
                part["modes"]["usual"]["evident"] = True
        if not is_repaired or policy != "inspection":
            worn = part["modes"]["usual"] if "modes" in part else part
            worn["life"] = {"erlang": {"stages": 2, **worn["life"]["exponential"]}}
            part["replacement"] = {"every": step * draw.choice([2, 4])}
    time = step * (draw.randint(1, 30) + 0.5)
    return Draft(data, _measures(draw, time), stepped_ctmc.figure)


def organised_plants(draw: random.Random) -> Draft:
    """A plant with what only an exact engine takes: priorities, shocks, suspension, a switch."""
    data = _plant(draw)
    parts = data["components"]
    if "crews" in data:
        data["crews"]["fitter"]["policy"] = draw.choice(["lifo", "priority", "preemptive"])
        if draw.random() < 0.4:
            data["crews"]["fitter"]["call_out"] = _repair(draw)
        if data["crews"]["fitter"]["policy"] != "lifo":
            draw.choice([part for part in parts.values() if "crew" in part])["priority"] = 1
    if draw.random() < 0.4:
        hits = dict.fromkeys(draw.sample(list(parts), 2), 0.5)
        data["shocks"] = {"flood": {"interval": exponential(mean_life(draw)), "hits": hits}}
    if (group := standby_group(data["blocks"])) and draw.random() < 0.6:
        parts["switch"] = {"life": exponential(mean_life(draw))}
        parts["switch"] |= {"repair": _repair(draw)} if draw.random() < 0.7 else {}
        group["switch"] = "switch"
    if draw.random() < 0.4:
        data["outage"] = {"suspend": True}
    return Draft(data, _measures(draw, decades(draw, 2, 4.5)))


def _unrepaired_part(draw: random.Random) -> Data:
    scale = mean_life(draw)
    if draw.random() < 0.4:
        return {"life": weibull(draw.choice([0.7, 1.5, 3]), scale)}
    age = rounded(scale * draw.uniform(0.1, 0.8))
    return {"life": weibull(draw.choice([2, 3]), scale), "replacement": {"age": age}}


def _add_module(draw: random.Random, kind: str, name: str, data: Data) -> Any:
    """Adds the parts of a module to `data`, and gives its input to the structure."""
    parts, life = data["components"], mean_life(draw)

    def repair() -> Data:
        return general(draw, decades(draw, 0, 2))

    def stock(size: int, mean: float) -> Data:
        data.setdefault("stocks", {})[f"for_{name}"] = {
            "size": size,
            "lead_time": general(draw, mean),
        }
        return {"stock": f"for_{name}"}

    if kind == "standby":
        members = [f"{name}1", f"{name}2"]
        for member in members:
            life = mean_life(draw)
            parts[member] = {"life": exponential(life), "repair": repair(), "crew": "fitter"}
        data["crews"] = {"fitter": {"size": 1}}
        return {"standby": {"of": members, "switch_reliability": draw.choice([1, 0.95, 0.8])}}
    if kind == "replaced":
        wear = {"life": weibull(draw.choice([2, 3.5]), life), "repair": repair()}
        chance = {"life": exponential(rounded(life * decades(draw, 0, 3))), "repair": repair()}
        replacement: Data = {"age": rounded(life * draw.uniform(0.2, 1))}
        replacement |= {"duration": repair()} if draw.random() < 0.5 else {}
        parts[name] = {"modes": {"wear": wear, "chance": chance}, "replacement": replacement}
        parts[name] |= stock(0, decades(draw, 1, 2.5)) if draw.random() < 0.4 else {}
    elif kind == "tested":
        every = draw.choice([168, 720, 4380, 8760])
        parts[name] = {
            "life": weibull(draw.choice([1, 1.5, 3]), life),
            "repair": {"deterministic": {"value": decades(draw, 0, 2)}},
            "inspection": {"every": every, "coverage": draw.choice([1, 0.9, 0.6])},
        }
    elif kind == "stocked":
        lead_time = min(rounded(life * decades(draw, -1.5, 0)), 5000)
        parts[name] = {"life": exponential(life), "repair": "instant"}
        parts[name] |= stock(draw.randint(1, 2), lead_time)
    else:
        parts[name] = _unrepaired_part(draw)
    return name


def modules(draw: random.Random) -> Draft:
    """Independent modules with Weibull lives and general repair and lead times."""
    data: Data = {"components": {}}
    kinds = draw.sample(["standby", "replaced", "tested", "stocked", "lost"], draw.randint(1, 3))
    items = [_add_module(draw, kind, name, data) for kind, name in zip(kinds, "abc", strict=False)]
    data["blocks"] = blocks(draw, items)
    data["rewards"] = {"cost": {"while_down": 500, "per_system_failure": decades(draw, 2, 5)}}
    return Draft(data, [*LONG_RUN, "reward_rate:cost"], closed_forms.of_modules)


def unrepaired(draw: random.Random) -> Draft:
    """Nothing is repaired, though replacement may put the failure off for long."""
    parts = {name: _unrepaired_part(draw) for name in list("abc")[: draw.randint(2, 3)]}
    if draw.random() < 0.5:
        group = {"of": list(parts), "switch_reliability": draw.choice([1, 0.95])}
        structure, measure = {"standby": group}, "mttf"
    else:
        structure, measure = blocks(draw, list(parts)), f"unreliability@{decades(draw, 2, 4.5):g}"
    return Draft({"components": parts, "blocks": structure}, [measure], closed_forms.of_unrepaired)
