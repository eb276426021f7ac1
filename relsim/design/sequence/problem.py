"""The problem of a test sequence, its P-graph, and its section of a design file."""

from __future__ import annotations

import graphlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from relsim.design import reading
from relsim.design.problem import Problem, one_of
from relsim.errors import ModelError, suggestion
from relsim.formats.model_file.entries import FileEntry
from relsim.formats.model_file.parameters import ParameterScope
from relsim.model import validation as v
from relsim.model.distributions import Distribution, as_distribution
from relsim.model.model import Model
from relsim.model.structures.pgraph import PGraph, Unit

_DURATIONS = ("best", "own")


@dataclass(frozen=True, kw_only=True)
class TestStep:
    """One screening test of a `TestSequence`. An item that fails it leaves the line.

    Parameters
    ----------
    life : distribution
        An item's time to failure under this test.
    fixed_cost, proportional_cost : float
        Per item and unit of time: for the whole duration, and until the item fails.
    repair_cost : float
        Per item that fails.
    warranty_cost : float
        Per item that passes, but would have failed by `max_duration`.
    duration : float, optional
        Fixes how long the test lasts.
    min_duration, max_duration : float, optional
        Bounds on that.
    after : sequence of str
        The tests that must come before it.

    Examples
    --------
    The best duration is where warranty_cost * density = fixed_cost: here at ln 10.

    >>> import relsim
    >>> life = relsim.Exponential(rate=1)
    >>> step = relsim.design.TestStep(life=life, fixed_cost=1, warranty_cost=10)
    >>> problem = relsim.design.TestSequence(tests={"burn_in": step}, max_duration=5)
    >>> round(relsim.design.solve(problem).best["durations"]["burn_in"], 2)
    2.3
    """

    __test__ = False  # for pytest, where a user imports it

    life: Distribution | Any
    fixed_cost: float = 0.0
    proportional_cost: float = 0.0
    repair_cost: float = 0.0
    warranty_cost: float = 0.0
    duration: float | None = None
    min_duration: float = 0.0
    max_duration: float | None = None
    after: Sequence[str] = ()

    def __post_init__(self) -> None:
        v.assign(self, life=as_distribution("life", self.life))
        v.check_fields(self, v.non_negative, "fixed_cost", "proportional_cost", "repair_cost")
        v.check_fields(self, v.non_negative, "warranty_cost", "min_duration")
        v.check_optional(self, v.non_negative, "duration")
        v.check_optional(self, v.positive, "max_duration")
        earlier = v.entries("after", self.after) if self.after else ()
        v.assign(self, after=tuple(v.name(test, ("after",)) for test in earlier))


