import errno
import json
import math
import os
import shutil
import signal
import sys
from functools import partial

import pytest
from scipy import stats

import petri
import relsim as r
import scenarios
import verify
from tests.support.engines import engine_class
from tests.support.internals import (
    before_each_batch,
    rewrite_checkpoint,
    save_after_every_batch,
    save_even_quick_solutions,
)
from tests.support.long_runs import CALLS, PAIR, PAIR_MTTF, UNTIMED, pair, started, wait_until
from tests.support.paths import DATA, ROOT


class Crash(BaseException):
    pass


@pytest.fixture
def saved(tmp_path):
    return tmp_path / "run.json"


@pytest.fixture
def batches(monkeypatch):
    """Saves after every batch, notes each one's size, and crashes after `crash_every` of them."""

    class Taken(list):
        crash_every = math.inf
        since_crash = 0

    taken = Taken()

    def note(done, size):
        if taken.since_crash >= taken.crash_every:
            taken.since_crash = 0
            raise Crash
        taken.since_crash += 1
        taken.append(size)

    before_each_batch(monkeypatch, note)
    save_after_every_batch(monkeypatch)
    monkeypatch.setattr(os, "fsync", lambda file: None)
    return taken


def assert_survives_crashes(call, saved, batches):
    undisturbed, work = call(), batches[:]
    batches.clear()
    batches.crash_every, batches.since_crash = (len(work) - 1) // 3, 0
    for _ in range(3):
        with pytest.raises(Crash):
            call(checkpoint=saved)
    batches.crash_every = math.inf
    resumed = call(checkpoint=saved)
    assert resumed.to_rows() == undisturbed.to_rows()
    assert call(checkpoint=saved).to_rows() == undisturbed.to_rows()
    assert batches == work  # none was run twice
    return resumed


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("engine", CALLS)
def test_every_simulator_resumes_to_the_same_numbers(engine, saved, batches):
    found = assert_survives_crashes(CALLS[engine], saved, batches)
    assert {result.engine for result in found} == {engine}


def test_a_sweep_of_verifications_resumes(write, saved, batches):
    def call(**more):
        options = {"run": verify.check, "engines": ["markov", "compiled"], "tolerance": 0.2}
        return r.sweep(write(PAIR), "lam", "0.1,0.2", **options, **more)

    assert all(assert_survives_crashes(call, saved, batches).runs)


def test_a_run_that_is_killed_and_resumed_ends_with_the_same_numbers(
    relsim_cli, write, saved, batches
):
    files = write(PAIR), write(PAIR.replace("0.1", "0.11"), "other.yaml")
    command = "simulate", *files, "--replications", 500_000, "--workers", 1, "--json"
    held = f"""
import sys, time, pytest
sys.path.insert(0, {str(ROOT)!r})
from tests.support import internals
counts = []
def hold_the_second_model(done, size):
    counts.append(done)
    time.sleep(600 * (counts.count(0) > 1 and done > 200_000))
internals.before_each_batch(pytest.MonkeyPatch(), hold_the_second_model)
internals.save_after_every_batch(pytest.MonkeyPatch())
"""

    def replications():
        runs = json.loads(saved.read_text())["runs"] if saved.exists() else []
        return sum(entry["state"]["replications"] for run in runs for entry in run["entries"])

    with started(*command, "--checkpoint", saved, before=held) as process:
        try:
            wait_until(lambda: replications() > 600_000)
        finally:
            process.kill()
    assert process.returncode == (1 if sys.platform == "win32" else -signal.SIGKILL)
    done = replications()
    resumed = relsim_cli(*command, "--checkpoint", saved)
    assert 0 < sum(batches) == 1_000_000 - done
    assert (resumed.status, resumed.out) == (0, relsim_cli(*command).out)


def test_a_checkpoint_of_format_1_resumes(saved, batches):
    shutil.copy(DATA / "checkpoint_format_1.json", saved)
    truths = {"mttf": PAIR_MTTF, "mdt": 0.5, "availability@20": 1 - 1 / 11**2}
    found = r.simulate(pair(), [*truths, "life_quantile:0.5"], replications=40, checkpoint=saved)
    assert 0 < sum(batches) < 40  # of three times 40
    assert [result.replications for result in found] == [40] * 4
    assert all(found[m].low <= truth <= found[m].high for m, truth in truths.items())


