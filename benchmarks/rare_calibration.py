"""Whether the rare-event intervals hold on awkward models: unlike parts, slow changes of regime.

Each true value comes from an exact engine. A model is fixed by its family and its seed.
"""

from __future__ import annotations

import random
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

from scipy import stats

import relsim as r
from benchmarks.scoring import Row
from relsim.model.distributions import Distribution
from relsim.model.structures.blocks import Block, DependentGroup

MODELS = 100  # of each family
_LONG_RUN = ("unavailability", "availability", "failure_frequency", "mut", "mdt", "mtbf")
_LIVES = ("mttf", "residual_mttf")
_MISSIONS = ("unreliability", "reliability", "unavailability", "mean_unavailability")
_OF_PARTS = ("birnbaum", "criticality", "raw", "rrw")


class Question(NamedTuple):
    engine: str
    model: r.Model
    measure: str


def _decades(draw: random.Random, low: float, high: float) -> float:
    return float(f"{10 ** draw.uniform(low, high):.2g}")


def _mission(draw: random.Random, names: Iterable[str] = _MISSIONS) -> str:
    return f"{draw.choice(list(names))}@{_decades(draw, 0.5, 4):g}"


def _any_measure(draw: random.Random) -> str:
    kind = draw.choice([_LONG_RUN, _LONG_RUN, _LIVES, _MISSIONS])
    return _mission(draw) if kind is _MISSIONS else draw.choice(kind)


def _life(draw: random.Random) -> Distribution:
    return r.Exponential(rate=_decades(draw, -7.5, -2.5))


def _phased_repair(draw: random.Random) -> Distribution:
    """One that a CTMC holds exactly. The simulator runs all but the exponential on timers."""
    mean, kind = _decades(draw, 0, 2), draw.random()
    if kind < 0.15:
        return r.Erlang(stages=2, mean=mean)
    if kind < 0.25:
        return r.Hyperexponential(weights=[0.999, 0.001], rates=[1 / mean, 0.01 / mean])
    return r.Exponential(rate=1 / mean)


def _blocks(draw: random.Random, items: list[Any]) -> Block:
    """The items nested at random, so that cuts of several orders lie side by side."""
    items = draw.sample(items, len(items))
    while len(items) > 1:
        size = draw.randint(2, min(3, len(items)))
        items = [*items[size:], r.KOfN(draw.choice([1, 1, 2, size]), items[:size])]
        draw.shuffle(items)
    return r.Series(items)


def _group(draw: random.Random) -> DependentGroup:
    members = list("abc")[: draw.choice([2, 2, 3])]
    k = draw.randint(1, len(members) - 1)
    if draw.random() < 0.2:
        return r.LoadSharing(members, k=k, exponent=draw.choice([1, 3]))
    return r.Standby(
        members,
        k=k,
        dormancy=draw.choice([0, 0, 0.1, 1]),
        switch=draw.choice([None, None, "switch"]),
        switch_reliability=draw.choice([1, 1, 0.95, 0.9999]),
    )


def _plant(draw: random.Random, structure: Block, names: list[str], repaired: float) -> r.Model:
    policy = draw.choice([None, None, "fifo", "lifo", "preemptive"])
    parts = {}
    for name in names:
        parts[name] = r.Component(life=_life(draw))
        if draw.random() < repaired:
            parts[name] = r.Component(
                life=_life(draw),
                repair=_phased_repair(draw),
                crew="crew" if policy else None,
                priority=draw.randint(0, 1) if policy == "preemptive" else 0,
            )
    crews = {}
    if policy and any(part.crew for part in parts.values()):
        crews["crew"] = r.Crew(policy=policy, size=draw.choice([1, 1, 2]))
    return r.Model(structure, parts, crews=crews, outage=r.Outage(suspend=draw.random() < 0.25))


def _grouped_plant(draw: random.Random, repaired: float) -> r.Model:
    group = _group(draw)
    others = list("xy")[: draw.randint(0, 2)]
    names = [*group.of, *others, *filter(None, [getattr(group, "switch", None)])]
    return _plant(draw, _blocks(draw, [group, *others]), names, repaired)


def groups(draw: random.Random) -> Question:
    """Standby or load sharing among unlike members, beside quicker and slower parts."""
    return Question("regenerative", _grouped_plant(draw, 1.0), _any_measure(draw))


def crews(draw: random.Random) -> Question:
    """Repaired parts in blocks, at times with one of them in two places."""
    names = list("abcde")[: draw.randint(2, 5)]
    structure = _blocks(draw, names)
    if draw.random() < 0.3:
        structure = r.Series(structure, r.Parallel(draw.sample(names, 2)))
    return Question("regenerative", _plant(draw, structure, names, 1.0), _any_measure(draw))


def unrepaired(draw: random.Random) -> Question:
    """A mission in which some parts, or all, are never repaired."""
    model = _grouped_plant(draw, draw.choice([0.0, 0.5]))
    return Question("regenerative", model, _mission(draw))


def general_repairs(draw: random.Random) -> Question:
    """Independent parts with lognormal or fixed repair, whose long run depends on the means."""
    parts = {}
    for name in list("abcd")[: draw.randint(2, 4)]:
        mean = _decades(draw, 0, 2)
        lognormal = r.Lognormal(mean=mean, sd=mean * draw.choice([0.5, 3]))
        repair = draw.choice([lognormal, r.Deterministic(value=mean)])
        parts[name] = r.Component(life=_life(draw), repair=repair)
    model = r.Model(_blocks(draw, list(parts)), parts)
    return Question("regenerative", model, draw.choice(_LONG_RUN))