@dataclass(frozen=True, kw_only=True)
class TestSequence(Problem):
    """The order and durations of screening tests with the least expected cost.

    Every item goes through the tests until it fails one (Baumgartner, thesis, 2022, chapter 4).

    Parameters
    ----------
    tests : mapping of str to TestStep
        The tests, by name.
    items : float
        How many items enter the line.
    max_duration : float, optional
        For the tests that have none of their own.
    order : {"best", "given"}
        Whether the order is optimised.
    durations : {"best", "own"} or float
        Optimised for the whole line, optimised for each test alone, or one number for all.
    name, description, time_unit, claims, source
        As for `Problem`.

    Examples
    --------
    Of two tests that cost the same, the one that rejects more goes first: 1 + 0.5.

    >>> import relsim
    >>> tests = {
    ...     "mild": relsim.design.TestStep(life=relsim.Uniform(low=0, high=10), fixed_cost=1),
    ...     "harsh": relsim.design.TestStep(life=relsim.Uniform(low=0, high=2), fixed_cost=1),
    ... }
    >>> problem = relsim.design.TestSequence(tests=tests, durations=1, max_duration=1)
    >>> best = relsim.design.solve(problem).best
    >>> best["order"], round(best.cost, 6)
    (['harsh', 'mild'], 1.5)
    """

    __test__ = False

    tests: Mapping[str, TestStep]
    items: float = 1.0
    max_duration: float | None = None
    order: str = "best"
    durations: str | float = "best"

    def __post_init__(self) -> None:
        super().__post_init__()
        v.assign(self, tests=v.named("tests", self.tests, TestStep))
        v.entries("tests", list(self.tests))
        v.check_fields(self, v.positive, "items")
        one_of("order", self.order, ("best", "given"))
        if isinstance(self.durations, str):
            one_of("durations", self.durations, _DURATIONS)
        else:
            v.check_fields(self, v.non_negative, "durations")
        v.check_optional(self, v.positive, "max_duration")
        for name, test in self.tests.items():
            low, high = self.span(name)
            if not test.min_duration <= low <= high <= self.horizon(name):
                raise ModelError(
                    f"{name}: a duration of {low:g} is not from min_duration to max_duration, "
                    f"{test.min_duration:g} to {self.horizon(name):g}; change one of them",
                    ("tests", name),
                )
        self._check_order()

    def horizon(self, name: str) -> float:
        """The longest that a test may last, by when it has found all that it can."""
        if (longest := self.tests[name].max_duration or self.max_duration) is None:
            message = f"{name} has no max_duration; give one for it, or one for all tests"
            raise ModelError(message, ("tests", name))
        return longest

    def span(self, name: str) -> tuple[float, float]:
        """The least and the greatest duration that may be chosen."""
        test = self.tests[name]
        given = self.durations if test.duration is None else test.duration
        return (test.min_duration, self.horizon(name)) if isinstance(given, str) else (given, given)

    def _check_order(self) -> None:
        places = {name: place for place, name in enumerate(self.tests)}
        for name, test in self.tests.items():
            for earlier in test.after:
                path = ("tests", name, "after")
                if earlier not in places:
                    remedy = suggestion(earlier, places, "add it under tests")
                    raise ModelError(f"{name}: unknown test '{earlier}'; {remedy}", path)
                if self.order == "given" and places[earlier] > places[name]:
                    message = f"{name} is listed before {earlier}; move it, or seek the best order"
                    raise ModelError(message, path)
        try:
            graphlib.TopologicalSorter({n: test.after for n, test in self.tests.items()}).prepare()
        except graphlib.CycleError as error:
            loop = error.args[1]
            message = f"tests wait for each other: {' -> '.join(loop)}; remove one after"
            raise ModelError(message, ("tests", loop[0], "after")) from None

    def to_pgraph(self) -> Model:
        """The superstructure of all orders, in which nothing fails (Baumgartner's figure 4.1).

        Of the units that take `items`, or one test's passed items, an order uses exactly one.
        """
        places = {name: place for place, name in enumerate(self.tests, 1)}
        label = {name: f"{place} {name}" for name, place in places.items()}
        units = {}
        for name, test in label.items():
            passed = [f"passed {test}"]
            if not self.tests[name].after:
                units[f"start with {test}"] = Unit(inputs=["items"], outputs=[f"due for {test}"])
            outcomes = [f"failed {test}", f"done {test}", *passed]
            units[f"test {test}"] = Unit(inputs=[f"due for {test}"], outputs=outcomes)
            units[f"reject at {test}"] = Unit(inputs=[f"failed {test}"], outputs=["rejected"])
            if not any(name in other.after for other in self.tests.values()):
                units[f"end with {test}"] = Unit(inputs=passed, outputs=["accepted"])
            for other in (n for n in label if n != name and n not in self.tests[name].after):
                move = f"from {places[name]} to {places[other]}"
                units[move] = Unit(inputs=passed, outputs=[f"due for {label[other]}"])
        products = [*(f"done {test}" for test in label.values()), "accepted", "rejected"]
        return Model(
            PGraph(raw_materials=["items"], products=products, units=units),
            name=self.name,
            description="Units that take the same material exclude each other.",
        )


def _read_durations(entry: FileEntry, numbers: ParameterScope) -> str | float:
    text = entry.text("best, own or a number")
    is_word = text.isalpha() and text not in numbers.parameters
    return text if text in _DURATIONS or is_word else numbers.number(entry)


read = reading.record(
    TestSequence,
    tests=reading.by_name(reading.record(TestStep, life=reading.distribution, after=reading.names)),
    order=reading.word,
    durations=_read_durations,
)
