"""What commands need beyond Typer: groups of options, and help that lists the registries."""

from __future__ import annotations

import dataclasses
import inspect
from collections.abc import Callable
from typing import Any

import typer
from typer.core import TyperCommand

from relsim.analysis.conversion import CONVERSIONS
from relsim.engine import registry
from relsim.formats.protocol import DESIGN_PROBLEM
from relsim.formats.registry import FORMATS
from relsim.formats.saver import writable_formats


def add_command(
    app: typer.Typer, name: str, function: Callable[..., None], summary: str | None = None
) -> None:
    """Add a command. A parameter that is a dataclass stands for its fields, each an option."""
    parameters, groups = list[inspect.Parameter](), dict[str, type]()
    for parameter in inspect.signature(function, eval_str=True).parameters.values():
        if dataclasses.is_dataclass(group := parameter.annotation) and isinstance(group, type):
            groups[parameter.name] = group
            parameters += inspect.signature(group, eval_str=True).parameters.values()
        else:
            parameters.append(parameter)

    def command(**given: Any) -> None:
        gathered = {
            key: group(**{field.name: given.pop(field.name) for field in dataclasses.fields(group)})
            for key, group in groups.items()
        }
        function(**given, **gathered)

    parameters = [each.replace(kind=each.KEYWORD_ONLY) for each in parameters]
    command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    command.__annotations__ = {each.name: each.annotation for each in parameters}
    app.command(name, cls=_ListingCommand, help=summary or inspect.getdoc(function))(command)


class _ListingCommand(TyperCommand):
    """When its help is shown, it fills in such words as `{engines}` from the registries."""

    def format_help(self, ctx: Any, formatter: Any) -> None:
        readable = (each.title for each in FORMATS.values() if each.holds != (DESIGN_PROBLEM,))
        lists = {
            "engines": _engine_names(),
            "structures": ", ".join(CONVERSIONS),
            "readable": ", ".join(readable),
            "writable": ", ".join(writable_formats()),
        }
        for parameter in self.params:
            for word, names in lists.items():
                if text := getattr(parameter, "help", None):
                    parameter.help = text.replace(f"{{{word}}}", names)  # type: ignore[attr-defined]
        super().format_help(ctx, formatter)


def _engine_names() -> str:
    groups: dict[str, list[str]] = {"exact": [], "approximate": [], "simulated": []}
    for engine, use in registry.registrations():
        group = "only if named" if use == "by name" else engine.kind
        groups.setdefault(group, []).append(engine.name)
    return " ".join(f"{key.capitalize()}: {', '.join(names)}." for key, names in groups.items())
