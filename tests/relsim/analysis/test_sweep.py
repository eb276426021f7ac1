"""A loaded model is swept from its template, rightly or not at all."""

import copy
import gc
import json
import pickle
import warnings
import weakref

import pytest

import petri
import relsim
import verify

PAIR = """
parameters: {lam: 0.01, ratio: 1, T: 10}
components:
  a: {life: {exponential: {rate: lam}}}
  b: {life: {exponential: {rate: ratio * lam}}}
fault_tree: {top: either, gates: {either: {or: [a, both, b]}, both: {and: [a, b]}}}
measures: [mttf, reliability@T]
"""
TREE = """<opsa-mef><define-fault-tree name="t"><define-gate name="top">
<and><basic-event name="a"/><basic-event name="b"/></and></define-gate></define-fault-tree>
</opsa-mef>"""
DATA = """<opsa-mef><model-data><define-parameter name="q"><float value="0.1"/></define-parameter>
<define-basic-event name="a"><parameter name="q"/></define-basic-event>
<define-basic-event name="b"><float value="0.5"/></define-basic-event></model-data></opsa-mef>"""
NET = """
parameters: {lam: 1}
petri:
  places: {up: 1, down: 0}
  transitions:
    fail: {inputs: up, outputs: down, rate: lam}
    mend: {inputs: down, outputs: up, rate: 3}
"""
PIPE = """<pnml><net id="n" type="P/T net"><definition id="lam" name="lam" expression="1"/>
<place id="up"><initialMarking><value>1</value></initialMarking></place><place id="down"/>
<transition id="fail"><rate><value>1</value></rate><timed><value>true</value></timed>
<toolspecific tool="PIPE" rateDefinition="lam"/></transition>
<transition id="mend"><rate><value>3</value></rate><timed><value>true</value></timed></transition>
<arc id="1" source="up" target="fail"/><arc id="2" source="fail" target="down"/>
<arc id="3" source="down" target="mend"/><arc id="4" source="mend" target="up"/></net>
<net id="other" type="P/T net"><place id="p"/></net></pnml>"""
PROJECT = """<project name="p"><gspn name="n"><nodes><template name="lam" type="REAL"/>
<place name="up" marking="1"/><place name="down"/>
<transition name="fail" type="EXP" delay="lam"/><transition name="mend" type="EXP" delay="3.0"/>
</nodes><edges><arc tail="up" head="fail" kind="INPUT"/><arc tail="fail" head="down" kind="OUTPUT"/>
<arc tail="down" head="mend" kind="INPUT"/><arc tail="mend" head="up" kind="OUTPUT"/></edges>
</gspn></project>"""


def figures(swept):
    return [result.value for run in swept.runs for result in run]


def test_a_model_is_swept_after_its_file_is_gone_and_keeps_its_parameters(write):
    path = write(PAIR)
    model = relsim.load(path, parameters={"ratio": 3, "lam": 7})
    path.unlink()
    assert figures(relsim.sweep(model, "lam", [0.25, 0.5], "mttf")) == pytest.approx([1, 0.5])
    again = relsim.sweep(model, "lam", [0.25], "mttf", parameters={"ratio": 1})
    assert figures(again) == pytest.approx([2])
    assert figures(relsim.sweep(model, "ratio", [1], "mttf")) == pytest.approx([1 / 14])


def test_a_model_is_swept_after_its_table_of_components_has_changed(write):
    table = write("name,rate,mttf (d)\na,lam,\nb,,1\n", "parts.csv")
    text = "time_unit: h\nparameters: {lam: 1}\ncomponents: parts.csv\nblocks: {series: [a, b]}"
    model = relsim.load(write(text))
    table.write_text("name,rate\na,5\nb,5\n", encoding="utf-8")
    assert figures(relsim.sweep(model, "lam", [1 / 24, 1 / 8], "mttf")) == pytest.approx([12, 6])


def test_an_open_psa_model_is_swept_after_its_files_are_gone(write):
    files = write(TREE, "tree.xml"), write(DATA, "data.xml")
    model = relsim.load(files[0], with_files=files[1], parameters={"b": 0.25})
    for file in files:
        file.unlink()
    assert figures(relsim.sweep(model, "q", [0.2, 0.4])) == pytest.approx([0.05, 0.1])


