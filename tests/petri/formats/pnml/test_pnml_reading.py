"""PNML as PIPE, WoPeD and other tools write it."""
# ruff: noqa: E501

import warnings

import pytest

import petri
import relsim
from petri import Transition
from tests.support.cases import close
from tests.support.paths import DIALECTS

PIPE_2, PIPE_4, PIPE_5 = (f"pipe/version_{n}.xml" for n in (2, 4, 5))
CLASSES, WOPED = "pipe/token_classes.xml", "woped/sub_processes.pnml"
PROM, TINA, YASPER = (f"pnml/{tool}.pnml" for tool in ("prom", "tina", "yasper"))
PLAIN_ARC = '<arc id="y" source="t" target="b"/>'
INHIBITOR = '<type value="inhibitor"/>'


def opened(file, old="", new="", **options):
    """The model and its warnings, after one edit."""
    text = (DIALECTS / file).read_text(encoding="utf-8")
    assert old in text
    with warnings.catch_warnings(record=True, action="always") as caught:
        model = petri.loads(text.replace(old, new, 1), **options)
    return model, [str(warning.message) for warning in caught]


def value(model, measure):
    return petri.solve(model, measure)[measure].value


def tool_data(inside):
    return f'<toolspecific tool="x" version="1">{inside}</toolspecific>'


@pytest.mark.parametrize("file", [PIPE_2, PIPE_4, PIPE_5])
def test_two_machines_and_a_fitter_in_each_version_of_pipe(file):
    model, said = opened(file)
    assert value(model, "probability:P1==2") == close(0.08 / (1 + 0.4 + 0.08))
    assert said == []


def test_pipes_parameters_can_be_set():
    model, _ = opened(PIPE_2, parameters={"N": 1, "repair_rate": 0.9})
    assert value(model, "tokens:P1") == close(0.1)


def test_infinite_servers_multiply_a_rate_that_reads_the_marking():
    model, _ = opened(PIPE_5, "<infiniteServer><value>false", "<infiniteServer><value>true")
    assert value(model, "probability:P1==2") == close(0.16 / (1 + 0.8 + 0.16))


def test_token_classes_are_unfolded_and_share_a_capacity():
    model, said = opened(CLASSES)
    # Two reversible queues, cut off at two units in the shop: the product form holds on the rest.
    pumps, fans = [1, 2 / 4, 2 / 16], [1, 3 / 5]
    total = sum(pumps[p] * fans[f] for p in range(3) for f in range(2) if p + f <= 2)
    assert value(model, "states") == 5
    assert value(model, "tokens:Shop_Fan") == close((1 + 2 / 4) * 3 / 5 / total)
    assert len(said) == 1
    assert "unfolded into 'Up_Pump', 'Up_Fan'" in said[0]


def test_a_formula_counts_all_classes_unless_it_names_one():
    model, _ = opened(CLASSES, "#(Up, Pump)", "2 * #(Up) + #(Shop, Default)")
    assert str(model.structure.transitions["pumpFails"].rate) == "2 * (Up_Pump + Up_Fan) + 0"


@pytest.mark.parametrize(
    ("weight", "inhibitors"), [("", {"Shop_Pump": 1, "Shop_Fan": 1}), ("Pump,2", {"Shop_Pump": 2})]
)
def test_an_inhibitor_arc_looks_at_every_class_unless_it_names_some(weight, inhibitors):
    arc = f'<arc id="i" source="Shop" target="fanFails">{INHIBITOR}<inscription><value>{weight}</value></inscription></arc>'
    model, said = opened(CLASSES, "</net>", arc + "</net>")
    assert model.structure.transitions["fanFails"].inhibitors == inhibitors
    assert any("in PIPE 5 any token inhibits" in line for line in said) == bool(weight)


def test_a_transition_without_timing_is_immediate_in_pipe():
    model, _ = opened(PIPE_5, '<place id="P2"/>', '<place id="P2"/><transition id="T2"/>')
    assert model.structure.transitions["T2"] == Transition(weight=1)


def test_sub_processes_take_the_place_of_their_transitions():
    model, said = opened(WOPED)
    assert list(model.structure.places) == ["p1", "p2", "p3", "sub1_p1"]
    assert model.structure.transitions == {
        "t1_op_1": Transition(inputs="p1", outputs="p2"),
        "t1_op_2": Transition(inputs="p1", outputs="p3"),
        "sub1_t1": Transition(inputs="p2", outputs="sub1_p1"),
        "sub1_sub1_t1": Transition(inputs="sub1_p1", outputs="p3"),
    }
    assert said == []


def test_an_empty_sub_process_stays_one_transition():
    text = (DIALECTS / WOPED).read_text(encoding="utf-8")
    inside = text[text.index('<transition id="sub1_sub1_t1"/>') : text.index("</net>")]
    model, said = opened(WOPED, inside, "")
    assert model.structure.transitions["sub1_sub1"] == Transition(inputs="sub1_p1", outputs="p3")
    assert "'sub1_sub1' is empty" in said[0]


