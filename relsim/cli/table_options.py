"""The options of the commands that read a table and allow for stress."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Annotated, Any

import typer


def table_option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, rich_help_panel="Reading the table")


def _stress(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, rich_help_panel="Stress")


_REFERENCE = "That of the test, or for which the rates are given."


@dataclass(frozen=True)
class TableOptions:
    sheet: Annotated[str | None, table_option("NAME", "The sheet of a workbook.")] = None
    encoding: Annotated[
        str | None, table_option("NAME", "Such as cp1250, where it is not Unicode.")
    ] = None
    decimal: Annotated[
        str | None, table_option("MARK", "point or comma, where 1,234 is unclear.")
    ] = None


@dataclass(frozen=True)
class StressOptions:
    """The keywords of `relsim.acceleration`."""

    temperature: Annotated[str | None, _stress("DEGREES", "In use; °C, or such as '358 K'.")] = None
    reference_temperature: Annotated[str | None, _stress("DEGREES", _REFERENCE)] = None
    activation_energy: Annotated[str | None, _stress("EV", "For the Arrhenius model.")] = None
    doubling: Annotated[str | None, _stress("DEGREES", "Or: the rise that doubles the rate.")] = (
        None
    )
    load: Annotated[
        str | None, _stress("VALUE", "In use: a voltage, current, power or the like.")
    ] = None
    reference_load: Annotated[str | None, _stress("VALUE", _REFERENCE)] = None
    exponent: Annotated[
        str | None, _stress("VALUE", "The rate grows as this power of the load.")
    ] = None
