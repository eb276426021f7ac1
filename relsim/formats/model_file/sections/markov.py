"""Markov chains in a model file: state by state, or as a birth-death process."""

from __future__ import annotations

from typing import Any

from relsim.formats.model_file.entries import FileEntry
from relsim.formats.model_file.parameters import ParameterScope
from relsim.formats.model_file.plain_data import record_to_data, value_to_data
from relsim.formats.model_file.schema_types import (
    NAME,
    NUMBER,
    Schema,
    any_of,
    array_of,
    mapping_of,
    object_schema,
)
from relsim.formats.model_file.sections.base import StructureSection
from relsim.model.model import Model
from relsim.model.structures.base import Structure
from relsim.model.structures.markov import MarkovChain, Transition
from relsim.model.validation import integer


def _read_markov(entry: FileEntry, numbers: ParameterScope) -> Structure:
    fields = entry.fields(["initial", "up", "transitions"], ["step"])
    weight = "probability" if "step" in fields else "rate"
    transitions = []
    for item in fields["transitions"].items("a list, such as [{from: ok, to: down, rate: 0.01}]"):
        given = item.fields(["from", "to", weight])
        source, target = given["from"].text(), given["to"].text()
        with item.locate_errors(f"{source} to {target}: "):
            transitions.append(Transition(source, target, numbers.number(given[weight])))
    start = fields["initial"]
    return MarkovChain(
        initial=(
            {state: numbers.number(probability) for state, probability in start.value.items()}
            if isinstance(start.value, dict)
            else start.text("a state, or states with probabilities")
        ),
        up=[state.text() for state in fields["up"].items("a list of states, such as [ok, worn]")],
        transitions=transitions,
        step=numbers.number(fields["step"]) if "step" in fields else None,
    )


def _read_birth_death(entry: FileEntry, numbers: ParameterScope) -> Structure:
    fields = entry.fields(["top", "births", "deaths", "up_to"], ["initial", "step"])
    numbers.levels = integer("top", numbers.number(fields["top"]), 1, 1_000_000) + 1
    more: dict[str, Any] = {
        k: numbers.number(fields[k]) for k in ("up_to", "initial", "step") if k in fields
    }
    births, deaths = (
        numbers.number_list(fields[key])
        if isinstance(fields[key].value, list)
        else numbers.at_levels(fields[key], range(first, first + numbers.levels - 1))
        for key, first in (("births", 0), ("deaths", 1))
    )
    if len(births) != numbers.levels - 1:
        raise fields["births"].error(f"births has {len(births)} entries; give {numbers.levels - 1}")
    return MarkovChain.birth_death(births, deaths, **more)


def _write_markov(chain: MarkovChain, model: Model) -> dict[str, Any]:
    weight = "probability" if chain.step else "rate"
    transitions = [
        {"from": t.source, "to": t.target, weight: value_to_data(t.rate)} for t in chain.transitions
    ]
    return {**record_to_data(chain, "transitions"), "transitions": transitions}


def _markov_schema() -> Schema:
    transition = {"from": NAME, "to": NAME, "rate": NUMBER, "probability": NUMBER}
    required = {
        "initial": any_of(NAME, mapping_of(NUMBER)),
        "up": array_of(NAME),
        "transitions": array_of(object_schema(transition, ["from", "to"])),
    }
    return object_schema({**required, "step": NUMBER}, list(required))


def _birth_death_schema() -> Schema:
    rates = any_of(NUMBER, array_of(NUMBER))
    required = {"top": NUMBER, "up_to": NUMBER, "births": rates, "deaths": rates}
    return object_schema({**required, "initial": NUMBER, "step": NUMBER}, list(required))


CHAIN = StructureSection(read=_read_markov, write=_write_markov, schema=_markov_schema)
BIRTH_DEATH = StructureSection(read=_read_birth_death, write=None, schema=_birth_death_schema)
