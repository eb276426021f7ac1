"""The options of the commands that read a table and allow for stress."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from relsim.errors import ModelError
from relsim.formats.text import require_writable
from relsim.report.outputs import checked_image_path, checked_report_path


def table_option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, rich_help_panel="Reading the table")


def _stress_option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, rich_help_panel="Stress")


Sheet = Annotated[str | None, table_option("NAME", "The sheet of a workbook.")]
Encoding = Annotated[str | None, table_option("NAME", "Such as cp1250, where it is not Unicode.")]
Decimal = Annotated[str | None, table_option("MARK", "point or comma, where 1,234 is unclear.")]
Temperature = Annotated[str | None, _stress_option("DEGREES", "In use; °C, or such as '358 K'.")]
ReferenceTemperature = Annotated[
    str | None, _stress_option("DEGREES", "That of the test, or for which the rates are given.")
]
ActivationEnergy = Annotated[str | None, _stress_option("EV", "For Arrhenius's law.")]
Doubling = Annotated[str | None, _stress_option("DEGREES", "Or: the rise that doubles the rate.")]
Load = Annotated[
    str | None, _stress_option("VALUE", "In use: a voltage, current, power or the like.")
]
ReferenceLoad = Annotated[
    str | None, _stress_option("VALUE", "That of the test, or for which the rates are given.")
]
Exponent = Annotated[
    str | None, _stress_option("VALUE", "The rate grows as this power of the load.")
]
Json = Annotated[bool, typer.Option("--json", help="Print one line of JSON.")]


def parse_pairs(option: str, form: str, given: Sequence[str] | None) -> dict[str, list[str]]:
    """The values given for each name, from arguments of the form name=value."""
    found: dict[str, list[str]] = {}
    for text in given or ():
        name, _, value = (part.strip() for part in text.partition("="))
        if not name or not value:
            raise ModelError(f"{option} is '{text}'; write it as {form}")
        found.setdefault(name, []).append(value)
    return found


def require_outputs(
    source: Path, plot: Path | None, report: Path | None, *others: Path | None
) -> None:
    """Refuse now what could not be written, or would replace the table."""
    if plot is not None:
        checked_image_path(plot)
    if report is not None:
        checked_report_path(report)
    for output in filter(None, (plot, report, *others)):
        require_writable(output)
        if output.resolve() == source.resolve():
            raise ModelError("it is the table being read; choose another name", file=str(output))