@pytest.mark.filterwarnings("error::UserWarning")  # such as that saved work was not used
@pytest.mark.parametrize(
    "file", sorted(DATA.glob("checkpoints/*/*.json")), ids=lambda f: f"{f.parent.name}-{f.stem}"
)
def test_a_run_that_an_earlier_release_left_unfinished_resumes(file, write, saved, batches):
    """Each release made these calls, and was stopped after two thirds of its batches."""
    swept = {"run": verify.check, "engines": ["markov", "compiled"], "tolerance": 0.2}
    call = {
        **CALLS,
        "sweep": partial(r.sweep, write(PAIR), "lam", "0.1,0.2", **swept),
        "verify": partial(verify.check, pair(), ["mttf", "unavailability"], **UNTIMED),
    }[file.stem]
    undisturbed, work = call().to_rows(), len(batches)
    batches.clear()
    resumed = call(checkpoint=shutil.copy(file, saved)).to_rows()
    assert 0 < len(batches) < work / 2
    for row, wanted in zip(resumed, undisturbed, strict=True):
        assert row["engine"] == wanted["engine"]
        assert max(row["low"], wanted["low"]) <= min(row["high"], wanted["high"])
        # A run of the first release keeps its own warm-up, and both drew otherwise in SimPy.
        if file.parent.name != "first_release" and row["engine"] != "simpy":
            keys = "value", "low", "high"  # another machine may have rounded its sums otherwise
            assert [row[k] for k in keys] == pytest.approx([wanted[k] for k in keys], 1e-9, 0)


def test_the_time_limit_covers_all_sessions_and_may_be_raised(saved, batches):
    def run(seconds):
        found = r.simulate(pair(), tolerance=1e-5, max_time=seconds, checkpoint=saved)
        return found["mttf"].replications

    first = run(0.3)
    batches.clear()
    assert run(0.01) == first
    assert run(1) == first + sum(batches) > first


def test_a_slow_solver_is_not_run_again_but_a_users_function_is(saved, monkeypatch):
    save_even_quick_solutions(monkeypatch)
    figures = [PAIR_MTTF, 1.0]

    def mine(model, measure):
        return figures.pop(0)

    first = verify.check(pair(), engines=["markov", mine], checkpoint=saved)
    monkeypatch.setattr(engine_class("markov"), "answer", None)
    second = verify.check(pair(), engines=["markov", mine], checkpoint=saved)
    assert (first.verdict, second.verdict) == ("agree", "disagree")
    assert first.results[0] == second.results[0]


@pytest.mark.parametrize(
    ("command", "named"),
    [
        ("simulate --seed 1", "a run with seed 0, not 1"),
        ("simulate --set lam=0.2", "another model: 'Pair' with other data or parameters"),
        ("simulate --tolerance 0.1", "tolerance 0.05, not 0.1"),
        ("simulate --confidence 0.9", "confidence 0.999, not 0.9"),
        ("simulate --replications 60", "replications 50, not 60"),
        ("simulate -m mdt", "measures [mttf], not [mdt]"),
        ("simulate --engine simpy", "not [simpy]"),
        ("simulate --sweep lam=0.1,0.2", "1 model, and this run has 2"),
        ("verify", "of simulate, not verify"),
    ],
)
def test_the_checkpoint_of_another_run_is_refused(command, named, relsim_cli, write, saved):
    usual = write(PAIR), "--replications", 50, "--checkpoint", saved
    assert relsim_cli("simulate", *usual).status == 0
    before, (verb, *changes) = saved.read_bytes(), command.split()
    refused = relsim_cli(verb, *usual, *changes)
    assert (refused.status, refused.out, saved.read_bytes()) == (2, "", before)
    assert refused.err.startswith(f"{saved}: the checkpoint is of ")
    assert named in refused.err


def test_a_refusal_stops_the_files_that_follow(relsim_cli, write, saved):
    one, other = write(PAIR), write(PAIR.replace("0.1", "0.2"), "other.yaml")
    options = "--replications", 50, "--checkpoint", saved
    relsim_cli("simulate", one, "missing.yaml", *options)
    before = saved.read_bytes()
    refused = relsim_cli("simulate", other, one, *options)
    assert (refused.status, refused.out, saved.read_bytes()) == (2, "", before)


