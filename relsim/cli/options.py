"""The options that several commands share."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from relsim.engine.settings import Settings
from relsim.errors import ModelError

DEFAULTS = Settings()


def parse_pairs(flag: str, form: str, given: Sequence[str] | None) -> dict[str, list[str]]:
    """The values given for each name, from arguments of the form name=value."""
    found: dict[str, list[str]] = {}
    for text in given or ():
        name, _, value = (part.strip() for part in text.partition("="))
        if not name or not value:
            raise ModelError(f"{flag} is '{text}'; write it as {form}")
        found.setdefault(name, []).append(value)
    return found


def parse_unique_pairs(flag: str, form: str, given: Sequence[str] | None) -> dict[str, str]:
    """The same, where a name may be given only once."""
    found = parse_pairs(flag, form, given)
    if repeated := [name for name, values in found.items() if len(values) > 1]:
        raise ModelError(f"{flag} gives '{repeated[0]}' twice; keep one of them")
    return {name: values[0] for name, values in found.items()}


def given_options(**options: Any) -> dict[str, Any]:
    """Those that were on the command line, so that `Settings` can tell them from its defaults."""
    return {key: value for key, value in options.items() if value is not None}


def _simulation_option(text: str, **more: Any) -> Any:
    return typer.Option(help=text, rich_help_panel="Simulation", **more)


def limit_option(text: str) -> Any:
    return typer.Option(help=text, rich_help_panel="Limits")


Files = Annotated[
    list[Path], typer.Argument(metavar="FILE...", help="Each a model of its own: {readable}.")
]
File = Annotated[Path, typer.Argument(metavar="FILE", help="A model: {readable}.")]
Output = Annotated[
    Path | None,
    typer.Option("--output", "-o", metavar="FILE", help="Its suffix chooses the format."),
]
With = Annotated[
    list[Path] | None,
    typer.Option("--with", metavar="FILE", help="A further file of an Open-PSA model; repeats."),
]
Net = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="The net to take from a GreatSPN or PNML file of several."),
]
Top = Annotated[
    str | None,
    typer.Option(
        metavar="GATE",
        help="Take this gate of a fault tree as its top; in a net, a condition for being down.",
    ),
]
Measure = Annotated[
    list[str] | None,
    typer.Option(
        "--measure",
        "-m",
        metavar="MEASURE",
        help="Such as mttf or reliability@1000; repeats. Default: the file's, else what suits it.",
    ),
]
Set = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="NAME=VALUE", help="Change a parameter of the file; repeats."),
]
Engine = Annotated[
    list[str] | None,
    typer.Option("--engine", metavar="NAME", help="Use only this engine; repeats. {engines}"),
]
Sweep = Annotated[
    str | None, typer.Option(metavar="NAME=VALUES", help="Run at each of 1,2,5 or start:stop:step.")
]
Plot = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Also draw a picture: .png, .svg or .pdf.")
]
Json = Annotated[bool, typer.Option("--json", help="Print JSON, one line for each result.")]
Csv = Annotated[
    Path | None, typer.Option("--csv", metavar="FILE", help="Also write the results as a table.")
]
Report = Annotated[
    Path | None,
    typer.Option("--report", metavar="FILE.html", help="Also write a page to attach to a review."),
]
Seed = Annotated[int, _simulation_option("The same seed gives the same numbers.")]
Replications = Annotated[
    int | None, _simulation_option("Run this many, in place of stopping at the tolerance.")
]
Tolerance = Annotated[
    float | None,
    _simulation_option(
        "The relative half-width to reach; for a probability, of min(p, 1 - p). Default: 0.05, "
        "and verify goes on to 0.005 while that is cheap."
    ),
]
Confidence = Annotated[
    float, _simulation_option("The probability that all intervals hold together.")
]
MaxTime = Annotated[
    float | None,
    limit_option(
        "Seconds for each model, compilation aside. Default: no limit on solvers; 60 of "
        "simulation, or up to 300 where that will be enough, or no limit with --replications."
    ),
]
MaxSolvingTime = Annotated[
    float | None, limit_option("Seconds of solving, compilation aside. Default: no limit.")
]
Workers = Annotated[int | None, _simulation_option("Cores to simulate on. Default: all.")]
Scheduler = Annotated[
    str | None,
    _simulation_option("Simulate on the workers of this Dask scheduler.", metavar="ADDRESS"),
]
Checkpoint = Annotated[
    Path | None,
    _simulation_option(
        "Save the run here as it goes; the same command resumes it.", metavar="FILE"
    ),
]
MaxNodes = Annotated[int, limit_option("Nodes of a binary decision diagram.")]
MaxStates = Annotated[
    int | None, limit_option("States of a CTMC, or tested by enumeration. Default: 200,000.")
]
MaxMarkings = Annotated[
    int | None,
    limit_option("Markings of a Petri net. Default: --max-states if given, else 5,000,000."),
]
MaxFailures = Annotated[
    int | None, limit_option("Failures in a state that enumeration looks at; it bounds the rest.")
]
MaxEvents = Annotated[int, limit_option("Events in one simulated history.")]


@dataclass(frozen=True)
class RunOptions:
    """Those of `verify`, `solve` and `simulate` that are fields of `Settings`."""

    seed: Seed = DEFAULTS.seed
    replications: Replications = None
    tolerance: Tolerance = None
    confidence: Confidence = DEFAULTS.confidence
    max_time: MaxTime = None
    workers: Workers = None
    scheduler: Scheduler = None
    checkpoint: Checkpoint = None
    max_nodes: MaxNodes = DEFAULTS.max_nodes
    max_states: MaxStates = None
    max_markings: MaxMarkings = None
    max_failures: MaxFailures = None
    max_events: MaxEvents = DEFAULTS.max_events

    def settings(self) -> Settings:
        return Settings(**given_options(**asdict(self)))


@dataclass(frozen=True)
class SolverLimits:
    """Those of the commands that may need a solver, and never simulate."""

    max_nodes: MaxNodes = DEFAULTS.max_nodes
    max_states: MaxStates = None
    max_time: MaxSolvingTime = None
