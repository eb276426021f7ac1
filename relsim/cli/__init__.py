"""The `relsim` command: it reads arguments, calls the library and prints."""

import atexit
import gc
import os
import sys

from relsim.cli.commands import app
from relsim.cli.status import INTERRUPTED
from relsim.cli.streams import prepare_streams
from relsim.runs.interruption import has_abandoned_thread

__all__ = ["main"]


def main() -> None:
    prepare_streams()
    atexit.register(gc.freeze)  # collecting garbage as the process ends only delays that
    status = INTERRUPTED
    try:
        app(sys.argv[1:], prog_name="relsim")
    except SystemExit as end:
        status = end.code if isinstance(end.code, int) else int(end.code is not None)
        raise
    finally:
        if has_abandoned_thread():
            sys.stdout.flush()
            sys.stderr.flush()
            os._exit(status)