@pytest.mark.parametrize("file", [PROM, TINA, YASPER, "pnml/greatspn.pnml"])
def test_one_net_from_several_tools_with_no_warning(file):
    model, said = opened(file)
    step = Transition(inputs={"a": 2}, outputs="b", inhibitors="b")
    assert model.structure == petri.Net(places={"a": 2, "b": 0}, transitions={"t": step})
    assert said == []


@pytest.mark.parametrize(
    ("kind", "weight", "taken", "given"),
    [("test", 1, 2, 0), ("test", 2, 2, 0), ("read", 5, 5, 3), ("biflow", 1, 3, 1)],
)
def test_a_read_arc_needs_tokens_and_leaves_them(kind, weight, taken, given):
    arc = f'<arc id="r" source="a" target="t"><type value="{kind}"/><inscription><text>{weight}</text></inscription></arc>'
    step = opened(TINA, "<arc ", arc + "<arc ")[0].structure.transitions["t"]
    assert (step.inputs["a"], step.outputs.get("a", 0)) == (taken, given)


@pytest.mark.parametrize(
    "inside",
    [
        "<arcType>inhibitor</arcType>",
        "<inhibitor/>",
        "<isInhibitor><text>true</text></isInhibitor><reset>false</reset>",
        '<property key="type">inhibitor</property>',
        '<arc kind="INHIBITOR"/>',
    ],
)
def test_an_inhibitor_arc_in_a_tools_own_data_inhibits(inside):
    assert opened(TINA, INHIBITOR, tool_data(inside))[0].structure == opened(TINA)[0].structure


@pytest.mark.parametrize(
    ("file", "old", "new", "warning"),
    [
        (PIPE_2, 'expression="2"', 'expression="3"', "taken from the parameter 'N', as in PIPE 2.5"),
        (PIPE_2, 'rateDefinition="repair rate"', 'rateDefinition="mu"', "no parameter 'mu'"),
        (PIPE_2, "<timed><value>true</value></timed>", "", "PIPE takes it as immediate"),
        (PIPE_2, "<timed><value>true", "<timed><value>false", "PIPE 5 multiplies it"),
        (PIPE_2, 'source="P0" target="T0"', 'source="P0" target="T1"', "infinite server with no inputs"),
        (PIPE_2, "</net>", '<stategroup id="SG0"/></net>', "state groups are not read"),
        (PIPE_4, "<infiniteServer><value>false", "<infiniteServer><value>true", "PIPE 4 takes the degree alone"),
        (PIPE_5, "<value>Default,1<", "<value><", "in PIPE it moves no tokens"),
        (PIPE_5, "<value>Default,1<", "<value>Default,0<", "weight 0 has no effect"),
        (WOPED, "<time>0", "<time>5", "WoPeD's service times are not read"),
        (WOPED, "<probability>1.0", "<probability>0.3", "WoPeD's arc probabilities are not read"),
        (WOPED, "<time>", '<trigger id="" type="202"/><time>', "WoPeD's triggers are not read"),
        (WOPED, "<text>1</text></initialM", "<text>0</text></initialM", "no place holds a token"),
        (WOPED, '<place id="p2"/>', '<place id="p2"><initialMarking><text>1</text></initialMarking></place>', "those on that line are taken"),
        (PROM, "<inscription><text>2</text></inscription>", "", "is named '2' and has no <inscription>"),
        (PROM, 'tool="ProM" version="6.4" activity', 'tool="StochasticPetriNet" activity', "the net is taken as untimed"),
        (TINA, "<ci>infty</ci>", "<cn>4</cn>", "firing intervals of a time Petri net are not read"),
        (TINA, PLAIN_ARC, PLAIN_ARC * 2, "'y' is given twice, and counts once"),
        (TINA, INHIBITOR, tool_data("<note>to the test bench</note>"), "'x' (<note>) is not read"),
        (TINA, "<label>", tool_data("<limit>3</limit>") + "<label>", "'x' (<limit>) is not read"),
    ],
    ids=lambda text: text[:24],
)  # fmt: skip
def test_what_is_not_read_or_has_two_meanings_is_said(file, old, new, warning):
    assert any(warning in line for line in opened(file, old, new)[1])


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        (PIPE_2, "<tagged><value>false", "<tagged><value>true", "12: the place is tagged"),
        (PIPE_4, "<tagged><value>false", "<tagged><value>true", "25: the arc is tagged"),
        (PIPE_2, "<orientation>", "<weight><value>2</value></weight><orientation>", "21: <transition> holds a <weight>"),
        (PIPE_4, "#(runningunits)", "#(Runing)", "15: there is no place 'Runing'"),
        (PIPE_4, "<value>Stopped", "<value>running units", "15: 'runningunits' could mean"),
        (PIPE_5, '<place id="P2"/>', '<place id="P2"><name><value>P0</value></name></place>', "6: 'P0' could mean the place with the id 'P0' or 'P2'"),
        (PIPE_4, "floor(cap(Stopped)/2)", "#(Stopped@Default)", "28: the weight of an arc cannot depend"),
        (PIPE_5, "#(P0, Red)", "#(P0, Rde)", "6: there is no class of token 'Rde'"),
        (PIPE_5, 'rateDefinition="P1"', 'externalClass="org.Valve"', "26: the transition runs the Java class"),
        (PIPE_5, "<inscription><value><", "<inscription><value>Default,0<", "32: the weight of the arc is 0"),
        (CLASSES, '"Fan" enabled="true"', '"Fan" enabled="false"', "6: tokens of the class 'Fan' are used"),
        (CLASSES, "Pump,0,Fan,0", "Pump,2,Fan,1", "7: 'Shop' starts with 3 tokens"),
        (WOPED, '<page id="sub1">', '<page id="sub2">', "35: the sub-process 'sub2' belongs to no transition"),
        (WOPED, '<place id="p2"/>', "", "28: the sub-process 'sub1' is joined to 'p2'"),
        (WOPED, 'target="sub1"/>', 'target="sub1"><inscription><text>2</text></inscription></arc>', "28: an arc of the sub-process"),
        (WOPED, '<place id="p2"/>', '<place id="p2"/><place id="p1"/>', "37: 'p1' is already given on line 4"),
        (PROM, 'guard="true"', 'guard="cost &gt; 5"', "6: <transition> has the guard 'cost > 5'"),
        (PROM, "inhibitor", "reset", "9: there are no reset arcs"),
        (TINA, INHIBITOR, '<type name="inhibitor"/>', "8: <type> has the attribute name"),
        (TINA, '<place id="b"/>', '<place id="b"><initialMarking tokens="3"/></place>', "4: <initialMarking> has the attribute"),
        (YASPER, "AND", "XOR", "4: transitions of the type 'XOR'"),
        (YASPER, "http://www.yasper.org/specs/epnml-1.1", "RefNet", "1: it is a reference net"),
        (TINA, 'source="b" target="t"', 'source="t" target="b"', "8: the arc leads from 't' to 'b'"),
        (TINA, 'id="z"', 'id="z" type="test"', "8: the arc is both inhibitor and read"),
        (TINA, INHIBITOR, tool_data("<kind>reset</kind>"), "8: another tool's data marks this as a special arc ('reset')"),
        (TINA, INHIBITOR, tool_data('<style name="TransferArc"/>'), "8: another tool's data marks"),
        (TINA, INHIBITOR, tool_data("read"), "8: another tool's data marks"),
        (TINA, 'id="y"', 'id="y" isReset="true"', "7: another tool's data marks"),
        (TINA, "</net>", tool_data('<resetArc from="a" to="t"/>') + "</net>", "9: the tool 'x' keeps special arcs"),
        (TINA, "</page>", '<referencePlace id="c" ref="a"><initialMarking/></referencePlace></page>', "9: <referencePlace> holds"),
    ],
    ids=lambda text: text[:24],
)  # fmt: skip
def test_what_would_change_the_meaning_is_refused_with_its_line(file, old, new, message):
    with pytest.raises(relsim.ModelError) as caught:
        opened(file, old, new)
    assert f"{caught.value.line}: {caught.value.message}".startswith(message)


