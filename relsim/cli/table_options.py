"""The options of the commands that read a table and allow for stress."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Annotated, Any

import typer

Text = str | None


def table_option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, rich_help_panel="Reading the table")


def _stress(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, rich_help_panel="Stress")


_REFERENCE = "That of the test, or for which the rates are given."


@dataclass(frozen=True)
class TableOptions:
    sheet: Annotated[Text, table_option("NAME", "The sheet of a workbook.")] = None
    encoding: Annotated[Text, table_option("NAME", "Such as cp1250, if it is not Unicode.")] = None
    decimal: Annotated[Text, table_option("MARK", "point or comma, where 1,234 is unclear.")] = None


@dataclass(frozen=True)
class StressOptions:
    """The keywords of `relsim.acceleration`."""

    temperature: Annotated[Text, _stress("DEGREES", "In use; °C, or such as '358 K'.")] = None
    reference_temperature: Annotated[Text, _stress("DEGREES", _REFERENCE)] = None
    activation_energy: Annotated[Text, _stress("EV", "For the Arrhenius model.")] = None
    doubling: Annotated[Text, _stress("DEGREES", "Or: the rise that doubles the rate.")] = None
    load: Annotated[Text, _stress("VALUE", "In use: a voltage, current, power or the like.")] = None
    reference_load: Annotated[Text, _stress("VALUE", _REFERENCE)] = None
    exponent: Annotated[Text, _stress("VALUE", "The rate grows as this power of the load.")] = None
