"""`max_time` bounds a model's whole run. The clock is a fake one, so nothing here is timed."""

import math
import threading

import pytest

import petri
import relsim as r
import scenarios
import verify
from relsim import deadline
from relsim.engine.dispatch import first_answers
from tests.support.internals import (
    save_even_quick_solutions,
)


def pair(life=None, repair=None):
    part = r.Component(life=life or r.Exponential(rate=1), repair=repair)
    return r.Model(r.Parallel(["a", "b"]), components={"a": part, "b": part})


def figure(engine, measure, value, width=0.0, **more):
    ends = {"low": value - width, "high": value + width}
    return r.Result(
        measure=str(measure), engine=engine.name, kind=engine.kind, value=value, **ends, **more
    )


class Hog:
    """It answers so many measures, and then works for as long as it is allowed to."""

    def __init__(self, clock, name, kind="exact", answers=0):
        self.clock, self.name, self.kind, self.answers = clock, name, kind, answers
        self.allowed = []

    def objections(self, model, measure):
        return []

    def run(self, model, measures, settings):
        yield from (figure(self, measure, 1.5) for measure in measures[: self.answers])
        simulates = self.kind == "simulated"
        self.allowed.append(
            settings.max_time + settings.overtime if simulates else deadline.remaining()
        )
        self.clock.time += self.allowed[-1]
        if not simulates:
            deadline.check()
        yield from (figure(self, measure, 1.5, 1.0, precise=False) for measure in measures)


def test_an_inner_limit_never_outlasts_an_outer_one(clock):
    assert deadline.remaining() == math.inf
    with deadline.within(10):
        clock.time += 2
        with deadline.within(100):
            assert deadline.remaining() == 8
        with deadline.share(0.25) as limit:
            clock.time += 2
            with pytest.raises(r.LimitError, match="raise --max-time"):
                deadline.check()
        assert limit.was_reached
        assert deadline.remaining() == 6


def test_work_is_counted_and_what_is_refused_is_not_charged():
    with deadline.within(work=10):
        deadline.check(6)
        with pytest.raises(r.LimitError, match="more work"):
            deadline.check(6)
        deadline.check(4)


def test_compilation_is_not_charged(clock):
    import numba
    from numba.extending import overload

    def slow_to_compile(): ...

    @overload(slow_to_compile)
    def _():
        clock.time += 100
        return lambda: 1

    with deadline.within(10):
        assert numba.njit(lambda: slow_to_compile())() == 1
        assert clock.time >= 100
        assert deadline.remaining() == 10


def net():
    return petri.translate(pair(repair=r.Exponential(rate=5)))


WORN = r.Weibull(shape=2, scale=1)
SOLVERS = {
    "bdd": (lambda: pair(WORN), "mttf"),
    "enumeration": (pair, "reliability@1"),
    "markov": (pair, "mttf"),
    "phase_type": (lambda: pair(WORN, WORN), "mttf"),
    "renewal": (lambda: pair(WORN, WORN), "availability@3"),
    "counting": (pair, "minimal_cut_sets"),
    "cut_bound": (pair, "reliability@1"),
    "reachability": (net, "mttf"),
    "snakes": (net, "states"),
}


@pytest.mark.parametrize("name", SOLVERS)
def test_each_solver_looks_at_the_deadline_in_its_own_loops(name, clock):
    make, label = SOLVERS[name]
    model, (engine,) = make(), verify.registry.resolve_engines(name)
    with deadline.within(0):
        (answer,) = engine.run(model, model.resolve(label), r.Settings())
    assert answer.at_limit
    assert "raise --max-time" in answer.reason


def test_a_solver_that_runs_out_keeps_what_it_has_finished(clock):
    hog = Hog(clock, "hog", answers=1)
    found = first_answers([hog], pair(), ["mttf", "reliability@1"], r.Settings(max_time=10))
    assert found["mttf"].value == 1.5
    (declined,) = found.declined
    assert (declined.measure, declined.at_limit) == ("reliability@1", True)
    assert "raise --max-time" in declined.reason


def test_slow_solvers_starve_neither_a_quick_one_nor_the_simulators(clock):
    hogs = [Hog(clock, name) for name in "abc"]
    engines = [*hogs, "bdd", "compiled"]
    report = verify.check(pair(), "mttf", engines=engines, max_time=1000, tolerance=0.05)
    assert report.verdict == "agree"
    assert report["mttf"].value == pytest.approx(1.5)
    assert {entry.engine for entry in report.declined if entry.at_limit} == {"a", "b", "c"}
    assert clock.time <= 500


@pytest.mark.parametrize(
    ("settings", "most"), [({"max_time": 15}, 15), ({"max_time": 15, "overtime": 5}, 20), ({}, 300)]
)
def test_the_shares_of_the_simulators_add_up_to_no_more_than_the_limit(settings, most, clock):
    hogs = [Hog(clock, name, "simulated") for name in "abcdef"]
    verify.check(pair(), ["mttf", "reliability@1"], engines=hogs, **settings)
    assert all(hog.allowed[0] > 0 for hog in hogs)
    assert most / 2 < clock.time <= most


