"""Limits on size, nesting and expansion; and any text gives a model or an error of our own."""

import json
import random
import re
import warnings

import jsonschema
import pytest
from hypothesis import settings
from ruamel.yaml import YAML

import petri
import relsim
import scenarios
from relsim import design
from tests.support.sound_files import CLEAN, HEAD, NET, PIPE, PNML, PROJECT, TABLE, TAIL

PARTS = "components: {a: {reliability: 0.9}, b: {reliability: 0.8}}\n"
ODD = [
    *("", "-1", "0", "1e999", "1e-999", "nan", ".inf", "0.5", "7", "1e15", "x", "null", "true"),
    *("[]", "{}", "[a]", "{a: 1}", "[[1]]", "*x", "&x", "'", '"', "<", "&", ",", ":", "\n", "\t"),
    *("\0", "é", "\ufeff", "9**9**9", "3 d", "1/0", "@", "#", "(", "²", "٣", "%", "/>", "</net>"),
]


def mutations(text, count, seed):
    """Words replaced by odd ones or by each other, and lines lost or repeated."""
    rng = random.Random(seed)
    for _ in range(count * settings().max_examples // 100):
        pieces = re.split(r"([\w.@-]+)" if rng.random() < 0.8 else r"(\n)", text)
        for _ in range(rng.choice([1, 1, 2, 3])):
            pieces[rng.randrange(len(pieces))] = rng.choice(rng.choice([ODD, pieces]))
        yield "".join(pieces)


def read_or_refused(read, given, text):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", relsim.ModelWarning)
        try:
            found = read(given)
            return found.resolve() if isinstance(found, relsim.Model) else found
        except relsim.RelsimError:
            return None
        except Exception as error:
            raise AssertionError(text) from error


def samples():
    tree = relsim.loads(PARTS + "fault_tree: {top: t, gates: {t: {at_least: {k: 1, of: [a, b]}}}}")
    with warnings.catch_warnings(action="ignore"):
        yield from [CLEAN, NET, PNML, PIPE, PROJECT, relsim.dumps(tree, "json")]
        yield relsim.dumps(
            scenarios.load("cooling_station").replace(
                crews={},
                components=dict.fromkeys(
                    ["sensor", "valve", "pump_a", "pump_b"],
                    relsim.Component(life=relsim.Exponential(rate=1)),
                ),
            ),
            "mef",
        )
        yield petri.dumps(petri.loads(NET), "pnml")


@pytest.mark.parametrize("number", range(8))
def test_a_damaged_file_of_any_format_is_read_or_refused(number):
    text = list(samples())[number]
    outcomes = [read_or_refused(petri.loads, t, t) for t in mutations(text, 120, number)]
    assert None in outcomes
    assert any(outcomes)


def test_a_damaged_scenario_is_read_or_refused():
    for name in scenarios.names():
        path = scenarios.path(name)
        text = re.sub(r"(?m)^description:.*\n(  .*\n)*", "", path.read_text(encoding="utf-8"))
        read = design.loads if design.is_problem(path) else petri.loads
        for damaged in mutations(text, 3 * (len(text) < 1500), name):
            read_or_refused(read, damaged, damaged)


def test_a_damaged_table_of_components_is_read_or_refused(write):
    file = write(HEAD + "components: parts.csv\n" + TAIL)
    for damaged in mutations(TABLE, 100, 0):
        write(damaged, "parts.csv")
        read_or_refused(relsim.load, file, damaged)


def test_any_bytes_are_refused(tmp_path):
    rng = random.Random(0)
    for start in (b"", b"<", b"\xff\xfe", b"<?xml encoding='rot13'?>", b"PK\3\4", b"a: "):
        for size in (0, 1, 7, 200):
            (tmp_path / "f").write_bytes(data := start + rng.randbytes(size))
            assert read_or_refused(petri.load, tmp_path / "f", data) is None


def cube(side):
    first = "m0: &m {life: {empirical: {samples: [" + "1.5, " * side + "]}}}"
    modes = ", ".join([first, *(f"m{i}: *m" for i in range(1, side))])
    others = "".join(f", c{i}: *c" for i in range(1, side))
    return f"components: {{c0: &c {{modes: {{{modes}}}}}{others}}}\nblocks: c0"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PARTS + "blocks: " + "{series: [" * 400 + "a" + "]}" * 400, "nested too deeply"),
        (cube(180), "aliases in components repeat over 5,000,000"),
        (PARTS.replace("0.9", "9**9**9") + "blocks: a", "no finite value"),
        (PARTS.replace("0.9", "1/" + "9" * 50_000) + "blocks: a", "is not a number"),
        (PARTS.replace("0.9", "1e300 / 1e310") + "blocks: a", "too large"),
        (PARTS.replace("0.9", "1+" * 60_000 + "1") + "blocks: a", "over 100,000 characters"),
        (PARTS + 'blocks: a\nmeasures: ["hazard@' + "0:1:0.0001," * 11 + '1"]', "over 100,000"),
        ('<!DOCTYPE x [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]><pnml>&b;</pnml>', "XML entity"),
        ("<pnml><net>" + "<page>" * 20_000, "nested over 10,000 deep"),
    ],
    ids=lambda value: value[-25:],
)
def test_a_limit_is_named(text, message):
    with pytest.raises(relsim.RelsimError, match=message):
        petri.loads(text)


