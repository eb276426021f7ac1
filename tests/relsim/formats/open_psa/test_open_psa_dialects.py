"""Open-PSA as other programs and people write it, and where the standard and SCRAM part ways."""

import csv
import itertools
import math

import pytest

import relsim as r
from tests.support.cases import close, exact
from tests.support.open_psa import TIME, document, events, floats
from tests.support.paths import DIALECTS

pytestmark = pytest.mark.filterwarnings("error::relsim.ModelWarning")


def loaded_with_warning(text, match, **options):
    with pytest.warns(r.ModelWarning, match=match) as caught:
        model = r.loads(text, **options)
    assert len(caught) == 1
    return model


def test_xfta_with_its_root_constants_dotted_names_and_short_laws():
    fan = -math.expm1(-2e-5 * 8760 - (8760 / 20000) ** 2)
    (result,) = r.solve(r.load(DIALECTS / "xfta/cooling.opsa"))
    assert result.value == close(fan * -math.expm1(-5e-5 * 8760))


def test_arbre_analyste_with_its_drawing_and_its_own_mission_time(relsim_cli):
    done = relsim_cli("solve", DIALECTS / "arbre_analyste/brake.opsa", "--json")
    assert done.values == close({"unavailability@100": 0.25 * 0.2 * -math.expm1(-1)})
    assert not done.err


def test_only_arbre_analyste_may_leave_a_parameter_empty_and_only_on_demand():
    text = (DIALECTS / "arbre_analyste/brake.opsa").read_text("utf-8")
    for old, new in (("Arbre Analyste", "me"), ('"parameter_P1" />', '"None" />')):
        with pytest.raises(r.ModelError, match=r"'None' is not defined|'element-id'"):
            r.loads(text.replace(old, new))
    loaded_with_warning(text.replace("element-2-x", "beta"), "attribute 'beta' is not read")


def test_openpra_with_a_frequency_and_members_that_are_defined_too():
    model = r.load(DIALECTS / "openpra/flood.xml")
    (result,) = r.solve(model, "sequence_frequency: INIT1 / S2")
    assert result.value == close(1.5 * (0.02 + 0.98 * 0.18**2))


def test_padded_names_in_the_file_and_in_the_options(relsim_cli):
    path = DIALECTS / "scram/padded.xml"
    assert exact(r.load(path), "unavailability") == close(0.06)
    assert exact(r.load(path, parameters={" overload ": " true "}), "unavailability") == close(0.44)
    options = ["--top", " Hoist.Brake.slips ", "--set", " q = 0.5", "-m", " unavailability "]
    assert relsim_cli("solve", path, *options, "--json").values == {"unavailability": 0.5}


@pytest.mark.parametrize("root", ["fragment", "prefix"])
def test_a_fault_tree_alone_or_in_a_namespace(root):
    body = (
        f'<define-fault-tree name="f"><define-gate name="t">{events("a")}</define-gate>'
        f'<define-basic-event name="a">{floats(0.1)}</define-basic-event></define-fault-tree>'
    )
    whole = f'<opsa-mef xmlns:m="urn:mef">{body}</opsa-mef>'
    prefixed = whole.replace("<", "<m:").replace("<m:/", "</m:")
    assert exact(r.loads(body if root == "fragment" else prefixed), "unavailability") == close(0.1)


def test_a_declared_event_gets_its_probability_from_another_file_or_a_setting(write):
    tree = write(document(f"<and>{events('ab')}</and>", a="", b=""), "tree.xml")
    with pytest.raises(r.ModelError, match="'a' has no probability, nor have 1 more"):
        r.load(tree)
    body = f'<define-basic-event name=" a ">{floats(0.1)}</define-basic-event>'
    data = write(f"<open-psa><model-data>{body}</model-data></open-psa>", "data.xml")
    model = r.load(tree, with_files=data, parameters={"b": 0.5})
    assert exact(model, "unavailability") == close(0.05)


def test_a_second_definition_must_be_the_same():
    again = '<define-basic-event name="a">{}</define-basic-event>'
    model = loaded_with_warning(document(events("a"), again.format(floats(0.1)), a=0.1), "alike")
    assert exact(model, "unavailability") == close(0.1)
    with pytest.raises(r.ModelError, match="already defined"):
        r.loads(document(events("a"), again.format(floats(0.2)), a=0.1))


