"""The kinds of arc, wherever a tool writes them, as inputs, outputs and inhibitors."""

from __future__ import annotations

import re
from collections.abc import Iterator

from petri.formats.builder import NetFileBuilder, tag_of
from petri.formats.pnml.labels import PnmlObject
from petri.formats.pnml.pages import FlatNet
from petri.formats.pnml.token_classes import TokenClasses
from petri.formats.pnml.toolspecific import descendants, is_false, parse_float
from petri.model.formulas import quote_place
from relsim.formats.xml import Element
from relsim.model.expressions.evaluation import evaluate

_KINDS = {
    **dict.fromkeys(("", "normal", "ordinary", "regular"), "normal"),
    **dict.fromkeys(("inhibitor", "inhibition"), "inhibitor"),
    **dict.fromkeys(("read", "test"), "read"),
    "biflow": "biflow",  # Yasper's: one arc each way
}
_SPECIAL = re.compile(
    r"inhibit\w*|read|test|reset|clear|flush|transfer|transport|equal|modifier|biflow|bidirectional"
)
_TYPE_KEYS = ("type", "arctype", "kind")
_GENERIC_TAGS = ("property", "attribute", "parameter", "entry")


def read_arcs(
    flat: FlatNet, classes: TokenClasses, builder: NetFileBuilder, *, pipe: bool, yasper: bool
) -> None:
    """`pipe` says that PIPE itself wrote the file, and `yasper` that it is in Yasper's dialect."""
    reads: list[tuple[Element, str, str, str]] = []
    for arc in _distinct_arcs(flat, builder):
        kind, (source, target) = _arc_kind(arc), flat.ends(arc)
        either_way = kind == "biflow" or (yasper and kind == "inhibitor")
        if either_way and target in classes.places:
            source, target = target, source
        forward = source in classes.places
        place, transition = (source, target) if forward else (target, source)
        _check_ends(arc, kind, source, target, classes, builder)
        for part, weight in _weights(arc, kind, place, classes, builder, pipe).items():
            if kind == "read":
                reads.append((arc.element, part, transition, weight))
            elif forward:
                builder.join(arc.element, part, transition, weight, kind == "inhibitor")
            if kind == "biflow" or not forward:
                builder.join(arc.element, transition, part, weight, False)
    for element, part, transition, weight in reads:
        _join_read_arc(element, part, transition, weight, builder)
    _guard_shared_capacities(classes, builder)


def _check_ends(
    arc: PnmlObject,
    kind: str,
    source: str,
    target: str,
    classes: TokenClasses,
    builder: NetFileBuilder,
) -> None:
    for end in (source, target):
        if end not in classes.places and end not in builder.transitions:
            message = f"the arc meets '{end}', which is no place or transition; correct it"
            raise arc.element.error(message)
    forward = source in classes.places
    if forward == (target in classes.places) or not (forward or kind == "normal"):
        way = "between a place and" if kind == "normal" else "from a place to"
        message = f"the arc leads from '{source}' to '{target}'; draw it {way} a transition"
        raise arc.element.error(message)


def _distinct_arcs(flat: FlatNet, builder: NetFileBuilder) -> Iterator[PnmlObject]:
    """Arcs side by side add up, but one that has the same id too is the same arc again."""
    seen: set[tuple[str, ...]] = set()
    for arc in flat.arcs:
        name = arc.element.attributes.get("id", "")
        key = (name, *flat.ends(arc), _arc_kind(arc), arc.text("inscription"))
        if name and key in seen:
            message = f"the arc '{name}' is given twice, and counts once; if both count, rename one"
            builder.remark(arc.element, message, "repeated arcs")
        else:
            seen.add(key)
            yield arc


def _arc_kind(arc: PnmlObject) -> str:
    stated = [arc.text("type"), arc.text("arctype"), arc.element.attributes.get("type", "")]
    kinds = set()
    for word in [*(text.strip().lower() for text in stated), *_toolspecific_kinds(arc)]:
        if word not in _KINDS:
            raise arc.element.error(
                f"there are no {word} arcs here; use normal, read and inhibitor arcs"
            )
        kinds.add(_KINDS[word])
    if len(special := sorted(kinds - {"normal"})) > 1:
        raise arc.element.error(f"the arc is both {' and '.join(special)}; give it one type")
    return special[0] if special else "normal"


