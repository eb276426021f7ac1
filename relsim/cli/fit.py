"""The command that fits distributions to life data."""

from __future__ import annotations

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

import relsim
from relsim.cli import options as o
from relsim.cli import table_options as t
from relsim.cli.outputs import OutputOptions, check_outputs, print_json
from relsim.cli.status import INCONCLUSIVE, handle_errors
from relsim.cli.streams import Terminal
from relsim.report.text.life_data import write_fits


def fit(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="CSV or xlsx, with columns such as time,status.")
    ],
    *,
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
    outputs: OutputOptions,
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
    table: t.TableOptions,
    stress: t.StressOptions,
) -> None:
    """Fit distributions to life data, with confidence intervals, and rank them.

    For a rate under stress, or a parts count in FIT, see relsim predict.
    """
    with handle_errors():
        check_outputs(outputs.paths(), [file], "the table")
        wanted = o.parse_unique_pairs("--where", "heading=value", where)
        speed = relsim.acceleration(**asdict(stress))
        data = relsim.load_life_data(
            file,
            columns=o.parse_pairs("--column", "role=heading", column),
            ignore_other_columns=ignore_other_columns,
            failed=failed or None,
            left_censored=left_censored or None,
            withdrawn_at=withdrawn_at,
            observed_from=observed_from,
            observed_until=observed_until,
            date_order=date_order,
            where=wanted,
            time_unit=time_unit,
            **asdict(table),
        )
        fits = relsim.fit(
            data if speed == 1 else data.scaled(1 / speed),
            distribution or None,
            measures=measure or None,
            confidence=confidence,
        )
        if outputs.json:
            print_json({**fits.to_dict(empirical=empirical), "acceleration": speed})
        else:
            write_fits(Terminal(), fits, empirical, speed)
        outputs.write_files(fits, lambda: fits.to_rows(empirical=empirical))
        if not fits.fits or (distribution and fits.declined):
            raise typer.Exit(INCONCLUSIVE)
