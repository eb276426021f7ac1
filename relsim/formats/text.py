"""Text files in and out, with errors that name the file and the remedy."""

from __future__ import annotations

import os
from pathlib import Path

from relsim.errors import ModelError, suggestion


def read_bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except FileNotFoundError:
        beside = [entry.name for entry in path.parent.glob("*") if entry.suffix == path.suffix]
        remedy = suggestion(path.name, beside, "check the path")
        raise ModelError(f"there is no such file; {remedy}", file=str(path)) from None
    except OSError as error:
        message = f"cannot read it ({error.strerror}); give a file that you can read"
        raise ModelError(message, file=str(path)) from None


def decode(data: bytes, file: str, encoding: str | None = None) -> str:
    """Text in the UTF that its first bytes show, else in `encoding`, else in UTF-8."""
    used = unicode_encoding(data) or encoding or "UTF-8"
    try:
        return data.decode(used).lstrip("\ufeff")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        message = f"byte {error.object[error.start]:#x} is not {used}; save the file as UTF-8"
        raise ModelError(message, file=file, line=line) from None
    except (LookupError, ValueError):
        message = f"'{used}' is not an encoding; give one such as utf-8, cp1250 or cp1252"
        raise ModelError(message, file=file) from None


def unicode_encoding(data: bytes) -> str | None:
    """The encoding that a byte-order mark shows, or the zero bytes beside ASCII characters."""
    for encoding in ("UTF-32LE", "UTF-32BE", "UTF-16LE", "UTF-16BE", "UTF-8"):
        if data.startswith("\ufeff".encode(encoding)):
            return encoding
    head = data[:400]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > 2 * min(even, odd):
        return "UTF-16BE" if even > odd else "UTF-16LE"
    return None


def require_writable(path: Path) -> None:
    """Refuse an output path now, so that no long run ends with nowhere to go."""
    if path.is_dir():
        raise ModelError("it is a folder; give the name of a file", file=str(path))
    if not os.access(path if path.exists() else path.parent, os.W_OK):
        message = "cannot write it; check that its folder exists and that you may write there"
        raise ModelError(message, file=str(path))


def write_text(path: Path, text: str) -> None:
    write_bytes(path, text.encode("utf-8"))


def write_bytes(path: Path, data: bytes) -> None:
    """Write a file whole or not at all: a failed write leaves the old file as it was."""
    try:
        if path.exists() and not path.is_file():  # a pipe or a device cannot be replaced
            path.write_bytes(data)
            return
        target = path.resolve()
        draft = target.with_name(f".{target.name}.{os.getpid()}.tmp")
        try:
            draft.write_bytes(data)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        message = f"cannot write it ({error.strerror}); choose another place"
        raise ModelError(message, file=str(path)) from None
