"""Random structures, and brute force over them that shares nothing with the package."""

import itertools
import warnings
from fractions import Fraction

import networkx as nx
from hypothesis import strategies as st

import relsim

NAMES = list("abcdef")


def _voting(children):
    return st.lists(children, min_size=1, max_size=4).flatmap(
        lambda of: st.fixed_dictionaries({"k": st.integers(1, len(of)), "of": st.just(of)})
    )


def _nested(names, plain, voter, *extra):
    def extend(children):
        lists = st.lists(children, min_size=1, max_size=4)
        kinds = [(key, lists) for key in plain] + [(voter, _voting(children))]
        kinds += [(key, children) for key in extra]
        return st.one_of([st.fixed_dictionaries({key: value}) for key, value in kinds])

    return extend(st.recursive(st.sampled_from(names), extend, max_leaves=6))


def blocks(names=NAMES):
    """Block diagrams as a model file holds them. Few names, so most parts are shared."""
    return _nested(names, ["series", "parallel"], "k_of_n")


def coherent_gates(names=NAMES):
    return _nested(names, ["and", "or"], "at_least")


def gates(names=NAMES):
    return _nested(names, ["and", "or", "xor"], "at_least", "not")


def coherent_formulas(names=NAMES):
    return st.one_of(blocks(names), coherent_gates(names))


def formulas(names=NAMES):
    return st.one_of(blocks(names), gates(names))


def model_of(formula, components, **more):
    structure, names = _as_structure(formula)
    used = {name: part for name, part in components.items() if name in names}
    return relsim.load({"components": used, **structure, **more})


def names_in(formula):
    if isinstance(formula, str):
        return {formula}
    if isinstance(formula, dict):
        return names_in(formula.get("of") or next(iter(formula.values())))
    return set().union(*map(names_in, formula))


def is_down(formula, failed):
    if isinstance(formula, str):
        return formula in failed
    ((kind, body),) = formula.items()
    if kind == "not":
        return not is_down(body, failed)
    parts = body["of"] if isinstance(body, dict) else body
    down = sum(is_down(part, failed) for part in parts)
    if kind == "k_of_n":
        return len(parts) - down < body["k"]
    if kind == "at_least":
        return down >= body["k"]
    if kind == "xor":
        return down % 2 == 1
    return down == len(parts) if kind in ("parallel", "and") else down > 0


def states(chances):
    """Every set of failed parts with its probability, in exact arithmetic."""
    for outcome in itertools.product([False, True], repeat=len(chances)):
        probability = Fraction(1)
        for fails, chance in zip(outcome, chances.values(), strict=True):
            probability *= Fraction(chance) if fails else 1 - Fraction(chance)
        yield {name for name, fails in zip(chances, outcome, strict=True) if fails}, probability


def chance_down(formula, chances):
    return sum(p for failed, p in states(chances) if is_down(formula, failed))


@st.composite
def pgraphs(draw):
    """P-graphs as a model file holds them. Few materials, so loops and twins are common."""
    made, raw = list("PQxyz"), ["R", "S"]
    units = {
        f"u{i}": {
            "inputs": draw(st.lists(st.sampled_from(made + raw * 2), max_size=2, unique=True)),
            "outputs": draw(st.lists(st.sampled_from(made), min_size=1, max_size=2, unique=True)),
        }
        for i in range(draw(st.integers(1, 7)))
    }
    outputs = sorted({material for unit in units.values() for material in unit["outputs"]})
    products = draw(st.lists(st.sampled_from(outputs), min_size=1, max_size=2, unique=True))
    graph = {"raw_materials": raw, "products": products, "units": units}
    return {"pgraph": {**graph, "start_up": draw(st.booleans())}}, list(units)


def solutions(graph):
    """The sets of units that meet the axioms, by trying them all."""
    for size in range(1, len(graph["units"]) + 1):
        for names in itertools.combinations(graph["units"], size):
            units = [graph["units"][name] for name in names]
            flow = nx.DiGraph()
            for name, unit in zip(names, units, strict=True):
                flow.add_edges_from([(m, name) for m in unit["inputs"]])
                flow.add_edges_from([(name, m) for m in unit["outputs"]])
            made = {m for unit in units for m in unit["outputs"]} | set(graph["raw_materials"])
            if all(m in made for m in [*graph["products"], *set(flow) - set(names)]) and all(
                nx.descendants(flow, name) & set(graph["products"]) for name in names
            ):
                yield set(names)


def can_start(graph, names):
    there = set(graph["raw_materials"])
    for _ in names:
        for unit in map(graph["units"].get, names):
            there |= set(unit["outputs"]) if there >= set(unit["inputs"]) else set()
    return there >= set(graph["products"])


@st.composite
def networks(draw):
    ends = st.lists(st.sampled_from("vwxyz"), min_size=2, max_size=2)
    links = {f"l{i}": pair for i, pair in enumerate(draw(st.lists(ends, min_size=1, max_size=7)))}
    nodes = sorted({node for pair in links.values() for node in pair})
    some = st.lists(st.sampled_from(nodes), min_size=1, max_size=2, unique=True)
    network = {"sources": draw(some), "targets": draw(some), "links": links}
    return {"network": {**network, "directed": draw(st.booleans())}}, [*links, *nodes]


def failure_test(structure):
    """From the failed parts to whether a structure, as a file holds it, is down."""
    ((kind, body),) = structure.items()
    if kind == "pgraph" and body["start_up"]:
        return lambda failed: not can_start(body, set(body["units"]) - failed)
    if kind == "pgraph":
        found = list(solutions(body))
        return lambda failed: all(solution & failed for solution in found)
    if kind != "network":
        return lambda failed: is_down(body if kind == "blocks" else body["gates"]["top"], failed)

    def cut_off(failed):
        graph = nx.DiGraph() if body["directed"] else nx.Graph()
        graph.add_nodes_from("vwxyz")
        graph.add_edges_from(ends for link, ends in body["links"].items() if link not in failed)
        graph.remove_nodes_from(failed)
        sources = [source for source in body["sources"] if source in graph]
        reached = {node for source in sources for node in nx.descendants(graph, source) | {source}}
        return not reached >= set(body["targets"])

    return cut_off


@st.composite
def systems(draw, structures):
    """A model with fixed probabilities, its chances of failure, and the oracle's failure test."""
    structure, elements = draw(structures)
    names = draw(st.lists(st.sampled_from(elements), min_size=1, max_size=7, unique=True))
    if "network" not in structure and "pgraph" not in structure:
        names = elements
    chances = {name: draw(st.sampled_from([0.5, 0.3, 0.11, 0.02])) for name in names}
    parts = {name: {"unreliability": chance} for name, chance in chances.items()}
    with warnings.catch_warnings(action="ignore"):
        model = relsim.load({"components": parts, **structure})
    return model, chances, failure_test(structure)


def _as_structure(formula):
    if next(iter(formula)) in ("series", "parallel", "k_of_n"):
        return {"blocks": formula}, sorted(names_in(formula))
    return {"fault_tree": {"top": "top", "gates": {"top": formula}}}, sorted(names_in(formula))


COHERENT = st.one_of(coherent_formulas().map(_as_structure), pgraphs(), networks())
ANY = st.one_of(formulas().map(_as_structure), pgraphs(), networks())


def minimal(sets):
    sets = [frozenset(members) for members in sets]
    return {members for members in sets if not any(other < members for other in sets)}
