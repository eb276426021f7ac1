"""Write the tables of engines.md from the declarations: `python docs/make_engine_tables.py`."""

import inspect
from collections.abc import Collection, Iterable, Iterator, Sequence
from pathlib import Path

from petri.engines import capability as net_capability
from petri.model import features as net_features
from relsim.engine import capability, registry
from relsim.engine.protocol import BuiltInEngine
from relsim.model import kinds
from relsim.model.features import declared_features, groups
from relsim.model.measures.definitions import MEASURES

PAGE = Path(__file__).with_name("engines.md")
MARK = "<!-- make_engine_tables.py writes all that follows -->\n"
RUNS = {"default": "by default", "verify": "in `verify`", "by name": "if named"}
TIMES = {None: "", True: ", at a time", False: ", without a time"}
GROUPS = {
    name: members
    for module in (kinds, capability, groups, net_features, net_capability)
    for name, members in vars(module).items()
    if name.isupper() and isinstance(members, tuple) and len(members) > 2
    if name != "REPAIRABLE_DEFAULTS"
}

Labelled = dict[str, BuiltInEngine]


def table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [f"| {' | '.join(row)} |" for row in (headings, *rows)]
    return "\n".join([lines[0], "|---" * len(headings) + "|", *lines[1:]]) + "\n"


def code(names: Iterable[str]) -> str:
    return ", ".join(f"`{name}`" for name in names)


def abbreviated(names: Collection[str], used: set[str], but: str = "") -> str:
    """The names, with each whole group among them replaced by its own, which joins `used`."""
    words = {name: name if name in declared_features() else f"`{name}`" for name in names}
    for group, members in sorted(GROUPS.items(), key=lambda pair: -len(pair[1])):
        if group != but and all(words.get(name, "*")[0] != "*" for name in members):
            words |= dict.fromkeys(members, f"*{group}*")
            used.add(group)
    return ", ".join(dict.fromkeys(words.values())) or "none"


def built_in_engines() -> tuple[Labelled, dict[str, str]]:
    """Each engine under its label, and when it runs."""
    engines: Labelled = {}
    runs: dict[str, str] = {}
    substitutes = registry.substitutes("petri")
    for engine, use in registry.registrations():
        own = {f"`{engine.name}`": engine}
        if (other := substitutes.get(type(engine))) and other.name == engine.name:
            own[f"`{engine.name}` on a net"] = other
        for label, each in own.items():
            if registry.is_built_in(each) and isinstance(each, BuiltInEngine):
                is_substitute = use == "verify" and each in substitutes.values() and len(own) == 1
                engines[label] = each
                runs[label] = RUNS[use] + (", and by default on a net" if is_substitute else "")
    return engines, runs


def methods(engines: Labelled, runs: dict[str, str]) -> list[Sequence[str]]:
    rows: dict[tuple[str, ...], list[str]] = {}
    for label, engine in engines.items():
        method = " ".join((inspect.getdoc(engine) or "").split())
        rows.setdefault((engine.kind, runs[label], code(engine.built_on), method), []).append(label)
    return [(", ".join(labels), *row) for row, labels in rows.items()]


def cases(engines: Labelled, used: set[str]) -> Iterator[Sequence[str]]:
    sharing: dict[tuple[tuple[str, ...], ...], list[str]] = {}
    for label, engine in engines.items():
        rows = tuple(
            (
                abbreviated(case.structures, used),
                abbreviated(case.measures, used) + TIMES[case.timed],
                abbreviated(case.features, used),
            )
            for case in engine.capability.cases
        )
        sharing.setdefault(rows, []).append(label)
    for (first, *others), labels in sharing.items():
        yield ", ".join(labels), *first
        yield from (("", *row) for row in others)


def legend(used: set[str]) -> list[Sequence[str]]:
    texts: dict[str, str] = {}
    while unexplained := sorted(used - texts.keys()):
        texts |= {group: abbreviated(GROUPS[group], used, but=group) for group in unexplained}
    return [(f"*{group}*", texts[group]) for group in GROUPS if group in texts]


def lists(case: capability.Capability, key: str, name: str) -> bool:
    """Whether the case has the name. A feature counts only where it bears on some measure."""
    if name not in getattr(case, key):
        return False
    if name in (*groups.REWARDS, *net_features.NET_REWARDS):
        return any(measure.startswith("reward") for measure in case.measures)
    return key != "features" or case.measures != ("solution_structures",)


def takers(engines: Labelled, key: str, names: Iterable[str]) -> Iterator[Sequence[str]]:
    """One row for all the names that the same engines list."""
    rows: dict[str, list[str]] = {}
    for name in names:
        labels = [
            label
            for label, engine in engines.items()
            if any(lists(case, key, name) for case in engine.capability.cases)
        ]
        rows.setdefault(", ".join(labels) or "None: it is rewritten first", []).append(name)
    for listed, own in rows.items():
        yield ", ".join(own) if key == "features" else code(own), listed


def page() -> str:
    """The page as it should be."""
    engines, runs = built_in_engines()
    used: set[str] = set()
    sections = {
        "Methods and lineage": table(
            ["Engine", "Kind", "Runs", "Built on", "Method and conditions"], methods(engines, runs)
        ),
        "Capabilities": table(
            ["Engine", "Structures", "Measures", "Features"], cases(engines, used)
        )
        + "\n"
        + table(["Group", "Members"], legend(used)),
        "Engines by structure": table(
            ["Structure", "Engines"], takers(engines, "structures", kinds.STRUCTURE_KINDS)
        ),
        "Engines by measure": table(
            ["Measure", "Engines"], takers(engines, "measures", MEASURES.definitions)
        ),
        "Engines by feature": table(
            ["Feature", "Engines"], takers(engines, "features", declared_features())
        ),
    }
    by_hand = PAGE.read_text(encoding="utf-8").partition(MARK)[0]
    return by_hand + MARK + "".join(f"\n## {title}\n\n{text}" for title, text in sections.items())


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8", newline="\n")
