"""The command that predicts a failure rate from parts and their stresses."""

from __future__ import annotations

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

import relsim
from relsim.cli import options as o
from relsim.cli import table_options as t
from relsim.cli.outputs import OutputOptions, check_outputs, print_json
from relsim.cli.status import handle_errors
from relsim.cli.streams import Terminal
from relsim.formats.saver import format_for
from relsim.report.text.life_data import write_prediction


def predict(
    parts: Annotated[
        str,
        typer.Argument(
            metavar="FILE|RATE",
            help="CSV or xlsx with columns such as part,count,rate (FIT); or a rate: '200 FIT'.",
        ),
    ],
    *,
    factor: Annotated[float, typer.Option(help="Multiplies every rate.")] = 1.0,
    time_unit: Annotated[str, typer.Option(metavar="UNIT", help="Of the results.")] = "h",
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="Also save the parts as a model."),
    ] = None,
    outputs: OutputOptions,
    column: Annotated[
        list[str] | None,
        t.table_option(
            "ROLE=HEADING",
            "Roles: part, count, rate, mttf, factor, ignore, and each of the stress options, "
            "spelt with _; repeats.",
        ),
    ] = None,
    rate_unit: Annotated[
        str | None, t.table_option("UNIT", "Of rates that name none: FIT, FPMH, /h, /y.")
    ] = None,
    table: t.TableOptions,
    stress: t.StressOptions,
) -> None:
    """Predict a failure rate from a parts list or one rate, under stress and your own factors."""
    with handle_errors():
        check_outputs([*outputs.paths(), output], [Path(parts)], "the table")
        if output is not None:
            format_for(output)
        prediction = relsim.predict(
            parts,
            factor=factor,
            rate_unit=rate_unit,
            time_unit=time_unit,
            columns=o.parse_pairs("--column", "role=heading", column),
            **asdict(table),
            **asdict(stress),
        )
        if outputs.json:
            print_json(prediction.to_dict())
        else:
            write_prediction(Terminal(), prediction)
        outputs.write_files(prediction, prediction.to_rows)
        if output is not None:
            relsim.save(prediction.to_model(), output)
