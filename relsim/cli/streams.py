"""Standard output, in whatever encoding it has. Redirected on Windows, it has a code page."""

from __future__ import annotations

import codecs
import errno
import io
import re
import sys
from typing import Any

from relsim.report.text.writer import PIPE_WIDTH, TextWriter, escape_controls

_ERROR_HANDLER = "relsim.spelt_out"
_LOOK_ALIKES = {"\u2212": "-", "\u2013": "-", "\u2026": "...", "\u2192": "->", "\u0141": "L"}
_ESCAPE = re.compile(r"\\(?:u(?!00[0-7])([0-9a-f]{4})|U(00(?:0[1-9a-f]|10)[0-9a-f]{4}))")


def _escape(character: str) -> str:
    """Never as \\xe9, which a Windows path may well hold."""
    code = ord(character)
    return f"\\u{code:04x}" if code <= 0xFFFF else f"\\U{code:08x}"


def _escape_unencodable(error: UnicodeError) -> tuple[str, int]:
    """An escape such as \\u03bb, and not a question mark, so that no two names become one."""
    assert isinstance(error, UnicodeEncodeError)
    character = error.object[error.start]
    return _LOOK_ALIKES.get(character) or _escape(character), error.start + 1


codecs.register_error(_ERROR_HANDLER, _escape_unencodable)


class _BrokenPipeSafeFile(io.FileIO):
    """It drops what a reader such as `head` or `more` has stopped taking."""

    def write(self, data: Any) -> int:
        try:
            return super().write(data)
        except OSError as error:
            if error.errno not in (errno.EPIPE, errno.EINVAL):  # the second is Windows's
                raise
            return len(data)


def prepare_streams() -> None:
    """Let no character and no closed pipe cost a run its files or its exit status."""
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=_ERROR_HANDLER)
            if stream is getattr(sys, f"__{name}__") and not stream.isatty():
                raw = io.BufferedWriter(_BrokenPipeSafeFile(stream.fileno(), "w", closefd=False))
                safe = io.TextIOWrapper(raw, stream.encoding, _ERROR_HANDLER, line_buffering=True)
                setattr(sys, name, safe)


def _encodable(text: str) -> str:
    """As standard output will show it, so that a table can measure its columns."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return text if text.isascii() else text.encode(encoding, _ERROR_HANDLER).decode(encoding)


def pasteable(command: str) -> str:
    """With no look-alike in place of a character, so that `unescape` gives the command again."""
    return "".join(_escape(c) if c in _LOOK_ALIKES and _encodable(c) != c else c for c in command)


def unescape(text: str) -> str:
    """The characters that the escapes of `_encodable` stand for."""
    return _ESCAPE.sub(lambda escape: chr(int(escape[1] or escape[2], 16)), text)


def print_document(text: str) -> None:
    """YAML, XML and DOT are UTF-8 whatever the stream's encoding, as they are in a file."""
    if (raw := getattr(sys.stdout, "buffer", None)) is None:
        print(text, end="")
    else:
        sys.stdout.flush()
        raw.write(text.encode("utf-8", "backslashreplace"))
        raw.flush()


def sanitize(text: str) -> str:
    """Users' text as a terminal can show it, with nothing that it would take for a command."""
    return _encodable(escape_controls(text))


class Terminal(TextWriter):
    """Standard output, with colours and at its own width if it is a terminal."""

    def __init__(self) -> None:
        super().__init__(width=None if sys.stdout.isatty() else PIPE_WIDTH)

    def escape(self, text: str) -> str:
        return sanitize(text)

    def command(self, label: str, command: str) -> None:
        self.line(label, pasteable(command))
