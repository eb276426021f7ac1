"""One net of a GreatSPN project, as a model."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from petri.formats.builder import NetFileBuilder, entry_at
from petri.formats.greatspn import arithmetic, project
from petri.formats.greatspn.arithmetic import ValueType
from petri.formats.greatspn.densities import delay_of, truncated_exponential
from petri.formats.greatspn.editor_precedence import precedence_warning
from petri.formats.greatspn.subnets import SubnetBuilder, VariableArc
from petri.formats.greatspn.syntax import NetSymbols, Parameter, read_expression
from petri.model.formulas import KEYWORDS, Formula, Term, term
from petri.model.parsing import parse
from relsim.errors import ModelError
from relsim.formats.model_file.parameters import ParameterScope
from relsim.formats.protocol import Builder, LoadedModel
from relsim.formats.source import Source
from relsim.formats.xml import Element
from relsim.model.expressions.evaluation import evaluate
from relsim.model.expressions.syntax import NAME
from relsim.model.templates import Overrides
from relsim.model.validation import integer, unique_name

_FIELDS = {"nservers": "number of servers", "mult": "multiplicity", "last-binding": "value"}


def read_greatspn(source: Source) -> Builder:
    """Parse a project. The net's subnets and delays depend on its parameters, so they wait."""
    root = source.xml()
    page, title = project.net_page(root, source.net)
    return lambda overrides: _GreatSpnReader(root, page, overrides).model(title)


class _ExpressionField(NamedTuple):
    """An attribute that holds an expression."""

    element: Element
    opening: str
    """The words that open a message about it."""
    text: str
    kind: ValueType
    expression: Term


