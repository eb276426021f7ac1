"""The command that lists, copies and verifies the worked cases."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import Annotated, Any

import typer

import scenarios
from relsim.cli import options as o
from relsim.cli.outputs import print_json
from relsim.cli.progress import progress_display
from relsim.cli.status import (
    AGREE,
    BAD_INPUT,
    handle_errors,
    print_error,
    verdict_status,
    worst_status,
)
from relsim.cli.streams import Terminal, pasteable, print_document
from relsim.command_lines import command_line
from relsim.engine.risk import bonferroni_confidence
from relsim.engine.settings import Settings
from relsim.errors import ModelError, RelsimError
from relsim.formats.model_file.entries import parse_yaml
from relsim.report.summary import verdict_counts
from relsim.report.text.writer import VERDICT_STYLES
from scenarios.catalogue import SOURCES, kind_of, source_of
from scenarios.expectations import misprints

_MISTAKEN_SUBCOMMANDS = {"list": "no name", "verify": "--verify", "copy": "NAME --copy"}


def scenarios_(
    names: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[NAME]...", help="The scenario to print or copy, or those to verify."
        ),
    ] = None,
    copy: Annotated[
        bool, typer.Option("--copy", help="Copy it to NAME.yaml, if that is free.")
    ] = False,
    output: Annotated[
        str | None,
        typer.Option("--output", "-o", metavar="PATH", help="Copy it to this new file, or folder."),
    ] = None,
    verify: Annotated[
        bool, typer.Option("--verify", help="Verify those named, or all. A misprint must disagree.")
    ] = False,
    json: Annotated[bool, typer.Option("--json", help="Print one line of JSON for each.")] = False,
    seed: o.Seed = o.DEFAULTS.seed,
    tolerance: o.Tolerance = None,
    max_time: o.MaxTime = None,
    workers: o.Workers = None,
) -> None:
    """List the worked cases that come with relsim, print or copy one, or verify them."""
    with handle_errors():
        chosen = list(dict.fromkeys(names or ()))
        for name in chosen:
            if remedy := _MISTAKEN_SUBCOMMANDS.get(name):
                raise ModelError(f"there is no scenario '{name}'; to {name}, give {remedy}")
            scenarios.path(name)
        given = o.given_options(tolerance=tolerance, max_time=max_time, workers=workers)
        settings = Settings(seed=seed, **given)
        if not verify and settings != Settings():
            raise ModelError("only --verify simulates; add it, or leave out its options")
        if copy or output:
            if verify or json or len(chosen) != 1:
                raise ModelError("to copy, name one scenario, and leave out --verify and --json")
            _copy(chosen[0], output or ".")
        elif verify:
            raise typer.Exit(_verify(chosen or scenarios.names(), settings, json))
        elif len(chosen) == 1 and not json:
            print_document(scenarios.path(chosen[0]).read_text(encoding="utf-8"))
        else:
            _print_catalogue(list(map(_describe_scenario, chosen or scenarios.names())), json)


def _copy(name: str, to: str) -> None:
    target = pasteable(command_line([str(scenarios.copy(name, to))]))
    command = "design" if kind_of(scenarios.path(name)) == "design" else "verify"
    print(f"Wrote {target}. Next: relsim {command} {target}")


def _describe_scenario(name: str) -> dict[str, Any]:
    file = scenarios.path(name)
    fields = parse_yaml(file.read_text(encoding="utf-8"), str(file)).mapping()
    description = fields["description"].text().strip()
    return {
        "scenario": name,
        "kind": kind_of(file),
        "name": fields["name"].text(),
        "description": description,
        "source": SOURCES.get(source_of(description)),
        "misprints": [asdict(misprint) for misprint in misprints(name)],
    }


def _print_catalogue(entries: Sequence[dict[str, Any]], as_json: bool) -> None:
    if as_json:
        for entry in entries:
            print_json(entry)
        return
    cited = [source_of(entry["description"]) for entry in entries]
    rows = [
        [e["scenario"], e["kind"], e["name"], source, str(len(e["misprints"]) or "")]
        for e, source in zip(entries, cited, strict=True)
    ]
    out = Terminal()
    out.table(["scenario", "kind", "case", "source", "misprints"], rows, unbroken=0)
    out.line()
    for key in (key for key in SOURCES if key in cited):
        out.line(f"{key}: {SOURCES[key]}")
    out.line("\nEach file gives its source's table or section, or says that it is ours.")
    out.line("To start from one: relsim scenarios NAME --copy")


def _verify(names: Sequence[str], settings: Settings, as_json: bool) -> int:
    # The risk of a false alarm is for the whole command, so all the scenarios share it.
    each = replace(settings, confidence=bonferroni_confidence(settings.confidence, len(names)))
    statuses = []
    for name in names:
        try:
            with progress_display(name) as progress:
                outcome = scenarios.check(name, **{**asdict(each), "progress": progress})
        except RelsimError as error:
            print_error(error, scenarios.path(name))
            statuses.append(BAD_INPUT)
            continue
        statuses.append(verdict_status(outcome.verdict))
        if as_json:
            line = {"scenario": name, "as_expected": bool(outcome), "surprises": outcome.surprises}
            line["misprints"] = [asdict(misprint) for misprint in outcome.misprints]
            print_json(line | outcome.report.to_dict())
        else:
            _print_outcome(outcome, max(map(len, names)))
    if not as_json:
        style = VERDICT_STYLES["agree" if set(statuses) == {AGREE} else "disagree"]
        Terminal().line((f"\n{statuses.count(AGREE)} of {len(names)} as expected", style))
    return worst_status(statuses)


def _print_outcome(outcome: scenarios.Outcome, width: int) -> None:
    words = "as expected" if outcome else "NOT as expected"
    counts = verdict_counts(check.verdict for check in outcome.report.checks)
    out = Terminal()
    out.line(f"{outcome.name:{width}}  ", (words, VERDICT_STYLES[outcome.verdict]), f" ({counts})")
    for remark in outcome.surprises or outcome.misprints:
        out.line(f"    {remark}")
