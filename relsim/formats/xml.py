"""An XML document as elements that know their file and line. Entities are refused."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NoReturn
from xml.parsers import expat

from relsim.errors import ModelError, suggestion
from relsim.formats.text import decode, decode_leniently

_MAX_DEPTH = 10_000
# Windows programs declare these names for its code pages, which have more characters.
_CODE_PAGES = {
    **dict.fromkeys(("shift_jis", "shift-jis", "sjis", "x-sjis", "windows-31j"), "cp932"),
    **dict.fromkeys(("gb2312", "gbk"), "gb18030"),
    **dict.fromkeys(("euc-kr", "ks_c_5601-1987"), "cp949"),
    "big5": "cp950",
    "windows-874": "cp874",
}
_DECLARATION = re.compile(r"\A(?:\s|<!--.*?-->)*+<\?xml\s[^>]*>", re.S)
_BARE_AMPERSAND = re.compile(r"&(?!#?\w+;)")


@dataclass(eq=False, slots=True)
class Element:
    tag: str
    attributes: dict[str, str]
    file: str
    line: int
    children: list[Element] = field(default_factory=list)
    text: str = ""

    def error(self, message: str) -> ModelError:
        return ModelError(message, file=self.file, line=self.line)

    def __getitem__(self, attribute: str) -> str:
        if not self.attributes.get(attribute, "").strip():
            raise self.error(f'<{self.tag}> has no {attribute}; add {attribute}="..."')
        return self.attributes[attribute].strip()

    def allow(self, attributes: Collection[str]) -> None:
        """Refuse any other attribute. Those of XML itself, such as a namespace, are let through."""
        for key in self.attributes:
            if key not in attributes and ":" not in key and key != "xmlns":
                remedy = suggestion(key, attributes, "remove it")
                raise self.error(f"<{self.tag}> has the unknown attribute '{key}'; {remedy}")

    @contextmanager
    def locate_errors(self, prefix: str = "") -> Iterator[None]:
        """Give the errors of a model object that is built from this element their file and line."""
        try:
            yield
        except ModelError as error:
            raise (error if error.file else self.error(prefix + error.message)) from None
        except RecursionError:
            raise self.error(
                f"{prefix}it is nested too deeply; split it into named parts"
            ) from None


def is_xml(data: bytes) -> bool:
    """By content: no YAML or JSON model starts with an angle bracket."""
    return data[:400].lstrip(b"\xef\xbb\xbf\xff\xfe\x00 \t\r\n").startswith(b"<")


def _decode_xml(data: bytes, file: str) -> str:
    """Editors save in another encoding than the file declares; the bytes themselves say more."""
    declared = re.match(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.:-]+)""", data)
    encoding = declared[1].decode() if declared else "utf"
    if re.match("(?i)utf|unicode$|ansi$|(us-)?ascii", encoding):
        return decode_leniently(data, file)
    return decode(data, file, _CODE_PAGES.get(encoding.lower(), encoding))


def parse_xml(data: bytes, file: str) -> Element:
    # XML allows nothing before its declaration, which is of no more use.
    source = _DECLARATION.sub(lambda m: "\n" * m[0].count("\n"), _decode_xml(data, file))
    source = source.rstrip("\0\x1a")  # padding, and the end mark that Windows's copy adds
    parser = expat.ParserCreate("utf-8")
    parser.buffer_text = True
    stack = [Element("", {}, file, 0)]

    def start(tag: str, attributes: dict[str, str]) -> None:
        if len(stack) > _MAX_DEPTH:
            message = f"its elements are nested over {_MAX_DEPTH:,} deep; split it into named parts"
            raise ModelError(message, file=file, line=parser.CurrentLineNumber)
        element = Element(tag, attributes, file, parser.CurrentLineNumber)
        stack[-1].children.append(element)
        stack.append(element)

    def text(piece: str) -> None:
        if not piece.isspace():
            stack[-1].text += piece

    def entity(name: str, *details: object) -> NoReturn:
        message = f"it uses the XML entity '{name}'; write its text out in place"
        raise ModelError(message, file=file, line=parser.CurrentLineNumber)

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda tag: stack.pop()
    parser.CharacterDataHandler = text
    parser.EntityDeclHandler = parser.SkippedEntityHandler = entity
    try:
        parser.Parse(unicodedata.normalize("NFC", source).encode(errors="replace"), True)
    except expat.ExpatError as error:
        line = "".join(source.split("\n")[error.lineno - 1 : error.lineno])
        remedy = "check its tags and encoding"
        if _BARE_AMPERSAND.search(line):
            remedy = f"write each & as &amp;, and {remedy}"
        message = f"not valid XML: {expat.ErrorString(error.code)}; {remedy}"
        raise ModelError(message, file=file, line=error.lineno) from None
    return stack[0].children[0]
