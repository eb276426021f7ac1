"""The registry of measures: what is known of each, and the words that name it."""

from __future__ import annotations

import difflib
import re
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

from relsim.errors import ModelError
from relsim.model.expressions.syntax import NUMBER, Term, parse_expression, postorder
from relsim.model.units.quantities import Dimension
from relsim.registry import load_plugins

Family = Literal[
    "reliability", "availability", "steady_state", "sequence", "reward", "share", "quantile",
    "importance", "count", "marking", "reachability", "derived",
]  # fmt: skip
ItemKind = Literal[
    "gate", "component", "cut_set", "sequence", "reward", "reward/component", "level",
    "reward/level", "place", "transition", "condition",
]  # fmt: skip
TimeRule = Literal["never", "required", "optional", "unless_static", "unless_static_or_repaired"]
"""Whether a measure takes `@time`. The last two need one, except in a model of that sort."""
MeasureUnit = Literal["probability", "number", "time", "time^2", "rate"]

FORMULA_FUNCTIONS = ("exp", "log", "log10", "sqrt", "min", "max")
"""Those that a derived measure may use. Each is monotone, which its interval relies on."""


class Synonym(NamedTuple):
    """Another word for a measure, or for one case of it."""

    word: str
    time: TimeRule | None = None
    """Where it is narrower than the measure's own, as "never" is for a steady-state figure."""
    item: str | None = None
    """The item that the word implies, as B10 does the level 0.1."""


@dataclass(frozen=True)
class MeasureDefinition:
    """All that is known of a measure, apart from how an engine computes it."""

    name: str
    meaning: str
    """One line, which reads on from "it is"."""
    unit: MeasureUnit
    time: TimeRule
    family: Family = "derived"
    item: ItemKind | None = "gate"
    """What may follow the colon; None for a figure of the whole model."""
    signed: bool = False
    """Whether it can be negative."""
    first_failure: bool = False
    """Whether it depends only on the history up to the first system failure."""
    complement: str | None = None
    """The measure that is one minus this one, and keeps the digits that this one loses near 1."""
    synonyms: tuple[str | Synonym, ...] = ()
    formula: str | None = None
    """Of a derived measure: an expression in other measures and the time `t`."""

    @property
    def dimension(self) -> Dimension | None:
        """Whether it is a time or a rate."""
        return "time" if self.unit == "time" else "rate" if self.unit == "rate" else None

    @cached_property
    def term(self) -> Term:
        """The syntax tree of its formula."""
        return parse_expression(self.formula or "")

    @cached_property
    def inputs(self) -> tuple[str, ...]:
        """The words in its formula that name measures."""
        terms = postorder(self.term) if self.formula else ()
        names = (str(term.value) for term in terms if term.operation == "name")
        return tuple(name for name in dict.fromkeys(names) if name != "t")


class MeasureWord(NamedTuple):
    """What a measure's name or one of its synonyms stands for."""

    definition: MeasureDefinition
    time: TimeRule
    item: str | None = None


