"""From a test-sequence problem to its solution."""

from __future__ import annotations

from functools import partial
from typing import Any, NamedTuple

from relsim.design.charts import Chart, bar_chart
from relsim.design.problem import GAP_TOLERANCE, SearchOptions
from relsim.design.sequence import orders
from relsim.design.sequence.durations import DurationEnvelope
from relsim.design.sequence.orders import Order
from relsim.design.sequence.problem import TestSequence
from relsim.design.solution import Design, Solution, as_claim
from relsim.errors import LimitError
from relsim.model.model import Model
from relsim.model.rewards import Reward
from relsim.model.structures.markov import MarkovChain, Transition
from relsim.model.validation import unique_name
from relsim.results import with_unit

_MAX_PASSES = 8


class _Ordering(NamedTuple):
    orders: list[Order]
    method: str
    exact: bool
    notes: tuple[str, ...] = ()


def solve(problem: TestSequence, search: SearchOptions) -> Solution:
    tests = [DurationEnvelope(problem, name) for name in problem.tests]
    names = list(problem.tests)
    earlier = [sum(1 << names.index(n) for n in {*t.after}) for t in problem.tests.values()]
    error = _fix_own_durations(tests, search) if problem.durations == "own" else 0.0
    found, left = _order_and_refine(problem, tests, earlier, search)
    error += left
    sequences = [_step_rows(problem, tests, order) for order in found.orders]
    sequences.sort(key=lambda steps: sum(step["cost"] for step in steps))
    designs = tuple(_design(problem, steps) for steps in sequences)
    gap = error * problem.items / designs[0].cost if designs[0].cost else 0.0
    rows = sequences[0]

    def bars(title: str, label: str, key: str) -> Chart:
        tested, values = ([row[column] for row in rows] for column in ("test", key))
        return bar_chart(title, "test, in order", label, tested, **{key: values})

    return Solution(
        problem=problem.name,
        designs=designs,
        optimal=found.exact and gap <= GAP_TOLERANCE,
        gap=gap if found.exact else None,
        method=found.method,
        notes=found.notes,
        tables={"steps_of_design_1": rows},
        charts=(
            bars("How long each test lasts", with_unit("duration", problem.time_unit), "duration"),
            bars("What each test costs", "cost", "cost"),
        ),
    )


def _fix_own_durations(tests: list[DurationEnvelope], search: SearchOptions) -> float:
    """Fix each test at its own best duration. Gives the error of those that are not proved so."""
    error = 0.0
    for test in tests:
        test.track_queries(0.0)
        tolerance = float(test.best(0.0).cost) * GAP_TOLERANCE / 2
        test.refine(tolerance, search)
        left = test.refine(tolerance, search)
        if left > tolerance:
            error += left
        test.fix(float(test.best(0.0).duration))
    return error


def _order_and_refine(
    problem: TestSequence, tests: list[DurationEnvelope], earlier: list[int], search: SearchOptions
) -> tuple[_Ordering, float]:
    """Order the tests, refine the durations that this took, and repeat until they were fine.

    A test's error is never magnified by the tests before it, so the errors add up to a bound for
    the cost of an item.
    """
    most = sum(float(test.best(0.0).cost) for test in tests)
    for test in tests:
        test.track_queries(most)
    for _ in range(_MAX_PASSES):
        began = search.seconds_left
        found = _best_orders(problem, tests, earlier, search)
        took = began - search.seconds_left
        cost = min(orders.order_cost(tests, order) for order in found.orders)
        error = sum(test.refine(cost * GAP_TOLERANCE / len(tests) / 2, search) for test in tests)
        if error <= 0.9 * cost * GAP_TOLERANCE or search.seconds_left < 2 * took:
            break
    return found, error


def _best_orders(
    problem: TestSequence, tests: list[DurationEnvelope], earlier: list[int], search: SearchOptions
) -> _Ordering:
    free = problem.durations != "own" and any(a < b for a, b in map(problem.span, problem.tests))
    if problem.order == "given":
        chosen = free or problem.durations == "own"
        method = "bounding the cost of every duration" if chosen else "evaluating the one design"
        return _Ordering([tuple(range(len(tests)))], method, True)
    notes: tuple[str, ...] = ()
    by_rule = not free and not any(earlier)
    if search.method != "heuristic" and (not by_rule or (search.best or 1) > 1):
        try:
            best = orders.subset_dynamic_program(tests, earlier, search.best or 1, search)
            return _Ordering(best, "dynamic programming over subsets", True)
        except LimitError as error:
            if search.method == "exact":
                raise
            notes = (f"The exact search stopped: {error}.",)
    method = "ranking the tests by their cost for each failure found"
    return _Ordering([orders.ratio_rule(tests, earlier)], method, by_rule, notes)


def _step_rows(
    problem: TestSequence, tests: list[DurationEnvelope], order: Order
) -> list[dict[str, Any]]:
    names, items, rows = list(problem.tests), problem.items, []
    for place, choice in zip(order, orders.best_durations(tests, order), strict=True):
        life = problem.tests[names[place]].life
        rows.append(
            {
                "test": names[place],
                "duration": float(choice.duration),
                "cost": items * float(choice.cost),
                "failed": items * float(life.cumulative(choice.duration)),
                "passed": (items := items * float(life.survival(choice.duration))),
            }
        )
    return rows


def _design(problem: TestSequence, steps: list[dict[str, Any]]) -> Design:
    return Design(
        cost=sum(step["cost"] for step in steps),
        figures={"passed": steps[-1]["passed"], "failed": sum(step["failed"] for step in steps)},
        choices={
            "order": [step["test"] for step in steps],
            "durations": {step["test"]: step["duration"] for step in steps},
        },
        build=partial(_model, problem, steps),
    )


def _model(problem: TestSequence, steps: list[dict[str, Any]]) -> Model:
    """One item's path through the line, as a DTMC in which each test takes one step."""
    accepted, rejected = (unique_name(end, problem.tests) for end in ("accepted", "rejected"))
    reached = [step for step in steps if step["passed"] + step["failed"] > 0]
    successors = [*(step["test"] for step in reached[1:]), accepted]
    moves, costs = [], {}
    for step, following in zip(reached, successors, strict=True):
        entered = step["passed"] + step["failed"]
        for target, key in ((following, "passed"), (rejected, "failed")):
            if step[key] > 0:
                moves.append(Transition(step["test"], target, step[key] / entered))
                costs[step["test"], target] = problem.items * step["cost"] / entered
    up = [step["test"] for step in reached]
    if reached[-1]["passed"] > 0:
        up.append(accepted)
    failed = sum(step["failed"] for step in steps)
    return Model(
        MarkovChain(initial=steps[0]["test"], up=up, transitions=moves, step=1),
        rewards={"cost": Reward(per_transition=costs)},
        claims={
            f"reward:cost@{len(steps)}": as_claim(sum(step["cost"] for step in steps)),
            f"unreliability@{len(steps)}": as_claim(min(failed / problem.items, 1.0)),
        },
        name=problem.name,
        description="An item is up until a test rejects it. Costs are for all the items. "
        "Durations: " + ", ".join(f"{step['test']} {step['duration']:.6g}" for step in steps),
    )