def _with_histogram(edge):
    life = stats.rv_histogram(([1, 1], [0, 1, edge]), density=False)()
    return r.Model(r.Series("a"), {"a": r.Component(life=life)})


def _net(rate):
    return petri.loads(scenarios.path("net_two_units").read_text().replace("0.01 *", f"{rate} *"))


@pytest.mark.parametrize("make", [_with_histogram, _net])
def test_a_change_deep_in_a_model_is_noticed(make, saved):
    for _ in range(2):
        r.simulate(make(2), "reliability@1", replications=8, checkpoint=saved)
    with pytest.raises(r.ModelError, match="another model"):
        r.simulate(make(3), "reliability@1", replications=8, checkpoint=saved)


def test_nothing_is_kept_of_a_model_with_a_python_function(saved):
    def model(condition):
        units = {"u": r.Unit(inputs={"raw": 1}, outputs={"made": 1})}
        graph = r.PGraph(raw_materials=["raw"], products=["made"], units=units, condition=condition)
        return r.Model(graph, {"u": r.Component(reliability=1)})

    for condition, truth in (lambda working: True, 1), (lambda working: False, 0):
        with pytest.warns(UserWarning, match="nothing of 'model' is kept"):
            found = r.simulate(model(condition), "reliability", replications=8, checkpoint=saved)
        assert found["reliability"].value == truth


@pytest.mark.parametrize(
    ("spoil", "named"),
    [
        (lambda text: text[:-80], "damaged (it is cut short"),
        (lambda text: text.replace('"count": 50', '"count": 51'), "damaged (its content"),
        (lambda text: text.replace('"format": 1', '"format": 2'), "of format 2"),
        (lambda text: "", "it is empty"),
        (lambda text: PAIR, "not a relsim checkpoint"),
        (lambda text: '{"note": "my relsim checkpoint"}', "not a relsim checkpoint"),
    ],
)
def test_a_damaged_or_foreign_file_is_refused_and_left_alone(spoil, named, saved):
    r.simulate(pair(), replications=50, checkpoint=saved)
    saved.write_text(spoilt := spoil(saved.read_text()))
    with pytest.raises(r.ModelError) as refusal:
        r.simulate(pair(), replications=50, checkpoint=saved)
    assert (refusal.value.file, saved.read_text()) == (str(saved), spoilt)
    assert named in refusal.value.message


def test_missing_sums_are_refused_even_under_a_good_checksum(saved):
    def without_sums(content):
        del content["runs"][0]["entries"][0]["state"]["measures"][0]["sums"]["powers"]
        return content

    r.simulate(pair(), replications=50, checkpoint=saved)
    rewrite_checkpoint(saved, without_sums)
    with pytest.raises(r.ModelError, match=r"damaged .*powers"):
        r.simulate(pair(), replications=50, checkpoint=saved)


def test_a_place_that_cannot_hold_a_checkpoint_is_refused_first(relsim_cli, write, tmp_path):
    model, table = write(PAIR), tmp_path / "table.csv"
    for place, named in [
        (tmp_path / "no" / "run.json", "cannot write it"),
        (tmp_path, "it is a folder"),
        (model, "a model file being read"),
        (table, "two outputs have one name"),
    ]:
        refused = relsim_cli("simulate", model, "--csv", table, "--checkpoint", place)
        assert (refused.status, refused.out) == (2, "")
        assert named in refused.err


def test_a_full_disk_costs_neither_the_old_checkpoint_nor_the_run(saved, batches, monkeypatch):
    def full(file):
        raise OSError(errno.ENOSPC, "No space left on device")

    batches.crash_every = 5
    with pytest.raises(Crash):
        r.simulate(pair(), replications=500, checkpoint=saved)
    before, batches.crash_every = saved.read_bytes(), math.inf
    monkeypatch.setattr(os, "fsync", full)
    with pytest.warns(UserWarning, match="No space left.*the run goes on") as warned:
        found = r.simulate(pair(), replications=500, checkpoint=saved)
    assert found == r.simulate(pair(), replications=500)
    assert (len(warned), saved.read_bytes(), list(saved.parent.iterdir())) == (1, before, [saved])