def test_the_limit_on_a_file_can_be_raised(write, monkeypatch):
    file = write(PARTS + "blocks: {series: [a, b]}\n" + " " * 2**20)
    monkeypatch.setenv("RELSIM_MAX_FILE_MB", "1")
    with pytest.raises(relsim.LimitError, match=r"over 1 MB.*RELSIM_MAX_FILE_MB"):
        relsim.load(file)
    monkeypatch.setenv("RELSIM_MAX_FILE_MB", "2")
    assert list(relsim.load(file).components) == ["a", "b"]


def test_blocks_shared_a_million_million_times_cost_nothing():
    block = "&b0 {series: [a, b]}"
    for level in range(1, 40):
        block = f"&b{level} {{parallel: [{block}, *b{level - 1}]}}"
    (result,) = relsim.solve(relsim.loads(f"{PARTS}blocks: {block}"), "reliability")
    assert result.value == pytest.approx(0.72)


def test_a_fault_tree_5000_gates_deep():
    depth, truth = 5000, 0.1
    gates = {f"g{depth}": relsim.Or("last")}
    parts = {"last": relsim.Component(unreliability=truth)}
    for level in reversed(range(depth)):
        chance = 0.9999 if level % 2 else 0.0001
        parts[f"e{level}"] = relsim.Component(unreliability=chance)
        gates[f"g{level}"] = (relsim.And if level % 2 else relsim.Or)(f"e{level}", f"g{level + 1}")
        truth = truth * chance if level % 2 else truth + chance - truth * chance
    model = relsim.loads(
        relsim.dumps(relsim.Model(relsim.FaultTree(top="g0", gates=gates), parts), "mef")
    )
    assert relsim.solve(model, "unreliability").results[0].value == pytest.approx(truth, rel=1e-10)
    for simulate in (relsim.simulate, petri.simulate):
        (result,) = simulate(model, "unreliability", replications=200)
        assert result.low < truth < result.high


def test_the_schema_takes_every_scenario_and_finds_faults(relsim_cli):
    schema = json.loads(relsim_cli("schema").out)
    jsonschema.Draft7Validator.check_schema(schema)
    validator, yaml = jsonschema.Draft7Validator(schema), YAML(typ="safe", pure=True)
    files = [path for path in map(scenarios.path, scenarios.names()) if not design.is_problem(path)]
    pages = (page.read_text(encoding="utf-8") for page in files[0].parents[2].glob("docs/*.md"))
    examples = [text for page in pages for text in re.findall(r"(?s)```yaml\n(.*?)```", page)]
    for text in [*(path.read_text(encoding="utf-8") for path in files), *examples]:
        if any(
            key in (data := yaml.load(text)) for (key,) in (x["required"] for x in schema["oneOf"])
        ):
            validator.validate(json.loads(json.dumps(data)))
    assert validator.is_valid(yaml.load(NET))
    for old, new in (
        ("inputs", "input"),
        ("rate: 0.5", "delay: {weibull: {shape: 1}}"),
        ("petri", "x"),
    ):
        assert not validator.is_valid(yaml.load(NET.replace(old, new)))
