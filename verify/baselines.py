"""A model's figures as they once were, kept in a file so that a change is noticed."""

from __future__ import annotations

import contextlib
import json
import math
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, get_args

from relsim.errors import ModelError
from relsim.formats.text import decode, read_bytes, write_text
from relsim.model.measures.measure import Measure
from relsim.report.summary import parse_label
from relsim.results import Kind, Result, Results, describe_result, json_safe, same_but_for_rounding
from verify.intervals import are_inconsistent, digits_to_distinguish

Baseline = Mapping[str, Result]

_FORMAT = 1
_KEYS = ("engine", "kind", "value", "low", "high")
_BEST_FIRST = ("exact", "simulated", "approximate")


def best_results(results: Results) -> Baseline:
    """For each measure the first exact figure, or else the narrowest simulated one."""

    def rank(result: Result) -> tuple[bool, int, float]:
        width = 0.0 if result.kind == "exact" else result.high - result.low
        return math.isnan(result.value), _BEST_FIRST.index(result.kind), width

    best: dict[str, Result] = {}
    for result in results:
        best[result.measure] = min(best.get(result.measure, result), result, key=rank)
    return best


def changes(before: Baseline, now: Baseline) -> Iterator[str]:
    """Each way in which the figures differ by more than their errors allow."""
    before = {_current_label(label, before, now): old for label, old in before.items()}
    for label, old in before.items():
        if label not in now:
            yield f"{label} is in the baseline, but is no longer worked out"
        elif math.isnan(now[label].value) and not math.isnan(old.value):
            yield f"{label} has no estimate any more; in the baseline {describe_result(old)}"
        # A figure of a design is no measure, and like the mttf no probability.
        elif are_inconsistent(parse_label(label) or Measure("mttf"), old, now[label]):
            digits = digits_to_distinguish((old.low, old.high), now[label])
            new, was = describe_result(now[label], digits), describe_result(old, digits)
            yield f"{label} has changed: {new}, but in the baseline {was}"
    yield from (f"{label} is not in the baseline" for label in now if label not in before)


def _current_label(label: str, before: Baseline, now: Baseline) -> str:
    if label in now:
        return label
    unknown = (new for new in now if new not in before)
    return next((new for new in unknown if same_but_for_rounding(new, label)), label)


def update(path: Path, now: Baseline) -> bool:
    """Write the figures, whole or not at all, unless the file holds them already."""
    if path.exists():
        with contextlib.suppress(_DamagedError):
            if not any(changes(read(path), now)):
                return False
    listed = {label: {key: getattr(now[label], key) for key in _KEYS} for label in now}
    document = {"format": _FORMAT, "figures": json_safe(listed)}
    write_text(path, json.dumps(document, indent=2, ensure_ascii=False, allow_nan=False) + "\n")
    return True


def read(path: Path) -> Baseline:
    try:
        document = json.loads(decode(read_bytes(path), str(path)))
    except json.JSONDecodeError as error:
        raise _damaged(path, f"it is not JSON ({error.msg})", error.lineno) from None
    if not isinstance(document, dict) or "format" not in document:
        raise _damaged(path, "it states no format")
    if document["format"] != _FORMAT:
        message = f"its format is {document['format']!r}, and this relsim reads {_FORMAT}"
        raise ModelError(f"{message}; upgrade relsim, or delete the file", file=str(path))
    if document.keys() != {"format", "figures"} or not isinstance(document["figures"], dict):
        raise _damaged(path, "it must hold format and figures, and nothing else")
    return {label: _read_result(path, label, entry) for label, entry in document["figures"].items()}


def _read_result(path: Path, label: str, entry: Any) -> Result:
    if isinstance(entry, dict) and entry.keys() == {*_KEYS} and entry["kind"] in get_args(Kind):
        with contextlib.suppress(TypeError, ValueError):
            value = math.nan if entry["value"] is None else float(entry["value"])
            low, high = float(entry["low"]), float(entry["high"])
            if low <= high:
                if entry["kind"] == "exact" and not low <= value <= high:
                    raise _damaged(path, f"the value of {label} is not from its low to its high")
                engine, kind = str(entry["engine"]), entry["kind"]
                return Result(
                    measure=label, engine=engine, kind=kind, value=value, low=low, high=high
                )
    raise _damaged(path, f"{label} must have an engine, a kind, and a value, low and high")


class _DamagedError(ModelError):
    """A baseline that may be written anew, unlike one of a later format."""


def _damaged(path: Path, fault: str, line: int | None = None) -> ModelError:
    remedy = "restore it, or write it anew with pytest --relsim-update"
    return _DamagedError(f"{fault}; {remedy}", file=str(path), line=line)
