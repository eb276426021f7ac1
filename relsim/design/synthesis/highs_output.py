"""Keeping a stray debugging line of HiGHS out of standard output, where it would spoil JSON."""

from __future__ import annotations

import ctypes
import os
import re
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_STRAY = re.compile(rb"HighsMipSolverData::[^\n]*\n")
_STANDARD_OUTPUT = 1
_LOCK = threading.Lock()


@contextmanager
def filter_highs_output() -> Iterator[None]:
    """HiGHS prints it from C, under no option. Whatever else is written meanwhile is passed on."""
    with _LOCK, tempfile.TemporaryFile() as held:
        real = os.dup(_STANDARD_OUTPUT)
        os.dup2(held.fileno(), _STANDARD_OUTPUT)
        try:
            yield
        finally:
            ctypes.CDLL("ucrtbase" if os.name == "nt" else None).fflush(None)
            os.dup2(real, _STANDARD_OUTPUT)
            held.seek(0)
            with open(real, "wb") as output:
                output.write(_STRAY.sub(b"", held.read()))
