"""Times that are equal as typed are equal as read, whatever their units and arithmetic."""

import dataclasses
import shutil
import warnings
from fractions import Fraction

import pytest

import petri
import relsim as r
import verify
from tests.support.paths import DATA
from verify import baselines

SECONDS = {"ms": Fraction(1, 1000), "s": 1, "min": 60, "h": 3600, "d": 86400, "wk": 604800}
SECONDS |= {"mo": 2628000, "y": 31536000}
PUMPS = """
name: Pumps
time_unit: h
components:
  a: &pump {life: {exponential: {rate: 500/y}}, repair: {deterministic: {value: 100 min}}}
  b: *pump
common_causes: {both: {members: [a, b], beta: 0.3 - 0.2}}
blocks: {parallel: [a, b]}
measures: [reliability@1000 min]
"""

pytestmark = pytest.mark.filterwarnings("ignore::relsim.ModelWarning")


def fixed(time):
    return {"deterministic": {"value": time}}


def lasting(time, unit="h", **rest):
    parts = {"a": {"life": fixed(time)}}
    return r.load({"time_unit": unit, "components": parts, "blocks": "a", **rest})


@pytest.mark.parametrize("own", SECONDS)
def test_a_time_is_the_float_nearest_to_its_true_value(own):
    for unit, seconds in SECONDS.items():
        for amount in ("1", "7", "0.1", "25", "8.3"):
            text, true = f"{amount} {unit}", float(Fraction(amount) * seconds / SECONDS[own])
            model = lasting(text, own, measures=[f"reliability@{text}"], claims={"mttf": text})
            read = model.components["a"].life.value, model.measures[0].time
            assert (*read, model.claims[0][1].value) == (true, true, true), text


@pytest.mark.parametrize(
    ("text", "true"),
    [
        ("8.3-8", 0.3),
        ("0.1 * 3", 0.3),
        ("1 - 0.999999", 1e-6),
        ("1.1**2", 1.21),
        ("1 h - 55 min", 1 / 12),
        ("whole - most", 1 / 60),
        ("1/(7/d)", 24 / 7),
    ],
)
def test_arithmetic_is_exact(text, true):
    model = lasting(text, parameters={"whole": "1 d", "most": "1439 min"})
    assert model.components["a"].life.value == true


def test_a_range_of_times_is_exact():
    times = [measure.time for measure in lasting(1).resolve("reliability@0:2 h:5 min")]
    assert times == [count / 12 for count in range(25)]


def test_a_time_in_a_table_is_exact(tmp_path):
    (tmp_path / "m.yaml").write_text("time_unit: h\ncomponents: parts.csv\nblocks: a")
    (tmp_path / "parts.csv").write_text("name,shape,scale (min)\na,2,25")
    assert r.load(tmp_path / "m.yaml").components["a"].life.scale == 25 / 60


def test_a_delay_in_a_net_is_exact():
    net = petri.loads(
        "petri:\n  places: {up: 1}\n  up: up > 0\n"
        "  transitions: {fail: {inputs: up, delay: {deterministic: {value: 8.3-8}}}}"
    )
    assert r.simulate(net, "reliability@0.3", workers=1)["reliability@0.3"].value == 0


@pytest.mark.parametrize("unit", ["d", "wk", "y"])
def test_a_repair_that_ends_as_the_other_part_fails_does_so_in_any_unit(unit):
    parts = {
        "a": {"life": fixed("7 h"), "repair": fixed("17 h")},
        "b": {"life": fixed("1 d"), "repair": fixed("1 h")},
    }
    # b is down from 24 h, when a is just back, and every 25 h after; a is down from 199 h.
    given = {"components": parts, "blocks": {"parallel": ["a", "b"]}, "claims": {"mttf": "199 h"}}
    assert verify.check(r.load({"time_unit": unit, **given}), workers=1).verdict == "agree"


def test_a_checkpoint_of_the_first_release_resumes_for_the_same_file_only(tmp_path):
    saved = tmp_path / "run.json"
    shutil.copy(DATA / "checkpoint_with_units.json", saved)
    options = {"replications": 40, "engine": "simpy", "checkpoint": saved, "workers": 1}
    with pytest.raises(r.ModelError, match="another model"):
        r.simulate(r.loads(PUMPS.replace("500/y", "501/y")), **options)
    with pytest.raises(r.ModelError, match="another model"):
        r.simulate(r.loads(PUMPS).replace(common_causes={}), **options)
    model = r.loads(PUMPS).replace(description="The same system")
    with warnings.catch_warnings():
        warnings.filterwarnings("error", ".*saved work")
        found = r.simulate(model, **options)
    assert found["reliability@16.6666666666667"].value == 35 / 40  # as the file has it


def test_a_baseline_of_the_first_release_knows_its_times():
    now = baselines.best_results(r.solve(lasting(1), "reliability@20 min"))
    label = "reliability@0.333333333333333"
    before = {label: dataclasses.replace(*now.values(), measure=label)}
    assert not list(baselines.changes(before, now))
    assert list(baselines.changes({"reliability@0.3333333": before[label]}, now))