class _GreatSpnReader:
    def __init__(self, root: Element, page: Element, overrides: Overrides) -> None:
        self.root, self.page = root, page
        self.builder = NetFileBuilder(page)
        self.elements = project.elements_of(page)
        self.taken = {e["name"] for e in self.elements if e.tag != "arc"}
        self.names = NetSymbols(
            {place["name"] for place in self._all("place")},
            {e["name"]: self._parameter(e) for e in self._all("constant", "template")},
        )
        renamed = {old: parameter.name for old, parameter in self.names.parameters.items()}
        self.overrides = {renamed.get(key, key): value for key, value in overrides.items()}
        self.values: dict[str, float] = {}
        self.read: list[_ExpressionField] = []
        self.variable_arcs: dict[str, list[VariableArc]] = {}
        self.subnets = SubnetBuilder(self.builder, self.values, self._new_name)

    def model(self, title: str) -> LoadedModel:
        builder = self.builder
        builder.sections["name"] = title
        self._read_parameters()
        for place in self._all("place"):
            builder.add(place, place["name"], {"tokens": self._count(place, "marking", "0")})
        for transition in self._all("transition"):
            builder.add(transition, transition["name"], self._guard(transition))
        for arc in self._all("arc"):
            self._join(arc)
        transitions = list(builder.transitions.values())
        self.subnets.add_variable_arcs(self.variable_arcs)
        for element, fields in transitions:
            fields |= self._timing(element, fields)
        for field in self.read:
            self._warn_of_arithmetic(field)
        builder.remarks += project.unread_measures(self.root, self.page)
        model, remarks = builder.document()(self.overrides)
        # Those in a density reach the model as numbers.
        worked_in = {f"parameter '{name}' is never used" for name in self._used_parameters()}
        return model, [remark for remark in remarks if remark.message not in worked_in]

    def _all(self, *tags: str) -> list[Element]:
        return [element for element in self.elements if element.tag in tags]

    def _new_name(self, name: str) -> str:
        self.taken.add(name := unique_name(name, self.taken))
        return name

    def _used_parameters(self) -> set[float | str]:
        steps = (step for *_, expression in self.read for step in Formula.of(expression).steps)
        return {step.value for step in steps if step.operation == "parameter"}

    # Expressions

    @contextmanager
    def _field(
        self, element: Element, key: str, text: str, kind: ValueType, *, density: bool = False
    ) -> Iterator[Term]:
        """The expression of an attribute. Errors about it say whose it is."""
        if element.tag == "arc":
            owner = f"the arc from '{element['tail']}' to '{element['head']}'"
        else:
            owner = f"'{element['name']}'"
        opening = f"the {_FIELDS.get(key, key)} of {owner} is {text:.200}: "
        with element.locate_errors(opening):
            if density and text.startswith("FN:"):
                raise ModelError("that is code outside the project; give a rate or a density")
            found = read_expression(text, self.names, density=density)
            if (found.kind == "truth") != (kind == "truth"):
                raise ModelError(f"give a {'condition' if kind == 'truth' else 'number'}")
            expression = found.as_integer if kind == "integer" else found.as_real
            self.read.append(_ExpressionField(element, opening, text, kind, expression))
            yield expression

    def _warn_of_arithmetic(self, field: _ExpressionField) -> None:
        element, opening, text, kind, expression = field
        remarks = list(dict.fromkeys(arithmetic.arithmetic_warnings(expression, self.values)))
        with element.locate_errors(opening):
            if remark := precedence_warning(text, kind, expression, self.names, self.values):
                remarks.append(remark)
        self.builder.remarks += [element.error(opening + remark) for remark in remarks]

    def _constant(self, element: Element, key: str, text: str, kind: ValueType) -> Term:
        with self._field(element, key, text, kind) as expression:
            if arithmetic.reads_marking(expression):
                raise ModelError(
                    f"a marking-dependent {_FIELDS.get(key, key)} is not supported; give a constant"
                )
            return expression

    def _count(self, element: Element, key: str, default: str) -> str:
        text = _attribute(element, key, default)
        return arithmetic.constant_text(self._constant(element, key, text, "integer"))

    def _formula(self, element: Element, key: str, default: str, kind: ValueType) -> str:
        with self._field(element, key, _attribute(element, key, default), kind) as expression:
            return str(arithmetic.to_formula(expression))

    # Constants and templates

    def _parameter(self, element: Element) -> Parameter:
        name = element["name"]
        stated = _attribute(element, "consttype" if element.tag == "constant" else "type", "REAL")
        if stated.upper() not in ("INTEGER", "REAL"):
            raise element.error(f"'{name}' is of the type {stated}; use INTEGER or REAL")
        if name.lower() in KEYWORDS:
            name = self._new_name(f"{name}_")
        return Parameter(name, "integer" if stated.upper() == "INTEGER" else "real")

    def _read_parameters(self) -> None:
        texts = {e: e["value"] for e in self._all("constant")} | self._bound_templates()
        for element, text in texts.items():
            name, kind = self.names.parameters[element["name"]]
            value = self._constant(element, "value", text, kind)
            if name in self.overrides:
                self.read.pop()
            self.builder.add_parameter(element, name, arithmetic.constant_text(value))
        section = entry_at(self.page, "parameters", self.builder.parameters)
        self.values |= ParameterScope(section, self.overrides).parameters
        for element in texts:
            name, kind = self.names.parameters[element["name"]]
            if kind == "integer" and not self.values[name].is_integer():
                raise element.error(
                    f"'{name}' is an integer, but has the value {self.values[name]:g}; give a "
                    "whole number"
                )

    def _bound_templates(self) -> dict[Element, str]:
        """One that nothing uses needs no value."""
        keys = ("marking", "delay", "nservers", "weight", "priority", "guard", "value", "mult")
        fields = (_attribute(element, key, "") for element in self.elements for key in keys)
        mentioned = set(NAME.findall(" ".join(fields)))
        texts, unbound = {}, {}
        for template in self._all("template"):
            name = template["name"]
            value, every = project.bindings(self.root, self.page, template)
            if self.names.parameters[name].name in self.overrides:
                texts[template] = "0"
            elif value is not None:
                texts[template] = value
                if others := "; ".join(text for text in every if text != value):
                    remark = f"template '{name}' is taken as {value}, and the project also has"
                    remedy = f"choose with --set {name}=VALUE"
                    self.builder.remarks.append(template.error(f"{remark} {others}; {remedy}"))
            elif name in mentioned:
                unbound[template] = every
        for template, every in unbound.items():
            listed = f" (its measures have {'; '.join(every)})" if every else ""
            options = " ".join(f"--set {each['name']}=VALUE" for each in unbound)
            raise template.error(
                f"template '{template['name']}' has no one value{listed}; give it with {options}"
            )
        return texts

    # Arcs and transitions

    def _join(self, arc: Element) -> None:
        builder = self.builder
        kind, tail = _attribute(arc, "kind", "") or arc["type"], arc["tail"]
        if kind not in ("INPUT", "OUTPUT", "INPUT_OR_OUTPUT", "INHIBITOR"):
            raise arc.error(f"there are no {kind} arcs here; use INPUT, OUTPUT and INHIBITOR")
        if tail in {"INPUT": builder.transitions, "OUTPUT": builder.places}.get(kind, ()):
            remark = f"the {kind} arc starts at '{tail}'; as in GreatSPN, it goes from tail to head"
            builder.remarks.append(arc.error(remark))
        if len({arc.attributes[k] for k in ("mult", "multiplicity") if k in arc.attributes}) > 1:
            raise arc.error("the arc has both a mult and a multiplicity; keep one")
        with self._field(arc, "mult", _attribute(arc, "mult", "1"), "integer") as weight:
            is_variable = arithmetic.reads_marking(weight)
            if is_variable and read_expression(self.read[-1].text, self.names).kind != "integer":
                raise ModelError("that may be no whole number; use Floor, Ceil or Round")
            formula = None
            if is_variable:
                formula = parse(str(arithmetic.to_formula(weight)), self.values)
        if formula:
            place, transition, key = builder.ends(arc, tail, arc["head"], kind == "INHIBITOR")
            variable = VariableArc(arc, key, place, formula.term)
            self.variable_arcs.setdefault(transition, []).append(variable)
            return
        with arc.locate_errors("multiplicity: "):
            moves_nothing = kind != "INHIBITOR" and arithmetic.value_of(weight, self.values) == 0
        if not moves_nothing:
            text = arithmetic.constant_text(weight)
            builder.join(arc, tail, arc["head"], text, kind == "INHIBITOR")

    def _guard(self, element: Element) -> dict[str, Any]:
        guard = self._formula(element, "guard", "True", "truth")
        return {} if guard == "1" else {"guard": guard}

    def _timing(self, element: Element, fields: dict[str, Any]) -> dict[str, Any]:
        """As in the editor, the attributes of the other types have no effect."""
        match element["type"]:
            case "IMM":
                weight = self._formula(element, "weight", "1", "real")
                return {"weight": weight, "priority": self._count(element, "priority", "1")}
            case "EXP":
                return self._exponential(element, fields)
            case "GEN":
                text = _attribute(element, "delay", "1.0")
                with self._field(element, "delay", text, "real", density=True) as density:
                    if limited := truncated_exponential(density, self.values):
                        return self.subnets.race(element, fields, *limited)
                    return {"delay": delay_of(density, self.values)}
        raise element.error(
            f"'{element['name']}' is of the type {element['type']}; use EXP, IMM or GEN"
        )

    def _exponential(self, element: Element, arcs: dict[str, Any]) -> dict[str, Any]:
        name = element["name"]
        fields = {"rate": self._formula(element, "delay", "1", "real")}
        _, opening, text, _, rate = self.read[-1]
        stated = _attribute(element, "nservers", "Infinite")
        has_inputs = arcs.get("inputs") or name in self.subnets.demands
        if not has_inputs or stated.lower() in ("1", "single"):
            return fields
        if arithmetic.reads_marking(rate):
            remark = (
                f"a rate that depends on the marking has one server, as in GreatSPN, and not "
                f'{stated}; write nservers="1" to confirm that'
            )
            self.builder.remarks.append(element.error(opening + remark))
            return fields
        constant = self.names.parameters.get(text)
        is_plain = constant.kind == "real" if constant else not (rate.inputs or "(" in text)
        if not is_plain:
            remark = (
                f"its servers are taken as {stated}, but GreatSPN's solvers give only one unless "
                'the rate is a number or a real constant; for their figures write nservers="1"'
            )
            self.builder.remarks.append(element.error(opening + remark))
        is_infinite = stated.lower() == "infinite"
        servers = "infinite" if is_infinite else self._count(element, "nservers", "")
        if name not in self.subnets.demands:
            return fields | {"servers": servers}
        with element.locate_errors(f"'{name}': "):
            limit = math.inf if is_infinite else integer("servers", evaluate(servers, self.values))
        busy = self.subnets.busy_servers(name, arcs, limit)
        return {"rate": str(Formula.of(term("mul", arithmetic.to_formula(rate).term, busy)))}


def _attribute(element: Element, key: str, default: str) -> str:
    """Before version 120 of the format, `mult` was `multiplicity`."""
    given = element.attributes
    text = given.get(key, given.get("multiplicity", "") if key == "mult" else "")
    return " ".join(text.split()) or default
