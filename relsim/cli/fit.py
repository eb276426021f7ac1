"""The command that fits distributions to life data."""

from __future__ import annotations

import json as json_module
from pathlib import Path
from typing import Annotated

import typer

import relsim
from relsim.cli import options as o
from relsim.cli import table_options as t
from relsim.cli.batch import INCONCLUSIVE
from relsim.cli.inputs import handle_errors
from relsim.cli.outputs import typed_command
from relsim.cli.terminal import Terminal
from relsim.errors import ModelError
from relsim.formats.csv_export import to_csv
from relsim.formats.text import write_text
from relsim.report.text.life_data import write_fits


def fit(
    context: typer.Context,
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="CSV or xlsx, with columns such as time,status.")
    ],
    distribution: Annotated[
        list[str] | None,
        typer.Option(
            "--distribution",
            "-d",
            metavar="NAME",
            help="exponential, weibull, lognormal, gamma or normal; repeats. Default: all.",
        ),
    ] = None,
    measure: Annotated[
        list[str] | None,
        typer.Option(
            "--measure",
            "-m",
            metavar="MEASURE",
            help="Such as median, b1 or reliability@500; repeats. Default: mttf and b10.",
        ),
    ] = None,
    confidence: Annotated[float, typer.Option(help="Of each two-sided interval.")] = 0.95,
    empirical: Annotated[
        bool,
        typer.Option(
            "--empirical", help="Also give the data's own survival and hazard; --csv writes them."
        ),
    ] = False,
    plot: o.Plot = None,
    json: t.Json = False,
    csv: o.Csv = None,
    report: o.Report = None,
    column: Annotated[
        list[str] | None,
        t.table_option(
            "ROLE=HEADING",
            "Roles: time, status, failed, suspended, count, lower, upper, entry, at_risk, "
            "installed, failed_on, ignore and more; repeats.",
        ),
    ] = None,
    ignore_other_columns: Annotated[
        bool,
        typer.Option(
            "--ignore-other-columns",
            help="The columns that have no role do not matter.",
            rich_help_panel="Reading the table",
        ),
    ] = False,
    failed: Annotated[
        list[str] | None,
        t.table_option("VALUE", "A status that means a failure; repeats. The rest are suspended."),
    ] = None,
    left_censored: Annotated[
        list[str] | None,
        t.table_option("VALUE", "A status for a unit found failed at an inspection; repeats."),
    ] = None,
    withdrawn_at: Annotated[
        str, t.table_option("WHEN", "start, middle or end of an interval of a life table.")
    ] = "end",
    observed_from: Annotated[
        str | None, t.table_option("DATE", "When records of failures began; gives ages at entry.")
    ] = None,
    observed_until: Annotated[
        str | None, t.table_option("DATE", "When the records end; gives working units their age.")
    ] = None,
    date_order: Annotated[
        str | None, t.table_option("ORDER", "dmy, mdy or ymd, where 01/02/2024 is unclear.")
    ] = None,
    where: Annotated[
        list[str] | None, t.table_option("HEADING=VALUE", "Keep only such rows; repeats.")
    ] = None,
    time_unit: Annotated[
        str | None, t.table_option("UNIT", "Of the results, and of times that name no unit.")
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
    """Fit distributions to life data, with confidence intervals, and rank them.

    For a rate under stress, or a parts count in FIT, see relsim predict.
    """
    with handle_errors():
        t.require_outputs(file, plot, report, csv)
        wanted = t.parse_pairs("--where", "heading=value", where)
        if repeated := [heading for heading, values in wanted.items() if len(values) > 1]:
            raise ModelError(f"--where gives '{repeated[0]}' twice; keep one of them")
        speed = relsim.acceleration(
            temperature=temperature,
            reference_temperature=reference_temperature,
            activation_energy=activation_energy,
            doubling=doubling,
            load=load,
            reference_load=reference_load,
            exponent=exponent,
        )
        data = relsim.load_life_data(
            file,
            columns=t.parse_pairs("--column", "role=heading", column),
            ignore_other_columns=ignore_other_columns,
            failed=failed or None,
            left_censored=left_censored or None,
            withdrawn_at=withdrawn_at,
            observed_from=observed_from,
            observed_until=observed_until,
            date_order=date_order,
            where={heading: values[0] for heading, values in wanted.items()},
            time_unit=time_unit,
            sheet=sheet,
            encoding=encoding,
            decimal=decimal,
        )
        fits = relsim.fit(
            data if speed == 1 else data.scaled(1 / speed),
            distribution or None,
            measures=measure or None,
            confidence=confidence,
        )
        if json:
            record = {**fits.to_dict(empirical=empirical), "acceleration": speed}
            print(json_module.dumps(record, allow_nan=False))
        else:
            write_fits(Terminal(), fits, empirical, speed)
        if csv is not None:
            write_text(csv, to_csv(fits.to_rows(empirical=empirical)))
        if plot is not None:
            fits.plot(plot)
        if report is not None:
            relsim.save_report(fits, report, command=typed_command(context))
        if not fits.fits or (distribution and fits.declined):
            raise typer.Exit(INCONCLUSIVE)
