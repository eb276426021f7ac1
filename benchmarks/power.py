"""What `verify`, with its default settings, makes of each planted fault."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from benchmarks.scoring import Row
from tests import faults
from tests.faults import trials


def rows() -> Iterator[Row]:
    found = {fault: trials.trial(fault) for fault in faults.FAULTS if fault.kind != "kernels"}
    found |= trials.kernel_trials()
    questions = {(fault.model, fault.measure) for fault in found}
    agreed = sum(bool(trials.sound(*question)) for question in questions)
    yield Row("Figures that agree with no fault planted", agreed, len(questions))
    for kind in dict.fromkeys(fault.kind for fault in found):
        yield from _counts(kind, [trial for fault, trial in found.items() if fault.kind == kind])
    yield from _counts("all", list(found.values()))
    yield from _counts("of those, faults of 1% to 3%", [t for t in found.values() if t.is_slight])
    own = {fault: t.alone for fault, t in found.items() if fault.kind in ("engines", "kernels")}
    named = sum(alone == [fault.engine] for fault, alone in own.items())
    misnamed = sum(bool(set(alone) - {fault.engine}) for fault, alone in own.items())
    yield Row("Faults in one engine, with that engine named as standing alone", named)
    yield Row("With another engine named", misnamed, None, 0)
    for fault, trial in found.items():
        if fault.kind != "engines":
            label = f"{fault} ({trial.outcome}): % effect, within {100 * trial.blur:.1f}"
            yield Row(label, round(100 * trial.effect, 1))


def _counts(kind: str, found: Sequence[trials.Trial]) -> Iterator[Row]:
    yield Row(f"{kind}: planted", len(found))
    for outcome in trials.OUTCOMES:
        count = sum(trial.outcome == outcome for trial in found)
        yield Row(f"{kind}: {outcome}", count, None, 0 if outcome == "wrongly confirmed" else None)
