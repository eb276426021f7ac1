"""Whether `verify`, with its default settings, flags each fault that is planted in an engine."""

from __future__ import annotations

from collections.abc import Iterator

import verify
from benchmarks.scoring import Row
from tests import faults


def rows() -> Iterator[Row]:
    sound = [verify.check(faults.model(name), workers=1) for name in faults.MODELS]
    yield Row("Models that agree with no fault planted", sum(map(bool, sound)), len(sound))
    flagged = named = misnamed = 0
    for fault in faults.FAULTS:
        with faults.planted(fault):
            report = verify.check(faults.model(fault.model), workers=1)
        alone = {check.alone for check in report.checks} - {None}
        flagged += report.verdict == "disagree"
        named += alone == {fault.engine}
        misnamed += bool(alone - {fault.engine})
    yield Row("Planted faults flagged", flagged, len(faults.FAULTS))
    yield Row("Of those, with the faulty engine named as standing alone", named)
    yield Row("With another engine named", misnamed, None, 0)