class MeasureRegistry:
    """The definitions by name, and by synonym. `ambiguous` has words that are refused, and why."""

    def __init__(self, ambiguous: dict[str, str]) -> None:
        self.ambiguous = ambiguous
        self._definitions: dict[str, MeasureDefinition] = {}
        self.words: dict[str, MeasureWord] = {}

    @property
    def definitions(self) -> dict[str, MeasureDefinition]:
        """All of them by name, those of the plug-ins included."""
        load_plugins()
        return self._definitions

    def register(self, *definitions: MeasureDefinition) -> None:
        """Add measures. The inputs of a derived one must be there already."""
        for definition in definitions:
            words = {definition.name: MeasureWord(definition, definition.time)}
            for synonym in definition.synonyms:
                word, time, item = Synonym(synonym) if isinstance(synonym, str) else synonym
                words[word] = MeasureWord(definition, time or definition.time, item)
            for word in words:
                if word in self.words or not re.fullmatch("[a-z][a-z0-9_]*", word):
                    raise ModelError(f"'{word}' cannot name a measure; give a new lower-case word")
            if (definition.family == "derived") != bool(definition.formula):
                raise ModelError(f"{definition.name}: give either a formula or a family")
            if definition.formula:
                self._check_formula(definition)
            self._definitions[definition.name] = definition
            self.words |= words

    def unregister(self, name: str) -> None:
        """Remove a measure and its synonyms."""
        definition = self._definitions.pop(name)
        self.words = {w: each for w, each in self.words.items() if each.definition != definition}

    def names(self, *families: Family) -> list[str]:
        """The measures of these families."""
        return [name for name, each in self.definitions.items() if each.family in families]

    def find(self, word: str) -> MeasureWord | None:
        """What a word stands for, in any case and with spaces or hyphens for underscores."""
        if word not in self.words and (word := _normalize(word)) not in self.words:
            load_plugins()
        return self.words.get(word)

    def lookup(self, word: str) -> MeasureWord:
        """As `find`, but an unknown word is an error that says what may have been meant."""
        if found := self.find(word):
            return found
        raise ModelError(f"'{word}' is not a measure; {self._remedy(word)}")

    def _remedy(self, typed: str) -> str:
        """A suggestion always gives its meaning, since a near word is often another quantity."""
        word = _normalize(typed)
        if NUMBER.fullmatch(str(typed)):
            return 'put a list of times in quotes, as in "reliability@10,20"'
        if word in self.ambiguous:
            return self.ambiguous[word]
        if percent := re.fullmatch(r"[bl](\d\d?(\.\d+)?)(_life)?", word):
            share = float(percent[1]) / 100
            return f"the time by which {percent[1]}% have failed is life_quantile:{share:g}"
        # A word that is only slightly like an ambiguous one has nothing to do with it.
        refused = difflib.get_close_matches(word, self.ambiguous, cutoff=0.75)
        for near in difflib.get_close_matches(word, [*self.words, *refused], n=1):
            if near in self.words:
                return f"did you mean '{near}'? That is {self._describe(near)}"
            return f"nor is '{near}': {self.ambiguous[near]}"
        return f"use one of {', '.join(self.definitions)}"

    def _describe(self, word: str) -> str:
        """The meaning of a word, with the measure that it stands for if it is a synonym."""
        definition, time, item = self.words[word]
        if word == definition.name:
            return definition.meaning
        label = f"{definition.name}:{item}" if item else definition.name
        if time != definition.time:
            label += " with no time" if time == "never" else "@t"
        return f"{label}, {definition.meaning}"

    def _check_formula(self, derived: MeasureDefinition) -> None:
        def error(message: str) -> ModelError:
            return ModelError(f"the formula of {derived.name} {message}")

        for term in postorder(derived.term):
            if term.operation == "call":
                if term.value not in FORMULA_FUNCTIONS:
                    raise error(f"calls {term.value}; use {', '.join(FORMULA_FUNCTIONS)}")
                if len(term.inputs) != 1 and not (term.inputs and term.value in ("min", "max")):
                    raise error(f"gives {term.value} {len(term.inputs)} arguments; give one")
            if (term.operation, term.value) == ("name", "t") and derived.time != "required":
                raise error("uses t; make its time required")
        if not derived.inputs:
            raise error("names no measure; give one that does")
        kinds = {self.lookup(word).definition.item for word in derived.inputs}
        if derived.item not in (None, *kinds):
            raise error(f"has no input that takes a {derived.item}; give it their item, or None")
        for word in derived.inputs:
            definition, time, item = self.lookup(word)
            if definition.formula:
                raise error(f"uses {word}, which is derived too; write its formula in its place")
            if time == "required" and derived.time != "required":
                raise error(f"uses {word}, which needs a time; make its time required")
            if item and derived.item is not None:
                raise error(f"uses {word}, which takes no item; give it item=None")
            if not item and definition.item not in (derived.item, "gate", None):
                raise error(f"uses {word}; give it item={definition.item!r} too")


def _normalize(word: object) -> str:
    return re.sub(r"[-\s]+", "_", str(word).strip().lower())
