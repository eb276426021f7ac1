"""Nets in files and on the command line, and the public collections of nets."""
# ruff: noqa: E501

import csv
import functools
import warnings

import pytest

import petri
import relsim
import scenarios
from petri import Place, Transition
from tests.support.cases import close
from tests.support.sound_files import NET, PIPE, PNML, PROJECT


def test_every_row_of_the_public_nets(public_data):
    folder = public_data / "petri"

    @functools.lru_cache(1)
    def opened(name):
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*measures go by the ids")
            warnings.filterwarnings("error", ".*no effect")
            model = petri.load(folder / name)
        return model, petri.analyse(model)

    asked = {"probability of deadlock": "probability:dead", "mean time to deadlock": "mttf:dead"}
    with (folder / "expected.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert len(rows) > 100
    for row in rows:
        model, found = opened(row["file"])
        counts = {
            **dict.fromkeys(["tangible", "states", "reachable markings"], found.states),
            "vanishing": found.vanishing_states,
            "deadlocks": found.dead_markings,
            "closed classes": found.closed_classes,
            "max_token_in_place": max(found.bounds.values()),
            "max_token_per_marking": found.most_tokens,
            "reachability-graph edges (firings)": found.edges,
        }
        if (what := row["measure"]) in counts:
            assert counts[what] == int(row["value"]), row
        else:
            measure = asked.get(what) or f"probability:{what.removeprefix('steady P')}"
            assert petri.solve(model, measure)[measure].value == close(float(row["value"]), 1e-9), (
                row
            )


def test_a_net_with_no_tangible_marking_gets_a_clear_error(public_data, relsim_cli):
    for command in ("solve", "verify", "simulate"):
        outcome = relsim_cli(command, public_data / "petri" / "pipe_readwrite.pnml")
        assert outcome.status == 2
        assert "immediate transitions 'T" in outcome.err


def test_standard_pnml_with_pages_and_references():
    net = petri.loads(PNML).structure
    assert net.places == {"a": Place(4, label="Store")}
    assert net.transitions == {"t": Transition(inputs={"a": 3})}


def test_pipes_dialect():
    net = petri.loads(PIPE, parameters={"mu": 7}).structure
    assert net.places == {"1": Place(2), "b": Place(0, 2)}
    assert net.transitions == {
        "t": Transition(rate="'1' / 2"),
        "u": Transition(inputs="b", rate=7, servers="infinite"),
        "v": Transition(inhibitors="1", weight=0.3, priority=4),
    }


def test_a_greatspn_project():
    net = petri.loads(PROJECT, parameters={"N": 5}).structure
    assert net.places == {"a": Place(5)}
    assert net.transitions == {
        "t": Transition(inputs={"a": 2}, rate=2.5, servers="infinite"),
        "u": Transition(rate="min(a, 2)", guard="a > 0 and not a == 5"),
        "v": Transition(inhibitors="a", delay=relsim.Deterministic(value=4)),
    }


@pytest.mark.parametrize(
    ("text", "old", "new", "message"),
    [
        (NET, "{working: 1}", "{workin: 1}", ":5: fail: unknown place 'workin'; did you mean 'working'"),
        (NET, "lam * working", "lam * wrking", ":5: fail: rate: unknown place 'wrking'"),
        (NET, "rate: 0.5", "rate: -0.5", ":6: mend: rate is -0.5"),
        (NET, ", rate: 0.5", "", ":6: mend has no timing"),
        (NET, "rate: 0.5", "rate: 0.5, weight: 1", ":6: mend: give only one of"),
        (NET, "rate: 0.5", "rate: 0.5, memory: resume", ":6: mend: only a transition with a delay"),
        (NET, "rate: 0.5", "delay: {uniform: {low: 1, high: 2}}, servers: 2", ":6: mend: only an exp"),
        (NET, "{broken: 1}", "{broken: working}", ":5: the weight of an arc cannot depend"),
        (NET, "{broken: 1}", "{broken: 1.5}", ":5: fail: outputs: the weight of 'broken' is 1.5"),
        (NET, "working: n,", "working: -1,", ":3: working: tokens is -1"),
        (NET, "n: 2", "n: 2, broken: 1", ":3: 'broken' is both a place and a parameter"),
        (NET, ">= 1", "=> 1", ":7: up: 'working => 1' is not a number or a formula"),
        (NET, "up: working >= 1", "up: __import__('os')", ":7: up: '__import__' is not a function"),
        (NET + "rewards: {r: {per_firing: {mnd: 1}}}", "", "", ":8: r: unknown transition 'mnd'"),
        (NET + "rewards: {r: {per_repair: 1}}", "", "", ":8: r: a net has no parts"),
        (NET + "measures: [birnbaum]", "", "", ":8: birnbaum needs components"),
        (PNML, 'ref="a"', 'ref="b"', ":7: the arc meets 'b'"),
        (PNML, '<transition id="t"/>', '<transition id="a"/>', ":6: 'a' is already given on line 3"),
        (PNML, '<transition id="t"/>', '<transition id="t"><delay/></transition>', ":6: <transition> holds the unknown <delay>"),
        (PNML, "ptnet", "symmetricnet", ":2: it is a coloured net"),
        (PIPE, "Default,2", "Default,2,Red,1", ":3: the net has tokens of several colours"),
        (PIPE, "inhibitor", "reset", ":12: there are no reset arcs"),
        (PROJECT, ' last-binding="3"', "", ":2: template 'N' has no one value; give it with --set"),
        (PROJECT, 'x="1"', 'size="1"', ":4: <place> has the unknown attribute 'size'"),
        (PROJECT, "I[4]", "Weibull[1, 2]", ":7: the delay of 'v' is Weibull"),
    ],
    ids=lambda value: value[:25],
)  # fmt: skip
def test_a_broken_net_is_refused_with_its_line(text, old, new, message, write, relsim_cli):
    outcome = relsim_cli("solve", write(text.replace(old, new), "net.any"))
    assert outcome.status == 2
    assert f"net.any{message}" in outcome.err


def test_what_other_tools_would_miss_is_said():
    model = petri.loads(NET)
    with pytest.warns(relsim.ModelWarning, match="no capacities, times or priorities"):
        petri.dumps(model, "pnml")
    with warnings.catch_warnings(action="error"):
        assert "<value>0.01 * #(working)</value>" in petri.dumps(model, "pipe")


def test_an_edit_is_not_overruled_by_what_relsim_kept():
    with pytest.warns(relsim.ModelWarning, match="general delays"):
        text = petri.dumps(petri.load(scenarios.path("net_two_units")), "pipe")
    with pytest.raises(relsim.ModelError, match="the rate of 'mend' was changed"):
        petri.loads(text.replace("<value>0.1</value>", "<value>0.2</value>"))


def test_the_commands_on_a_net(write, relsim_cli, tmp_path):
    file = write(NET)
    solved = relsim_cli(
        "solve", file, "--set", "n=1", "-m", "availability", "-m", "states", "--json"
    )
    assert solved.values == {"availability": close(0.5 / 0.51), "states": 2}
    topped = relsim_cli("solve", file, "--top", "broken > 0", "-m", "mttf", "--json")
    assert topped.values == {"mttf": close(50)}
    for engine, name in (("petri", "petri"), ("compiled", "petri"), ("simpy", "simpy")):
        played = relsim_cli(
            "simulate", file, "-m", "tokens@9", "--engine", engine, "--replications", 50, "--json"
        )
        assert {result["engine"] for result in played.json["results"]} == {name}
    assert "working + broken = 2" in relsim_cli("list", "invariants", file).out
    assert relsim_cli("list", "markings", file, "--limit", 2, "--json").json["entries"] == [
        {"working": 2},
        {"working": 1, "broken": 1},
    ]
    assert relsim_cli("list", "dead-markings", write(PNML, "n.pnml")).out.endswith("\na: 1\n")
    for name in ("out.pnml", "out.xml", "out.json"):
        assert relsim_cli("convert", file, "-o", tmp_path / name).status == 0
        assert petri.load(tmp_path / name).structure == petri.load(file).structure
    assert relsim_cli("convert", file, "--to", "blocks").status == 2


def test_a_system_is_converted_to_a_net(write, relsim_cli):
    plant = scenarios.path("plant")
    net = petri.loads(relsim_cli("convert", plant, "--to", "petri").out)
    assert net.structure == petri.translate(relsim.load(plant)).structure
    assert net.claims == relsim.load(plant).claims


def test_drawings_keep_names_as_text(write, relsim_cli, tmp_path):
    file = write(NET.replace("mend", '"<b>$x$"'))
    assert 'xlabel="<b>$x$\\nrate 0.5"' in relsim_cli("draw", file).out
    assert relsim_cli("draw", file, "--reachability").out.count("->") == 4
    for more in ([], ["--reachability"]):
        assert relsim_cli("draw", file, *more, "-o", tmp_path / "net.svg").status == 0
        assert "&lt;b&gt;$x$" in (tmp_path / "net.svg").read_text()


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("<text>4</text>", "<token><value>4</value></token>", "3: <initialMarking> holds <token>"),
        ("<text>4</text>", "<text><n>4</n></text>", "3: <initialMarking> holds <n>"),
        ("<text>4</text>", "<text>4</text><text>5</text>", "3: <initialMarking> has a second"),
        ('<place id="a"', '<place initialMarking="2" id="a"', "3: <place> has initialMarking as"),
        ('<arc id="y"', '<arc weight="2" id="y"', "8: <arc> has weight as an attribute"),
    ],
)
def test_a_count_in_a_form_that_is_not_read_is_never_taken_as_absent(old, new, cause):
    with pytest.raises(relsim.ModelError, match=cause):
        petri.loads(PNML.replace(old, new))


