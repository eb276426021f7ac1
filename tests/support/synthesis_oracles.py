"""Random superstructures, and exhaustive searches that share no code with the optimisers."""

import dataclasses
import itertools
import math
from typing import NamedTuple

import numpy as np
from hypothesis import strategies as st
from scipy.optimize import linprog

import relsim
from relsim.design import CountLimit, Linear, Material, OperatingUnit


@st.composite
def superstructures(draw, *, most_units=5, timed=False, fallible=False, flows=True):
    """The keywords of a problem. Its figures are irrational enough that flows do not tie."""
    random = draw(st.randoms(use_true_random=True))

    def figure(low, high):
        return random.uniform(low, high)

    def seldom(value, otherwise=0.0, chance=0.25):
        return value if random.random() < chance else otherwise

    def linear(fixed, proportional):
        return Linear(seldom(0.0, figure(0, fixed)), figure(0, proportional) * flows)

    units = {}
    for index in range(draw(st.integers(3, most_units))):
        main = "P" if index == 0 else "a" if index == 1 else random.choice("PPab")
        source = "r" if index == 1 else random.choice([m for m in "rsaab" if m != main])
        inputs = {source: figure(0.5, 2)} | seldom({random.choice("rsab"): figure(0.1, 1)}, {})
        units[f"u{index}"] = OperatingUnit(
            inputs=inputs,
            outputs={main: figure(0.5, 2)} | seldom({random.choice("Pab"): figure(0.1, 1)}, {}),
            investment=linear(20, 2),
            operating=linear(10, 4),
            capacity=seldom(figure(4, 15), None, 0.4) if flows else None,
            min_size=seldom(figure(1, 4), chance=0.1) * (flows and not fallible),
            copies=seldom(2, 1),
            reliability=seldom(None, figure(0.8, 0.99), 0.15 * bool(index)) if fallible else None,
            time=linear(3, 0.5) if timed else 0,
        )
    names = list(units)
    problem = {
        "units": units,
        "raw_materials": ["r", "s"],
        "products": ["P"],
        "exclusions": seldom([random.sample(names, 2)], []),
        "counts": seldom(
            [CountLimit(of=random.sample(names, 3), at_least=random.randint(0, 2), at_most=2)], []
        ),
    }
    if flows:
        problem["raw_materials"] = {
            m: Material(
                price=figure(0, 3),
                min_flow=seldom(figure(1, 4), chance=0.1) * (not fallible),
                max_flow=seldom(figure(5, 20), 200),
                available_from=seldom(figure(0, 4)) * timed,
            )
            for m in "rs"
        }
        problem["intermediates"] = {
            "a": seldom(Material(max_flow=figure(0, 2)), Material()),
            "b": seldom(Material(price=figure(-3, 3), max_flow=50), Material()),
        }
        deadline = figure(5, 16) if timed else None
        price = seldom(figure(0, 15))
        problem["products"] = {
            "P": Material(demand=10, price=price, max_flow=25, deadline=deadline)
        }
    return problem


def in_other_units(problem, *, mass, throughput, money):
    """The same problem with every flow, size and cost multiplied by these factors."""

    def times(value, factor):
        return None if value is None else value * factor

    def material(data):
        bounds = {k: times(getattr(data, k), mass) for k in ("demand", "min_flow", "max_flow")}
        return dataclasses.replace(data, price=data.price * money / mass, **bounds)

    def unit(old):
        def linear(given, factor):
            return Linear(given.fixed * factor, given.proportional * factor / throughput)

        return dataclasses.replace(
            old,
            inputs={m: rate * mass / throughput for m, rate in old.inputs.items()},
            outputs={m: rate * mass / throughput for m, rate in old.outputs.items()},
            investment=linear(old.investment, money),
            operating=linear(old.operating, money),
            time=linear(old.time, 1),
            min_size=old.min_size * throughput,
            capacity=times(old.capacity, throughput),
        )

    sections = ("raw_materials", "intermediates", "products")
    return problem.replace(
        units={name: unit(old) for name, old in problem.units.items()},
        **{key: {m: material(d) for m, d in getattr(problem, key).items()} for key in sections},
    )


