"""`verify` flags planted faults. benchmarks/power.py tries them all at the default settings."""

import importlib
import inspect

import pytest

import verify
from tests import faults
from tests.faults import engines, shared, trials
from tests.faults.planting import edited

ROUGH = {"workers": 1, "tolerance": 0.25}
NAMED = {str(fault): fault for fault in faults.FAULTS}
UNNOTICED = {"distributions: gamma read as Weibull"}
"""The faults in shared code that no law sees. docs/benchmarks.md says why."""

OF_THE_MODEL = ("distributions", "common causes", "units")
OF_ONE_SIMULATOR = ("accept at once", "regeneration")
OF_SHARED_CODE = [
    fault
    for fault in shared.FAULTS
    if str(fault) not in UNNOTICED and not any(words in fault.name for words in OF_ONE_SIMULATOR)
]


def test_every_fault_still_fits_the_source():
    for fault in faults.FAULTS:
        source = inspect.getsource(importlib.import_module(fault.module))
        assert edited(source, fault, fault.wrong) != source


@pytest.mark.parametrize("name", dict.fromkeys(fault.model for fault in engines.FAULTS))
def test_with_no_fault_planted_all_agree(name):
    verify.assert_agrees(faults.model(name), confidence=0.999, **ROUGH)


@pytest.mark.parametrize("fault", engines.FAULTS, ids=str)
def test_a_planted_fault_is_flagged_and_no_other_engine_blamed(fault):
    model = faults.model(fault.model)
    with faults.planted(fault):
        report = verify.check(model, fault.measure, **ROUGH)
        if report.verdict != "disagree":  # most faults are so gross that a rough run shows them
            report = verify.check(model, fault.measure, workers=1)
    assert report.verdict == "disagree"
    assert {check.alone for check in report.checks} <= {fault.engine, None}


@pytest.mark.parametrize("fault", OF_SHARED_CODE, ids=str)
def test_a_fault_in_shared_code_breaks_a_law_however_short_the_run(fault):
    def broken():
        options = {"engines": fault.engine, "replications": 40, "workers": 1}
        report = verify.check(faults.model(fault.model), fault.measure, **options)
        return [law.engine for law in report.laws if not law.holds], report.verdict

    assert broken() == ([], "unchecked")
    with faults.planted(fault):
        assert broken() == (
            ["the model layer" if fault.kind in OF_THE_MODEL else "the code that simulators share"],
            "disagree",
        )


def test_the_engine_that_escapes_a_shared_fault_is_not_blamed():
    fault = NAMED["distributions: a Weibull's scale taken for its mean"]
    options = {"engines": ["bdd", "enumeration", "compiled"], "tolerance": 0.02, "workers": 1}
    with faults.planted(fault):
        (check,) = verify.check(faults.model(fault.model), fault.measure, **options).checks
    assert "compiled stands alone" in check.reason
    assert (check.verdict, check.alone) == ("disagree", None)


@pytest.mark.parametrize("name", ["GTH's times 2% long", "the diagram's sums 2% high"])
def test_a_slight_fault_in_a_solvers_kernel_is_flagged(name):
    fault = NAMED[f"kernels: {name}"]
    with faults.planted(fault):
        report = verify.check(faults.model(fault.model), fault.measure, workers=1)
    assert report.verdict == "disagree"


@pytest.mark.parametrize("words", OF_ONE_SIMULATOR)
@pytest.mark.long
def test_at_the_defaults_no_fault_in_a_simulators_run_length_is_confirmed(words):
    outcomes = [trials.trial(fault).outcome for fault in shared.FAULTS if words in fault.name]
    assert set(outcomes) in ({"flagged"}, {"harmless"}, {"flagged", "harmless"})
