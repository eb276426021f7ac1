"""Faults in the layer that all engines share are flagged, and sound input never is."""

import inspect
import itertools
import random
import warnings

import pytest
from scipy import stats

import petri
import relsim as r
import scenarios
import verify
from relsim.model.units import conversion
from tests.faults import Fault, planted
from verify.laws.inputs import broken_input_laws

pytestmark = pytest.mark.filterwarnings("ignore::relsim.ModelWarning")


def alone(life, rest=""):
    return f"time_unit: h\ncomponents: {{a: {{life: {{{life}}}}}}}\nblocks: a\n{rest}"


def pair(part):
    return (
        f"components: {{a: &p {part}, b: *p}}\nblocks: {{parallel: [a, b]}}\n"
        "common_causes: {cc: {members: [a, b], beta: 0.1}}"
    )


WORN = "{life: {weibull: {shape: 3, scale: 1000}}, repair: {lognormal: {mean: 100, sd: 30}}}"
MODELS = {
    "lognormal": alone("lognormal: {mean: 1000, sd: 800}"),
    "exponential": alone("exponential: {mean: 1000}"),
    "weibull": alone("weibull: {shape: 2, scale: 1000}"),
    "gamma": alone("gamma: {shape: 0.5, scale: 1000}"),
    "erlang": alone("erlang: {stages: 3, mean: 1000}"),
    "normal": alone("normal: {mean: 1000, sd: 490}"),
    "uniform": alone("uniform: {low: 10, high: 1000}"),
    "lomax": alone("lomax: {shape: 3, scale: 1000}"),
    "mixture": alone("hyperexponential: {weights: [0.9, 0.1], rates: [1, 1e-4]}"),
    "phases": alone("phase_type: {initial: [1, 0], generator: [[-2, 1], [0.5, -1]]}"),
    "listed": alone("empirical: {samples: [1, 2, 2, 7]}"),
    "years": alone("weibull: {shape: 2, scale: 2 y}"),
    "fit": alone("exponential: {rate: 200 FIT}"),
    "per year": alone("exponential: {rate: 5*10**-3/y}"),
    "fixed pair": pair("{unreliability: 0.01}"),
    "formula pair": pair("{unavailability: 'exponential(1e-5, t)'}"),
    "rate pair": pair("{life: {exponential: {rate: 1e-3}}, repair: {exponential: {mean: 9}}}"),
    "ageing pair": pair("{life: {weibull: {shape: 3, scale: 1000}}}"),
    "worn pair": pair(WORN),
    "success": """
        components: {a: &p {reliability: 0.9}, b: *p, c: *p, d: *p}
        success_tree: {top: ok, gates: {ok: {at_least: {k: 3, of: [a, b, c, d]}}}}
        """,
    "event tree": """
        components: {pump: {unreliability: 0.1}}
        fault_tree:
          event_trees:
            fire:
              fork: sprinklers
              branches:
                work: {when: {not: pump}, sequence: contained}
                fail:
                  when: pump
                  fork: brigade
                  branches:
                    early: {probability: 0.02, sequence: damage}
                    late: {probability: 0.3, sequence: loss}
        """,
    "net": """
        petri:
          places: {good: 1}
          transitions: {fail: {inputs: good, delay: {lognormal: {mean: 10, sd: 8}}}}
          up: good > 0
        """,
}
CONTINUOUS = "distributions.parametric"
# fmt: off
ROWS = [  # the last entry is what the message must name
    ("mu as log(mean)", "lognormal", "mttf", CONTINUOUS,
     "math.log(mean) - spread / 2", "math.log(mean)", "'a' was given the mean 1000"),
    ("mu as log(mean), in a net", "net", "mttf", CONTINUOUS,
     "math.log(mean) - spread / 2", "math.log(mean)", "delay of 'fail'"),
    ("sd 2% high", "lognormal", "mttf", CONTINUOUS,
     'positive("sd", sd) / mean', '1.02 * positive("sd", sd) / mean', "given the sd 800"),
    ("sigma 2% high in the survival", "lognormal", "mttf", CONTINUOUS,
     "self.mu) / self.sigma", "self.mu) / (1.02 * self.sigma)", "'a' has the survival"),
    ("median for mean", "lognormal", "mttf", CONTINUOUS,
     "_exp_or_inf(self.mu + self.sigma**2 / 2)", "_exp_or_inf(self.mu)", "states the mean"),
    ("rate 2% high", "exponential", "mttf", CONTINUOUS,
     'else 1 / positive("mean"', 'else 1.02 / positive("mean"', "given the mean 1000"),
    ("scale stored 2% high", "weibull", "mttf", CONTINUOUS,
     'scale=positive("scale"', 'scale=1.02 * positive("scale"', "given the scale 1000"),
    ("Weibull mean 2% high", "weibull", "mttf", CONTINUOUS,
     "return self.scale * _exp_or_inf(math", "return 1.02 * self.scale * _exp_or_inf(math",
     "states the mean"),
    ("Weibull density 2% high", "weibull", "hazard@9", CONTINUOUS,
     "self.scale * np.exp(exponent)", "self.scale * np.exp(exponent) * 1.02", "its density"),
    ("Weibull cumulative 2% low", "weibull", "unreliability@9", CONTINUOUS,
     "-np.expm1(-((time", "-0.98 * np.expm1(-((time", "probability of ending"),
    ("gamma variance 2% high", "gamma", "mttf", CONTINUOUS,
     "self._shape_and_scale[1]", "self._shape_and_scale[1] * 1.02", "states the variance"),
    ("a stage too many", "erlang", "mttf", CONTINUOUS,
     "gammaincc(shape, time", "gammaincc(shape + 1, time", "'a' has the survival"),
    ("the cut of a normal forgotten, 2%", "normal", "mttf", CONTINUOUS,
     "/ self.sd) / self._mass_above_zero", "/ self.sd)", "'a' has the survival"),
    ("uniform from zero, 1%", "uniform", "mttf", CONTINUOUS,
     "(self.low + self.high) / 2", "self.high / 2", "states the mean"),
    ("Lomax mean", "lomax", "mttf", CONTINUOUS,
     "self.scale / (self.shape - 1)", "self.scale / self.shape", "states the mean"),
    ("mixture mean 2% high", "mixture", "mttf", "distributions.phase_type",
     "self.rates).sum())", "self.rates).sum() * 1.02)", "states the mean"),
    ("generator transposed", "phases", "mttf", "distributions.phase_type",
     "leaving = -np.array(self.generator)", "leaving = -np.array(self.generator).T", "the mean"),
    ("median of samples", "listed", "mttf", "distributions.discrete",
     "self._sorted.mean()", "np.median(self._sorted)", "states the mean 2"),
    ("units 2% long", "years", "mttf", "units.conversion",
     "as_fraction(HOURS[first])", "as_fraction(1.02 * HOURS[first])", "'2 y' is 17520"),
    ("FIT as FPMH", "fit", "mttf", "units.conversion",
     'if text == "fpmh"', 'if text != "fpmh"', "'200 FIT' is 2e-07"),
    ("a rate converted as a time", "per year", "mttf", "units.quantities",
     'UnitFactor(1 / exact,', 'UnitFactor(exact,', "10**-3/y"),
    ("complement 2% high", "success", "unreliability", "components",
     "float(1 - Decimal(repr(p)))", "1.02 * (1 - p)", "'a' has 0.9"),
    ("the member keeps all", "fixed pair", "unreliability", "lowering.beta_factor",
     "scale_failures(part, 1 - beta)", "scale_failures(part, 1)",
     "cc, 'a' has the failure probability"),
    ("beta 2% high", "formula pair", "unavailability@9", "lowering.beta_factor",
     "scale_failures(part, beta)", "scale_failures(part, 1.02 * beta)", "the unavailability"),
    ("split rates 2% high", "rate pair", "unavailability", "lowering.beta_factor",
     "share * life.constant_rate", "1.02 * share * life.constant_rate", "cumulative hazard"),
    ("repair lost", "rate pair", "unavailability", "lowering.beta_factor",
     "_with_distributions(part, life, part.repair)", "_with_distributions(part, life, None)",
     "lost its repair"),
    ("scale split as a rate", "ageing pair", "mttf", "lowering.beta_factor",
     "share ** (-1 / life.shape)", "share**-1", "cumulative hazard"),
    ("hazard split for the long run", "worn pair", "failure_frequency", "lowering.beta_factor",
     "or not by_frequency", "or True", "steady-state failure rate"),
    ("overlap of outages forgotten, 1%", "worn pair", "unavailability", "lowering.beta_factor",
     "scaled(repair, 1 / overlap)", "repair", "times as long as up"),
    ("the cause misses a member", "fixed pair", "unreliability", "lowering.common_causes",
     "dict.fromkeys(group.members, (label,))", "dict.fromkeys(group.members[1:], (label,))",
     "the system should be down"),
    ("wrong dual of a vote", "success", "unreliability", "structures.fault_tree",
     "rebuild_gates(self.gates, dual))", "self.gates)", "the system should be"),
    ("draws not conditional, 2%", "event tree", "sequence_probability:loss", "lowering.top_events",
     "shares[index] / left if", "shares[index] if", "paths to fire/loss have 0.3"),
]
# fmt: on