def regimes(draw: random.Random) -> Question:
    """A chain that switches slowly between regimes, and may never come back from the last."""
    count, moves, up = draw.randint(2, 3), [], []
    for regime in range(count):
        depth, rate, mend = draw.randint(1, 3), _decades(draw, -6, -1), _decades(draw, -1, 1)
        up += [f"r{regime}_{level}" for level in range(depth)]
        for level in range(depth):
            here, worse = f"r{regime}_{level}", f"r{regime}_{level + 1}"
            moves += [(here, worse, rate * _decades(draw, -1, 0)), (worse, here, mend)]
        if regime < count - 1 or draw.random() < 0.8:
            source = f"r{regime}_{draw.choice([0, 0, depth - 1, depth])}"
            moves.append((source, f"r{(regime + 1) % count}_0", _decades(draw, -8, -3)))
    chain = r.MarkovChain(initial="r0_0", up=up, transitions=moves)
    return Question("regenerative", r.Model(chain), _any_measure(draw))


def tangles(draw: random.Random) -> Question:
    """A chain of no pattern, with rates seven decades apart."""
    states = [f"s{i}" for i in range(draw.randint(4, 9))]
    pairs = list(zip(states, [*states[1:], draw.choice(states[:2])], strict=True))
    pairs += [(a, b) for a, b in (draw.sample(states, 2) for _ in states)]
    moves = [(a, b, _decades(draw, -7, 0)) for a, b in dict.fromkeys(pairs)]
    chain = r.MarkovChain(initial="s0", up=states[: -draw.randint(1, 2)], transitions=moves)
    return Question("regenerative", r.Model(chain), _any_measure(draw))


def changing_roles(draw: random.Random) -> Question:
    """A mission that outlasts the first member of a standby group, so few end as they began."""
    rate, group = _decades(draw, -3, -2), _group(draw)
    names = [*group.of, *filter(None, [getattr(group, "switch", None)])]
    parts = {
        name: r.Component(
            life=r.Exponential(rate=rate) if name == "a" else _life(draw),
            repair=r.Exponential(rate=_decades(draw, -1, 0)) if draw.random() < 0.8 else None,
        )
        for name in names
    }
    measure = f"{draw.choice(_MISSIONS)}@{draw.uniform(1, 20) / rate:.3g}"
    return Question("regenerative", r.Model(group, parts), measure)


def wear(draw: random.Random) -> Question:
    """A mission of about the time that a chain takes to pass its stages, each with its own risk."""
    count, pace = draw.randint(2, 10), _decades(draw, -3, -2)
    moves = [(f"s{stage}", f"s{stage + 1}", pace) for stage in range(count - 1)]
    for stage in range(count):
        moves += [(f"s{stage}", f"d{stage}", _decades(draw, -11, -3))]
        moves += [(f"d{stage}", f"s{stage}", _decades(draw, -2, 0))]
    chain = r.MarkovChain(initial="s0", up=[f"s{n}" for n in range(count)], transitions=moves)
    measure = f"{draw.choice(_MISSIONS)}@{_decades(draw, 0, 1.3) / pace:.3g}"
    return Question("regenerative", r.Model(chain), measure)


def independent(draw: random.Random) -> Question:
    """Independent parts, some shared between gates, with every kind of measure."""
    names = list("abcdefg")[: draw.randint(3, 7)]
    structure = _blocks(draw, names)
    for _ in range(draw.randint(0, 2)):
        join = draw.choice([r.Series, r.Parallel])
        structure = join(structure, _blocks(draw, draw.sample(names, 3)))
    repaired = draw.choice([0.0, 0.7, 1.0])
    parts = {}
    for name in names:
        if draw.random() < repaired:
            repair = r.Exponential(rate=_decades(draw, -2, 0))
            parts[name] = r.Component(life=_life(draw), repair=repair)
        else:
            life = r.Weibull(shape=draw.choice([0.7, 1, 3]), scale=_decades(draw, 4, 8))
            parts[name] = r.Component(life=life)
    of_part = f"{draw.choice(_OF_PARTS)}:{draw.choice(names)}"
    measures = [_mission(draw, _MISSIONS[2 if repaired else 0 :])] * 2 + [_mission(draw, [of_part])]
    if repaired == 1:
        measures += draw.sample(_LONG_RUN, 4)
    return Question("importance", r.Model(structure, parts), draw.choice(measures))


Family = Callable[[random.Random], Question]
FAMILIES = (
    *(groups, crews, unrepaired, changing_roles, general_repairs),
    *(regimes, tangles, wear, independent),
)


def question(family: Family, seed: int) -> Question:
    with warnings.catch_warnings(action="ignore", category=r.ModelWarning):
        return family(random.Random(f"{family.__name__} {seed}"))


def outcome(family: Family, seed: int, **options: Any) -> str:
    """`precise` or `wide` if the interval holds the exact figure; else `missed` or `declined`."""
    engine, model, measure = question(family, seed)
    try:
        (truth,) = r.solve(model, measure)
        (found,) = r.simulate(model, measure, engine=engine, seed=seed, workers=1, **options)
    except (r.UnsupportedError, r.LimitError):
        return "declined"
    if found.high < truth.low or truth.high < found.low:
        return "missed"
    return "precise" if found.precise else "wide"


def outcomes(seeds: range, **options: Any) -> Counter[str]:
    return Counter(outcome(family, seed, **options) for family in FAMILIES for seed in seeds)


def rows() -> Iterator[Row]:
    for tolerance in (0.05, 0.005):
        found = outcomes(range(MODELS), tolerance=tolerance, event_budget=10**7)
        chance_allows = float(stats.binom.ppf(0.975, found.total(), 0.001))
        label = f"{found.total()} awkward rare models at {100 * tolerance:g}%"
        yield Row(f"{label}: 99.9% intervals that miss", found["missed"], None, chance_allows)
        yield Row("Of those models, the number that reach the tolerance", found["precise"])
