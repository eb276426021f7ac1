"""Which sections each kind of thing gets: in full for a report, and in brief for a notebook."""

from __future__ import annotations

import platform
import sys
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from relsim.analysis import default_analyses
from relsim.analysis.cut_sets import Listing
from relsim.analysis.sweep import Sweep
from relsim.errors import ModelError
from relsim.model.fingerprint import fingerprint
from relsim.model.measures.expansion import single_system
from relsim.model.model import Model
from relsim.model.structures.fault_tree import FaultTree
from relsim.report import summary
from relsim.report.drawing import to_figure
from relsim.report.html import result_sections
from relsim.report.html.assumptions import assumptions
from relsim.report.html.content import (
    BulletList,
    Chapter,
    Content,
    DefinitionList,
    FailedFile,
    Omission,
    ReportSection,
    picture,
    records,
    section,
    table,
)
from relsim.report.html.result_sections import RunSet
from relsim.report.plots.timeline import timeline_figure
from relsim.results import Displayed, Origin, Results
from relsim.simulation.history import History

_MAX_HASHES = 50
_SCREEN_INCHES = 22, 12  # inches of a diagram that a screen shows whole
_NO_VERDICT = "Worked out for this page; no verdict covers it."


def chapter(thing: Any, *, full: bool) -> Chapter:
    if isinstance(thing, FailedFile):
        return Chapter(thing.file, "error", thing.message)
    if isinstance(thing, Results | Sweep):
        return _results_chapter(RunSet(thing), full)
    if isinstance(thing, Model):
        parts = [section("Diagram", _diagram, thing), section("Assumptions", assumptions, thing)]
        parts += [ReportSection("Provenance", [DefinitionList(_identity(thing))])] * full
        return Chapter(thing.name, "", "", parts, thing.description)
    if isinstance(thing, Listing):
        return Chapter("", "", "", [section("", _listing, thing)])
    if isinstance(thing, History):
        parts = [section("Timeline", _timeline, thing), section("Events", _records, thing)]
        return Chapter(thing.model, "", "", parts)
    if isinstance(thing, Displayed) and hasattr(thing, "designs"):
        return _solution_chapter(thing, full)
    if isinstance(thing, Displayed):
        notes = getattr(thing, "notes", ())  # fits and predictions, from above this package
        reading = getattr(getattr(thing, "data", None), "reading", None)
        parts = [section("Fits" if reading else "", _records, thing)]
        parts += [ReportSection("", [BulletList(notes)] if notes else [])]
        if reading:
            parts.insert(0, ReportSection("How the table was read", [BulletList(reading.lines())]))
        parts += [section("", _own_figure, thing)]
        parts += [ReportSection("Provenance", [DefinitionList(_versions())])] * full
        return Chapter(getattr(getattr(thing, "data", thing), "name", ""), "", "", parts)
    raise ModelError(
        f"cannot make a report of a {type(thing).__name__}; give results, a sweep, a design "
        "solution or a model, or a list of those"
    )


def _results_chapter(found: RunSet, full: bool) -> Chapter:
    figures = section("Figures", result_sections.figures, found)
    if found.verdicts:
        status, words = (
            summary.worst_verdict(found.verdicts),
            summary.verdict_counts(found.verdicts),
        )
        first, later = [section("Verdicts", result_sections.verdicts, found)], [figures]
    else:
        status, words = "no verdict", "one engine gave each figure, and nothing has checked it"
        first, later = [figures, section("", result_sections.unjudged_claims, found)], []
    model, origin = found.model, found.runs[0].origin
    solution = getattr(found.outcome, "solution", None)  # where the report is of a design
    if not full:
        pictures = [result_sections.curves, result_sections.importance]
        drawn = [section("", make, found) for make in pictures]
        if not any(part.blocks for part in drawn):
            drawn = [section("", result_sections.intervals, found)]
        folded = [replace(part, folded=True) for part in later]
        badge = (status, words) if found.verdicts else ("", "")
        return Chapter(found.runs[0].model, *badge, [*first, *drawn, *folded])
    sections = [
        *first,
        *([] if solution is None else _design_sections(solution)),
        section("Diagram", _diagram, model, found),
        section("Curves", _curves, found),
        section("Importance", _importance, found),
        section("Minimal cut sets", _cut_sets, found),
        section("Intervals", result_sections.intervals, found),
        *later,
        section("Laws tested", result_sections.laws, found),
        section("Engines that declined", result_sections.declined, found),
        section("Assumptions", _assumptions, found),
        section("Provenance", _provenance, found),
    ]
    origin = getattr(solution, "origin", None) or origin
    description = origin.model.description if origin else ""
    return Chapter(found.runs[0].model, status, words, sections, description)