def load(name):
    return petri.loads(inspect.cleandoc(MODELS[name]))


def broken(model, measures=None):
    return [law.reason for law in broken_input_laws(model, model.resolve(measures))]


def fault_of(row):
    name, model, measure, module, right, wrong, _ = row
    return Fault(name, "the model layer", model, measure, f"relsim.model.{module}", right, wrong)


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row[0])
def test_a_planted_fault_breaks_a_law_that_names_the_input(row):
    fault = fault_of(row)
    assert not broken(load(fault.model), fault.measure)
    with planted(fault):
        (reason,) = broken(load(fault.model), fault.measure)
    assert row[-1] in reason


def test_a_broken_law_overturns_engines_that_agree_and_confirms_no_claim():
    with planted(fault_of(ROWS[0])):
        model = r.loads(MODELS["lognormal"] + "claims: {mttf: 1281}")
        report = verify.check(model, workers=1, tolerance=0.05)
    among, claim = report.checks
    assert among.verdict == "disagree"
    assert "the life of 'a' was given the mean 1000, and has 1280.62" in among.reason
    assert claim.verdict != "agree"


def test_only_measures_that_the_input_bears_on_are_flagged():
    with planted(fault_of(ROWS[0])):
        parts = {"a": r.Lognormal(mean=9, sd=3), "b": r.Exponential(rate=1)}
    tree = r.FaultTree(top=["x", "y"], gates={"x": r.Or("a"), "y": r.Or("b")})
    model = r.Model(tree, {name: r.Component(life=life) for name, life in parts.items()})
    laws = broken_input_laws(model, model.resolve("mttf"))
    assert [law.measures for law in laws] == [("mttf:x",)]


