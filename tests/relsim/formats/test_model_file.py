import json
import pickle
import re

import pytest

import relsim as r
import scenarios
from tests.support.cases import close, exact
from tests.support.paths import DATA

BROKEN = sorted((DATA / "broken").glob("*.yaml"))


def with_rate(text, parameters="{}"):
    return r.loads(
        f"parameters: {parameters}\ncomponents:\n  a:\n    life:\n      exponential:\n"
        f"        rate: {text}\nblocks: a"
    )


@pytest.mark.parametrize("path", BROKEN, ids=lambda path: path.stem)
def test_a_broken_model_exits_2_with_file_line_and_remedy(path, relsim_cli):
    lines = enumerate(path.read_text().splitlines(), 1)
    ((line, message),) = [
        (n, text.split("# error: ")[1]) for n, text in lines if "# error: " in text
    ]
    outcome = relsim_cli("verify", path)
    assert (outcome.status, outcome.out) == (2, "")
    assert outcome.err.startswith(f"{path}:{line}: {message}")


def test_a_file_and_python_make_the_same_model():
    from_file = scenarios.load("cooling_station")
    pump = r.Component(
        life=r.Weibull(shape=1.5, scale=1000), repair=r.Lognormal(mu=2, sigma=0.5), crew="fitters"
    )
    from_python = r.Model(
        r.Series("sensor", "valve", r.Parallel("pump_a", "pump_b")),
        {
            "sensor": r.Component(reliability=0.999),
            "valve": r.Component(life=r.Exponential(rate=1e-5)),
            "pump_a": pump,
            "pump_b": pump,
        },
        crews={"fitters": r.Crew(size=1, policy="fifo")},
        measures=["reliability@1000", "mean_availability@8760"],
        claims={"reliability@1000": 0.98},
        parameters={"lam": 1e-5},
        name="Cooling station",
        description=from_file.description,
        time_unit="h",
    )
    assert from_file == from_python == pickle.loads(pickle.dumps(from_file))
    with pytest.raises(AttributeError):
        from_file.name = "other"


@pytest.mark.parametrize(
    ("text", "distribution"),
    [
        ("exponential: {mean: 4}", r.Exponential(rate=0.25)),
        ("weibull: {shape: 2, scale: 3}", r.Weibull(shape=2, scale=3)),
        ("lognormal: {mean: 2, sd: 3}", r.Lognormal(mean=2, sd=3)),
        ("gamma: {shape: 2, scale: 3}", r.Gamma(shape=2, scale=3)),
        ("erlang: {stages: 2, mean: 3}", r.Erlang(stages=2, mean=3)),
        ("deterministic: {value: 2}", r.Deterministic(value=2)),
        ("uniform: {low: 0, high: 3}", r.Uniform(low=0, high=3)),
        ("normal: {mean: 2, sd: 3}", r.Normal(mean=2, sd=3)),
        ("lomax: {shape: 2, scale: 3}", r.Lomax(shape=2, scale=3)),
        ("empirical: {samples: [2, 1+2]}", r.Empirical(samples=[2, 3])),
        (
            "hyperexponential: {weights: [1], rates: [2]}",
            r.Hyperexponential(weights=[1], rates=[2]),
        ),
        (
            "phase_type: {initial: [1], generator: [[-2]]}",
            r.PhaseType(initial=[1], generator=[[-2]]),
        ),
    ],
)
def test_every_distribution_can_be_written_in_a_file(text, distribution):
    model = r.loads(f"components: {{a: {{life: {{{text}}}}}}}\nblocks: a")
    assert model.components["a"].life == distribution


