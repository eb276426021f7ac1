"""Text files in and out, with errors that name the file and the remedy."""

from __future__ import annotations

import codecs
import itertools
import os
import re
from pathlib import Path

from relsim.errors import LimitError, ModelError, suggestion, warn
from relsim.files import write_bytes

_SIZE_VARIABLE = "RELSIM_MAX_FILE_MB"
_DEFAULT_MAX_MEGABYTES = 100
# Windows-1252, with the five bytes that it leaves out kept apart so that no two names become one.
_SURROGATE = re.compile("[\udc80-\udcff]")
_SURROGATES = re.compile(f"{_SURROGATE.pattern}+")
_CP1252 = "".join(bytes([b]).decode("cp1252", "ignore") or chr(0xE000 + b) for b in range(256))


def read_bytes(path: Path) -> bytes:
    if not (given := os.environ.get(_SIZE_VARIABLE, str(_DEFAULT_MAX_MEGABYTES))).isdecimal():
        raise ModelError(f"{_SIZE_VARIABLE} is '{given}'; give a whole number")
    most = int(given)
    try:
        with path.open("rb") as stream:
            data = b"".join(itertools.islice(iter(lambda: stream.read(1 << 20), b""), most + 1))
    except ValueError:
        raise ModelError(f"{str(path)!r} is no path; give that of a file") from None
    except FileNotFoundError:
        beside = [entry.name for entry in path.parent.glob("*") if entry.suffix == path.suffix]
        remedy = suggestion(path.name, beside, "check the path")
        raise ModelError(f"there is no such file; {remedy}", file=str(path)) from None
    except OSError as error:
        message = f"cannot read it ({error.strerror}); give a file that you can read"
        raise ModelError(message, file=str(path)) from None
    if len(data) > most << 20:
        raise LimitError(f"{path}: it is over {most} MB; to read it, set {_SIZE_VARIABLE} higher")
    return data


def decode_leniently(data: bytes, file: str, remedy: str = "save as UTF-8") -> str:
    """As `decode`, but other bytes are read as Windows-1252, with a warning if there is a `remedy`.

    A legacy code page cannot be told from the bytes; it changes names but never numbers.
    """
    try:
        return decode(data, file)
    except ModelError as error:
        if unicode_encoding(data) not in (None, "UTF-8"):
            raise
        if remedy:
            message = f"this is not UTF-8, and is read as Windows-1252; if it is not, {remedy}"
            warn(f"{file}:{error.line}: {message}")
    text = data.decode("utf-8-sig", "surrogateescape")
    if 2 * len(_SURROGATE.findall(text)) < len(re.findall(r"[^\0-\x7f]", text)):  # mostly UTF-8
        return _SURROGATE.sub(lambda byte: _CP1252[ord(byte[0]) - 0xDC00], text)
    return codecs.charmap_decode(data.removeprefix(codecs.BOM_UTF8), "strict", _CP1252)[0]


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


def write_text(path: Path, text: str) -> None:
    write_bytes(path, repair_surrogates(text).encode("utf-8"))


def repair_surrogates(text: str) -> str:
    """Python keeps the bytes of an argument or a file's name that the locale cannot read as lone
    surrogates. Here they are read as UTF-8 if they are that, and else as Windows-1252.
    """
    if text.isascii():
        return text
    text = _SURROGATES.sub(
        lambda run: decode_leniently(run[0].encode("utf-8", "surrogateescape"), "", ""), text
    )
    return text.encode("utf-8", "backslashreplace").decode("utf-8")
