"""Writing a file whole or not at all."""

from __future__ import annotations

import os
import sys
import time
from pathlib import Path

from relsim.errors import ModelError

_PAUSES = (0.01, 0.05, 0.2, 0.5)  # seconds


def require_writable(path: Path) -> None:
    """Refuse an output path now, so that no long run ends with nowhere to go."""
    if path.is_dir():
        raise ModelError("it is a folder; give the name of a file", file=str(path))
    if not os.access(path if path.exists() else path.parent, os.W_OK):
        message = "cannot write it; check that its folder exists and that you may write there"
        raise ModelError(message, file=str(path))
    try:
        if path.is_file():  # Windows locks a file while Excel has it open
            path.open("ab").close()
    except OSError as error:
        raise _unwritable(path, error) from None


def write_bytes(path: Path, data: bytes) -> None:
    """A failed write, a kill or a power cut leaves the old file as it was."""
    try:
        if path.exists() and not path.is_file():  # a pipe or a device cannot be replaced
            path.write_bytes(data)
            return
        target = path.resolve()
        draft = target.with_name(f".{target.name}.{os.getpid()}.tmp")
        try:
            with draft.open("wb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())  # or the new name could reach the disk before the data
            _replace(draft, target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise _unwritable(path, error) from None


def _replace(draft: Path, target: Path) -> None:
    """Windows renames no file that is open, and a virus scanner opens each new one for a moment."""
    for pause in _PAUSES if sys.platform == "win32" else ():
        try:
            draft.replace(target)
            return
        except PermissionError:
            time.sleep(pause)
    draft.replace(target)


def _unwritable(path: Path, error: OSError) -> ModelError:
    remedy = "choose another place"
    if isinstance(error, PermissionError) and path.is_file():
        remedy = f"close it if another program has it open, or {remedy}"
    return ModelError(f"cannot write it ({error.strerror}); {remedy}", file=str(path))
