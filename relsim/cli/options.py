"""The options that several commands share."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Any

import typer

from relsim.engine.settings import Settings

DEFAULTS = Settings()


def given_options(**options: Any) -> dict[str, Any]:
    """Those that were on the command line, so that `Settings` can tell them from its defaults."""
    return {key: value for key, value in options.items() if value is not None}


def _simulation_option(text: str, **more: Any) -> Any:
    return typer.Option(help=text, rich_help_panel="Simulation", **more)


def limit_option(text: str) -> Any:
    return typer.Option(help=text, rich_help_panel="Limits")


Files = Annotated[
    list[Path], typer.Argument(metavar="FILE...", help="Model files, each a model of its own.")
]
File = Annotated[Path, typer.Argument(metavar="FILE", help="A model file.")]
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
    typer.Option(
        "--engine",
        metavar="NAME",
        help="Use only this engine; repeats. Exact: bdd, enumeration, markov, counting; for "
        "nets, reachability, semi_markov, snakes. Approximate: renewal, phase_type. Simulators: "
        "compiled, simpy, petri, life_table, snapshot; for rare failures, importance, "
        "regenerative. Only on request: rare_event, cut_bound, path_bound.",
    ),
]
Sweep = Annotated[
    str | None,
    typer.Option(metavar="NAME=VALUES", help="Run at each of 1,2,5 or start:stop:step."),
]
Plot = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Also draw a picture: .png, .svg or .pdf.")
]
Json = Annotated[bool, typer.Option("--json", help="Print one line of JSON for each model.")]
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
Confidence = Annotated[float, _simulation_option("The chance that all intervals hold together.")]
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
MaxNodes = Annotated[int, limit_option("Nodes of a decision diagram.")]
MaxStates = Annotated[
    int | None,
    limit_option("States of a Markov chain, or tested by enumeration. Default: 200,000."),
]
MaxMarkings = Annotated[
    int | None,
    limit_option("Markings of a Petri net. Default: --max-states if given, else 5,000,000."),
]
MaxFailures = Annotated[
    int | None, limit_option("Failures in a state that enumeration looks at; it bounds the rest.")
]
MaxEvents = Annotated[int, limit_option("Events in one simulated history.")]
