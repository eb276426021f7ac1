"""Models and calls for the tests of checkpoints, Ctrl-C and clusters."""

import math
import subprocess
import sys
import time

import relsim as r
import scenarios
import verify

PAIR = """
format: 1
name: Pair
parameters: {lam: 0.1}
components:
  a: &unit {life: {exponential: {rate: lam}}, repair: {exponential: {rate: 1}}}
  b: *unit
blocks: {parallel: [a, b]}
measures: [mttf]
"""
PAIR_MTTF = (3 * 0.1 + 1) / (2 * 0.1**2)
UNTIMED = {"max_time": math.inf, "tolerance": 0.2}


def _simulated(model, measures, **options):
    return lambda **more: r.simulate(model(), measures, **UNTIMED | options | more)


def _scenario(name):
    return lambda: scenarios.load(name)


def _sound_trio():
    return r.Model(r.Parallel(*"abc"), dict.fromkeys("abc", r.Component(unreliability=1e-4)))


def _inspected_beside_a_formula():
    life, inspection = r.Exponential(rate=1), r.Inspection(every=1)
    tested = r.Component(life=life, repair="instant", inspection=inspection)
    return r.Model(r.Parallel("a", "b"), {"a": tested, "b": r.Component(unavailability="t / 2")})


def pair():
    return r.loads(PAIR)


# By the engine that must answer. Together they fill every kind of tally.
CALLS = {
    "compiled": _simulated(pair, ["mttf", "life_quantile:0.5", "reliability@5,50", "mdt"]),
    "simpy": _simulated(pair, "mttf", engine="simpy", replications=200),
    "petri": _simulated(_scenario("net_two_units"), "mttf"),
    "importance": _simulated(_sound_trio, "reliability", engine="importance"),
    "regenerative": _simulated(_scenario("three_in_parallel"), "unavailability"),
    "snapshot": lambda **more: verify.check(
        _inspected_beside_a_formula(),
        "mean_unavailability@1",
        engines="snapshot",
        replications=100,
        **more,
    ),
}


def started(*arguments, before=""):
    """The command in a process of its own, as from a terminal."""
    heed = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)"
    script = f"{heed}\n{before}\nfrom relsim.cli import main; main()"
    command = [sys.executable, "-c", script, *map(str, arguments)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


def wait_until(condition):
    latest = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < latest
        time.sleep(0.02)
