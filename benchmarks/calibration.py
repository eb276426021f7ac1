"""Whether intervals hold the truth as often as they say, and `verify` cries wolf as seldom.

The models are our own. Each true value is a closed form, or else comes from an exact engine.
"""

from __future__ import annotations

import math
import random
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from itertools import repeat
from typing import NamedTuple

from scipy import integrate, stats

import petri
import relsim as r
import verify
from benchmarks.scoring import Row
from relsim.model.distributions import Distribution

SEEDS = 1000
MODELS = 1000


class Case(NamedTuple):
    """One estimator on one model."""

    label: str
    engine: str
    model: r.Model
    measure: str
    replications: int
    truth: float | None = None


def repaired(rate: float, repair: Distribution, count: int) -> r.Model:
    """Equal units in parallel, with one repairer."""
    part = r.Component(life=r.Exponential(rate=rate), repair=repair, crew="fitter")
    names = [f"u{i}" for i in range(count)]
    return r.Model(r.Parallel(names), dict.fromkeys(names, part), crews={"fitter": r.Crew()})


def pair_unavailability(rate: float, repair: Distribution) -> float:
    """Of `repaired` with two units: 1 - (2 - g) / (g + 2 λ b), with no difference taken."""

    def excess(time: float) -> float:  # integrates to λ b - (1 - g)
        return -rate * math.expm1(-rate * time) * float(repair.survival(time))

    over = integrate.quad(excess, 0, math.inf, epsabs=0, epsrel=1e-9)[0]
    return 2 * over / (1 + over + rate * repair.expectation())


def voting_tree(chance: float) -> r.Model:
    """Two of three trains fail, each by itself or with a supply that it shares with the next."""
    trains = [r.Or(f"pump{i}", r.And(f"bus{i}", f"bus{(i + 1) % 3}")) for i in range(3)]
    parts = {f"pump{i}": r.Component(unreliability=chance * (i + 1) / 4) for i in range(3)}
    parts |= {f"bus{i}": r.Component(unreliability=chance ** (2 / 3) / 2) for i in range(3)}
    return r.Model(r.FaultTree(top="loss", gates={"loss": r.AtLeast(2, trains)}), parts)


def cases() -> Iterator[Case]:
    quick, lognormal = r.Exponential(rate=1), r.Lognormal(mu=2, sigma=0.5)
    pair, three = repaired(0.1, quick, 2), repaired(1e-9, quick, 3)
    chain = r.Model(r.MarkovChain.birth_death([3e-9, 2e-9, 1e-9], [1, 1, 1], up_to=2))
    apart = r.Model(
        r.KOfN(2, list("abcd")),
        {
            name: r.Component(life=r.Weibull(shape=2, scale=scale), repair=lognormal)
            for name, scale in zip("abcd", (1e4, 3e4, 1e5, 1e6), strict=True)
        },
    )
    yield Case("a proportion", "compiled", pair, "reliability@20", 2000)
    yield Case("a mean", "compiled", pair, "mttf", 2000)
    yield Case("a mean over time", "compiled", pair, "mean_unavailability@50", 4000)
    yield Case("a long-run mean", "compiled", pair, "unavailability", 1000)
    yield Case("a ratio", "compiled", pair, "mdt", 1000)
    yield Case("a hazard", "compiled", pair, "hazard@5", 4000)
    yield Case("an importance", "compiled", voting_tree(0.4), "criticality:pump1", 8000)
    one = r.Model(r.Series("a"), {"a": r.Component(life=quick)})
    yield Case("a quantile", "compiled", one, "life_quantile:0.5", 2000, math.log(2))
    yield Case("a proportion", "simpy", voting_tree(0.6), "unreliability", 300)
    net = petri.translate(pair)
    yield Case(
        "a net's mean tokens", "petri", net, f"tokens:{next(iter(net.structure.places))}", 1000
    )
    yield Case(
        "a net's firings", "petri", net, f"firings:{next(iter(net.structure.transitions))}@20", 4000
    )
    yield Case("a tree at 1e-12", "importance", voting_tree(1e-6), "unreliability", 4000)
    yield Case("outages at 2e-11", "importance", apart, "failure_frequency", 4000)
    yield Case("a crew at 6e-27", "regenerative", three, "unavailability", 4000)
    yield Case("a chain's mttf", "regenerative", chain, "mttf", 4000)
    yield Case("a chain's outages", "regenerative", chain, "mdt", 4000)
    yield Case("a chain's residual mttf", "regenerative", chain, "residual_mttf", 20_000)
    yield Case("a chain's mission", "regenerative", chain, "unreliability@1000", 4000)
    truth, timed = pair_unavailability(1e-5, lognormal), repaired(1e-5, lognormal, 2)
    yield Case("lognormal repair", "regenerative", timed, "unavailability", 4000, truth)


def coverage(case: Case, seeds: int, confidence: float = 0.95) -> float:
    """The share of the seeds whose interval holds the true value."""
    truth = case.truth or r.solve(case.model, case.measure)[case.measure].value
    options = {"engine": case.engine, "replications": case.replications, "workers": 1}
    simulate = petri.simulate if case.engine == "petri" else r.simulate
    runs = (
        simulate(case.model, case.measure, seed=seed, confidence=confidence, **options)
        for seed in range(seeds)
    )
    return sum(result.low <= truth <= result.high for (result,) in runs) / seeds


def correct_model(seed: int) -> tuple[r.Model, str, str]:
    """A random model, a measure and a simulator, with failures common and rare in turn."""
    draw = random.Random(seed)
    names, rare = list("abcde"), seed % 2

    def chance() -> float:
        return 10 ** draw.uniform(-7, -3) if rare else draw.uniform(0.2, 0.6)

    blocks = r.Series(r.Parallel(draw.sample(names, 2)), r.KOfN(2, draw.sample(names, 4)))
    if seed % 4 < 2:
        parts = {name: r.Component(unreliability=chance()) for name in blocks.elements}
        return r.Model(blocks, parts), "unreliability", "importance" if rare else "compiled"
    parts = {
        name: r.Component(
            life=r.Exponential(rate=chance()),
            repair=r.Exponential(rate=draw.uniform(1, 2)),
            crew="fitters",
        )
        for name in blocks.elements
    }
    measure = draw.choice(["unavailability", "mttf", "mdt", "unreliability@2"])
    model = r.Model(blocks, parts, crews={"fitters": r.Crew(size=draw.randint(1, 2))})
    return model, measure, "regenerative" if rare else "compiled"


def verdicts(count: int, tolerance: float = 0.1) -> list[str]:
    """Of correct models, at the default confidence and with the stopping rule at work."""
    found = []
    for seed in range(count):
        model, measure, simulator = correct_model(seed)
        engines = ["bdd" if model.is_static else "markov", simulator]
        options = {"engines": engines, "seed": seed, "tolerance": tolerance, "workers": 1}
        found.append(verify.check(model, measure, **options).verdict)
    return found


def rows() -> Iterator[Row]:
    with ProcessPoolExecutor() as pool:
        judged = pool.submit(verdicts, MODELS)
        for case, share in zip(cases(), pool.map(coverage, cases(), repeat(SEEDS)), strict=True):
            yield Row(f"{case.engine}, {case.label}: % that hold", round(100 * share, 1), 93, 97)
        found = judged.result()
    chance_allows = float(stats.binom.ppf(0.975, MODELS, 0.001))
    alarms = found.count("disagree")
    yield Row(f"False alarms on {MODELS:,} correct models (0.1%)", alarms, None, chance_allows)
    yield Row("Of those, the number that agree", found.count("agree"))
