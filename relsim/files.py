"""Writing a file whole or not at all."""

from __future__ import annotations

import os
from pathlib import Path

from relsim.errors import ModelError


def require_writable(path: Path) -> None:
    """Refuse an output path now, so that no long run ends with nowhere to go."""
    if path.is_dir():
        raise ModelError("it is a folder; give the name of a file", file=str(path))
    if not os.access(path if path.exists() else path.parent, os.W_OK):
        message = "cannot write it; check that its folder exists and that you may write there"
        raise ModelError(message, file=str(path))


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
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        message = f"cannot write it ({error.strerror}); choose another place"
        raise ModelError(message, file=str(path)) from None