def _design_sections(solution: Any) -> list[ReportSection]:
    """Of a `relsim.design.Solution`, which stands above this package."""
    rows = [
        {"design": place, "cost": design.cost, **design.figures, **design.choices}
        for place, design in enumerate(solution, 1)
    ]
    return [
        section("Designs", records, rows),
        ReportSection(
            "", [BulletList([solution.status[0].upper() + solution.status[1:], *solution.notes])]
        ),
        section("Front" if solution.front else "Charts", _own_figure, solution),
        *(
            section(title.replace("_", " ").capitalize(), _further_table, more)
            for title, more in solution.tables.items()
        ),
    ]


def _solution_chapter(solution: Any, full: bool) -> Chapter:
    sections = _design_sections(solution)
    origin = getattr(solution, "origin", None)
    if full:
        if solution.designs and solution.best.build is not None:
            sections += [
                section("Diagram of design 1", lambda: _diagram(solution.best.model)),
                section("Assumptions of design 1", lambda: assumptions(solution.best.model)),
            ]
        sections.append(section("Provenance", _solution_provenance, origin))
    status = "optimal" if solution.optimal else "not proved"
    description = origin.model.description if origin else ""
    return Chapter(solution.problem, status, solution.status, sections, description)


def _further_table(rows: Any) -> Iterator[Content]:
    return records(rows, rest="--json and to_frame() give them all")


def _records(thing: Any) -> Iterator[Content]:
    rows = [{k: v for k, v in row.items() if k != "model"} for row in thing.to_rows()]
    return records(rows)


def _own_figure(thing: Any) -> Iterator[Content]:
    if hasattr(thing, "to_figure"):
        yield picture(thing.to_figure(), "Charts of the table above")


def _timeline(history: History) -> Iterator[Content]:
    yield picture(timeline_figure(history), "Timeline of one history")


def _diagram(model: Model | None, found: RunSet | None = None) -> Iterator[Content]:
    if model is not None:
        figure = to_figure(model)
        yield picture(figure, f"Diagram of {model.name}")
        if figure.get_figwidth() > _SCREEN_INCHES[0] or figure.get_figheight() > _SCREEN_INCHES[1]:
            yield "It is large: on screen it scrolls, and relsim draw gives it at full size."
        yield from _model_caption(found)


def _model_caption(found: RunSet | None) -> Iterator[Content]:
    if found and hasattr(found.outcome, "solution"):
        yield "This is of design 1."
    if found and found.parameter:
        yield f"This is at {found.parameter} = {found.settings[0]}, the first value of the sweep."


def _curves(found: RunSet) -> Iterator[Content]:
    asked = list(result_sections.curves(found))
    yield from asked
    run = found.runs[0]
    if (
        not asked
        and found.model
        and run.origin
        and (more := default_analyses.curves(run, run.origin))
    ):
        yield from result_sections.curves(RunSet(replace(more, origin=run.origin)))
        yield _NO_VERDICT
        yield from _model_caption(found)


def _importance(found: RunSet) -> Iterator[Content]:
    asked = list(result_sections.importance(found))
    yield from asked
    run = found.runs[0]
    if not asked and run.origin and (system := _system(found)) and len(system.effective) > 1:
        yield from result_sections.importance(RunSet(default_analyses.importances(run, run.origin)))
        yield _NO_VERDICT
        yield from _model_caption(found)


