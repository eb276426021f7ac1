"""The sections of each kind of result: in `full` for a report, and in brief for a notebook."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from relsim.errors import ModelError
from relsim.model.model import Model
from relsim.model.structures.fault_tree import FaultTree
from relsim.report import by_class, summary
from relsim.report.html import model_sections, result_sections
from relsim.report.html.assumptions import assumptions
from relsim.report.html.content import (
    BulletList,
    Chapter,
    Content,
    DefinitionList,
    FailedFile,
    ReportSection,
    picture,
    records,
    section,
)
from relsim.report.plots.timeline import timeline_figure
from relsim.report.run_set import RunSet

if TYPE_CHECKING:
    from relsim.analysis.default_analyses import DefaultAnalyses
    from relsim.analysis.listing import Listing
    from relsim.analysis.sweep import Sweep
    from relsim.design import Solution
    from relsim.life.fits import LifeFits
    from relsim.life.prediction import Prediction
    from relsim.results import Plotted, Results
    from relsim.simulation.history import History


def chapter(subject: object, *, full: bool) -> Chapter:
    """For a full chapter of results, which needs the default analyses, see `results_chapter`."""
    if isinstance(subject, FailedFile):
        return Chapter(subject.file, "error", subject.message)
    if (build := by_class(_CHAPTERS, subject)) is None:
        raise ModelError(
            f"cannot make a report of a {type(subject).__name__}; give results, a sweep, a design "
            "solution or a model, or a list of those"
        )
    return build(subject, full)


def results_chapter(runs: RunSet, analyses: DefaultAnalyses) -> Chapter:
    first, later = _verdicts_and_figures(runs)
    sections = [
        *first,
        *([] if runs.solution is None else _design_sections(runs.solution)),
        section("Diagram", _about_model, runs, model_sections.diagram),
        section("Curves", _plots, runs, analyses.curves, result_sections.curves),
        section("Importance", _plots, runs, analyses.importances, result_sections.importance),
        section("Minimal cut sets", _cut_sets, runs, analyses),
        section("Intervals", result_sections.intervals, runs),
        *later,
        section("Laws tested", result_sections.laws, runs),
        section("Engines that declined", result_sections.declined, runs),
        section("Assumptions", _assumptions, runs),
        section("Provenance", model_sections.provenance, runs),
    ]
    origin = getattr(runs.solution, "origin", None) or runs.origin
    unchecked = "no verdict", "one engine gave each figure, and nothing has checked it"
    status = _verdict(runs) if runs.verdicts else unchecked
    return Chapter(runs.first.model, *status, sections, origin.model.description if origin else "")


def _brief_results_chapter(outcome: Results | Sweep, full: bool) -> Chapter:
    runs = RunSet(outcome)
    first, later = _verdicts_and_figures(runs)
    plots = [section("", s, runs) for s in (result_sections.curves, result_sections.importance)]
    if not any(plot.blocks for plot in plots):
        plots = [section("", result_sections.intervals, runs)]
    folded = [replace(part, folded=True) for part in later]
    status = _verdict(runs) if runs.verdicts else ("", "")
    return Chapter(runs.first.model, *status, [*first, *plots, *folded])


def _model_chapter(model: Model, full: bool) -> Chapter:
    sections = [
        section("Diagram", model_sections.diagram, model),
        section("Assumptions", assumptions, model),
    ]
    if full:
        sections.append(section("Provenance", _provenance, model))
    return Chapter(model.name, sections=sections, description=model.description)


def _listing_chapter(listing: Listing, full: bool) -> Chapter:
    return Chapter("", sections=[section("", model_sections.listing, listing)])


def _history_chapter(history: History, full: bool) -> Chapter:
    timeline = section(
        "Timeline", lambda: [picture(timeline_figure(history), "Timeline of one history")]
    )
    return Chapter(history.model, sections=[timeline, section("Events", _rows, history)])


def _solution_chapter(solution: Solution, full: bool) -> Chapter:
    sections, origin = _design_sections(solution), solution.origin
    if full and solution.designs and solution.best.build is not None:
        sections += [
            section("Diagram of design 1", lambda: model_sections.diagram(solution.best.model)),
            section("Assumptions of design 1", lambda: assumptions(solution.best.model)),
        ]
    if full:
        subject = (origin.model, origin.settings.seed) if origin else ()
        sections.append(section("Provenance", _provenance, *subject))
    status = "optimal" if solution.optimal else "not proved"
    description = origin.model.description if origin else ""
    return Chapter(solution.problem, status, solution.status, sections, description)


def _fits_chapter(fits: LifeFits, full: bool) -> Chapter:
    reading = fits.data.reading
    sections = [
        _bullets("How the table was read", reading.lines() if reading else ()),
        section("Fits" if reading else "", _rows, fits),
        _bullets("", fits.notes),
        section("", _charts, fits),
    ]
    if full:
        sections.append(section("Provenance", _provenance))
    return Chapter(fits.data.name, sections=sections)


def _prediction_chapter(prediction: Prediction, full: bool) -> Chapter:
    sections = [section("", _rows, prediction), section("", _charts, prediction)]
    if full:
        sections.append(section("Provenance", _provenance))
    return Chapter(prediction.name, sections=sections)


_CHAPTERS: dict[str, Callable[[Any, bool], Chapter]] = {
    "Results": _brief_results_chapter,
    "Sweep": _brief_results_chapter,
    "Model": _model_chapter,
    "Listing": _listing_chapter,
    "History": _history_chapter,
    "Solution": _solution_chapter,
    "LifeFits": _fits_chapter,
    "Prediction": _prediction_chapter,
}


def _verdict(runs: RunSet) -> tuple[str, str]:
    return summary.worst_verdict(runs.verdicts), summary.verdict_counts(runs.verdicts)


def _verdicts_and_figures(runs: RunSet) -> tuple[list[ReportSection], list[ReportSection]]:
    """The sections that open the chapter, and those that come after the plots."""
    figures = section("Figures", result_sections.figures, runs)
    if runs.verdicts:
        return [section("Verdicts", result_sections.verdicts, runs)], [figures]
    return [figures, section("", result_sections.unjudged_claims, runs)], []


def _design_sections(solution: Solution) -> list[ReportSection]:

    rest = "--json and to_frame() give them all"
    return [
        section("Designs", records, summary.design_rows(solution)),
        _bullets("", [summary.capitalised(solution.status), *solution.notes]),
        section("Front" if solution.front else "Charts", _charts, solution),
        *(
            section(title.replace("_", " ").capitalize(), records, table, rest)
            for title, table in solution.tables.items()
        ),
    ]


def _bullets(title: str, lines: Iterable[str]) -> ReportSection:
    return ReportSection(title, [BulletList(listed)] if (listed := list(lines)) else [])


def _rows(result: History | LifeFits | Prediction) -> Iterator[Content]:
    return records([{k: v for k, v in row.items() if k != "model"} for row in result.to_rows()])


def _charts(result: Plotted) -> Iterator[Content]:
    yield picture(result.to_figure(), "Charts of the table above")


def _provenance(subject: Any = None, seed: int | None = None) -> Iterator[Content]:
    facts = {} if seed is None else {"Seed": str(seed)}
    facts |= model_sections.versions()
    yield DefinitionList(facts if subject is None else facts | model_sections.identity(subject))


def _about_model(runs: RunSet, show: Callable[[Model], Iterable[Content]]) -> Iterator[Content]:
    if runs.model:
        yield from show(runs.model)
        yield from _which_model(runs)


def _which_model(runs: RunSet) -> Iterator[Content]:
    if runs.solution is not None:
        yield "This is of design 1."
    if runs.parameter:
        yield f"This is at {runs.parameter} = {runs.value_texts[0]}, the first value of the sweep."


def _default_analysis(
    runs: RunSet, outcome: Any, show: Callable[[Any], Iterable[Content]]
) -> Iterator[Content]:
    if isinstance(outcome, Exception):
        raise outcome  # `section` gives the reason in its place
    if outcome is not None:
        yield from show(outcome)
        yield "Worked out for this page; no verdict covers it."
        yield from _which_model(runs)


def _plots(
    runs: RunSet, default: Any, show: Callable[[RunSet], Iterable[Content]]
) -> Iterator[Content]:
    """Those of the run itself, and of the `default` analysis that stands in where it has none."""
    yield from show(runs)
    yield from _default_analysis(runs, default, lambda found: show(RunSet(found)))


def _cut_sets(runs: RunSet, analyses: DefaultAnalyses) -> Iterator[Content]:
    if analyses.cut_sets is None and runs.model and isinstance(runs.model.structure, FaultTree):
        yield "Cut sets and importances are those of one top event; choose a gate with --top."
    yield from _default_analysis(runs, analyses.cut_sets, model_sections.cut_sets)


def _assumptions(runs: RunSet) -> Iterator[Content]:
    yield from _about_model(runs, assumptions)
    if runs.verdicts:
        yield (
            "“Agree” says that independent engines work out the same figure from this model. It "
            "does not say that the model, or its data, is right."
        )
