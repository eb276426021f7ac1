"""The words of a command line as the user meant them, whatever the shell and its encoding."""

from __future__ import annotations

import glob
import os
import sys
from collections.abc import Container, Iterator, Sequence
from typing import Any

import typer
from typer.core import TyperGroup, TyperOption

from relsim.cli.streams import unescape
from relsim.command_lines import command_line
from relsim.formats.text import repair_surrogates

_TYPED = "relsim.arguments"
_PATH_METAVARS = ("FILE", "PATH")  # any other stands for a name in a model or a table


class RecordingGroup(TyperGroup):
    """The group of commands. It normalizes the arguments, and keeps them for a report to state."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        command = self.commands.get(args[0]) if args else None
        name_flags = {
            flag
            for option in (command.params if command else ())
            if isinstance(option, TyperOption) and option.metavar
            if not option.metavar.startswith(_PATH_METAVARS)
            for flag in option.opts
        }
        ctx.meta[_TYPED] = normalize_arguments(args, name_flags)
        return super().parse_args(ctx, list(ctx.meta[_TYPED]))


def typed_command(context: typer.Context) -> str:
    """The command line that is being run."""
    return command_line(["relsim", *context.meta[_TYPED]])


def normalize_arguments(words: Sequence[str], name_flags: Container[str]) -> list[str]:
    """With wildcards expanded on Windows, and what relsim printed as \\u03bb taken for λ again.

    The values of `name_flags` are never taken for paths.
    """
    return [
        normal
        for before, word in zip(["", *words], words, strict=False)
        for normal in _normalize(word, before in name_flags or word.partition("=")[0] in name_flags)
    ]


def _normalize(word: str, is_name: bool) -> Iterator[str]:
    if is_name:
        yield repair_surrogates(unescape(word))
    elif os.path.exists(word):
        yield word
    elif os.path.exists(path := unescape(word)):
        yield path
    elif sys.platform == "win32":
        yield from _expand_wildcards(word)
    else:
        yield word


def _expand_wildcards(word: str) -> list[str]:
    """Windows leaves ~, * and ? to the program. Typer would also expand %NAME%, $NAME and [1],
    which are all allowed in a file's name.
    """
    if word.startswith(("~/", "~\\")):
        word = os.path.expanduser(word)
    return sorted(glob.glob(word.replace("[", "[[]"), recursive=True)) or [word]
