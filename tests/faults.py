"""Faults of the kinds found in reliability tools, to be planted one at a time in our engines.

Each is an edit of an engine's own source. The edited function runs in place of the real one.
"""

import ast
import contextlib
import importlib
import inspect
import types
from typing import NamedTuple

import petri
import relsim

MODELS = {
    "tree": """
        components:
          a: {unreliability: 0.3}
          b: {unreliability: 0.2}
          c: {unreliability: 0.4}
          d: {unreliability: 0.25}
        fault_tree:
          top: top
          gates:
            top: {or: [vote, {and: [a, d]}]}
            vote: {at_least: {k: 3, of: [a, b, c, {or: [a, d]}]}}
        measures: [unreliability, "criticality:a", "fussell_vesely:a"]
        """,
    "ageing": """
        components:
          a: {life: {weibull: {shape: 2, scale: 5}}}
          b: {life: {lognormal: {mu: 1.5, sigma: 0.5}}}
          c: {life: {erlang: {stages: 3, mean: 6}}}
          d: {life: {exponential: {rate: 0.1}}}
        blocks: {k_of_n: {k: 3, of: [a, b, c, d]}}
        measures: [reliability@4, hazard@4, mttf, lifetime_variance]
        """,
    "repaired": """
        components:
          a: &unit {life: {exponential: {mean: 10}}, repair: {exponential: {mean: 5}}}
          b: *unit
        blocks: {parallel: [a, b]}
        measures: [availability@15, mean_availability@15, mut, mdt]
        """,
    "crewed": """
        components:
          a: &unit
            {life: {exponential: {mean: 10}}, repair: {erlang: {stages: 2, mean: 8}}, crew: k}
          b: *unit
        crews: {k: {size: 1}}
        blocks: {parallel: [a, b]}
        measures: [reliability@15, availability@30]
        """,
    "standby": """
        components:
          a: &unit {life: {exponential: {mean: 10}}, repair: {exponential: {mean: 8}}}
          b: *unit
        blocks: {standby: {of: [a, b], dormancy: 0.2, switch_reliability: 0.7}}
        rewards: {cost: {while_down: 3, per_repair: 5, discount: 0.05}}
        measures: [reliability@10, "reward:cost@20"]
        """,
    "network": """
        components: {a: &link {reliability: 0.6}, b: *link, c: *link, d: *link}
        network:
          sources: [s]
          targets: [t]
          links: {a: [s, m], b: [t, m], c: [s, t], d: [m, s]}
        measures: [reliability, minimal_cut_sets]
        """,
    "recycle": """
        components: {feed: &unit {reliability: 0.7}, react: *unit}
        pgraph:
          raw_materials: [R]
          products: [P]
          start_up: true
          units:
            feed: {inputs: [R], outputs: [X]}
            react: {inputs: [X], outputs: [P, X]}
        measures: [reliability]
        """,
    "chain": """
        markov:
          initial: new
          up: [new, worn]
          transitions:
            - {from: new, to: worn, rate: 0.5}
            - {from: new, to: down, rate: 0.05}
            - {from: worn, to: down, rate: 0.4}
            - {from: down, to: new, rate: 1}
        measures: [mttf, residual_mttf, states]
        """,
    "rare": """
        components: {a: &unit {life: {weibull: {shape: 2, scale: 1e4}}}, b: *unit, c: *unit}
        blocks: {parallel: [a, b, c]}
        measures: [unreliability@10]
        """,
    "net": """
        petri:
          places: {good: 3, bad: 0}
          transitions:
            fail: {inputs: good, outputs: bad, rate: 0.1, servers: infinite, inhibitors: {bad: 2}}
            mend: {inputs: bad, outputs: good, rate: 0.1}
          up: good >= 2
        measures: [availability@10, states]
        """,
    "design": """
        replacement_age:
          life: {weibull: {shape: 2.5, scale: 10}}
          replacement_cost: 1
          failure_cost: 5
          replacement_time: 1
          repair_time: 3
        """,
}


class Fault(NamedTuple):
    name: str
    engine: str
    model: str
    measure: str | None
    """The one of the model's own on which it shows; None if it shows only with all of them."""
    module: str
    right: str
    wrong: str


