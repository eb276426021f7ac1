"""The shares of the false-alarm budget that a whole run hands out sum to no more than it."""

import math
import re
from collections import defaultdict
from pathlib import Path

import pytest

import relsim as r
import scenarios
import verify
from relsim.simulation.tally import Tally
from tests.support.internals import (
    before_each_call,
    before_each_estimator,
    limit_narrowing,
)
from tests.support.long_runs import PAIR, pair

BUDGET = 0.01
TREE = """
components: {a: {unreliability: 0.1}, b: {unreliability: 0.2}, c: {unreliability: 0.3}}
fault_tree: {top: top, gates: {top: {or: [both, c]}, both: {and: [a, b]}}}
"""


class Spender:
    """A simulator that notes the risk of each of its runs, and has no figure to show for it."""

    kind = "simulated"

    def __init__(self, name, spent):
        self.name, self.spent = name, spent

    def objections(self, model, measure):
        return []

    def run(self, model, measures, settings):
        self.spent.append(1 - settings.confidence)
        blank = {"engine": self.name, "kind": self.kind, "value": math.nan, "precise": False}
        return [r.Result(measure=str(m), low=0, high=math.inf, **blank) for m in measures]


@pytest.fixture
def spent():
    """What the registered simulators `one` and `two` are allowed."""
    risks = []
    for name in "one", "two":
        verify.register(Spender(name, risks))
    yield risks
    for name in "one", "two":
        verify.unregister(name)


def test_simulators_and_the_gates_of_a_tree_share_the_budget(spent):
    measures = ["unreliability", "reliability", "unreliability:both"]
    verify.check(r.loads(TREE), measures, engines=["one", "two"], confidence=1 - BUDGET)
    assert sorted(spent) == pytest.approx([BUDGET * share / 6 for share in (1, 1, 2, 2)])


def test_the_values_of_a_sweep_share_the_budget(spent, write):
    options = {"run": verify.check, "engines": ["one", "two"], "confidence": 1 - BUDGET}
    r.sweep(write(PAIR), "lam", "0.1,0.2,0.3", **options)
    assert spent == pytest.approx([BUDGET / 6] * 6)


def test_the_files_and_sweeps_of_a_command_share_the_budget(spent, write, relsim_cli):
    files = write(PAIR), write(PAIR, "other.yaml")
    options = "--sweep", "lam=0.1,0.2,0.3", "--engine", "one", "--confidence", 1 - BUDGET
    relsim_cli("verify", *files, *options)
    assert spent == pytest.approx([BUDGET / 6] * 6)


def test_the_designs_of_a_front_leave_half_the_budget_to_their_other_figures(spent):
    verify.check(
        scenarios.path("design_ageing_plant"), engines=["one", "two"], confidence=1 - BUDGET
    )
    assert len(spent) >= 4
    assert sum(spent) == pytest.approx(BUDGET / 2)


def test_spot_checks_and_second_runs_stay_within_the_budget(monkeypatch):
    risks = defaultdict(list)
    before_each_estimator(
        monkeypatch, lambda engine, count, risk: risks[engine].extend([risk] * count)
    )
    limit_narrowing(monkeypatch, 3_000_000)
    engines = ["compiled", "petri", "simpy"]
    verify.check(pair(), "mttf", engines=engines, confidence=1 - BUDGET, max_time=math.inf)
    assert [len(risks[engine]) for engine in engines] == [2, 2, 1]
    assert sum(risk for engine in engines for risk in risks[engine]) == pytest.approx(BUDGET)


def test_every_interim_analysis_that_a_run_could_make_is_paid_for(monkeypatch):
    risks = defaultdict(dict)

    def note(tally, risk, *more):
        risks[tally][tally.count] = risk

    before_each_call(monkeypatch, Tally, "estimate", note)
    r.simulate(pair(), ["mttf", "unreliability@50"], confidence=1 - BUDGET)
    assert len(risks) == 2
    for by_count in risks.values():
        assert 1 < len(by_count) <= 110
        assert list(by_count.values()) == pytest.approx([BUDGET / 2 / 110] * len(by_count))


def test_nothing_else_divides_the_budget():
    """Life data have ordinary intervals, each at its own confidence, and no budget."""
    root = Path(r.__file__).parents[1]
    packages = "relsim", "petri", "verify", "scenarios"
    dividers = [
        file.relative_to(root).as_posix()
        for package in packages
        for file in (root / package).rglob("*.py")
        if "life" not in file.parts[-3:-1]
        if re.search(r"\b1 - [\w.]*confidence\b", file.read_text(encoding="utf-8"))
    ]
    assert dividers == ["relsim/engine/risk.py"]