def test_unused_events_make_one_warning_and_may_be_frequencies():
    text = document(events("a"), a=0.1, **{f"e{n}": n for n in range(30)})
    model = loaded_with_warning(text, r"'e0' is never used.*and 29 more")
    assert exact(model, "unavailability") == close(0.1)


def test_a_house_event_is_set_to_true_or_false_only():
    with pytest.raises(r.ModelError, match="give true or false"):
        r.load(DIALECTS / "scram/padded.xml", parameters={"overload": 0.5})


def group(model, factors, more=""):
    listed = "".join(
        f"<factor{f' level={str(level)!r}' if level else ''}>{floats(value)}</factor>"
        for level, value in factors
    )
    return document(
        f"<or>{events('abc')}</or>",
        f'<define-CCF-group name="g" model="{model}"><members>{events("abc")}</members>'
        f"<factors>{listed}</factors><distribution>{floats(0.1)}</distribution>"
        f"</define-CCF-group>{more}",
    )


def all_work(one, two, three):
    return (1 - 0.1 * one) ** 3 * (1 - 0.1 * two) ** 3 * (1 - 0.1 * three)


@pytest.mark.parametrize(
    ("model", "factors", "shares"),
    [
        ("MGL", [(1, 1), (2, 0.2), (3, 0.5)], (0.8, 0.05, 0.1)),
        ("MGL", [(2, 0.2)], (0.8, 0.1, 0)),
        ("alpha-factor", [(1, 0.9), (2, 0.07), (3, 0.03)], (0.9 / 1.13, 0.07 / 1.13, 0.09 / 1.13)),
        ("phi-factor", [(1, 0.7), (2, 0.2), (3, 0.1)], (0.7, 0.2, 0.1)),
        ("beta-factor", [(None, 0.2)], (0.8, 0, 0.2)),
    ],
)
def test_common_cause_levels_in_any_order(model, factors, shares):
    for order in itertools.permutations(factors):
        assert exact(r.loads(group(model, order)), "availability") == close(all_work(*shares))


def test_a_factor_without_a_level_follows_the_one_before():
    model = r.loads(group("phi-factor", [(2, 0.2), (None, 0.1), (1, 0.7)]))
    assert exact(model, "availability") == close(all_work(0.7, 0.2, 0.1))


@pytest.mark.parametrize(
    ("model", "factors", "message"),
    [
        ("MGL", [(3, 0.3)], "no factor of level 2"),
        ("MGL", [(2, 0.3), (2, 0.1)], "level 2 has a factor already"),
        ("MGL", [(3, 0.3), (None, 0.1)], "would have level 4"),
        ("MGL", [(1, 0.1), (2, 0.3)], "in MGL that is always 1"),
        ("alpha-factor", [(1, 0.9), (3, 0.1)], "no factor of level 2"),
        ("alpha-factor", [(1, 0.9), (4, 0.1)], "from 1 to 3"),
        ("beta-factor", [(1, 0.1)], "level is '1'; give 3"),
        ("beta-factor", [], "no factor of level 3"),
    ],
)
def test_levels_that_leave_a_doubt_are_refused(model, factors, message):
    with pytest.raises(r.ModelError, match=message):
        r.loads(group(model, factors))


def test_doubtful_groups_are_read_with_a_warning():
    loaded_with_warning(group("alpha-factor", [(None, 0.04), (None, 0.01)]), "add up to 0.05")
    own = f'<define-basic-event name="a">{floats(0.5)}</define-basic-event>'
    model = loaded_with_warning(group("beta-factor", [(3, 0.2)], own), "not its own, 0.5")
    assert exact(model, "availability") == close(all_work(0.8, 0, 0.2))


def event_tree(name, failure, bad="bad"):
    paths = "".join(
        f'<path state="{end}"><collect-formula>{formula}</collect-formula>'
        f'<sequence name="{end}"/></path>'
        for end, formula in (("ok", f"<not>{failure}</not>"), (bad, failure))
    )
    return (
        f'<define-event-tree name="{name}"><define-functional-event name="F"/>'
        f'<define-sequence name="ok"/><define-sequence name="{bad}"/><initial-state>'
        f'<fork functional-event="F">{paths}</fork></initial-state></define-event-tree>'
    )


