"""The sections of a report that are about the model: its diagram, cut sets and provenance."""

from __future__ import annotations

import platform
import sys
from collections.abc import Iterator
from typing import TYPE_CHECKING

from relsim.model.fingerprint import fingerprint
from relsim.model.model import Model
from relsim.report.drawing import drawing_figure
from relsim.report.drawing.structures import model_drawing
from relsim.report.html.content import Content, DefinitionList, Omission, picture, table
from relsim.report.run_set import RunSet

if TYPE_CHECKING:
    from relsim.analysis.default_analyses import RankedCutSets
    from relsim.analysis.listing import Listing
    from relsim.design import Problem

_MAX_HASHES = 50
_SCREEN_INCHES = 22, 12  # the largest diagram that a screen shows whole


def diagram(model: Model) -> Iterator[Content]:
    figure = drawing_figure(model_drawing(model))
    yield picture(figure, f"Diagram of {model.name}")
    if figure.get_figwidth() > _SCREEN_INCHES[0] or figure.get_figheight() > _SCREEN_INCHES[1]:
        yield "It is large: on screen it scrolls, and relsim draw gives it at full size."


def listing(sets: Listing) -> Iterator[Content]:
    rows = [
        [
            str(len(entry.members)),
            *("" if x is None else f"{x:.6g}" for x in (entry.probability, entry.importance)),
            ", ".join(entry.working),
            ", ".join(entry.failed),
        ]
        for entry in sets
    ]
    headers = ["order", "probability", "importance", "working", "failed"]
    yield from table(headers, rows, numbers=headers[:3])
    shown = f"; these are the first {len(sets):,}" if len(sets) < sets.count else ""
    yield f"There {'is' if sets.count == 1 else 'are'} {sets.count:,} in all{shown}."


def cut_sets(ranked: RankedCutSets) -> Iterator[Content]:
    sets, time, system = ranked
    yield from listing(sets)
    if any(entry.probability is not None for entry in sets):
        when = " in the long run" if time is None else f" at {time:.10g} {system.time_unit}"
        yield (
            "The likeliest come first. The probability is that of all members being down"
            f"{'' if system.is_static else when.rstrip()}, and the importance is that over the "
            "system's."
        )
    if system.policies:
        yield f"They follow from the structure alone, without {', '.join(system.policies)}."


def provenance(runs: RunSet) -> Iterator[Content]:
    results = [result for _, result in runs.each("results")]
    software = {"Engines": ", ".join({result.engine: None for result in results})} | versions()
    if runs.origin is None:
        yield DefinitionList(software)
        yield Omission("These results do not say which model and seed they came from.")
        return
    settings = runs.origin.settings
    facts = {"Seed": str(settings.seed)}
    if any(result.kind == "simulated" for result in results):
        facts["Tolerance"] = f"{100 * settings.tolerance:g}%"
        facts["Confidence"] = (
            f"{100 * settings.confidence:.10g}% that all the intervals of "
            f"{'one value of the sweep' if runs.parameter else 'this model'} hold together"
        )
    else:
        facts["Seed"] += " (nothing was simulated)"
    facts |= software
    if runs.solution is not None and runs.solution.origin:
        facts |= identity(runs.solution.origin.model)
    for value, run in list(zip(runs.value_texts, runs.runs, strict=True))[:_MAX_HASHES]:
        if run.origin:
            at = f" at {runs.parameter} = {value}" if value else ""
            facts[f"Model hash{at}"] = fingerprint(run.origin.model)
    yield DefinitionList(facts)


def identity(subject: Model | Problem) -> dict[str, str]:
    return {"Model hash" if isinstance(subject, Model) else "Problem hash": fingerprint(subject)}


def versions() -> dict[str, str]:
    import numpy
    import scipy

    others = f"Python {platform.python_version()}, numpy {numpy.__version__}"
    version = sys.modules["relsim"].__version__  # the package imports this one, not the reverse
    return {"Version": f"relsim {version} ({others}, scipy {scipy.__version__})"}
