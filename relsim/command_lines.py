"""Command lines that a user can paste, in cmd.exe and PowerShell as well as in a POSIX shell."""

from __future__ import annotations

import re
import shlex
import sys
from collections.abc import Iterable

# Only ASCII, since another letter may be printed as an escape, whose backslash needs the quotes.
_BARE = re.compile(r"(?!@)[\w@+=:./-]+", re.ASCII)
_BARE_ON_WINDOWS = re.compile(r"(?!@)[\w@+=:./\\-]+", re.ASCII)
_SPECIAL_IN_DOUBLE_QUOTES = re.compile(r'["$`\\]|![^=\s]|!$')  # to bash


def command_line(words: Iterable[str]) -> str:
    """In double quotes where every shell reads them alike, else as this system's shell needs."""
    return " ".join(map(_for_windows if sys.platform == "win32" else _for_posix, words))


def _for_posix(word: str) -> str:
    if _BARE.fullmatch(word):
        return word
    return shlex.quote(word) if _SPECIAL_IN_DOUBLE_QUOTES.search(word) else f'"{word}"'


def _for_windows(word: str) -> str:
    """`subprocess.list2cmdline` will not do: it leaves cmd.exe's own > & | and ^ unquoted."""
    if _BARE_ON_WINDOWS.fullmatch(word):
        return word
    if word.count("%") < 2:
        return _quoted(word)
    # cmd.exe expands %NAME% even in quotes, but not with quotes in the name.
    return "%".join(_quoted(piece) if piece else "" for piece in word.split("%"))


def _quoted(text: str) -> str:
    # Backslashes count only before a quote. A doubled quote leaves cmd.exe within the quotes.
    return '"' + re.sub(r'(\\+)(?="|\Z)', r"\1\1", text).replace('"', '""') + '"'
