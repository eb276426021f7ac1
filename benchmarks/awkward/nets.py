"""Petri nets in which a race that is seldom won changes the regime, and their oracles."""

from __future__ import annotations

import math
import random

from benchmarks.awkward.closed_forms import (
    LongRun,
    cumulative_hazard,
    expectation,
    mean_of,
    mean_until,
)
from benchmarks.awkward.draws import (
    LONG_RUN,
    Draft,
    decades,
    exponential,
    general,
    rounded,
    weibull,
)
from benchmarks.awkward.structure import Data


def _move(source: str, target: str, **timing: object) -> Data:
    return {"inputs": source, "outputs": target, **timing}


def timed_races(draw: random.Random) -> Draft:
    """In each regime a service at a fixed age nearly always beats the wear that ends the regime.

    At times the last regime is never left.
    """
    count, is_cyclic = draw.randint(2, 3), draw.random() < 0.7
    places, moves = {}, {}
    for i in range(count):
        age, shape, chance = decades(draw, 1.5, 3), draw.choice([2, 4]), decades(draw, -4, -0.5)
        wear = weibull(shape, rounded(age / chance ** (1 / shape)))
        places |= {f"run{i}": int(i == 0), f"stop{i}": 0}
        if is_cyclic or i < count - 1:
            moves[f"wear{i}"] = _move(f"run{i}", f"run{(i + 1) % count}", delay=wear)
        moves[f"due{i}"] = _move(f"run{i}", f"stop{i}", delay={"deterministic": {"value": age}})
        service = draw.choice([exponential, lambda mean: general(draw, mean)])(decades(draw, 0, 2))
        moves[f"done{i}"] = _move(f"stop{i}", f"run{i}", delay=service)
    up = " + ".join(f"stop{i}" for i in range(count)) + " == 0"
    measures = [*LONG_RUN, f"tokens:stop{count - 1}", f"throughput:due{count - 1}"]
    return Draft({"petri": {"places": places, "transitions": moves, "up": up}}, measures, _of_races)


def _of_races(data: Data, measure: str) -> float:
    """By renewal reward, over one round of the regimes."""
    moves, last = data["petri"]["transitions"], len(data["petri"]["places"]) // 2 - 1
    rounds = []  # time up, time down and stops
    for i in range(last + 1) if f"wear{last}" in moves else [last]:
        up, stops = mean_of(moves[f"due{i}"]["delay"]), 1.0
        if wear := moves.get(f"wear{i}", {}).get("delay"):
            chance = -math.expm1(-cumulative_hazard(wear, up))
            up, stops = mean_until(wear, up) / chance, (1 - chance) / chance
        rounds.append((up, stops * mean_of(moves[f"done{i}"]["delay"]), stops))
    up, down, stops = map(sum, zip(*rounds, strict=True))
    if ":" in measure:
        return float(rounds[-1][1 if measure.startswith("tokens") else 2] / (up + down))
    return float(LongRun(down / (up + down), stops / (up + down)).figure(measure))


def seasons(draw: random.Random) -> Draft:
    """A unit fails and is mended many times before a slow clock changes its failure rate."""
    life = decades(draw, 1.5, 3)
    rates = {"mild": rounded(1 / life / decades(draw, 0.5, 3)), "harsh": rounded(1 / life)}
    first = draw.choice(list(rates))
    places = {"working": 1, "broken": 0} | {season: int(season == first) for season in rates}
    moves = {"mend": _move("broken", "working", rate=decades(draw, -1.5, 0))}
    for season, other in (("mild", "harsh"), ("harsh", "mild")):
        length = general(draw, rounded(life * decades(draw, 0, 3.5)))
        moves[f"end_{season}"] = _move(season, other, delay=length)
        moves[f"fail_{season}"] = _move("working", "broken", rate=rates[season], guard=season)
    net = {"places": places, "transitions": moves, "up": "working == 1"}
    return Draft({"petri": net}, [*LONG_RUN, "tokens:broken", "throughput:mend"], _of_seasons)


def _of_seasons(data: Data, measure: str) -> float:
    """Within a season the chance of being broken moves exponentially towards its own limit."""
    moves = data["petri"]["transitions"]
    mend, terms = moves["mend"]["rate"], []
    for season in ("mild", "harsh"):
        rate, length = moves[f"fail_{season}"]["rate"] + mend, moves[f"end_{season}"]["delay"]
        moved = expectation(lambda time, rate=rate: -math.expm1(-rate * time), length)
        terms.append((moves[f"fail_{season}"]["rate"] / rate, moved, rate, mean_of(length)))
    down = 0.0
    for (limit, moved, rate, length), (other_limit, other_moved, _, _) in (terms, terms[::-1]):
        start = other_limit * other_moved + limit * moved * (1 - other_moved)
        start /= moved + other_moved - moved * other_moved
        down += (limit * length + (start - limit) * moved / rate) / sum(t[3] for t in terms)
    plain = {"tokens:broken": "unavailability", "throughput:mend": "failure_frequency"}
    return LongRun(down, down * mend).figure(plain.get(measure, measure))


def exponential_races(draw: random.Random) -> Draft:
    """After a repair a unit seldom comes back degraded, by a race or by a choice, and stays so."""
    units, life, mend = draw.randint(1, 3), decades(draw, 2, 4), decades(draw, -2, 0)
    chance, worse = decades(draw, -5, -1), rounded(decades(draw, 0.3, 1.5) / life)
    places = {"good": units, "broken": 0, "worn": 0, "stuck": 0}
    moves = {
        "fail": _move("good", "broken", rate=rounded(1 / life), servers="infinite"),
        "jam": _move("worn", "stuck", rate=worse, servers="infinite"),
        "free": _move("stuck", "worn", rate=decades(draw, -2, 0)),
    }
    if draw.random() < 0.5:
        moves["mend"] = _move("broken", "good", rate=mend)
        moves["botch"] = _move("broken", "worn", rate=rounded(mend * chance))
    else:
        places["tested"] = 0
        moves["mend"] = _move("broken", "tested", rate=mend)
        moves["accept"] = _move("tested", "good", weight=1)
        moves["botch"] = _move("tested", "worn", weight=chance)
    if draw.random() < 0.75:
        moves["overhaul"] = _move(
            "worn", "good", rate=rounded(chance / life * decades(draw, -1, 1))
        )
    net = {"places": places, "transitions": moves, "up": f"good + worn >= {draw.randint(1, units)}"}
    cost = {"rate": "40 * (broken + stuck)", "per_firing": {"free": 500}}
    measures = [*LONG_RUN, "tokens:stuck", "throughput:jam", "reward_rate:cost", "mttf"]
    return Draft({"petri": net, "rewards": {"cost": cost}}, measures)
