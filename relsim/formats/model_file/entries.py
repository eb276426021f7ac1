"""A YAML or JSON document as entries that know their line and keep their text as typed.

Values stay text until the reader asks for a name or a number. So a component may be called `no`
or `007`, and the claim `0.980` keeps its last digit.
"""

from __future__ import annotations

import itertools
import os
import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np
from ruamel.yaml import YAML
from ruamel.yaml.error import MarkedYAMLError
from ruamel.yaml.nodes import MappingNode, Node, ScalarNode
from ruamel.yaml.reader import ReaderError

from relsim.errors import KeyPath, ModelError, suggestion, warn

_PLAIN_TAGS = {"map", "seq", "str", "int", "float", "bool", "null", "merge", "timestamp", "value"}
_MAX_ALIAS_EXPANSION = 5_000_000
_SYNTAX_HINTS = {
    r"(?m)^```": "remove the lines with ```",
    r"(?m)^[ \t]*+//": "start a comment with #, not //",
    r"(?m)^ *+\xa0|:\xa0": "put plain spaces in place of the no-break ones",
    r'"[A-Za-z]:\\[^\\]|"[^"\n\\]*\\[^"\n\\]+\.\w{2,4}"': "write a path with / in place of \\",
}
_TOO_DEEP = "it is nested too deeply; flatten it, or write it as a fault tree with named gates"


@dataclass(frozen=True, eq=False)
class FileEntry:
    """A mapping, a list, a piece of text or nothing, and where it stands."""

    value: dict[str, FileEntry] | list[FileEntry] | str | None
    label: str
    file: str | None = None
    line: int | None = None

    def error(self, message: str) -> ModelError:
        return ModelError(message, file=self.file, line=self.line)

    def text(self, wanted: str = "a name") -> str:
        if not isinstance(self.value, str):
            raise self._wrong_shape(wanted)
        return self.value

    def flag(self) -> bool:
        if self.text("true or false").lower() not in ("true", "false"):
            raise self._wrong_shape("true or false")
        return self.text().lower() == "true"

    def items(self, wanted: str = "a list, such as [a, b]") -> list[FileEntry]:
        if not isinstance(self.value, list):
            raise self._wrong_shape(wanted)
        return self.value

    def mapping(
        self, wanted: str = "keys and values, such as {key: value}"
    ) -> dict[str, FileEntry]:
        if not isinstance(self.value, dict):
            raise self._wrong_shape(wanted)
        return self.value

    def fields(
        self, required: Sequence[str] = (), optional: Sequence[str] = ()
    ) -> dict[str, FileEntry]:
        """Its keys and values, with every required key and no unknown one, in any letter case."""
        known = [*required, *optional]
        found: dict[str, FileEntry] = {}
        for typed, entry in self.mapping(f"keys with values: {', '.join(known)}").items():
            key = typed if typed in known or typed.lower() not in known else typed.lower()
            if (earlier := found.setdefault(key, entry)) is not entry:
                raise entry.error(f"'{key}' is already given on line {earlier.line}; remove one")
            if key not in known:
                remedy = suggestion(key, known)
                if entry.value is None and ":" in key:
                    remedy = "put a space after the colon"
                elif entry.value is None and key[:1].isdigit():
                    remedy = "write numbers with a decimal point and no comma"
                raise entry.error(f"unknown key '{key}' in {self.label}; {remedy}")
        for key in required:
            if key not in found:
                raise self.error(f"{self.label} has no '{key}'; add it")
        return found

    def choice(self, kinds: Sequence[str]) -> tuple[str, FileEntry]:
        """The one key that it holds out of `kinds`, and that key's value."""
        self.mapping(f"one of these keys with its value: {', '.join(kinds)}")
        found = self.fields(optional=kinds)
        if len(found) != 1:
            held = " and ".join(found) or "no key"
            raise self.error(f"{self.label} has {held}; give exactly one of {', '.join(kinds)}")
        return next(iter(found.items()))

    def get(self, key: str) -> FileEntry | None:
        """The value of a key, in any letter case."""
        held = self.mapping()
        return held.get(key) or next((e for k, e in held.items() if k.lower() == key), None)

    def section(self, key: str, empty: type[dict[Any, Any] | list[Any]] = dict) -> FileEntry:
        """The value of a key that may be left out or left blank."""
        entry = self.get(key)
        return replace(self, value=empty()) if entry is None or entry.value is None else entry

    def at(self, path: KeyPath) -> FileEntry:
        """The entry that `path` leads to, or the last one on the way that exists."""
        entry = self
        for key in path:
            if isinstance(entry.value, dict):
                entry = entry.get(str(key)) or entry
            elif isinstance(entry.value, list) and isinstance(key, int) and key < len(entry.value):
                entry = entry.value[key]
        return entry

    @contextmanager
    def locate_errors(self, prefix: str = "") -> Iterator[None]:
        """Give the errors of a model object that is built from this entry their file and line."""
        try:
            yield
        except ModelError as error:
            if error.file is not None:
                raise
            raise self.at(error.path).error(prefix + error.message) from None
        except RecursionError:
            raise self.error(_TOO_DEEP) from None

    def _wrong_shape(self, wanted: str) -> ModelError:
        shapes = {dict: "a mapping", list: "a list", type(None): "empty"}
        shape = shapes.get(type(self.value)) or f"'{self.value!s:.60}'"
        return self.error(f"{self.label} is {shape}; give {wanted}")


