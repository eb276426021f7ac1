"""A checkpoint of the first release, whose times and rates may differ in their last digit."""

from __future__ import annotations

from typing import Any

from relsim.model.expressions.arithmetic import reread_with_legacy_rounding
from relsim.model.fingerprint import fingerprint
from relsim.model.model import Model
from relsim.results import same_but_for_rounding
from relsim.runs.checkpoint_file import Record


def migrate_run(saved: Record, given: Record, subject: Any) -> Record:
    """The saved run with today's hashes and times, if only their rounding differs; else as is."""
    then, now = saved["measures"], given["measures"]
    if (saved["hash"], then) == (given["hash"], now) or len(then) != len(now):
        return saved
    if not all(map(same_but_for_rounding, then, now)):
        return saved
    earlier = subject if saved["hash"] == given["hash"] else reread_with_legacy_rounding(subject)
    if earlier is None or fingerprint(earlier) != saved["hash"]:
        return saved
    labels = dict(zip(then, now, strict=True))
    models = {id(subject): (earlier, subject)}
    if isinstance(subject, Model):  # engines save their work under the lowered models
        for pair in zip(earlier.resolve(then), subject.resolve(now), strict=False):
            old, new = earlier.lowering.of(pair[0]), subject.lowering.of(pair[1])
            labels.setdefault(str(old.measure), str(new.measure))
            models[id(new.model)] = old.model, new.model
    hashes = {fingerprint(old): fingerprint(new) for old, new in models.values()}

    def migrated(about: Record) -> Record:
        measures = [labels.get(label, label) for label in about["measures"]]
        return {**about, "hash": hashes.get(about["hash"], about["hash"]), "measures": measures}

    entries = [{**entry, "of": migrated(entry["of"])} for entry in saved["entries"]]
    return {**migrated(saved), "entries": entries}
