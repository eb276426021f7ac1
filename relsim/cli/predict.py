"""The command that predicts a failure rate from parts and their stresses."""

from __future__ import annotations

import json as json_module
from pathlib import Path
from typing import Annotated

import typer

import relsim
from relsim.cli import options as o
from relsim.cli import table_options as t
from relsim.cli.inputs import handle_errors
from relsim.cli.outputs import typed_command
from relsim.cli.terminal import Terminal
from relsim.formats.csv_export import to_csv
from relsim.formats.saver import format_of
from relsim.formats.text import write_text
from relsim.report.text.life_data import write_prediction


def predict(
    context: typer.Context,
    parts: Annotated[
        str,
        typer.Argument(
            metavar="FILE|RATE",
            help="CSV or xlsx with columns such as part,count,rate (FIT); or a rate: '200 FIT'.",
        ),
    ],
    factor: Annotated[float, typer.Option(help="Multiplies every rate.")] = 1.0,
    time_unit: Annotated[str, typer.Option(metavar="UNIT", help="Of the results.")] = "h",
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="Also save the parts as a model."),
    ] = None,
    plot: o.Plot = None,
    json: t.Json = False,
    csv: o.Csv = None,
    report: o.Report = None,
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
    sheet: t.Sheet = None,
    encoding: t.Encoding = None,
    decimal: t.Decimal = None,
    temperature: t.Temperature = None,
    reference_temperature: t.ReferenceTemperature = None,
    activation_energy: t.ActivationEnergy = None,
    doubling: t.Doubling = None,
    load: t.Load = None,
    reference_load: t.ReferenceLoad = None,
    exponent: t.Exponent = None,
) -> None:
    """Predict a failure rate from a parts list or one rate, under stress and your own factors."""
    with handle_errors():
        t.require_outputs(Path(parts), plot, report, csv, output)
        if output is not None:
            format_of(output)
        prediction = relsim.predict(
            parts,
            factor=factor,
            rate_unit=rate_unit,
            time_unit=time_unit,
            columns=t.parse_pairs("--column", "role=heading", column),
            sheet=sheet,
            encoding=encoding,
            decimal=decimal,
            temperature=temperature,
            reference_temperature=reference_temperature,
            activation_energy=activation_energy,
            doubling=doubling,
            load=load,
            reference_load=reference_load,
            exponent=exponent,
        )
        if json:
            print(json_module.dumps(prediction.to_dict(), allow_nan=False))
        else:
            write_prediction(Terminal(), prediction)
        if csv is not None:
            write_text(csv, to_csv(prediction.to_rows()))
        if output is not None:
            relsim.save(prediction.to_model(), output)
        if plot is not None:
            prediction.plot(plot)
        if report is not None:
            relsim.save_report(prediction, report, command=typed_command(context))
