"""Whatever an analytic engine can work out, an engine that shares no logic with it can check."""

import collections
import contextlib
import functools
import inspect

import pytest

import petri
import relsim as r
import scenarios
import verify
from relsim.design.registry import PROBLEM_KINDS as PROBLEMS
from relsim.engine.registry import engines_for
from relsim.engine.runner import partition_supported, run_engine
from relsim.exact.bdd.approximations import APPROXIMATIONS
from relsim.model.measures.definitions import MEASURES

BUILT_ON = {
    **dict.fromkeys(["renewal", *(engine.name for engine in APPROXIMATIONS)], "bdd"),
    **dict.fromkeys(["phase_type", "reachability"], "markov"),
}

PARTS = {
    "fixed": "{reliability: 0.9}",
    "exponential": "{life: {exponential: {mean: 10}}}",
    "ageing": "{life: {weibull: {shape: 0.8, scale: 10}}}",
    "repaired": "{life: {exponential: {mean: 10}}, repair: {exponential: {mean: 2}}}",
    "mended": "{life: {weibull: {shape: 2, scale: 10}}, repair: {erlang: {stages: 2, mean: 2}}}",
    "crewed": "{life: {exponential: {mean: 10}}, repair: {exponential: {mean: 2}}, crew: k}",
    "stocked": "{life: {exponential: {mean: 10}}, repair: {exponential: {mean: 2}}, stock: s}",
    "inspected": "{life: {exponential: {mean: 10}}, repair: instant, inspection: {every: 3}}",
    "replaced": "{life: {weibull: {shape: 2, scale: 10}}, repair: instant, replacement: {age: 4}}",
    "moded": "{modes: {x: {life: {exponential: {mean: 10}}}, y: {life: {exponential: {mean: 9}}}}}",
    "formula": '{unavailability: "periodic_test(0.1, 3, 1, t)"}',
}
STRUCTURES = {
    "blocks": "blocks: {parallel: [a, b]}",
    "standby": "blocks: {standby: {of: [a, b]}}",
    "load sharing": "blocks: {load_sharing: {of: [a, b]}}",
    "fault tree": "fault_tree: {top: t, gates: {t: {and: [a, b]}}}",
    "negation": "fault_tree: {top: t, gates: {t: {xor: [a, b]}}}",
    "success tree": "success_tree: {top: t, gates: {t: {or: [a, b]}}}",
    "event tree": """
        fault_tree:
          gates: {g: {and: [a, b]}}
          event_trees:
            fire:
              frequency: 0.1
              fork: f
              branches: {w: {when: {not: g}, sequence: safe}, x: {when: g, sequence: loss}}
        """,
    "network": "network: {sources: [s], targets: [t], links: {a: [s, t], b: [s, t]}}",
    "P-graph": """
        pgraph:
          {raw_materials: [R], products: [P], units: {a: &u {inputs: [R], outputs: [P]}, b: *u}}
        """,
    "mass balance": """
        pgraph:
          raw_materials: [R]
          products: [P]
          demands: {P: 3}
          units: {a: &u {inputs: [R], outputs: [P], capacity: 2}, b: *u}
        """,
    "common cause": "blocks: {parallel: [a, b]}\ncommon_causes: {c: {members: [a, b], beta: 0.1}}",
    "shocks": """
        blocks: {parallel: [a, b]}
        shocks: {h: {interval: {exponential: {mean: 20}}, hits: {a: 0.5}}}
        """,
    "renewal": "blocks: {parallel: [a, b]}\noutage: {renewal: {exponential: {mean: 2}}}",
}
WHOLE = {
    "chain": "markov: {initial: a, up: [a], transitions: [{from: a, to: b, rate: 1}]}",
    "birth and death": "birth_death: {top: 2, up_to: 1, births: 1, deaths: 2}",
    "discrete time": "birth_death: {top: 2, up_to: 1, births: 0.1, deaths: 0.2, step: 1}",
    **{
        f"net with {timing}": f"""
            petri:
              places: {{good: 2, bad: 0}}
              transitions:
                fail: {{inputs: good, outputs: bad, rate: 0.1 * good}}
                mend: {{inputs: bad, outputs: good, {timing}}}
              up: good >= 1
            """
        for timing in (
            "rate: 1",
            "delay: {erlang: {stages: 2, mean: 1}}",
            "delay: {deterministic: {value: 1}}",
            "guard: bad == 2, weight: 1",
        )
    },
}
UNTIMED = "petri: {places: {p: 1, q: 0}, transitions: {t: {inputs: p, outputs: q}}}"
SHARED = """
crews: {k: {size: 1}}
stocks: {s: {size: 1, lead_time: {exponential: {mean: 3}}}}
"""
REWARDS = "\nrewards: {cost: {while_down: 1}, worth: {while_up: 1, discount: 0.1}}"
KINDS = [*STRUCTURES, *WHOLE, "untimed net"]
ITEMS = {"condition": ":bad >= 1", "cut_set": ":a+b", "level": ":0.5", "reward/level": ":cost/0.5"}