def _cut_sets(found: RunSet) -> Iterator[Content]:
    run = found.runs[0]
    if found.model and isinstance(found.model.structure, FaultTree) and not _system(found):
        yield "Cut sets and importances are those of one top event; choose a gate with --top."
    if run.origin and (system := _system(found)):
        listing, time = default_analyses.cut_sets(run, run.origin)
        yield from _listing(listing)
        if any(entry.probability is not None for entry in listing):
            when = "in the long run" if time is None else f"at {time:.10g} {found.time_unit}"
            yield (
                f"The likeliest come first. The probability is that of all members being down"
                f"{f' {when}'.rstrip() * (not system.is_static)}, and the importance is that over "
                "the system's."
            )
        if system.policies:
            yield f"They follow from the structure alone, without {', '.join(system.policies)}."
        yield _NO_VERDICT
        yield from _model_caption(found)


def _system(found: RunSet) -> Model | None:
    """The model, where it is one system of components."""
    try:
        return found.model and single_system(found.model, "it")
    except ModelError:
        return None


def _listing(listing: Listing) -> Iterator[Content]:
    rows = [
        [
            str(len(entry.members)),
            *("" if x is None else f"{x:.6g}" for x in (entry.probability, entry.importance)),
            ", ".join(entry.working),
            ", ".join(entry.failed),
        ]
        for entry in listing
    ]
    headers = ["order", "probability", "importance", "working", "failed"]
    yield from table(headers, rows, numbers=headers[:3])
    shown = f"; these are the first {len(listing):,}" * (len(listing) < listing.count)
    yield f"There {'is' if listing.count == 1 else 'are'} {listing.count:,} in all{shown}."


def _assumptions(found: RunSet) -> Iterator[Content]:
    if found.model:
        yield from assumptions(found.model)
        yield from _model_caption(found)
    if found.verdicts:
        yield (
            "“Agree” says that independent engines work out the same figure from this model. It "
            "does not say that the model, or its data, is right."
        )


def _provenance(found: RunSet) -> Iterator[Content]:
    origin = found.runs[0].origin
    engines = {"Engines": ", ".join({r.engine: None for _, r in found.each("results")})}
    if origin is None:
        yield DefinitionList(engines | _versions())
        yield Omission("These results do not say which model and seed they came from.")
        return
    settings = origin.settings
    facts = {"Seed": str(settings.seed)}
    if any(result.kind == "simulated" for _, result in found.each("results")):
        facts["Tolerance"] = f"{100 * settings.tolerance:g}%"
        facts["Confidence"] = (
            f"{100 * settings.confidence:.10g}% that all the intervals of "
            f"{'one value of the sweep' if found.parameter else 'this model'} hold together"
        )
    else:
        facts["Seed"] += " (nothing was simulated)"
    facts |= engines | _versions()
    if posed := getattr(getattr(found.outcome, "solution", None), "origin", None):
        facts["Problem hash"] = fingerprint(posed.model)
    for setting, run in list(zip(found.settings, found.runs, strict=True))[:_MAX_HASHES]:
        at = f" at {found.parameter} = {setting}" * bool(setting)
        facts |= {f"Model hash{at}": fingerprint(run.origin.model)} if run.origin else {}
    yield DefinitionList(facts)


def _solution_provenance(origin: Origin | None) -> Iterator[Content]:
    known = {"Seed": str(origin.settings.seed)} if origin else {}
    yield DefinitionList(known | (_identity(origin.model) if origin else _versions()))


def _identity(model: Any) -> dict[str, str]:
    return _versions() | {
        "Model hash" if isinstance(model, Model) else "Problem hash": fingerprint(model)
    }


def _versions() -> dict[str, str]:
    import numpy
    import scipy

    others = f"Python {platform.python_version()}, numpy {numpy.__version__}"
    version = sys.modules["relsim"].__version__  # the package imports this one, not the reverse
    return {"Version": f"relsim {version} ({others}, scipy {scipy.__version__})"}