@pytest.mark.parametrize(
    ("old", "new"),
    [("</pnml>", '<toolspecific tool="x"/></pnml>'), ('id="t"', 'id="t" angle="90"')],
)
def test_what_another_tool_adds_to_a_net_gives_a_warning(old, new):
    with pytest.warns(relsim.ModelWarning, match="is not read"):
        assert petri.loads(PNML.replace(old, new)) == petri.loads(PNML)


def test_the_spaces_in_a_quoted_place_are_part_of_its_name():
    net = petri.Net(places={"a b": 0, "a  b": 1}, transitions={}, up="'a  b' > 0")
    assert petri.loads(petri.dumps(net)).structure == net


def test_a_division_by_a_parameter_of_zero_counts_only_where_it_is_reached():
    def mend(rate):
        text = NET.replace("rate: 0.5", f"rate: {rate}")
        return petri.loads(text, parameters={"n": 0}).structure.transitions["mend"]

    assert mend("broken * sqrt(1 / n) if n > 0 else 3").rate.constant == 3
    with pytest.raises(relsim.ModelError, match=r"6: mend: rate: div\(1, 0\) has no finite value"):
        mend("sqrt(broken / (1 / n)) if n == 0 else 3")


def test_rates_may_serve_as_the_weights_of_a_choice():
    text = "time_unit: h\n" + NET.replace("rate: 0.5", "weight: 12/d")
    assert petri.loads(text).structure.transitions["mend"].weight.constant == 0.5