@pytest.mark.parametrize(
    ("text", "parameters", "value"),
    [
        ("1e-5", "{}", 1e-5),
        ("010", "{}", 10),
        ("1 / (24 * 365)", "{}", 1 / 8760),
        ("2 ** -3 + sqrt(16) * max(1, 2)", "{}", 8.125),
        ("3 * lambda", "{lambda: 2}", 6),
        ("λ", "{λ: 2 * later, later: 4}", 8),
        ("e * 1e2", "{e: 5}", 500),
    ],
)
def test_any_number_may_be_an_expression(text, parameters, value):
    assert with_rate(text, parameters).components["a"].life.rate == close(value)


@pytest.mark.parametrize(
    "text",
    ["__import__('os').getpid()", "(1).real", "9**9**9", "1/0", "(-8)**0.5", "2^3", "1j", "true",
     ".nan", "1 if 1 else 2", "sqrt()", "'1 # 2'", "(" * 500 + "1" + ")" * 500, "1" + "+1" * 5000],
    ids=lambda text: text[:20],
)  # fmt: skip
def test_what_is_not_arithmetic_is_refused_and_never_run(text):
    with pytest.raises(r.ModelError, match=r"^<text>:6: rate: "):
        with_rate(text)


def test_setting_a_parameter_changes_those_that_depend_on_it(write):
    path = write("parameters: {q: 0.1, p: 1 - q}\ncomponents: {a: {reliability: p}}\nblocks: a")
    assert exact(r.load(path, parameters={"q": "1/4"}), "reliability") == 0.75
    with pytest.raises(r.ModelError, match="no parameter 'qq' to set; did you mean 'q'"):
        r.load(path, parameters={"qq": 1})


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ("reliability@1e3", ["reliability@1e3"]),
        ("reliability@10, 20", ["reliability@10", "reliability@20"]),
        ("hazard@[1,2*T]", ["hazard@1", "hazard@16"]),
        ("hazard@0.1:0.3:0.1", ["hazard@0.1", "hazard@0.2", "hazard@0.3"]),
    ],
)
def test_a_time_may_be_a_list_a_range_or_an_expression(text, labels):
    model = with_rate("1/T", "{T: 8}")
    assert [result.measure for result in r.solve(model, text)] == labels


def test_a_result_is_found_under_any_spelling_of_its_time():
    results = r.solve(with_rate("0.001"), "reliability@1e3")
    assert results["reliability@1000"] is results["reliability@1e3"]


def test_names_stay_as_they_were_typed():
    model = r.loads(
        "components: {no: &p {reliability: 0.5}, 007: *p, 7: *p, 1.10: {<<: *p}}\n"
        "blocks: {series: [no, 007, 7, 1.10]}"
    )
    assert list(model.components) == ["no", "007", "7", "1.10"]
    assert exact(model, "reliability") == 1 / 16


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_json_is_read_as_editors_save_it(tmp_path, encoding):
    data = {"components": {"Pumpe ä🔧": {"reliability": 9e-1}}, "blocks": {"series": ["Pumpe ä🔧"]}}
    path = tmp_path / "model.json"
    path.write_text(json.dumps(data, indent="\t"), encoding=encoding, newline="\r\n")
    assert r.load(path) == r.load(data)


def test_aliases_of_aliases_do_not_blow_up():
    layers = "".join(f"    - &b{i + 1} {{series: [*b{i}, *b{i}]}}\n" for i in range(60))
    text = f"components: {{a: {{reliability: 0.9}}}}\nblocks:\n  series:\n    - &b0 a\n{layers}"
    assert exact(r.loads(text), "reliability") == 0.9


def test_entries_without_effect_are_pointed_out():
    text = """\
parameters: {spare: 1}
components:
  a: &p {reliability: 0.9}
  b: *p
crews: {idle: {size: 1}}
fault_tree:
  top: t
  gates:
    t: {or: [a]}
    lost: {or: [a]}
"""
    with pytest.warns(r.ModelWarning) as caught:
        r.loads(text)
    found = {re.match(r"<text>:(\d+): .*?'(\w+)'", str(w.message)).groups() for w in caught}
    assert found == {("1", "spare"), ("4", "b"), ("5", "idle"), ("10", "lost")}