@pytest.mark.parametrize(("text", "net"), [(NET, None), (PIPE, "n"), (PROJECT, "n")])
def test_a_net_is_swept_in_any_format(write, text, net):
    path = write(text, "net.txt")
    of_file = relsim.sweep(path, "lam", [1, 9], "tokens:up", net=net)
    model = relsim.load(path, parameters={"lam": 5}, net=net)
    path.unlink()
    assert figures(of_file) == pytest.approx([3 / 4, 3 / 12])
    assert relsim.sweep(model, "lam", [1, 9], "tokens:up") == of_file
    part = relsim.sweep(model.with_top("down > 0"), "lam", [2], "mttf", run=petri.solve)
    assert figures(part) == pytest.approx([1 / 2])


def test_a_dictionary_may_change_after_it_is_loaded():
    part = {"reliability": "r"}
    data = {"parameters": {"r": 0.5, "s": 1}, "components": {"a": part, "b": {"reliability": "s"}}}
    given = {"s": 0.5}
    model = relsim.load(data | {"blocks": {"series": ["a", "b"]}}, parameters=given)
    part["reliability"] = given["s"] = 0
    assert figures(relsim.sweep(model, "r", [0.8], "reliability")) == pytest.approx([0.4])


def test_another_top_and_other_labels_are_swept_as_they_are():
    asked = ["mttf"]
    model = relsim.loads(PAIR).with_top("both").replace(name="Both", measures=asked)
    asked.append("reliability@1")
    swept = relsim.sweep(model.replace(claims=iter([("mttf", "150")])), "lam", [0.01, 0.1])
    assert figures(swept) == pytest.approx([150, 15])
    assert [run.model for run in swept.runs] == ["Both", "Both"]
    assert len(swept.runs[1].origin.model.claims) == 1


def test_the_time_of_a_measure_follows_its_parameter():
    model = relsim.loads(PAIR).replace(measures="reliability@T")
    swept = relsim.sweep(model, "T", [20, 30])
    assert [r.measure for run in swept.runs for r in run] == ["reliability@20", "reliability@30"]


@pytest.mark.parametrize(
    "change",
    [
        lambda m: m.replace(components=dict.fromkeys("ab", m.components["a"])),
        lambda m: m.replace(structure=relsim.Parallel("a", "b")),
        lambda m: m.replace(parameters={**m.parameters, "lam": 1}),
        lambda m: m.replace(time_unit="y").replace(name="later").with_top("both"),
        lambda m: relsim.Model(m.structure, m.components, parameters=m.parameters),
        lambda m: relsim.convert(m, "blocks"),
        lambda m: pickle.loads(pickle.dumps(m)),
        copy.deepcopy,
        petri.translate,
        lambda m: petri.translate(m).structure,
    ],
)
def test_a_model_that_its_file_no_longer_describes_is_refused(change):
    with pytest.raises(relsim.ModelError, match="no parameter can vary"):
        relsim.sweep(change(relsim.loads(PAIR)), "lam", [1, 2])


def test_mistakes_in_the_arguments_are_named():
    model = relsim.loads(PAIR)
    for keywords, message in (
        ({"parameter": "lamb"}, "no parameter 'lamb'.*lam"),
        ({"parameters": {"lam": 1}}, "both set and swept"),
        ({"net": "n"}, "loaded already"),
        ({"values": [1, -1]}, "rate is -1"),
        ({"values": []}, "values"),
        ({"sede": 1}, "seed"),
        ({"run": "solve"}, "run is 'solve'"),
    ):
        with pytest.raises(relsim.ModelError, match=message):
            relsim.sweep(model, **{"parameter": "lam", "values": [1], **keywords})


def test_a_template_is_no_part_of_the_model():
    model = relsim.loads(PAIR)
    plain = model.replace(structure=model.structure)
    assert (model, hash(model)) == (plain, hash(plain))
    assert pickle.loads(pickle.dumps(model)) == model
    assert b"ratio * lam" not in pickle.dumps(model)
    reference = weakref.ref(model)
    del model
    gc.collect()
    assert reference() is None


