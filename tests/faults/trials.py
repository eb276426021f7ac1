"""What `verify.check` makes of a fault with its default settings, and what the fault does."""

import functools
import json
import math
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import verify
from tests.faults import kernels, switches
from tests.faults.models import model
from tests.faults.planting import planted

OUTCOMES = ("flagged", "inconclusive", "harmless", "wrongly confirmed")

_CLOSE_LOOK = {"workers": 1, "tolerance": 0.003, "max_time": 3}


class Trial(NamedTuple):
    outcome: str
    effect: float
    """The relative change in the figure of the fault's engine; of p or 1 - p, the smaller."""
    blur: float
    """The half-width within which that is known."""
    alone: list[str]
    """The engines that the verdict named as standing alone."""

    @property
    def is_slight(self):
        """Whether the figure moves by about 2%."""
        return 0.01 <= abs(self.effect) <= 0.03


@functools.cache
def sound(name, measure):
    """The report with no fault planted."""
    return verify.check(model(name), measure, workers=1)


def trial(fault, plant=planted):
    """An `agree` is harmless only if the interval of the figure given still holds the truth."""
    with plant(fault):
        report = verify.check(model(fault.model), fault.measure, workers=1)
    alone = sorted({check.alone for check in report.checks} - {None})
    if fault.kind == "engines":
        effect, blur, is_right = math.nan, math.nan, False
    else:
        truth, given = _best(sound(fault.model, fault.measure)), _best(report)
        is_right = given.low <= truth.high and truth.low <= given.high and not fault.narrows
        effect, blur = _effect(fault, plant, report, truth)
    if report.verdict == "agree":
        return Trial("harmless" if is_right else "wrongly confirmed", effect, blur, alone)
    return Trial("flagged" if report.verdict == "disagree" else "inconclusive", effect, blur, alone)


def _best(report):
    answered = [result for result in report if result.kind != "approximate"]
    return min(answered, key=lambda result: (result.kind != "exact", result.high - result.low))


def _effect(fault, plant, report, truth):
    (measure,) = model(fault.model).resolve(fault.measure)

    def change(results):
        own = next((result for result in results if result.engine == fault.engine), None)
        if own is None:
            return math.nan, math.inf
        spread = math.hypot(own.high - own.low, truth.high - truth.low) / 2
        return tuple(x / measure.scale(truth.value) for x in (own.value - truth.value, spread))

    effect, blur = change(report)
    if blur < max(abs(effect) / 4, 0.008):
        return effect, blur
    with plant(fault):
        alone = verify.check(model(fault.model), fault.measure, engines=fault.engine, **_CLOSE_LOOK)
    return change(alone)


def kernel_trials():
    """Of all the kernel faults, in a process that compiles a copy of the product."""
    with tempfile.TemporaryDirectory() as folder:
        switches.write_copy(Path(folder))
        command = [sys.executable, "-m", "tests.faults.trials"]
        environment = os.environ | {"PYTHONPATH": folder}
        lines = subprocess.check_output(command, cwd=folder, env=environment).splitlines()
    found = zip(kernels.FAULTS, map(json.loads, lines), strict=True)
    return {fault: Trial(*fields) for fault, fields in found}


if __name__ == "__main__":
    for each in kernels.FAULTS:
        print(json.dumps(trial(each, switches.switched_on)), flush=True)
