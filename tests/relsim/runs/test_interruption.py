import csv
import json
import os
import signal

import pytest

import relsim as r
import scenarios
from tests.support.engines import engine_class
from tests.support.internals import (
    before_each_batch,
    before_each_call,
    before_each_task,
)
from tests.support.long_runs import PAIR, PAIR_MTTF, pair, started

pytestmark = pytest.mark.skipif(os.name == "nt", reason="os.kill cannot press Ctrl-C on Windows")

ENDLESS = "--tolerance", 1e-5, "--max-time", 600


@pytest.fixture
def ctrl_c(monkeypatch):
    """Press it, once, when a hook of `internals` gives arguments that meet a condition."""

    def arrange(hook, *place, when=lambda *arguments: True):
        presses = [signal.SIGINT]

        def press(*arguments):
            if presses and when(*arguments):
                os.kill(os.getpid(), presses.pop())

        hook(monkeypatch, *place, press)

    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield arrange
    assert signal.signal(signal.SIGINT, usual) is signal.default_int_handler


def under_way(done, size):
    return done > 2000


def test_it_prints_what_is_known_and_leaves_the_verdict_open(ctrl_c, relsim_cli, write, tmp_path):
    ctrl_c(before_each_batch, when=under_way)
    model, table, page = write(PAIR), tmp_path / "so_far.csv", tmp_path / "page.html"
    stopped = relsim_cli(
        "verify", model, model, *ENDLESS, "--json", "--csv", table, "--report", page
    )
    assert (stopped.status, stopped.json["interrupted"]) == (130, True)
    assert stopped.json["verdict"] == "inconclusive"
    (simulated,) = (x for x in stopped.json["results"] if x["kind"] == "simulated")
    assert simulated["low"] < PAIR_MTTF < simulated["high"] < 2 * PAIR_MTTF
    assert simulated["note"].startswith("interrupted; ")
    assert not simulated["precise"]
    rows = list(csv.DictReader(table.read_text(encoding="utf-8-sig").splitlines()))
    assert float(rows[-1]["value"]) == simulated["value"]
    assert f"{page} was not written" in stopped.err
    assert not page.exists()


def test_it_saves_the_checkpoint(ctrl_c, relsim_cli, write, tmp_path):
    saved = tmp_path / "run.json"
    command = "simulate", write(PAIR), "--replications", 300_000, "--json"
    ctrl_c(before_each_batch, when=under_way)
    stopped = relsim_cli(*command, "--checkpoint", saved)
    assert f"the same command resumes the run from {saved}" in stopped.err
    (entry,) = json.loads(saved.read_text())["runs"][0]["entries"]
    assert entry["state"]["replications"] == stopped.json["results"][0]["replications"] < 300_000
    assert relsim_cli(*command, "--checkpoint", saved).out == relsim_cli(*command).out


def test_a_sweep_shows_the_values_that_it_reached(ctrl_c, relsim_cli, write):
    def second_value(engine, model, *rest):
        return model.parameters["lam"] == 0.2

    ctrl_c(before_each_call, engine_class("markov"), "run", when=second_value)
    stopped = relsim_cli("solve", write(PAIR), "--sweep", "lam=0.1,0.2,0.3", "--json")
    assert stopped.status == 130
    assert stopped.models[0]["results"][0]["value"] == pytest.approx(PAIR_MTTF)
    assert len(stopped.models) < 3


def test_what_a_plain_run_found_outlasts_a_stop_in_a_rare_event_one(ctrl_c, relsim_cli):
    ctrl_c(before_each_call, engine_class("regenerative"), "run")
    measures = "-m", "unavailability"
    stopped = relsim_cli("simulate", scenarios.path("three_in_parallel"), *measures, "--json")
    (result,) = stopped.json["results"]
    assert stopped.status == 130
    assert result["low"] <= 6e-27 <= result["high"] < 0.1


def test_in_python_it_raises_as_usual_and_saves(ctrl_c, tmp_path):
    ctrl_c(before_each_task, when=lambda first: first > 4000)
    with pytest.raises(KeyboardInterrupt):
        r.simulate(pair(), tolerance=1e-5, checkpoint=tmp_path / "run.json")
    (entry,) = json.loads((tmp_path / "run.json").read_text())["runs"][0]["entries"]
    assert entry["state"]["replications"] > 2000


def test_it_does_not_wait_for_an_engine_that_cannot_be_stopped(write):
    stuck = """
import hashlib, os, verify
(compiled,) = (engine for engine in verify.engines() if engine.name == "compiled")
def compiling(*arguments):
    os.kill(os.getpid(), signal.SIGINT)
    hashlib.pbkdf2_hmac("sha512", b"", b"", 2**31 - 1)  # many minutes in native code
type(compiled).run_unless_rare = compiling
"""
    with started("verify", write(PAIR), before=stuck) as process:
        try:
            out, err = process.communicate(timeout=120)
        finally:
            process.kill()
    assert process.returncode == 130
    assert "Traceback" not in err
    # Two solvers agree, but a simulator applies and has not spoken.
    assert all(word in out for word in ("markov", "reachability", "Verdict: inconclusive"))
    assert "compiled: interrupted before it had a figure" in out