def test_the_warnings_of_a_file_are_given_once(write):
    path = write(PAIR.replace("T: 10", "T: 10, idle: 0"))
    for call in (relsim.load, lambda path: relsim.sweep(path, "lam", [1, 2, 3])):
        with pytest.warns(relsim.ModelWarning, match="'idle' is never used") as caught:
            call(path)
        assert [each.filename for each in caught] == [__file__]
    with warnings.catch_warnings(action="ignore"):
        model = relsim.load(path)
    with pytest.warns(relsim.ModelWarning, match="'idle' is never used") as caught:
        relsim.sweep(model, "idle", [1, 2])
    assert len(caught) == 1


def test_a_loaded_model_warns_that_the_swept_name_is_also_an_events():
    data = DATA.replace('"q"', '"b"').removeprefix("<opsa-mef>")
    model = relsim.loads(TREE.removesuffix("</opsa-mef>") + data)
    with pytest.warns(relsim.ModelWarning, match="not the probability of the basic event"):
        relsim.sweep(model, "b", [0.1, 0.2])


@pytest.mark.parametrize("change", [lambda m: m.replace(name="x"), lambda m: m.with_top("g")])
def test_a_changed_model_still_warns_of_the_gaps_in_its_table(write, change):
    path = write("components: parts.csv\nfault_tree: {top: g, gates: {g: {or: [a, b]}}}")
    path.with_name("parts.csv").write_text("name,mttf,mttr\na,10,1\nb,10,\n", encoding="utf-8")
    model = relsim.load(path)
    with pytest.warns(relsim.ModelWarning, match="'b' is never repaired") as caught:
        relsim.solve(change(model), "mttf")
    assert [each.filename for each in caught] == [__file__]


def test_iterators_of_measures_and_engines_serve_every_value():
    measures, engines = iter(["mttf"]), iter(["bdd", "markov"])
    swept = relsim.sweep(
        relsim.loads(PAIR), "lam", [1, 2], measures, run=verify.check, engines=engines
    )
    assert [[result.value for result in run] for run in swept.runs] == [
        pytest.approx([0.5, 0.5]),
        pytest.approx([0.25, 0.25]),
    ]


def test_a_copied_claim_or_measure_is_not_frozen_while_its_parameter_moves():
    model = relsim.loads(PAIR + "claims: {mttf: 0.5 / lam}")
    longer = model.replace(measures=[*model.measures, "reliability@1"], claims=dict(model.claims))
    for parameter, stale in (("lam", "50.0+ was copied"), ("T", "reliability@10 was copied")):
        with pytest.raises(relsim.ModelError, match=stale):
            relsim.sweep(longer, parameter, [1, 2])
    swept = relsim.sweep(longer, "ratio", [1, 4], "mttf")
    assert [run["mttf"].value for run in swept.runs] == pytest.approx([50, 20])


def test_python_and_the_command_give_the_same_numbers(write, relsim_cli):
    path = write(PAIR)
    options = "-m", "mttf", "--engine", "simpy", "--replications", "200", "--seed", "3", "--json"
    done = relsim_cli("simulate", path, "--sweep", "lam=1,2,4", *options)
    settings = {"engine": "simpy", "replications": 200, "seed": 3}
    swept = relsim.sweep(path, "lam", "1,2,4", "mttf", run=relsim.simulate, **settings)
    printed = [json.loads(line)["results"] for line in done.out.splitlines()]
    assert printed == [run.to_dict()["results"] for run in swept.runs]
    assert [run.origin.settings.confidence for run in swept.runs] == [1 - (1 - 0.999) / 3] * 3


def test_each_value_can_get_a_verdict():
    model = relsim.loads(PAIR + "claims: {mttf: 0.5 / lam}")
    swept = relsim.sweep(model, "lam", [1, 2], "mttf", run=verify.check, engines=["bdd", "markov"])
    assert [run.verdict for run in swept.runs] == ["agree", "agree"]
    assert [check.claimed_value for check in swept.runs[1].checks] == [None, 0.25]