pytestmark = pytest.mark.filterwarnings("ignore::relsim.ModelWarning")


@functools.cache
def models(kind):
    return [(model, list(measures(model))) for model in written(kind)]


def written(kind):
    if kind in WHOLE:
        yield petri.loads(inspect.cleandoc(WHOLE[kind]) + REWARDS).replace(name=kind)
        return
    if kind == "untimed net":
        yield petri.loads(UNTIMED)
        return
    pairs = [(name, name) for name in PARTS]
    pairs += [(name, "formula") for name in ("repaired", "inspected", "replaced")]
    for a, b in pairs:
        text = f"components: {{a: {PARTS[a]}, b: {PARTS[b]}}}\n{inspect.cleandoc(STRUCTURES[kind])}"
        with contextlib.suppress(r.ModelError):  # not every part can stand in every structure
            yield r.loads(text + SHARED + REWARDS).replace(name=f"{kind} of {a} and {b}")


def measures(model):
    for name, definition in MEASURES.definitions.items():
        for time in ("", "@0,5"):
            with contextlib.suppress(r.ModelError):
                yield from model.resolve(name + ITEMS.get(definition.item, "") + time)


def gaps(model, asked, engines):
    """The measures that an analytic engine answers, and no engine apart from it would.

    A simulator is taken at its word. Solvers are run, since they may decline only then.
    """
    fitted = engines_for(model, engines)
    for engine in (engine for engine in fitted[::-1] if engine.kind == "simulated"):
        taken = set(partition_supported(engine, model, asked)[0])
        asked = [measure for measure in asked if measure not in taken]
    answered = collections.defaultdict(set)
    for engine in (engine for engine in fitted if engine.kind != "simulated"):
        for answer in run_engine(
            engine, model, partition_supported(engine, model, asked)[0], r.Settings()
        ):
            if isinstance(answer, r.Result):
                answered[answer.measure].add(answer.engine)
    for measure, names in answered.items():
        if len({BUILT_ON.get(name, name) for name in names}) == 1:
            yield f"{model.name}: {measure} comes from {', '.join(names)} alone"


@pytest.mark.parametrize("kind", KINDS)
def test_every_analytic_figure_has_an_independent_check(kind):
    assert models(kind)
    engines = (*verify.engines(), *APPROXIMATIONS)
    assert [gap for case in models(kind) for gap in gaps(*case, engines)] == []


def test_the_walk_reaches_every_measure_and_every_engine():
    names, engines = set(), {engine.name: engine for engine in verify.engines()}
    for model, asked in (case for kind in KINDS for case in models(kind)):
        names |= {measure.name for measure in asked}
        engines = {n: e for n, e in engines.items() if not partition_supported(e, model, asked)[0]}
    assert (set(MEASURES.definitions) - names, engines) == (set(), {})


def test_the_walk_finds_the_gap_that_a_missing_engine_leaves():
    (chain,) = models("chain")
    others = [engine for engine in verify.engines() if engine.name != "counting"]
    assert list(gaps(*chain, others)) == ["chain: states comes from markov alone"]


@functools.cache
def shortest_problems():
    paths = sorted(map(scenarios.path, scenarios.names("design")), key=lambda p: -p.stat().st_size)
    return {type(r.design.load(path)): path for path in paths}


@pytest.mark.parametrize("key", PROBLEMS)
def test_the_winner_of_every_kind_of_design_problem_is_simulated(key):
    report = verify.check(shortest_problems()[PROBLEMS[key].problem], replications=20)
    assert any(result.kind == "simulated" for result in report)
    assert "unchecked" not in {row["verdict"] for row in report.to_rows()}
