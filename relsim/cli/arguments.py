"""The words of a command line as the user meant them, whatever the shell and its encoding."""

from __future__ import annotations

import glob
import os
import sys
from collections.abc import Iterator, Sequence

from relsim.cli.streams import unescape
from relsim.formats.text import repair_surrogates

# Their values are names in a model or a table, and never paths.
_OF_NAMES = ("-m", "--measure", "--set", "--sweep", "--top", "--net")
_OF_NAMES_IN_TABLES = ("--column", "--where", "--sheet")


def normalize_arguments(words: Sequence[str]) -> list[str]:
    """With wildcards expanded on Windows, and what relsim printed as \\u03bb taken for λ again."""
    return [
        meant
        for before, word in zip(["", *words], words, strict=False)
        for meant in _normalize_argument(word, before)
    ]


def _normalize_argument(word: str, before: str) -> Iterator[str]:
    if {before, word.partition("=")[0]} & {*_OF_NAMES, *_OF_NAMES_IN_TABLES}:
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
