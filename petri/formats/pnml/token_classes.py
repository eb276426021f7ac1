"""Places and their tokens, with PIPE's classes of token and the formulas that count them.

A place that holds tokens of several classes is unfolded into one place for each class.
"""

from __future__ import annotations

import re

from petri.formats.builder import NetFileBuilder
from petri.formats.pnml.labels import PnmlObject
from petri.formats.pnml.pages import FlatNet
from petri.formats.pnml.toolspecific import is_false, parse_float
from petri.model.formulas import quote_place
from relsim.errors import suggestion
from relsim.formats.xml import Element
from relsim.model.validation import unique_name

DEFAULT = "Default"
_PLACE_REFERENCE = re.compile(r"(#|\bcap)\s*\(([^(),]*)(?:,([^()]*))?\)")


def pipe_4_key(name: str) -> str:
    """PIPE 4 finds the places of a formula by their names, whatever their case and spaces."""
    return "".join(name.split()).lower()


class TokenClasses:
    def __init__(self, flat: FlatNet, builder: NetFileBuilder, *, ids_only: bool) -> None:
        """With `ids_only`, formulas are known to name places by their ids."""
        self.builder, self.ids_only = builder, ids_only
        self.places = {place.id: place for place in flat.places}
        self.declared = {element["id"]: element for element in flat.token_classes}
        self.default = DEFAULT if DEFAULT in self.declared else next(iter(self.declared), DEFAULT)
        self.first_used = ""
        self.by_name: dict[str, list[str]] = {}
        for place in flat.places:
            name = pipe_4_key(place.text("name") or place.id)
            self.by_name.setdefault(name, []).append(place.id)
        self.parts = self._unfolded(flat)
        """For each place, the name of the place that holds each of its classes."""

    def counts(self, label: Element, text: str) -> dict[str, str]:
        """Those that are not zero. PIPE writes `2`, `Default,2` or `Default,2,Red,0`."""
        pieces = [piece.strip() for piece in re.split(r",(?![^(]*\))", text)]
        if len(pieces) == 1:
            pieces.insert(0, self.default)
        if len(pieces) % 2 or (pieces[0].isdigit() and pieces[0] not in self.declared):
            raise label.error(f"'{text}' is no count of tokens; give a whole number")
        if len(set(pieces[::2])) < len(pieces[::2]):
            raise label.error(f"'{text}' names a class of token twice; keep one")
        pairs = zip(pieces[::2], pieces[1::2], strict=True)
        used = {kind: count for kind, count in pairs if count and parse_float(count) != 0}
        for kind in used:
            self._check_class(label, kind)
        return used

    def capacity(self, place: str) -> str | None:
        """PIPE writes 0 for none."""
        text = self.places[place].text("capacity").removeprefix(f"{self.default},")
        return text if text and parse_float(text) != 0 else None

    def formula(self, label: Element, text: str) -> str:
        """PIPE's `#(P)`, `#(P, Red)` and `cap(P)` in our terms. It saves a comma as `@`."""

        def reading(match: re.Match[str]) -> str:
            place = self._place_called(label, match[2].strip())
            if match[1] == "cap":
                return f"({self.capacity(place) or 0})"
            parts = self.parts[place]
            if match[3] is not None:
                parts = {kind: part for kind, part in parts.items() if kind == match[3].strip()}
                if not parts and match[3].strip() not in (*self.declared, self.default):
                    remedy = suggestion(match[3].strip(), self.declared, "declare it as a <token>")
                    raise label.error(f"there is no class of token '{match[3].strip()}'; {remedy}")
            names = [quote_place(self.builder.renamed.get(part, part)) for part in parts.values()]
            return names[0] if len(names) == 1 else f"({' + '.join(names) or 0})"

        return _PLACE_REFERENCE.sub(reading, text.replace("@", ","))

    def marking(self, place: PnmlObject) -> dict[str, str]:
        label = place.labels.get("initialMarking", place.element)
        return self.counts(label, place.text("initialMarking"))

    def _check_class(self, label: Element, kind: str) -> None:
        self.first_used = self.first_used or kind
        if kind not in self.declared and kind != self.first_used:
            raise label.error(
                f"the net has tokens of several colours, and does not declare '{kind}'; add "
                f'<token id="{kind}"/>'
            )
        off = [k for k, e in self.declared.items() if is_false(e.attributes.get("enabled", ""))]
        if kind in off and len(off) < len(self.declared):
            raise label.error(
                f"tokens of the class '{kind}' are used, but the class is not enabled; enable it "
                "or remove them"
            )

    def _unfolded(self, flat: FlatNet) -> dict[str, dict[str, str]]:
        held = {place.id: dict.fromkeys(self.marking(place)) for place in flat.places}
        for arc in flat.arcs:
            text = arc.text("inscription")
            if not text and "inhibit" in arc.text("type").lower():
                continue
            kinds = self.counts(arc.labels.get("inscription", arc.element), text or "1")
            for end in flat.ends(arc):
                held.get(end, {}).update(dict.fromkeys(kinds))
        taken = {node.id for node in (*flat.places, *flat.transitions)}
        parts: dict[str, dict[str, str]] = {}
        for place, found in held.items():
            if len(found) <= 1:
                parts[place] = {next(iter(found), self.first_used or self.default): place}
                continue
            parts[place] = {}
            for kind in found:
                suffix = re.sub(r"\W+", "_", kind)
                taken.add(part := unique_name(f"{place}_{suffix}", taken))
                parts[place][kind] = part
        return parts

    def _place_called(self, label: Element, name: str) -> str:
        """PIPE 5 goes by ids, and PIPE 4 by names."""
        named = [] if self.ids_only else self.by_name.get(pipe_4_key(name), [])
        if name in self.places and named in ([], [name]):
            return name
        if name in self.places or len(named) > 1:
            meant = " or ".join(f"'{place}'" for place in self.places if place in (name, *named))
            raise label.error(
                f"'{name}' could mean the place with the id {meant}, since PIPE 5 goes by ids and "
                "PIPE 4 by names; rename one of them"
            )
        if not named:
            remedy = suggestion(name, self.places, "name one of the net's places")
            raise label.error(f"there is no place '{name}'; {remedy}")
        return named[0]