class Priced(NamedTuple):
    counts: dict
    value: float
    variable: float
    sizes: dict
    operating: float


def _data(problem, material):
    given = {**problem.raw_materials, **problem.intermediates, **problem.products}
    return given.get(material, Material())


def _net(unit, material):
    return unit.outputs.get(material, 0) - unit.inputs.get(material, 0)


def _touched(problem, counts):
    return {m for n in counts for m in (*problem.units[n].inputs, *problem.units[n].outputs)}


def within_counts(problem, counts, floors=True):
    def total(limit):
        return sum(counts.get(name, 0) for name in limit.of or problem.units)

    return all(sum(n in counts for n in group) <= 1 for group in problem.exclusions) and all(
        limit.at_least * floors <= total(limit) <= limit.at_most for limit in problem.counts
    )


def is_structure(problem, counts):
    units = {name: problem.units[name] for name in counts}
    made = {m for unit in units.values() for m in unit.outputs}
    if "P" not in made or not _touched(problem, counts) <= made | {*problem.raw_materials}:
        return False
    wanted = {"P"} | {m for m, data in problem.intermediates.items() if data.price > 0}
    burdens = {m for m in made if _data(problem, m).max_flow is not None}
    burdens |= {m for m, data in problem.raw_materials.items() if data.min_flow}
    useful = set()
    for _ in units:
        useful = {n for n, u in units.items() if wanted & {*u.outputs} or burdens & {*u.inputs}}
        wanted |= {m for name in useful for m in units[name].inputs}
    return len(useful) == len(units)


def every_count(problem):
    for numbers in itertools.product(*(range(unit.copies + 1) for unit in problem.units.values())):
        yield {name: n for name, n in zip(problem.units, numbers, strict=True) if n}


def price(problem, counts, goal="cost"):
    """One linear program, in the size of one copy of each unit and the times of the materials."""
    units = {name: problem.units[name] for name in counts}
    materials = sorted(_touched(problem, counts))
    columns = [*units, *materials, "end"]
    rows = []

    def at_most(terms, side):
        if side is not None:
            rows.append([*(terms.get(column, 0) for column in columns), side])

    running = {name: unit.operating.proportional for name, unit in units.items()}
    for m in materials:
        data, sign = _data(problem, m), -1 if m in problem.raw_materials else 1
        flow = {name: sign * counts[name] * _net(unit, m) for name, unit in units.items()}
        at_most(flow, data.max_flow)
        at_most({name: -rate for name, rate in flow.items()}, -max(data.demand, data.min_flow))
        at_most({m: 1}, data.deadline)
        at_most({m: -1}, -data.available_from)
        at_most({m: 1, "end": -1}, 0)
        running = {n: cost - data.price * _net(units[n], m) for n, cost in running.items()}
    for name, unit in units.items():
        for first, then in itertools.product(unit.inputs, unit.outputs):
            terms = {first: 1, name: unit.time.proportional}
            at_most(terms | {then: terms.get(then, 0) - 1}, -unit.time.fixed)
    costs = {
        n: counts[n] * (running[n] + unit.investment.proportional) for n, unit in units.items()
    }
    objective = costs if goal == "cost" else {"end": 1}
    bounds = [(unit.min_size, unit.capacity) for unit in units.values()]
    found = linprog(
        [objective.get(column, 0) for column in columns],
        np.array(rows)[:, :-1],
        np.array(rows)[:, -1],
        bounds=bounds + [(0, None)] * (len(materials) + 1),
    )
    if found.status == 2:
        return None
    sizes = dict(zip(units, found.x, strict=False))
    fixed = sum(counts[n] * (u.investment.fixed + u.operating.fixed) for n, u in units.items())
    operating = sum(
        counts[n] * (u.operating.fixed + running[n] * sizes[n]) for n, u in units.items()
    )
    return Priced(counts, found.fun + fixed * (goal == "cost"), found.fun, sizes, operating)


