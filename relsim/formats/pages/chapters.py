"""Which sections each kind of thing gets: in full for a report, and in brief for a notebook."""

from __future__ import annotations

import platform
import sys
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from relsim.errors import ModelError
from relsim.exact.listing import Listing
from relsim.formats import summary
from relsim.formats.drawing import to_figure
from relsim.formats.drawing.timeline import timeline_figure
from relsim.formats.pages import findings, supplements
from relsim.formats.pages.assumptions import assumptions
from relsim.formats.pages.content import (
    Block,
    Chapter,
    Facts,
    Failure,
    Gap,
    Lines,
    Section,
    picture,
    records,
    section,
    table,
)
from relsim.formats.pages.findings import Findings
from relsim.formats.sweep import Sweep
from relsim.model.fault_tree import FaultTree
from relsim.model.fingerprint import fingerprint
from relsim.model.model import Model
from relsim.model.questions import one_system
from relsim.results import Displayed, Origin, Results
from relsim.simulate.history import History

_MOST_HASHES = 50
_FITS = 22, 12  # inches of a diagram that a screen shows whole
_UNJUDGED = "Worked out for this page; no verdict covers it."


def chapter(thing: Any, *, full: bool) -> Chapter:
    if isinstance(thing, Failure):
        return Chapter(thing.file, "error", thing.message)
    if isinstance(thing, Results | Sweep):
        return _of_results(Findings(thing), full)
    if isinstance(thing, Model):
        parts = [section("Diagram", _diagram, thing), section("Assumptions", assumptions, thing)]
        parts += [Section("Provenance", [Facts(_identity(thing))])] * full
        return Chapter(thing.name, "", "", parts, thing.description)
    if isinstance(thing, Listing):
        return Chapter("", "", "", [section("", _listing, thing)])
    if isinstance(thing, History):
        parts = [section("Timeline", _timeline, thing), section("Events", _records, thing)]
        return Chapter(thing.model, "", "", parts)
    if isinstance(thing, Displayed) and hasattr(thing, "designs"):
        return _of_designs(thing, full)
    if isinstance(thing, Displayed):
        notes = getattr(thing, "notes", ())  # fits and predictions, from above this package
        reading = getattr(getattr(thing, "data", None), "reading", None)
        parts = [section("Fits" if reading else "", _records, thing)]
        parts += [Section("", [Lines(notes)] if notes else [])]
        if reading:
            parts.insert(0, Section("How the table was read", [Lines(reading.lines())]))
        parts += [section("", _own_figure, thing)]
        parts += [Section("Provenance", [Facts(_versions())])] * full
        return Chapter(getattr(getattr(thing, "data", thing), "name", ""), "", "", parts)
    raise ModelError(
        f"cannot make a report of a {type(thing).__name__}; give results, a sweep, a design "
        "solution or a model, or a list of those"
    )


def _of_results(found: Findings, full: bool) -> Chapter:
    figures = section("Figures", findings.figures, found)
    if found.verdicts:
        status, words = summary.worst(found.verdicts), summary.tally(found.verdicts)
        first, later = [section("Verdicts", findings.verdicts, found)], [figures]
    else:
        status, words = "no verdict", "one engine gave each figure, and nothing has checked it"
        first, later = [figures, section("", findings.unjudged, found)], []
    model, origin = found.model, found.runs[0].origin
    solution = getattr(found.outcome, "solution", None)  # where the report is of a design
    if not full:
        pictures = [findings.curves, findings.importance]
        drawn = [section("", make, found) for make in pictures]
        if not any(part.blocks for part in drawn):
            drawn = [section("", findings.agreement, found)]
        folded = [replace(part, folded=True) for part in later]
        badge = (status, words) if found.verdicts else ("", "")
        return Chapter(found.runs[0].model, *badge, [*first, *drawn, *folded])
    sections = [
        *first,
        *([] if solution is None else _designs(solution)),
        section("Diagram", _diagram, model, found),
        section("Curves", _curves, found),
        section("Importance", _importance, found),
        section("Minimal cut sets", _cut_sets, found),
        section("Intervals", findings.agreement, found),
        *later,
        section("Laws tested", findings.laws, found),
        section("Engines that declined", findings.declined, found),
        section("Assumptions", _assumptions, found),
        section("Provenance", _provenance, found),
    ]
    origin = getattr(solution, "origin", None) or origin
    description = origin.model.description if origin else ""
    return Chapter(found.runs[0].model, status, words, sections, description)