def test_a_wrong_twin_of_a_scipy_distribution_is_flagged():
    row = (
        "",
        "",
        "",
        "distributions.scipy_adapter",
        "math.log(scale)",
        "math.log(1.02 * scale)",
        0,
    )
    with planted(fault_of(row)):
        model = r.Model(r.Series("a"), {"a": r.Component(life=stats.lognorm(1, scale=10))})
    assert "was given the lower quartile" in broken(model)[0]


@pytest.mark.parametrize("place", ["measure", "claim", "table", "top"])
def test_a_wrong_year_is_flagged_wherever_it_was_typed(place, monkeypatch, tmp_path):
    monkeypatch.setitem(conversion.HOURS, "y", 8766.0)
    (tmp_path / "parts.csv").write_text("name,rate (1/y)\na,0.5")
    texts = {
        "measure": alone("exponential: {mean: 9}", "measures: [reliability@1 y]"),
        "claim": alone("exponential: {mean: 9}", "claims: {mttf: 1.0 y}"),
        "table": "time_unit: h\ncomponents: parts.csv\nblocks: a",
        "top": MODELS["years"].replace("blocks: a", "fault_tree: {top: g, gates: {g: {or: [a]}}}"),
    }
    (tmp_path / "model.yaml").write_text(texts[place])
    model = r.load(tmp_path / "model.yaml")
    assert "with the time_unit h" in broken(model.with_top("g") if place == "top" else model)[0]