def test_a_plain_simulator_and_its_rare_event_engines_share_one_limit(clock):
    class Plain(Hog):
        def run_unless_rare(self, model, measures, settings, fallback):
            fallback.deferred.update(measures)
            return self.run(model, measures, settings)

    plain, rare = Plain(clock, "plain", "simulated"), Hog(clock, "rare", "simulated")
    rare.fallback_for = "plain"
    first_answers([plain, rare], pair(), "reliability@1,2", r.Settings(max_time=16))
    assert rare.allowed[0] >= 1
    assert clock.time <= 16 + 1e-6


def test_a_function_that_never_returns_is_left_behind(clock):
    released = threading.Event()

    def stuck(model, measure):
        clock.time += 400
        released.wait()
        return 0.0

    try:
        report = verify.check(pair(), "mttf", engines=[stuck, "bdd", "markov"], max_time=500)
    finally:
        released.set()
    assert report.verdict == "agree"
    assert [(entry.engine, entry.at_limit) for entry in report.declined] == [("stuck", True)]


def test_a_simulator_that_got_no_time_leaves_the_verdict_open(clock):
    def slow(model, measure):
        clock.time += 20 * (clock.time == 0)
        return 1.5

    report = verify.check(pair(), "mttf", engines=["bdd", slow, "compiled"], max_time=10)
    assert report.verdict == "inconclusive"
    assert "--max-time" in report.checks[0].reason


def test_each_value_of_a_sweep_has_the_whole_limit(clock):
    hog = Hog(clock, "hog")
    options = {"engines": [hog, "bdd"], "max_time": 100}
    r.sweep(scenarios.path("bridge"), "q", "0.1,0.2", "reliability", run=verify.check, **options)
    assert hog.allowed[0] == pytest.approx(hog.allowed[-1])
    assert 100 < clock.time <= 200


@pytest.mark.parametrize("command", [["solve"], ["list", "cut-sets"]])
def test_a_command_that_runs_out_names_the_remedy(command, relsim_cli, clock):
    clock.step = 1
    outcome = relsim_cli(*command, scenarios.path("bridge"), "--max-time", 0.5)
    assert outcome.status == 2
    assert "raise --max-time" in outcome.err


def test_the_markings_of_a_net_are_counted_within_the_limit(clock):
    clock.step = 1
    with pytest.raises(r.LimitError, match="raise --max-time"):
        petri.analyse(net(), max_time=0.5)


def test_a_checkpoint_does_not_recall_that_the_time_ran_out(clock, tmp_path, monkeypatch):
    save_even_quick_solutions(monkeypatch)
    options = {"engine": "markov", "checkpoint": tmp_path / "run.json"}
    clock.step = 1
    with pytest.raises(r.LimitError):
        r.solve(pair(), "mttf", max_time=0.5, **options)
    assert r.solve(pair(), "mttf", **options)["mttf"].value == pytest.approx(1.5)


def test_a_long_solve_shows_progress(clock):
    seen, shown = [], threading.Event()

    def show(progress):
        seen.append(progress)
        shown.set()

    def slow(model, measure):
        clock.time += 7
        shown.wait(60)
        return 1.5

    verify.check(pair(), "mttf", engines=[slow], progress=show)
    assert seen[0] == r.Progress(engine="slow", kind="exact", replications=0, seconds=7, fraction=0)


class Laborious:
    """An approximation that takes so many multiply-adds."""

    name, kind = "laborious", "approximate"

    def __init__(self, work):
        self.work, self.tries = work, 0

    def objections(self, model, measure):
        return []

    def run(self, model, measures, settings):
        self.tries += 1
        deadline.check(self.work)
        return [figure(self, measure, 2.0, 0.001) for measure in measures]


def with_approximation(work, simulators, monkeypatch):
    """As if it were one of ours, since an engine that is named gets all the work it needs."""
    engines = (approximation := Laborious(work), *verify.registry.resolve_engines(simulators))
    monkeypatch.setattr(verify.registry, "engines", lambda: engines)
    model = pair(repair=r.Exponential(rate=1))  # its mttf is (3 + 1) / 2
    return verify.check(model, "mttf", tolerance=0.1, max_time=None), approximation


def test_a_cheap_approximation_always_runs(clock, monkeypatch):
    report, _ = with_approximation(1e9, ["compiled", "petri"], monkeypatch)
    assert report["mttf"].engine == "laborious"


def test_a_dear_approximation_is_dropped_where_the_simulators_agree(clock, monkeypatch):
    report, approximation = with_approximation(3e10, ["compiled", "petri"], monkeypatch)
    assert report.verdict == "agree"
    assert approximation.tries == 1
    assert [(entry.engine, entry.at_limit) for entry in report.declined] == [("laborious", True)]


def test_a_dear_approximation_runs_where_it_is_the_only_partner(clock, monkeypatch):
    report, _ = with_approximation(3e10, ["compiled"], monkeypatch)
    assert report.verdict == "agree"
    assert not report.declined


def test_an_endless_approximation_is_given_up(clock, monkeypatch):
    report, approximation = with_approximation(1e13, ["compiled"], monkeypatch)
    assert report.verdict == "unchecked"
    assert approximation.tries == 2