def initiated(item, formula, more="", **chances):
    start = f'<define-initiating-event name="I" event-tree="T">{item}</define-initiating-event>'
    return document(formula, start + event_tree("T", '<gate name="top"/>') + more, **chances)


def test_an_initiators_basic_event_or_parameter_is_its_frequency():
    rate = f'<define-parameter name="i">{floats(3)}</define-parameter>'
    for text in (
        initiated(events("i"), events("a"), i=3, a=0.25),
        initiated('<parameter name="i"/>', events("a"), rate, a=0.25),
    ):
        for setting, frequency in (({}, 3), ({"I": 8}, 8), ({"i": 2}, 2)):
            model = r.loads(text, parameters=setting)
            assert exact(model, "sequence_probability:I/bad") == close(0.25)
            assert exact(model, "sequence_frequency:I/bad") == close(frequency * 0.25)


def test_an_initiator_has_occurred_in_its_own_sequences_and_in_no_others():
    other = '<define-initiating-event name="J" event-tree="T"/>'
    text = initiated(events("i"), f"<and>{events('ia')}</and>", other, i=0.02, a=0.25)
    model = loaded_with_warning(text, "taken to have occurred in the sequences of 'I'")
    for each in (model, r.loads(r.dumps(model))):
        assert exact(each, "sequence_frequency:I/bad") == close(0.02 * 0.25)
        assert exact(each, "sequence_frequency:I/ok") == close(0.02 * 0.75)
        assert exact(each, "sequence_probability:J/bad") == close(0.02 * 0.25)
        assert exact(each, "unavailability:top") == close(0.02 * 0.25)


def test_an_initiating_gate_shares_its_events_with_the_sequences():
    gate = f'<define-gate name="g"><or>{events("ab")}</or></define-gate>'
    text = initiated('<gate name="g"/>', f"<and>{events('ac')}</and>", gate, a=0.1, b=0.2, c=0.5)
    model = loaded_with_warning(text, "its own probability is counted")
    assert exact(model, "sequence_frequency:I/bad") == close(0.05)
    assert exact(model, "sequence_frequency:I/ok") == close(0.28 - 0.05)
    with pytest.raises(r.ModelError, match="'I' shares 'a' with its sequences"):
        r.loads(text, parameters={"I": 2})


def test_an_initiator_that_depends_on_the_mission_time():
    life = f"<exponential>{floats(1e-3)}{TIME}</exponential>"
    model = loaded_with_warning(initiated(events("i"), events("a"), i=life, a=0.25), "no constant")
    assert exact(model, "sequence_frequency:I/bad@1000") == close(-math.expm1(-1) * 0.25)


def test_a_group_gives_its_tree_and_trees_may_reuse_the_names_of_sequences():
    more = (
        '<define-initiating-event name="J"/><define-initiating-event-group name="G" event-tree="U">'
        '<initiating-event name="J"/></define-initiating-event-group>'
    )
    model = r.loads(initiated("", events("a"), more + event_tree("U", events("b")), a=0.1, b=0.3))
    assert exact(model, "sequence_probability:I/bad") == close(0.1)
    assert exact(model, "sequence_probability:J/bad") == close(0.3)


def test_a_path_that_collects_nothing_is_said_to_be_certain():
    text = initiated("", events("a"), a=0.1)
    bare = text.replace('<collect-formula><not><gate name="top"/></not></collect-formula>', "")
    model = loaded_with_warning(bare, "'ok' of 'F' collects nothing")
    assert exact(model, "sequence_probability:I/ok") == 1


def histogram(*bins):
    return f"<histogram>{floats(0)}{''.join(f'<bin>{floats(*b)}</bin>' for b in bins)}</histogram>"


def test_a_histogram_is_read_as_the_files_tool_reads_it_and_both_means_are_given():
    text = document(events("a"), a=histogram((0.1, 0.6), (0.4, 0.2)))
    by_weights, by_values = 0.75 * 0.05 + 0.25 * 0.25, 0.25 * 0.6 + 0.75 * 0.2
    model = loaded_with_warning(text, r"as in SCRAM.* mean is 0\.1\. In the standard.*\"0\.3\"")
    assert exact(model, "unavailability") == close(by_weights)
    model = loaded_with_warning(text.replace("opsa-mef", "open-psa"), "as in the standard")
    assert exact(model, "unavailability") == close(by_values)