def _toolspecific_kinds(arc: PnmlObject) -> Iterator[str]:
    """Standard PNML has one kind of arc, so tools mark the others in their own data."""
    own = ("id", "source", "target", "type", "name", "label", "description")
    pairs = [(key, value) for key, value in arc.element.attributes.items() if key not in own]
    for data in descendants(arc.element):
        if tag_of(data) == "toolspecific":
            pairs += _key_value_pairs(data)
    for key, value in pairs:
        if is_false(value) or key.startswith("xmlns"):
            continue
        words, said = _words(key), _words(value)
        typed = "".join(words[-1:]) in _TYPE_KEYS
        suspects = words + (said if typed or len(said) == 1 else [])  # else a name or a note
        plain = "".join(words) in _TYPE_KEYS and value.lower() in _KINDS
        flagged = words == ["inhibitor"] and value.lower() in ("", "true", "1")
        if plain or flagged:
            yield value.lower() if plain else "inhibitor"
        elif found := [word for word in suspects if _SPECIAL.fullmatch(word)]:
            raise arc.element.error(
                f"another tool's data marks this as a special arc ('{found[0]}'), which is not "
                'read there; if it is a read or an inhibitor arc, say so with <type value="..."/>'
            )


def _key_value_pairs(data: Element) -> Iterator[tuple[str, str]]:
    """Keys and values, as attributes, as elements, or as elements with a `key` or a `name`."""
    yield from (pair for pair in data.attributes.items() if pair[0] not in ("tool", "version"))
    yield "", data.text.strip()
    for inner in descendants(data):
        attributes = dict(inner.attributes)
        if tag_of(inner) in ("text", "value"):
            if inner in data.children:
                yield "", inner.text.strip()
            continue
        texts = [child.text for child in inner.children if tag_of(child) in ("text", "value")]
        value = attributes.pop("value", "".join(texts) or inner.text).strip()
        key = tag_of(inner)
        if key.lower() in _GENERIC_TAGS:
            key = attributes.pop("key", "") or attributes.pop("name", "")
        yield key, value
        yield from attributes.items()


def _words(text: str) -> list[str]:
    """But for those that say nothing of an arc's kind."""
    words = map(str.lower, re.findall("[A-Z]+(?![a-z])|[A-Z]?[a-z]+", text))
    return [word for word in words if word not in ("is", "arc", "edge")]


def _weights(
    arc: PnmlObject,
    kind: str,
    place: str,
    classes: TokenClasses,
    builder: NetFileBuilder,
    pipe: bool,
) -> dict[str, str]:
    """The arc's weight for each of the places that stand for `place`."""
    label, text = arc.labels.get("inscription", arc.element), arc.text("inscription")
    if "#" in text:
        raise label.error("the weight of an arc cannot depend on tokens; give a number")
    parts = classes.parts[place]
    if not text and kind == "inhibitor":
        return dict.fromkeys(parts.values(), "1")
    if not text and pipe and "inscription" in arc.labels:
        builder.remark(
            label, "an arc with an empty weight is given the weight 1; in PIPE it moves no tokens"
        )
    if not text and (parse_float(name := arc.text("name")) or 0) > 1 and name not in arc.id:
        message = f"the arc is named '{name}' and has no <inscription>, so its weight is 1"
        builder.remark(arc.element, message, "weights as names")
    counts = classes.counts(label, text or "1")
    weights = {parts[kept]: classes.formula(label, count) for kept, count in counts.items()}
    if not weights and (kind != "normal" or not pipe):
        raise label.error("the weight of the arc is 0; give 1 or more, or remove the arc")
    if not weights:
        builder.remark(label, "an arc of weight 0 has no effect")
    if pipe and kind == "inhibitor" and weights != dict.fromkeys(parts.values(), "1"):
        builder.remark(
            label,
            "the weights of inhibitor arcs are taken as PIPE 4 takes them; in PIPE 5 any token "
            "inhibits",
        )
    return weights


def _join_read_arc(
    arc: Element, place: str, transition: str, weight: str, builder: NetFileBuilder
) -> None:
    """It takes and gives back as many tokens as it needs beyond those that are taken anyway."""
    fields = builder.transitions.get(transition, (arc, {}))[1]
    if taken := fields.get("inputs", {}).get(builder.renamed.get(place, place)):
        with arc.locate_errors():
            more = evaluate(f"({weight}) - ({taken.value})", {})
        if more <= 0:
            return
        weight = repr(more)
    builder.join(arc, place, transition, weight, False)
    builder.join(arc, transition, place, weight, False)


def _guard_shared_capacities(classes: TokenClasses, builder: NetFileBuilder) -> None:
    """A capacity counts the tokens of all classes together."""
    for place, parts in classes.parts.items():
        capacity = classes.capacity(place)
        if len(parts) == 1 or capacity is None:
            continue
        for _, fields in builder.transitions.values():
            given, taken = (
                [f"({arcs[part].value})" for part in parts.values() if part in arcs]
                for arcs in (fields.get("outputs", {}), fields.get("inputs", {}))
            )
            if given:
                total = " + ".join([*map(quote_place, parts.values()), *given])
                after = " - ".join([total, *taken])
                tests = [fields.get("guard"), f"{after} <= {capacity}"]
                fields["guard"] = " and ".join(filter(None, tests))