def awkward_lives():
    shapes = [1e-9, 1e-3, 0.02, 0.3, 1, 1.001, 2, 2.01, 2.5, 40, 3e3, 1e5, 1e9, 1e15]
    for shape, scale in itertools.product(shapes, [1e-80, 1e-6, 1, 3e7, 1e80]):
        for family in (r.Weibull, r.Gamma, r.Lomax):
            yield family(shape=shape, scale=scale)
        yield r.Exponential(mean=scale * shape)
        yield r.Lognormal(mean=scale, sd=scale * shape)
        yield r.Lognormal(mu=-200 if scale < 1 else 200, sigma=shape)
        yield r.Normal(mean=scale, sd=scale * shape)
        yield r.Normal(mean=0, sd=scale * shape)
        yield r.Uniform(low=scale, high=scale * (1 + shape))
        yield r.Erlang(stages=int(shape) + 1, mean=scale)
        yield r.Empirical(samples=[scale, scale, scale * shape])
        yield r.Deterministic(value=scale * shape)
        yield r.Hyperexponential(weights=[1e-12, 1 - 1e-12], rates=[scale, scale * shape])
        rows = [[-scale * (1 + shape), scale], [scale, -scale]]
        yield r.PhaseType(initial=[0.5, 0.5], generator=rows)
    for shape in shapes[1:-2]:
        yield from (f(shape, scale=7) for f in (stats.weibull_min, stats.gamma, stats.lomax))
        yield from (f(shape, loc=1e4) for f in (stats.fisk, stats.invgauss, stats.weibull_min))


def test_awkward_distributions_raise_no_alarm():
    for life in awkward_lives():
        assert not broken(r.Model(r.Series("a"), {"a": r.Component(life=life)}), "mttf"), life


def test_awkward_common_causes_raise_no_alarm():
    lives = [r.Weibull(shape=k, scale=s) for k in (0.1, 1, 1.0001, 50, 1e12) for s in (1e-9, 1e30)]
    repairs = [None, "instant", r.Deterministic(value=1e6), r.Lomax(shape=0.5, scale=1)]
    for life, repair, beta in itertools.product(lives, repairs, [0, 1e-5, 0.5, 1 - 1e-5, 1]):
        model = r.Model(
            r.Parallel("a", "b"),
            dict.fromkeys("ab", r.Component(life=life, repair=repair)),
            common_causes={"cc": r.CommonCause(members=["a", "b"], beta=beta)},
        )
        measures = ["unavailability", "mttf", "reliability@1", "availability@1e40"]
        assert not broken(model, measures), (life, repair, beta)


def test_random_event_trees_raise_no_alarm():
    rng = random.Random(0)

    def fork(depth):
        branches = {}
        for name in "xyz"[: rng.randint(1, 3)]:
            branches[name] = r.Branch(
                then=fork(depth - 1) if depth and rng.random() < 0.6 else rng.choice("pq"),
                when=rng.choice([None, "a", r.Not("a"), r.Xor("b", "c"), r.Constant(True)]),
                probability=rng.choice([None, 0, 1e-9, 0.1, 1 / 3]),
            )
        return r.Fork(f"fork {depth}", branches)

    for _ in range(100):
        model = r.Model(
            r.FaultTree(gates={"g": r.Or("a", "b", "c")}, event_trees={"e": r.EventTree(fork(2))}),
            dict.fromkeys("abc", r.Component(unreliability=0.01)),
        )
        if {"a", "b"} <= set(model.structure.elements):
            model = model.replace(common_causes={"cc": r.CommonCause(members=["a", "b"], beta=0.1)})
        assert not broken(model, "sequence_probability")


@pytest.mark.parametrize("unit", ["ms", "s", "Minutes", "h", "Tage", "wk", "months", "y"])
def test_units_as_people_spell_them_raise_no_alarm(unit):
    typed = "3ms 2secs 1e3min 4Std 5days 2W 1mo 2Jahre 10**2y 2**(1/2)d (1/2)y 2/y 1e-3FPMH 9FITs"
    listed = ", ".join(f"p{i}: {text}" for i, text in enumerate(typed.split()))
    text = alone("exponential: {rate: 2 per year}", f"parameters: {{{listed}}}")
    assert not broken(r.loads(text.replace("time_unit: h", f"time_unit: {unit}")))


@pytest.mark.parametrize("name", scenarios.names())
def test_the_catalogue_raises_no_alarm(name):
    with warnings.catch_warnings(action="ignore"):
        model = scenarios.load(name)
    assert not isinstance(model, r.Model) or not broken(model)