def _designs(solution: Any) -> list[Section]:
    """Of a `relsim.design.Solution`, which stands above this package."""
    rows = [
        {"design": place, "cost": design.cost, **design.figures, **design.choices}
        for place, design in enumerate(solution, 1)
    ]
    return [
        section("Designs", records, rows),
        Section("", [Lines([solution.status[0].upper() + solution.status[1:], *solution.notes])]),
        section("Front" if solution.front else "Charts", _own_figure, solution),
        *(
            section(title.replace("_", " ").capitalize(), _further_table, more)
            for title, more in solution.tables.items()
        ),
    ]


def _of_designs(solution: Any, full: bool) -> Chapter:
    sections = _designs(solution)
    origin = getattr(solution, "origin", None)
    if full:
        if solution.designs and solution.best.build is not None:
            sections += [
                section("Diagram of design 1", lambda: _diagram(solution.best.model)),
                section("Assumptions of design 1", lambda: assumptions(solution.best.model)),
            ]
        sections.append(section("Provenance", _search, origin))
    status = "optimal" if solution.optimal else "not proved"
    description = origin.model.description if origin else ""
    return Chapter(solution.problem, status, solution.status, sections, description)


def _further_table(rows: Any) -> Iterator[Block]:
    return records(rows, rest="--json and to_frame() give them all")


def _records(thing: Any) -> Iterator[Block]:
    rows = [{k: v for k, v in row.items() if k != "model"} for row in thing.to_rows()]
    return records(rows)


def _own_figure(thing: Any) -> Iterator[Block]:
    if hasattr(thing, "to_figure"):
        yield picture(thing.to_figure(), "Charts of the table above")


def _timeline(history: History) -> Iterator[Block]:
    yield picture(timeline_figure(history), "Timeline of one history")


def _diagram(model: Model | None, found: Findings | None = None) -> Iterator[Block]:
    if model is not None:
        figure = to_figure(model)
        yield picture(figure, f"Diagram of {model.name}")
        if figure.get_figwidth() > _FITS[0] or figure.get_figheight() > _FITS[1]:
            yield "It is large: on screen it scrolls, and relsim draw gives it at full size."
        yield from _which_model(found)


def _which_model(found: Findings | None) -> Iterator[Block]:
    if found and hasattr(found.outcome, "solution"):
        yield "This is of design 1."
    if found and found.parameter:
        yield f"This is at {found.parameter} = {found.settings[0]}, the first value of the sweep."


def _curves(found: Findings) -> Iterator[Block]:
    asked = list(findings.curves(found))
    yield from asked
    run = found.runs[0]
    if not asked and found.model and run.origin and (more := supplements.curves(run, run.origin)):
        yield from findings.curves(Findings(replace(more, origin=run.origin)))
        yield _UNJUDGED
        yield from _which_model(found)


def _importance(found: Findings) -> Iterator[Block]:
    asked = list(findings.importance(found))
    yield from asked
    run = found.runs[0]
    if not asked and run.origin and (system := _system(found)) and len(system.effective) > 1:
        yield from findings.importance(Findings(supplements.importances(run, run.origin)))
        yield _UNJUDGED
        yield from _which_model(found)


def _cut_sets(found: Findings) -> Iterator[Block]:
    run = found.runs[0]
    if found.model and isinstance(found.model.structure, FaultTree) and not _system(found):
        yield "Cut sets and importances are those of one top event; choose a gate with --top."
    if run.origin and (system := _system(found)):
        listing, time = supplements.cut_sets(run, run.origin)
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
        yield _UNJUDGED
        yield from _which_model(found)


def _system(found: Findings) -> Model | None:
    """The model, where it is one system of components."""
    try:
        return found.model and one_system(found.model, "it")
    except ModelError:
        return None


def _listing(listing: Listing) -> Iterator[Block]:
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


def _assumptions(found: Findings) -> Iterator[Block]:
    if found.model:
        yield from assumptions(found.model)
        yield from _which_model(found)
    if found.verdicts:
        yield (
            "“Agree” says that independent engines work out the same figure from this model. It "
            "does not say that the model, or its data, is right."
        )


def _provenance(found: Findings) -> Iterator[Block]:
    origin = found.runs[0].origin
    engines = {"Engines": ", ".join({r.engine: None for _, r in found.each("results")})}
    if origin is None:
        yield Facts(engines | _versions())
        yield Gap("These results do not say which model and seed they came from.")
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
    for setting, run in list(zip(found.settings, found.runs, strict=True))[:_MOST_HASHES]:
        at = f" at {found.parameter} = {setting}" * bool(setting)
        facts |= {f"Model hash{at}": fingerprint(run.origin.model)} if run.origin else {}
    yield Facts(facts)


def _search(origin: Origin | None) -> Iterator[Block]:
    known = {"Seed": str(origin.settings.seed)} if origin else {}
    yield Facts(known | (_identity(origin.model) if origin else _versions()))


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
