"""Reading a net from PNML, standard or in the dialect of a tool."""

from __future__ import annotations

import re
from typing import Any

from petri.formats.builder import NetFileBuilder, select_net, tag_of
from petri.formats.pnml.arcs import read_arcs
from petri.formats.pnml.labels import COLOURED, PnmlObject, known_children, text_of
from petri.formats.pnml.pages import flatten
from petri.formats.pnml.relsim_data import RelsimData
from petri.formats.pnml.timing import PipeParameters, TimingReader
from petri.formats.pnml.token_classes import TokenClasses
from petri.formats.pnml.toolspecific import parse_float
from relsim.formats.foreign import refuse_foreign
from relsim.formats.model_file.document import Document
from relsim.formats.source import Source
from relsim.formats.xml import Element

PIPE_TYPE = "P/T net"


def read_pnml(source: Source) -> Document:
    """Translate one net of a file to a model file."""
    refuse_foreign(source)  # TAPAAL's files have the same root
    root = source.xml()
    net = _select_pnml_net(root, source.net)
    kind = net.attributes.get("type", "")
    if re.search("symmetric|highlevel|hlpng", kind, re.IGNORECASE):
        raise net.error(COLOURED)
    if kind.lower() == "refnet":
        raise net.error("it is a reference net of Renew; export it as a place/transition net")
    builder = NetFileBuilder(net)
    for _ in known_children(root, ("net",), builder):
        pass  # what stands beside the nets is checked on the way
    if title := _name_of(net):
        builder.sections["name"] = title
    _read_net(net, builder)
    return builder.document()


def _select_pnml_net(root: Element, wanted: str | None) -> Element:
    """By its id or its name, or by its number where neither tells the nets apart."""
    nets = [child for child in root.children if tag_of(child) == "net"]
    ids = [net.attributes.get("id", "").strip() for net in nets]
    names = [_name_of(net) for net in nets]
    numbers = [str(number) for number, _ in enumerate(nets, 1)]
    keys = next(each for each in (names, ids, numbers) if len(set(each) - {""}) == len(nets))
    if wanted is not None and wanted.strip():
        keys = [
            wanted if wanted.strip() in known else key
            for key, *known in zip(keys, ids, names, strict=True)
        ]
    return select_net(root, list(zip(keys, nets, strict=True)), wanted)


def _name_of(net: Element) -> str:
    return next((text_of(child) for child in net.children if tag_of(child) == "name"), "")


def _read_net(net: Element, builder: NetFileBuilder) -> None:
    own = RelsimData.of(net)
    flat = flatten(net, builder)
    if not flat.places:
        raise net.error("the net has no places; give a file with a net that has some")
    kind = net.attributes.get("type", "")
    pipe = own is None and (kind == PIPE_TYPE or bool(flat.token_classes))
    if own:
        own.restore_names(builder)
    classes = TokenClasses(flat, builder, ids_only=own is not None)
    parameters = PipeParameters(flat, classes, builder)
    timing = TimingReader(flat, classes, parameters, pipe=pipe)
    for place in flat.places:
        _add_place(place, classes, parameters, builder)
    for transition in flat.transitions:
        fields = _label_field(transition) | timing.fields(transition)
        builder.add(transition.element, transition.id, fields)
    if own:
        own.restore_fields(builder)
    read_arcs(flat, classes, builder, pipe=pipe, yasper="yasper.org" in kind)
    timing.resolve_servers()
    _warn_of_ambiguous_labels(builder)
    if not own:
        _warn_of_empty_marking(net, builder)


def _label_field(node: PnmlObject, suffix: str = "") -> dict[str, Any]:
    label = node.text("name")
    return {"label": label + suffix} if label not in ("", node.id) else {}


def _add_place(
    place: PnmlObject, classes: TokenClasses, parameters: PipeParameters, builder: NetFileBuilder
) -> None:
    parts, tokens = classes.parts[place.id], classes.marking(place)
    if len(parts) > 1:
        total = sum(parse_float(count) or 0 for count in tokens.values())
        if total > (parse_float(classes.capacity(place.id) or "") or total):
            raise place.element.error(
                f"'{place.id}' starts with {total:g} tokens, which is over its capacity; raise that"
            )
        for kind, part in parts.items():
            fields = _label_field(place, f" ({kind})") | {"tokens": tokens.get(kind, "0")}
            builder.add(place.element, part, fields)
        split = ", ".join(f"'{part}'" for part in parts.values())
        message = f"'{place.id}' holds several classes of token, and is unfolded into {split}"
        builder.remark(place.element, f"{message}; so is each place like it", "unfolding")
        return
    fields = _label_field(place) | {"tokens": next(iter(tokens.values()), "0")}
    if parameter := parameters.named_by(place, "markingDefinition"):
        if parameters.values[parameter] != parse_float(fields["tokens"]):
            builder.remark(
                place.element,
                f"the tokens of '{place.id}' are taken from the parameter '{parameter}', as in "
                f"PIPE 2.5; later versions take the {fields['tokens']} that stands here",
            )
        fields["tokens"] = parameters.texts[parameter]
    if capacity := classes.capacity(place.id):
        fields["capacity"] = capacity
    builder.add(place.element, place.id, fields)


def _warn_of_ambiguous_labels(builder: NetFileBuilder) -> None:
    for nodes in (builder.places, builder.transitions):
        for name, (element, fields) in nodes.items():
            if isinstance(label := fields.get("label"), str) and label in nodes:
                what = f"{element.tag} '{name}' is labelled '{label}', which is the id of another"
                builder.remark(element, f"{what}; measures go by the ids", f"{element.tag} ids")


def _warn_of_empty_marking(net: Element, builder: NetFileBuilder) -> None:
    """Workflow tools put a token in the first place themselves, and need none in the file."""
    transitions = [fields for _, fields in builder.transitions.values()]
    empty = all(fields["tokens"] == "0" for _, fields in builder.places.values())
    if empty and transitions and all("inputs" in fields for fields in transitions):
        message = "no place holds a token, so nothing can fire; give one an <initialMarking>"
        builder.remark(net, message)