def _inside(small, large):
    return all(count <= large.get(name, 0) for name, count in small.items())


def ranked(problem, goal="cost", floors=True):
    """Every feasible structure that is not a smaller one with idle units added, best first."""

    def least_values(counts):
        sized = {name: n for name, n in counts.items() if problem.units[name].min_size}
        return sized, {m for m in _touched(problem, counts) if _data(problem, m).min_flow}

    def pads(large, small):
        return (
            large is not small
            and _inside(small.counts, large.counts)
            and small.variable <= large.variable + 1e-9
            and least_values(small.counts) == least_values(large.counts)
        )

    candidates = (c for c in every_count(problem) if within_counts(problem, c, floors))
    priced = [price(problem, c, goal) for c in candidates if is_structure(problem, c)]
    feasible = [one for one in priced if one]
    listed = [one for one in feasible if not any(pads(one, other) for other in feasible)]
    return sorted(listed, key=lambda one: one.value)


def redundant_designs(problem):
    """The cost, copies and sizes of every design that Orosz's two methods can give."""
    modes = ranked(problem, floors=False)
    if problem.over == "modes":
        groups = (g for n in range(len(modes)) for g in itertools.combinations(modes, n + 1))
        plants = [
            (counts, group)
            for group in groups
            for counts in every_count(problem)
            if {*counts} == {name for mode in group for name in mode.counts}
            and all(_inside(mode.counts, counts) for mode in group)
        ]
    else:
        structures = (c for c in every_count(problem) if is_structure(problem, c))
        plants = [(c, [mode for mode in modes if _inside(mode.counts, c)]) for c in structures]
    for counts, group in plants:
        if group and within_counts(problem, counts):
            sizes = {name: max(mode.sizes.get(name, 0) for mode in group) for name in counts}
            cost = min(mode.operating for mode in group)
            for name, count in counts.items():
                investment = problem.units[name].investment
                cost += count * (investment.fixed + investment.proportional * sizes[name])
            yield cost, counts, sizes


class Unreliability:
    """Sums over every number of working copies of every unit."""

    def __init__(self, problem):
        self.problem, self.known = problem, {}

    def __call__(self, counts, sizes):
        total = 0.0
        for working in itertools.product(*(range(n + 1) for n in counts.values())):
            state = dict(zip(counts, working, strict=True))
            chance = 1.0
            for name, n in counts.items():
                p = self.problem.units[name].reliability or 1.0
                chance *= (
                    math.comb(n, state[name]) * p ** state[name] * (1 - p) ** (n - state[name])
                )
            room = tuple((name, k * sizes[name]) for name, k in state.items() if k)
            if chance and room not in self.known:
                self.known[room] = self.works(dict(room))
            total += chance and chance * (not self.known[room])
        return total

    def works(self, room):
        problem = self.problem
        if not any("P" in problem.units[name].outputs for name in room):
            return False
        if not problem.products["P"].demand:
            units = {
                n: relsim.Unit(inputs=u.inputs, outputs=u.outputs) for n, u in problem.units.items()
            }
            process = relsim.PGraph(raw_materials=["r", "s"], products=["P"], units=units)
            return bool(process.maximal_structure(room))
        units = {
            name: dataclasses.replace(problem.units[name], capacity=size * (1 + 1e-9))
            for name, size in room.items()
        }
        return price(_Sized(problem, units), dict.fromkeys(room, 1)) is not None


class _Sized:
    def __init__(self, problem, units):
        self.units = units
        for key in ("raw_materials", "intermediates", "products"):
            setattr(self, key, getattr(problem, key))


def front(points):
    """The pairs of cost and unreliability that no other beats, cheapest first."""
    kept = []
    for cost, chance in sorted((round(cost, 7), chance) for cost, chance in points):
        if not kept or chance < kept[-1][1] * (1 - 1e-10):
            kept.append((cost, chance))
    return kept
