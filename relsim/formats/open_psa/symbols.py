"""Which definition a name refers to, among public and private ones."""

from __future__ import annotations

import re
from typing import NamedTuple

from relsim.errors import suggestion
from relsim.formats.open_psa.diagnostics import Diagnostics
from relsim.formats.open_psa.elements import content
from relsim.formats.xml import Element

Scope = tuple[str, ...]


class MefDefinition(NamedTuple):
    name: str
    """What the model calls it: its own name if it is public, else its whole dotted path."""
    element: Element
    scope: Scope

    @property
    def kind(self) -> str:
        return self.element.tag.removeprefix("define-")


class SymbolTable:
    """One name space. A name is sought in the scopes around its use, then among the public."""

    def __init__(self, noun: str, diagnostics: Diagnostics) -> None:
        self.noun = noun
        self.by_name: dict[str, MefDefinition] = {}
        self._names_by_path: dict[str, str] = {}
        self._diagnostics = diagnostics

    def add(self, element: Element, scope: Scope = (), private: bool = False) -> MefDefinition:
        path = ".".join((*scope, element["name"]))
        definition = MefDefinition(path if private else element["name"], element, scope)
        if earlier := self.by_name.get(definition.name) or self._at(path):
            definition = self._merge_duplicate(earlier, definition)
        self.by_name[definition.name], self._names_by_path[path] = definition, definition.name
        return definition

    def _merge_duplicate(self, earlier: MefDefinition, later: MefDefinition) -> MefDefinition:
        """A name may be defined again where that leaves no doubt about what it stands for."""
        twice = (
            f"'{later.name}' is already defined at {earlier.element.file}:{earlier.element.line}"
        )
        alike = (earlier.name, earlier.kind) == (later.name, later.kind)
        if alike and later.kind in ("gate", "basic-event", "house-event", "parameter"):
            bodies = [content(each.element) for each in (earlier, later)]
            if later.kind == "basic-event" and not all(bodies):  # one only declares it
                return earlier if bodies[0] else later
            first, second = (_signature(each) for each in (earlier, later))
            if first == second:
                self._diagnostics.add(
                    "twice", later.element, f"{twice}, alike; the two count as one"
                )
                return earlier
        raise later.element.error(f"{twice}; remove or rename one of the two")

    def _at(self, path: str) -> MefDefinition | None:
        return self.by_name[self._names_by_path[path]] if path in self._names_by_path else None

    def candidates(self, name: str, scope: Scope) -> list[MefDefinition]:
        """All that a name may stand for in a scope, the innermost first."""
        paths = (".".join((*scope[:depth], name)) for depth in range(len(scope), -1, -1))
        found = [each for each in (*map(self._at, paths), self.by_name.get(name)) if each]
        plain = name if found else re.sub(r"\s*\.\s*", ".", name)
        return found if plain == name else self.candidates(plain, scope)

    def find(
        self, reference: Element, scope: Scope = (), key: str = "name", kind: str | None = None
    ) -> MefDefinition:
        name = reference[key]
        if not (found := self.candidates(name, scope)):
            for hidden in (each for each in self.by_name if each.endswith(f".{name}")):
                raise reference.error(
                    f"{self.noun} '{name}' is not defined here; for the private one, write "
                    f"'{hidden}' or make it public"
                )
            otherwise = "define it, or add the file that does with --with"
            remedy = suggestion(name, self.by_name, otherwise)
            raise reference.error(f"{self.noun} '{name}' is not defined; {remedy}")
        if not (fitting := [each for each in found if kind in (None, each.kind)]):
            raise reference.error(
                f"'{found[0].name}' is a {found[0].kind}, not a {kind}; refer to it as one"
            )
        if fitting[0] is not fitting[-1]:
            self._compare_with_scram(reference, name, scope, fitting)
        return fitting[0]

    def _compare_with_scram(
        self, reference: Element, name: str, scope: Scope, fitting: list[MefDefinition]
    ) -> None:
        """SCRAM looks in the innermost container and then in the whole model, not in between."""
        tried = (self._at(".".join((*scope, name))), self._at(name), self.by_name.get(name))
        theirs = next((each for each in tried if each in fitting), fitting[0])
        if theirs is not fitting[0]:
            ours, other = (".".join((*d.scope, d.element["name"])) for d in (fitting[0], theirs))
            remedy = f"write '{other}'" if other != name else "rename one of the two"
            self._diagnostics.add(
                "private",
                reference,
                f"'{name}' is read as the private '{ours}' of a container around it, as in the "
                f"standard; SCRAM takes the '{name}' at {theirs.element.file}:"
                f"{theirs.element.line}. For that one, {remedy}",
            )


def _signature(definition: MefDefinition) -> list[object]:
    """What a definition says, to compare. A name within it may depend on the scope."""
    outline: list[object] = [definition.element.attributes.get("unit")]
    stack = content(definition.element)
    while stack:
        element = stack.pop()
        scope = definition.scope if "name" in element.attributes else ()
        outline.append((element.tag, element.attributes, len(element.children), scope))
        stack += element.children
    return outline