def nets(*pairs):
    held = (
        f'<net id="{id}"><name><text>{name}</text></name><place id="p{n}"/></net>'
        for n, (id, name) in enumerate(pairs, 1)
    )
    return f"<pnml>{''.join(held)}</pnml>"


@pytest.mark.parametrize(
    ("text", "listed", "keys"),
    [
        (nets(("n1", "Pumps"), ("n2", "Fans")), "'Pumps', 'Fans'", ["n2", "Fans"]),
        (nets(("n1", "Plant"), ("n2", "Plant")), "'n1', 'n2'", ["n2"]),
        (nets(("n", ""), ("n", "")), "'1', '2'", ["2"]),
    ],
)
def test_one_of_several_nets_is_chosen_by_name_id_or_number(text, listed, keys):
    with pytest.raises(relsim.ModelError, match=f"2 nets: {listed}; choose one with --net"):
        petri.loads(text)
    for key in keys:
        assert list(petri.loads(text, net=key).structure.places) == ["p2"]


def test_a_choice_of_net_that_is_one_id_and_another_name_is_refused():
    with pytest.raises(relsim.ModelError, match="is also called 'b'"):
        petri.loads(nets(("a", "b"), ("b", "c")), net="b")


@pytest.mark.parametrize("name", ["True", "if", "OR"])
def test_a_rate_parameter_with_the_name_of_a_keyword(name):
    model = petri.loads(f"""<pnml><net id="n" type="P/T net">
    <definition id="{name}" name="{name}" expression="2" defType="real" type="text"/>
    <place id="P"><initialMarking><value>1</value></initialMarking></place>
    <transition id="T"><timed><value>true</value></timed><toolspecific rateDefinition="{name}"/>
    </transition><arc id="a" source="P" target="T"/></net></pnml>""")
    assert value(model, "mttf:P==0") == close(0.5)
