"""The content of an input file, as a format's test and its reader see it."""

from __future__ import annotations

import os
import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from relsim.formats.text import decode_leniently, read_bytes, unicode_encoding
from relsim.formats.xml import Element, is_xml, parse_xml

File = str | os.PathLike[str]

_PROLOG = re.compile(
    r"(?:\s++|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^\[>]*+(?:\[.*?\]\s*)?>)*+", re.S | re.I
)
_START_TAG = re.compile(r"<(?:[^\s/>:]+:)?([^\s/>]+)")


@dataclass(frozen=True)
class Source:
    """The bytes of a file, which are read once, and what the user said about reading them."""

    data: bytes
    file: str
    """What messages call it: its path, or `<text>`."""
    name: str | None = None
    """The stem of its path, which names a model that has no name of its own."""
    with_files: tuple[Source, ...] = ()
    """Further files of the same model."""
    net: str | None = None
    """The net to take, of a file that holds several."""

    @classmethod
    def from_file(cls, path: File) -> Source:
        file = os.fspath(path)
        return cls(read_bytes(Path(file)), file, Path(file).stem)

    @classmethod
    def from_text(cls, text: str) -> Source:
        # The byte-order mark overrules any encoding that an XML declaration names.
        return cls(text.encode("utf-8-sig", "replace"), "<text>")

    @cached_property
    def preview(self) -> str:
        """The text to test. Bytes that cannot be decoded are replaced, with no warning."""
        return self.data.decode(unicode_encoding(self.data) or "UTF-8", "replace").lstrip("\ufeff")

    @cached_property
    def is_xml(self) -> bool:
        return is_xml(self.data)

    @cached_property
    def root_offset(self) -> int:
        """Where the root element of an XML document starts in `preview`."""
        return prolog.end() if (prolog := _PROLOG.match(self.preview)) else 0

    @cached_property
    def root_tag(self) -> str:
        """The tag of the root element without its prefix, or "" if the file is not XML."""
        tag = _START_TAG.match(self.preview, self.root_offset) if self.is_xml else None
        return tag[1] if tag else ""

    def text(self) -> str:
        """The text to read. A file that is not Unicode is read as Windows-1252, with a warning."""
        return decode_leniently(self.data, self.file)

    def xml(self) -> Element:
        """The root element."""
        return parse_xml(self.data, self.file)
