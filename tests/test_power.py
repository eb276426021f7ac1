"""`verify` flags faults planted in the engines. benchmarks/power.py does so at the defaults."""

import faults
import pytest

import verify

ROUGH = {"workers": 1, "tolerance": 0.25}


@pytest.mark.parametrize("name", faults.MODELS)
def test_with_no_fault_planted_all_agree(name):
    verify.assert_agrees(faults.model(name), confidence=0.999, **ROUGH)


@pytest.mark.parametrize("fault", faults.FAULTS, ids=lambda f: f"{f.engine}: {f.name}")
def test_a_planted_fault_is_flagged_and_no_other_engine_blamed(fault):
    model = faults.model(fault.model)
    with faults.planted(fault):
        report = verify.check(model, fault.measure, **ROUGH)
        if report.verdict != "disagree":  # most faults are so gross that a rough run shows them
            report = verify.check(model, fault.measure, workers=1)
    assert report.verdict == "disagree"
    assert {check.alone for check in report.checks} <= {fault.engine, None}
