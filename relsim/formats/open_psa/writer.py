"""A fault tree model as an Open-PSA file."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from relsim.errors import UnsupportedError
from relsim.formats.open_psa import scram
from relsim.formats.open_psa.expressions import TAGS, Value, as_value
from relsim.formats.open_psa.scram_gates import rewrite_gates
from relsim.model.expressions.curves import TIME, Curve
from relsim.model.kinds import DEFAULT_MISSION_TIME
from relsim.model.model import Model
from relsim.model.structures.base import topological_order
from relsim.model.structures.event_tree import Branch, BranchCondition, EventTree, Fork
from relsim.model.structures.fault_tree import FaultTree
from relsim.model.structures.gates import AtLeast, Constant, Gate, Not, flatten_gates
from relsim.model.validation import unique_name

_MAX_LISTED = 5


def write_open_psa(model: Model) -> tuple[str, list[str]]:
    """The text, and what it leaves out or renames, or SCRAM would refuse or misread.

    Common causes are written out as events.
    """
    if model.policies:
        raise UnsupportedError(f"Open-PSA has no place for {model.policies[0]}; write YAML or JSON")
    asked = [*model.measures, *(measure for measure, _ in model.claims)]
    times = sorted({measure.time for measure in asked if measure.time is not None})
    writer = _OpenPsaWriter(model.lowering.whole, max(times, default=DEFAULT_MISSION_TIME))
    root = writer.document()
    indent(root)
    lost = [
        *_truncate(list(dict.fromkeys(writer.renamed)), "more names change"),
        *_truncate(writer.scram_warnings, "more entries may trouble SCRAM"),
        *_omission_warnings(model, writer.tree, times),
    ]
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, "unicode")}\n', lost


def _truncate(lines: list[str], others: str) -> list[str]:
    left = len(lines) - _MAX_LISTED
    return [*lines[:_MAX_LISTED], f"{left} {others}"] if left > 0 else lines


def _omission_warnings(model: Model, tree: FaultTree, times: list[float]) -> Iterator[str]:
    for key in ("claims", "rewards"):
        if getattr(model, key):
            yield f"the {key} are left out: Open-PSA has no place for them"
    if model.is_static and not tree.event_trees:
        return
    if model.time_unit not in ("", "h"):
        yield f"times stay in {model.time_unit}, and other tools will take them for hours"
    if times and DEFAULT_MISSION_TIME not in times and not model.is_static:
        yield (
            f"Open-PSA has no place for the mission time, and SCRAM and relsim take "
            f"{DEFAULT_MISSION_TIME}; give SCRAM --mission-time {times[-1]:.12g}, and relsim a "
            "measure at that time"
        )
    if any(forks.frequency not in (None, 1) for forks in tree.event_trees.values()):
        yield "SCRAM does not read initiating frequencies; its figures are sequence probabilities"


class _OpenPsaWriter:
    def __init__(self, model: Model, mission_time: float) -> None:
        assert isinstance(model.structure, FaultTree)
        self.model = model
        self.tree = model.structure
        self.mission_time = mission_time
        self.renamed: list[str] = []
        self.scram_warnings: list[str] = []
        conditions = [when for tree in self.tree.event_trees.values() for when in tree.conditions]
        reached = {
            id(node.item)
            for node in topological_order([*conditions, *self.tree.tops], self.tree.gates)
        }
        gates = {name: gate for name, gate in self.tree.gates.items() if id(gate) in reached}
        # SCRAM's later releases take no formula inside another, but for a negated name.
        self.conditions: dict[int, str] = {}
        used = {*self.tree.gates, *model.components}
        for when in conditions:
            if isinstance(when, Gate) and not _is_simple(when) and id(when) not in self.conditions:
                used.add(name := unique_name(f"path{len(self.conditions) + 1}", used))
                gates[name], self.conditions[id(when)] = when, name
        self.gates = rewrite_gates(flatten_gates(gates, model.components), model.components)
        self.names = self._legal_names([*model.relevant, *self.gates])

    def _legal_names(self, names: Iterable[str]) -> dict[str, str]:
        """Names as the format allows them. Those that are fine already keep their spelling."""
        legal = {name: scram.identifier(name) for name in names}
        taken = {name for name, proposed in legal.items() if name == proposed}
        for name, proposed in legal.items():
            if name != proposed:
                legal[name] = unique_name(proposed, taken)
                taken.add(legal[name])
                self.renamed.append(f"'{name}' becomes '{legal[name]}', a name that SCRAM takes")
        return legal

    def document(self) -> Element:
        root = Element("opsa-mef", name=scram.identifier(self.model.name))
        events = self._legal_names(self.tree.event_trees)
        sequences: set[str] = set()
        for event, forks in self.tree.event_trees.items():
            self._event_tree(root, events[event], forks, sequences)
            self.scram_warnings += scram.event_tree_warnings(event, forks)
        tree = SubElement(root, "define-fault-tree", name=scram.identifier(self.model.name))
        for name, gate in self.gates.items():
            self._formula(self._define(tree, "gate", name), gate)
        data = SubElement(root, "model-data")
        for name, part in self.model.relevant.items():
            if part.crew or (value := as_value(part)) is None:
                raise UnsupportedError(
                    f"Open-PSA has no formula for '{name}'; it takes fixed probabilities, "
                    "exponential and Weibull lives, and exponential repair without a crew"
                )
            value = scram.simplify_value(value)
            _write_expression(self._define(data, "basic-event", name), value)
            self.scram_warnings += scram.formula_warnings(name, value, self.mission_time)
        return root

    def _define(self, parent: Element, kind: str, name: str) -> Element:
        element = SubElement(parent, f"define-{kind}", name=self.names[name])
        if self.names[name] != name:
            SubElement(element, "label").text = "".join(c if c.isprintable() else " " for c in name)
        return element

    def _formula(self, parent: Element, item: BranchCondition) -> None:
        if isinstance(item, str):
            SubElement(
                parent, "gate" if item in self.gates else "basic-event", name=self.names[item]
            )
        elif isinstance(item, Constant):
            SubElement(parent, "constant", value=str(item.value).lower())
        else:
            if isinstance(item, AtLeast):
                parent = SubElement(parent, "atleast", min=str(item.k))
            elif item.of[1:] or isinstance(item, Not):
                parent = SubElement(parent, str(item.input_keys[0]))
            for part in item.of:
                self._formula(parent, part)

    def _event_tree(self, root: Element, event: str, tree: EventTree, defined: set[str]) -> None:
        start = SubElement(root, "define-initiating-event", {"name": event, "event-tree": event})
        if tree.frequency is not None:
            described = SubElement(start, "attributes")  # SCRAM allows nothing else in here
            SubElement(described, "attribute", name="frequency", value=repr(tree.frequency))
        element = SubElement(root, "define-event-tree", name=event)
        asked, places = scram.order_functional_events(tree)
        functions = self._functional_events(asked)
        sequences = self._legal_names(tree.sequences)
        for name in functions:
            SubElement(element, "define-functional-event", name=name)
        for name in (name for name in sequences.values() if name not in defined):
            SubElement(element, "define-sequence", name=name)
        defined.update(sequences.values())
        named = scram.named_forks(tree)
        labels = {id(fork): f"{event}-fork{number}" for number, fork in enumerate(named, 1)}
        todo = [(SubElement(element, "define-branch", name=labels[id(f)]), f) for f in named]
        todo.append((SubElement(element, "initial-state"), tree.start))
        of_formulas = bool(tree.conditions)
        for holder, fork in todo:
            node = SubElement(holder, "fork", {"functional-event": functions[places[id(fork)]]})
            for state, name in self._legal_names(fork.branches).items():
                branch, path = fork.branches[state], SubElement(node, "path", state=name)
                self._collect(path, branch, never_bare=of_formulas and len(fork.branches) > 1)
                if not isinstance(branch.then, Fork):
                    SubElement(path, "sequence", name=sequences[branch.then])
                elif id(branch.then) in labels:
                    SubElement(path, "branch", name=labels[id(branch.then)])
                else:
                    todo.append((path, branch.then))

    def _functional_events(self, asked: list[str]) -> list[str]:
        legal = self._legal_names(dict.fromkeys(asked))
        names: list[str] = []
        for event in asked:
            if (name := legal[event]) in names:
                name = unique_name(name, {*names, *legal.values()})
                self.renamed.append(
                    f"some forks on '{event}' become '{name}': SCRAM wants every path to ask its "
                    "functional events once, in one order"
                )
            names.append(name)
        return names

    def _collect(self, path: Element, branch: Branch, never_bare: bool) -> None:
        when = branch.when
        if when is None and branch.probability is None and never_bare:
            when = Constant(True)  # SCRAM loses a bare path that ends where another does
        if when is not None:
            self._formula(SubElement(path, "collect-formula"), self.conditions.get(id(when), when))
        if branch.probability is not None:
            _write_expression(SubElement(path, "collect-expression"), branch.probability)


def _is_simple(gate: Gate) -> bool:
    return isinstance(gate, Constant) or (isinstance(gate, Not) and isinstance(gate.of[0], str))


def _write_expression(parent: Element, value: Value) -> None:
    if not isinstance(value, Curve):
        SubElement(parent, "float", value=repr(float(value)))
    elif value == TIME:
        SubElement(parent, "system-mission-time")
    elif value.operation not in TAGS:
        raise UnsupportedError(f"Open-PSA has no function {value.operation}; write it otherwise")
    else:
        element = SubElement(parent, TAGS[value.operation])
        for argument in value.arguments:
            _write_expression(element, argument)