def parse_yaml(text: str, file: str) -> FileEntry:
    """The entries of a YAML 1.2 or JSON text."""
    try:
        root = YAML(typ="safe", pure=True).compose(text)
        if root is None:
            raise ModelError("the file is empty; give components and a structure", (), file, 1)
        return _EntryBuilder(file).entry(root, "the model", root)
    except MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        context = f"{error.context}, " if error.context else ""
        if error.context and error.context_mark and error.context_mark.line != mark.line:
            context = f"{error.context} from line {error.context_mark.line + 1}, "
        causes = (remedy for pattern, remedy in _SYNTAX_HINTS.items() if re.search(pattern, text))
        remedy = next(causes, "check the brackets, quotes and indentation (spaces, not tabs)")
        message = f"not valid YAML or JSON: {context}{error.problem}; {remedy}"
        raise ModelError(message, file=file, line=mark.line + 1) from None
    except ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        message = "it holds a control character; remove it, and save the file as UTF-8 text"
        raise ModelError(message, file=file, line=line) from None
    except RecursionError:
        raise ModelError(_TOO_DEEP, file=file) from None
    except (AssertionError, ValueError, OverflowError) as error:  # ruamel's, on %YAML and escapes
        message = f"not valid YAML or JSON ({error}); check its directives and escapes"
        raise ModelError(message, file=file) from None


class _EntryBuilder:
    def __init__(self, file: str) -> None:
        self.file = file
        # An alias shares its anchor's contents, so aliases of aliases cannot blow up.
        self.contents: dict[int, Any] = {}
        self.open: set[int] = set()

    def entry(self, node: Node, label: str, place: Node) -> FileEntry:
        line = place.start_mark.line + 1
        if id(node) in self.open:
            raise ModelError(f"{label} contains itself; remove the alias", (), self.file, line)
        if str(node.tag).removeprefix("tag:yaml.org,2002:") not in _PLAIN_TAGS:
            raise ModelError(f"{label} has the tag {node.tag}; remove it", (), self.file, line)
        if id(node) not in self.contents:
            self.open.add(id(node))
            self.contents[id(node)] = self._contents(node, label)
            self.open.remove(id(node))
        return FileEntry(self.contents[id(node)], label, self.file, line)

    def _contents(self, node: Node, label: str) -> Any:
        if isinstance(node, ScalarNode):
            if str(node.tag).endswith(":null"):
                return None
            # JSON writes a character beyond 16 bits as two escapes, which ruamel leaves apart.
            text = node.value.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
            return unicodedata.normalize("NFC", text)
        if isinstance(node, MappingNode):
            return self._mapping(node, label)
        self._warn_of_decimal_commas(node.value)
        return [self.entry(item, _item_label(label), item) for item in node.value]

    def _warn_of_decimal_commas(self, items: list[Node]) -> None:
        """[1,5, 2,5] is four numbers, where the spacing says that two were meant."""
        if not all(isinstance(item, ScalarNode) and item.value.isdecimal() for item in items):
            return
        gaps = [b.start_mark.index - a.end_mark.index for a, b in itertools.pairwise(items)]
        if 1 in gaps and max(gaps) > 1:
            line = items[0].start_mark.line + 1
            message = f"this list is read as {len(items)} numbers; write decimals with a point"
            warn(f"{self.file}:{line}: {message}")

    def _mapping(self, node: MappingNode, label: str) -> dict[str, FileEntry]:
        own: dict[str, FileEntry] = {}
        merged: dict[str, FileEntry] = {}
        for key_node, value_node in node.value:
            key = self.entry(key_node, f"a key of {label}", key_node)
            entry = self.entry(value_node, key.text(), key_node)
            if str(key_node.tag).endswith(":merge"):
                for source in entry.value if isinstance(entry.value, list) else [entry]:
                    merged = {**source.mapping("an alias of a mapping"), **merged}
            elif entry.label in own:
                raise key.error(
                    f"'{entry.label}' is already given on line {own[entry.label].line}; remove or "
                    "rename one of the two"
                )
            else:
                own[entry.label] = entry
        return {**merged, **own}


def check_alias_expansion(entry: FileEntry) -> None:
    """Refuse aliases of aliases that would have the reader go through too many entries."""
    sizes: dict[int, int] = {}
    written = 0

    def size(value: dict[str, FileEntry] | list[FileEntry] | str | None) -> int:
        nonlocal written
        if not isinstance(value, dict | list):
            return 0
        if id(value) not in sizes:
            inner = value.values() if isinstance(value, dict) else value
            written += len(value)
            sizes[id(value)] = len(value) + sum([size(each.value) for each in inner])
        return sizes[id(value)]

    with entry.locate_errors():
        if size(entry.value) - written > _MAX_ALIAS_EXPANSION:
            raise entry.error(
                f"the aliases in {entry.label} repeat over {_MAX_ALIAS_EXPANSION:,} entries; use "
                "fewer aliases within aliases"
            )


def entries_from_data(
    data: Any, label: str = "the model", file: str = "<data>", line: int | None = None
) -> FileEntry:
    """The entries of dictionaries, lists, text and numbers, as a file would hold them.

    All stand on one `line`, but for entries within the data, which keep their own.
    """
    value: dict[str, FileEntry] | list[FileEntry] | str | None
    if isinstance(data, FileEntry):
        return data
    if data is None or type(data) is str:
        value = data
    elif isinstance(data, Mapping):
        value = {str(k): entries_from_data(v, str(k), file, line) for k, v in data.items()}
    elif isinstance(data, list | tuple | np.ndarray):
        value = [entries_from_data(item, _item_label(label), file, line) for item in data]
    elif isinstance(data, str | Real | os.PathLike):
        value = str(data).lower() if isinstance(data, bool) else str(data)
    else:
        message = f"{label} is {data!r}; give text, a number, a list or a dictionary"
        raise ModelError(message, (), file, line)
    return FileEntry(value, label, file, line)


def _item_label(label: str) -> str:
    name = label.removeprefix("an entry of ")
    return "an entry of the list" if name == "of" else f"an entry of {name}"