def _in(engine, package, *rows):
    return [
        Fault(name, engine, model, measure, f"{package}.{module}", right, wrong)
        for name, model, measure, module, right, wrong in rows
    ]


# fmt: off
FAULTS = [
    *_in(
        "bdd", "relsim.exact.bdd",
        ("wrong k-of-n tail", "ageing", "reliability@4", "of_gates",
         "~_at_least(manager, item.k, [~part for part in failed])",
         "_at_least(manager, item.k, failed)"),
        ("more than k for at least k", "tree", "unreliability", "of_gates",
         "return _at_least(manager, item.k, failed)",
         "return _at_least(manager, item.k + 1, failed)"),
        ("shared event duplicated", "tree", "unreliability", "of_gates",
         "nodes = structure.nodes",
         """nodes = []

    def copied(place):  # every use of an event gets a variable of its own
        item, places = structure.nodes[place]
        nodes.append(Node(item, tuple(map(copied, places))))
        return len(nodes) - 1

    copied(-1)"""),
        ("mean taken for rate", "repaired", "availability@15", "timeline",
         "1 / part.life.expectation(), 1 / part.repair.expectation()",
         "part.life.expectation(), part.repair.expectation()"),
        ("end value for the mean over time", "repaired", "mean_availability@15", "solver",
         'if measure.name.startswith("mean_") and measure.time > 0:', "if False:"),
        ("tiny unreliability taken as 1 - R", "rare", "unreliability@10", "solver",
         "Figure(share(down, up), error)", "Figure(1 - up, error)"),
        ("mtbf for mut", "repaired", "mut", "solver", '{"mut": up,', '{"mut": 1.0,'),
        ("density for hazard", "ageing", "hazard@4", "solver",
         "float(critical @ densities) / up", "float(critical @ densities)"),
        ("factor 2 lost from the variance", "ageing", "lifetime_variance", "timeline",
         "value = 2 * (early", "value = (early"),
        ("criticality without the part's chance", "tree", "criticality:a", "importance",
         "factor = fails / self._needed", "factor = 1 / self._needed"),
        ("path sets counted for cut sets", "network", "minimal_cut_sets", "solver",
         "count(self.cuts.family.count())", "count(self.paths.count())"),
    ),
    *_in(
        "enumeration", "relsim.exact.enumeration",
        ("k of n off by one", "ageing", "reliability@4", "operability",
         "range(size, size - item.k, -1)", "range(size, size - item.k + 1, -1)"),
        ("rare-event sum for Fussell-Vesely", "tree", "fussell_vesely:a", "importance",
         'if measure.name == "event_importance":', "if True:"),
        ("long run for availability at a time", "repaired", "availability@15", "states",
         "1.0 if time is None else -np.expm1(-time / life - time / repair)", "1.0"),
    ),
    *_in(
        "markov", "relsim.exact.markov",
        ("crew ignored", "crewed", "availability@30", "layout",
         "min(c.size, len(self.place))", "len(self.place)"),
        ("availability for reliability", "crewed", "reliability@15", "solver",
         "return measure.name in _FIRST_FAILURE,", "return False,"),
        ("Erlang mean taken for each stage", "crewed", "availability@30", "phases",
         "count / duration.expectation()", "1 / duration.expectation()"),
        ("switch taken as perfect", "standby", "reliability@10", "layout",
         "b.dormancy, b.switch_reliability)", "b.dormancy, 1.0)"),
        ("warm spare taken as hot", "standby", "reliability@10", "layout",
         "b.dormancy, b.switch_reliability)", "1.0, b.switch_reliability)"),
        ("discount ignored", "standby", "reward:cost@20", "rewards",
         "if reward.discount:", "if False:"),
        ("residual life taken from new", "chain", "residual_mttf", "solver",
         "start = self.system.steady_state() * chain.up", "start = chain.start"),
        ("down states left out of the count", "chain", "states", "solver",
         "len(self.system.chain(False).start)", "int(self.system.chain(False).up.sum())"),
    ),
    *_in(
        "compiled", "relsim.simulate.compiled",
        ("wrong k-of-n tail", "ageing", "reliability@4", "gates",
         "inputs - item.k + 1, inputs", "item.k, inputs"),
        ("shared event reaches one gate only", "tree", "unreliability", "gates",
         "readers[places[place]].append(places[-1])", "readers[places[place]][:] = [places[-1]]"),
        ("shape and scale swapped", "ageing", "mttf", "draws",
         "math.log(duration.scale), 1 / duration.shape",
         "math.log(duration.shape), 1 / duration.scale"),
        ("crew ignored", "crewed", "availability@30", "system",
         "min(crew.size, len(parts))", "len(parts)"),
        ("reliability for availability", "crewed", "availability@30", "readings",
         'case "availability" if at_instant:\n            return Observations(~log.down[row])',
         'case "availability" if at_instant:\n            return Observations(life > span)'),
        ("mtbf for mut", "repaired", "mut", "readings",
         "Observations(log.uptime[row], log.failures[row])",
         "Observations(log.uptime[row] + log.downtime[row], log.failures[row])"),
    ),
    *_in(
        "simpy", "relsim.simulate.reference",
        ("shape and scale swapped", "ageing", "mttf", "draws",
         "weibullvariate(duration.scale, duration.shape)",
         "weibullvariate(duration.shape, duration.scale)"),
        ("Erlang mean taken for each stage", "ageing", "mttf", "draws",
         "duration.mean / duration.stages", "duration.mean"),
        ("crew ignored", "crewed", "availability@30", "worlds",
         "if part.crew is None:", "if True:"),
        ("a repaired unit stays down", "repaired", "availability@15", "worlds",
         "self.failed.remove(name)", "pass"),
        ("availability for reliability", "crewed", None, "observe",
         "survived = watch.first_down > time", "survived = not watch.down"),
        ("two-way links taken as one-way", "network", "reliability", "structures",
         "if not network.directed:", "if False:"),
        ("a recycle loop starts itself", "recycle", "reliability", "structures",
         "set() if process.start_up else", "set() if False else"),
        ("slowest transition wins the race", "chain", "mttf", "chains",
         "delay, target = min(", "delay, target = max("),
    ),
    *_in(
        "importance", "relsim.simulate.rare",
        ("a wearing part taken as exponential", "rare", "unreliability@10", "states.parts",
         "return part.life.cumulative(times), part.life.survival(times)",
         "return (q := -np.expm1(-times / part.life.expectation())), 1 - q"),
    ),
    *_in(
        "reachability", "petri.exact",
        ("one server for infinitely many", "net", "availability@10", "tables",
         "transition.servers,", "1,"),
        ("inhibitor arc off by one", "net", "states", "tables",
         "3 * MOST_TOKENS) - 1", "3 * MOST_TOKENS)"),
    ),
    *_in(
        "petri", "petri.simulation",
        ("one server for infinitely many", "net", "availability@10", "board",
         "self.compiled(transition.guard), transition.servers",
         "self.compiled(transition.guard), 1"),
    ),
    *_in(
        "optimiser", "relsim.design",
        ("downtime left out of the cycle", "design", None, "maintenance.replacement",
         "np.add(up, down)", "np.add(up, 0)"),
    ),
]
# fmt: on


def model(name):
    loads = relsim.design.loads if name == "design" else petri.loads
    return loads(inspect.cleandoc(MODELS[name]))


@contextlib.contextmanager
def planted(fault):
    """For this process only, so the run must have one worker."""
    module = importlib.import_module(fault.module)
    source = inspect.getsource(module)
    assert source.count(fault.right) == 1, f"{fault.module} has changed; mend '{fault.name}'"
    line = source[: source.index(fault.right)].count("\n") + 1
    code = compile(source.replace(fault.right, fault.wrong), module.__file__, "exec")
    target, node = module, ast.parse(source)
    while not isinstance(node, ast.FunctionDef):
        (node,) = (inner for inner in node.body if inner.lineno <= line <= inner.end_lineno)
        (code,) = (c for c in code.co_consts if getattr(c, "co_name", None) == node.name)
        target = vars(target)[node.name]
    function = getattr(target, "func", target)  # of a cached property
    assert isinstance(function, types.FunctionType), "a kernel would need compiling again"
    real, function.__code__ = function.__code__, code
    try:
        yield
    finally:
        function.__code__ = real