def test_a_histogram_that_does_not_matter_gives_no_warning():
    unused = f'<define-parameter name="p">{histogram((0.1, 0.6))}</define-parameter>'
    model = r.loads(document(events("a"), unused, a=histogram((0.4, 0.2))))
    assert exact(model, "unavailability") == close(0.2)


def test_a_histogram_that_gives_no_probability_is_explained(relsim_cli, write):
    done = relsim_cli("solve", write(document(events("a"), a=histogram((100, 0.01))), "h.xml"))
    assert done.status == 2
    assert '<float value="0.01"/>' in done.err


def nested(reference, **public):
    inner = (
        f'<define-component name="C"><define-gate name="g">{reference}</define-gate>'
        f'</define-component><define-basic-event name="a" role="private">{floats(0.1)}'
        "</define-basic-event>"
    )
    text = document('<gate name="g"/>', **public)
    return text.replace("</define-fault-tree>", f"{inner}</define-fault-tree>")


def test_an_outer_private_name_hides_a_public_one_with_a_warning():
    with pytest.warns(r.ModelWarning) as caught:
        model = r.loads(nested(events("a"), a=0.7))
    assert "private 'f.a' of a container around it, as in the standard; SCRAM" in str(
        caught[0].message
    )
    assert exact(model, "unavailability") == close(0.1)
    assert exact(r.loads(nested(events("a"))), "unavailability") == close(0.1)


def test_a_typed_reference_passes_over_a_private_name_of_another_type():
    public = f'<define-gate name="a">{events("b")}</define-gate><model-data>'
    text = nested('<gate name="a"/>', b=0.7).replace("<model-data>", public)
    assert exact(loaded_with_warning(text, "'f.a' is never used"), "unavailability") == close(0.7)


@pytest.mark.parametrize(
    ("expression", "message"),
    [
        (f"<mod>{floats(0.7, 0.5)}</mod>", "SCRAM drops the fractions"),
        (
            f"<div>{floats(1)}<lognormal-deviate>{floats(0.01, 3)}</lognormal-deviate></div>",
            "mu and",
        ),
        ('<mul><system-mission-time unit="days"/><float value="0"/></mul>', "'days' is not conv"),
    ],
)
def test_an_expression_that_may_be_meant_otherwise_gives_a_warning(expression, message):
    loaded_with_warning(document(events("a"), a=expression), message)


@pytest.mark.parametrize(
    ("formula", "expression", "message"),
    [
        (events("a"), f'<float value="0.1">{floats(2)}</float>', "takes nothing inside"),
        (events("a"), '<mul><mission-time value="24"/></mul>', "unknown attribute 'value'"),
        (events("a"), histogram((0.2, 1), (0.1, 1)), "do not rise"),
        (f'<cardinality min="2" max="1">{events("aa")}</cardinality>', 0.1, "max is '1'"),
        ('<include file="x.xml"/>', 0.1, "give the other file with --with"),
    ],
)
def test_what_would_be_passed_over_is_refused(formula, expression, message):
    with pytest.raises(r.ModelError, match=message):
        r.loads(document(formula, a=expression))


def test_a_converted_plant_model_gives_scrams_figures(public_data):
    folder = public_data / "open-psa/pwr"
    with pytest.warns(r.ModelWarning, match="never used"):
        model = r.load(folder / "LLOCA.xml")
    rows = csv.DictReader((folder / "expected.csv").read_text("utf-8").splitlines())
    truths = {row["measure"]: float(row["value"]) for row in rows if row["file"] == "LLOCA.xml"}
    assert truths
    assert {measure: exact(model, measure) for measure in truths} == close(truths, 1e-5)


def test_a_beta_factor_of_level_2_fails_all_the_members():
    text = f"""<opsa-mef><define-gate name="top"><and>{events("abc")}</and></define-gate>
    <define-CCF-group name="pumps" model="beta-factor"><members>{events("abc")}</members>
    <distribution>{floats(0.1)}</distribution><factor level="2">{floats(0.2)}</factor>
    </define-CCF-group></opsa-mef>"""
    (result,) = r.solve(loaded_with_warning(text, "read as failing all 3 members"))
    assert result.value == close(0.02 + 0.98 * 0.08**3)
