"""GreatSPN projects. Values of expressions are worked out from its grammar and evaluator."""

import json
import math
import pickle
import warnings
from xml.etree import ElementTree

import pytest

import petri
import relsim
import verify
from petri.simulation.firing_rules import evaluate_formula
from relsim import Pareto, Triangular
from tests.support.greatspn import project, read, solved
from tests.support.paths import DATA

WORKSHOP = DATA / "dialects" / "greatspn" / "workshop.PNPRO"


def failing(**attributes):
    return read(project(**attributes))[0].structure.transitions["fail"]


def mean_up(rates):
    """Of the birth-death chain whose rates of failure with 1, 2, ... tokens up are these."""
    weights = [1.0]
    for rate in rates:
        weights.append(weights[-1] / rate)
    return sum(n * weight for n, weight in enumerate(weights)) / sum(weights)


def test_a_project_of_several_nets_lists_those_that_are_drawn(relsim_cli):
    outcome = relsim_cli("solve", WORKSHOP)
    assert outcome.status == 2
    assert "3 nets: 'Pumps', 'Store room', 'By colour'; choose one with --net" in outcome.err


def test_the_chosen_net_is_read_without_a_word_about_pictures_or_other_pages():
    model, remarks = read(WORKSHOP, net="Pumps")
    assert (model.name, remarks) == ("Pumps", [])
    assert solved(model) == pytest.approx(mean_up([0.5 / 2, 1.0 / 2]))


def test_a_template_takes_its_value_from_the_measures_of_its_own_net():
    model, remarks = read(WORKSHOP, net="Store room")
    assert model.structure.places["Parts"].tokens == 7
    assert ["<measures> are not read" in remark for remark in remarks] == [True]


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("By colour", "coloured net, with 'Up' in the domain C"),
        ("Until", "'Until' is a timed automaton"),
        ("Pump figures", "is a page of measures"),
        ("Together", "'Together' is a <multinet> page"),
        ("Pump", "did you mean 'Pumps'"),
    ],
)
def test_a_page_that_is_no_plain_net_is_named(name, message):
    with pytest.raises(relsim.ModelError, match=message):
        petri.load(WORKSHOP, net=name)


def test_a_template_with_a_range_of_values_is_not_settled_in_silence():
    pages = """<measures gspn-name="g" name="m"><assignments><assignment varname="K"
        bind-model="RANGE" range-from="1" range-to="9" range-step="1"/></assignments></measures>"""
    text = project('<template name="K" type="INTEGER"/>', marking="K", pages=pages)
    with pytest.raises(relsim.ModelError, match=r"1 to 9\); give it with --set K=VALUE"):
        petri.loads(text)
    model, remarks = read(text.replace('name="K" type', 'name="K" last-binding="4" type'))
    assert model.structure.places["Up"].tokens == 4
    assert "taken as 4, and the project also has 1 to 9" in remarks[0]
    assert read(text, parameters={"K": 2})[1] == []


@pytest.mark.parametrize(
    ("text", "tokens"),
    [
        ("N/2", 2), ("N/2*2", 4), ("10 + (0-N)/2", 8), ("10 + Mod[0-N, 3]", 8), ("Fract[N, 2]", 2),
        ("Ceil[N/2]", 3), ("Floor[r/2]", 2), ("Round[2.5] + Round[-2.5]", 1), ("Pow[2, N]/3", 10),
        ("Pow[2, 4-N]", 0), ("Factorial[N]", 120), ("Factorial[0]", 1), ("Binomial[N, 2]", 10),
        ("Binomial[N+1, N-2]", 20), ("Binomial[N, N]", 0), ("Abs[2-N]", 3), ("-2 + N", 3),
        ("If[N/2 == 2 && !(r/2 == 2), 7, 8]", 7), ("when N < 5: 1; when N < 6: 2; ever 3;", 2),
    ],
)  # fmt: skip
def test_where_an_integer_is_wanted(text, tokens):
    assert read(project(marking=text))[0].structure.places["Up"].tokens == tokens


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1/3", 1 / 3), ("N/2", 2.5), ("(1/4) * r", 1.25), ("1/#Up", 1 / 3), ("0.5*#Up/2", 0.75),
        ("#Up/2", 1), ("(N/2)", 2), ("#Up/2*0.5", 0.5), ("#Up/2.0", 1.5), ("#Up/r", 0.6),
        ("(#Up+2)/2", 2), ("Pow[10, -3]", 1e-3), ("Pow[2.0, #(Up)]", 8), ("1e-3 + .5", 0.501),
        ("Log[8, 2] + Sqrt[#Up+1]", 5), ("Mod[7.5, #Up]", 1.5), ("Factorial[#Up]", 6),
        ("If[#Up > 2, 1/2, 1/3]", 0.5), ("Max[Min[#Up, 2], 0.5]", 2), ("Binomial[#Up, 2]", 3),
        ("when #Up == 1: 0.1; ever when #Up == 3: 0.3; ever 0.2;;", 0.3),
    ],
)  # fmt: skip
def test_where_a_real_is_wanted(text, value):
    assert evaluate_formula(failing(delay=text).rate, {"Up": 3}) == pytest.approx(value)


@pytest.mark.parametrize(
    ("text", "holds_with"),
    [
        ("#Up >= N/2", [2, 3]), ("#Up >= r/2", [3]), ("#Up*1.0 >= N/2", [3]),
        ("#Up/2 == 1", [2, 3]),
        ("#Up == 0 || #Up > 1 && #Up != 3", [0, 2]), ("!#Up == 1 && True", [0, 2, 3]),
        ("#Up > 1 -> #Up > 2", [0, 1, 3]), ("#Up > 0 <-> #Up > 2", [0, 3]), ("False", []),
        ("not (#Up = 1) and #Up <> 2 or ~(#Up /= 1) & #Up < 1", [0, 3]),
    ],
)  # fmt: skip
def test_guards(text, holds_with):
    guard = failing(guard=text).guard
    assert [n for n in range(4) if evaluate_formula(guard, {"Up": n})] == holds_with


def test_a_dropped_remainder_warns_and_an_even_division_does_not():
    text = project(marking="N/2")
    assert "the marking of 'Up' is N/2: integers divide as integers" in read(text)[1][0]
    assert read(text, parameters={"N": 6})[1] == []
    assert read(project(type="IMM", weight="1/3"))[1] == []


def test_a_quotient_on_which_the_editor_and_the_solvers_differ_warns():
    model, remarks = read(project(delay="2*#Up/3", nservers="1"))
    assert solved(model) == pytest.approx(mean_up([2 / 3, 4 / 3, 2]))
    assert ["but GreatSPN's editor finds 0" in remark for remark in remarks] == [True]


@pytest.mark.parametrize(
    ("text", "here", "in_editor"),
    [
        ("r*#Up/N", 1, 0), ("r*#Up*#Down/N", 1, 0), ("r*(N-#Up)/N", 4, 0), ("(1/4)*r", 1.25, 0),
        ("If[#Up > 0, 1/2, 1]", 0.5, 0), ("Pow[10, -3]", 0.001, 0), ("r*#Up + 1", 6, 10),
        ("N - #Up - 1", 3, 5), ("-1.0 + r", 4, -6), ("r/#Up*2", 10, 2.5),
    ],
)  # fmt: skip
def test_a_value_that_the_editor_would_not_give_warns(text, here, in_editor):
    """With one token in each place. The editor's are from its grammar's rules, run in ANTLR."""
    [remark] = read(project(delay=text, nservers="1"))[1]
    assert f"taken as {here}, by" in remark
    assert f"editor finds {in_editor}," in remark


@pytest.mark.parametrize(
    "text", ["1/3", "N/2", "r*N/2", "r*#Up*#Down", "(r*#Up)/N", "r*#Up/2.0", "1 + r*#Up", "1/#Up"]
)
def test_a_rate_on_which_all_agree_is_read_without_a_word(text):
    assert read(project(delay=text, nservers="1"))[1] == []


@pytest.mark.filterwarnings("ignore::relsim.ModelWarning")
def test_an_integer_stays_one_when_it_is_set_or_swept(write, relsim_cli):
    file = write(project(marking="N/2"), "net.pnpro")
    outcome = relsim_cli("solve", file, "-m", "states", "--sweep", "N=2,3,7", "--json")
    points = map(json.loads, outcome.out.splitlines())
    assert [point["results"][0]["value"] for point in points] == [2, 2, 4]
    outcome = relsim_cli("solve", file, "--set", "N=2.5")
    assert outcome.status == 2
    assert "'N' is an integer, but has the value 2.5" in outcome.err


@pytest.mark.parametrize(
    ("fail", "rates", "remark"),
    [
        ({"delay": "0.5"}, [0.5, 1, 1.5], ""),
        ({"delay": "r", "nservers": "N/2 - 0"}, [5, 10, 10], "remainder"),
        ({"delay": "0.5", "nservers": "Single"}, [0.5, 0.5, 0.5], ""),
        ({"delay": "0.5*#Up", "nservers": "1"}, [0.5, 1, 1.5], ""),
        ({"delay": "0.5*#Up"}, [0.5, 1, 1.5], "has one server, as in GreatSPN, and not Infinite"),
        ({"delay": "If[#Down > 0, 1, 2]", "nservers": "2"}, [1, 1, 2], "and not 2"),
        ({"delay": "r"}, [5, 10, 15], ""),
        ({"delay": "N"}, [5, 10, 15], "solvers give only one"),
        ({"delay": "r/10"}, [0.5, 1, 1.5], "solvers give only one"),
    ],
)
def test_servers(fail, rates, remark):
    model, remarks = read(project(**fail))
    assert solved(model) == pytest.approx(mean_up(rates))
    assert [remark in each for each in remarks] == ([True] if remark else [])


def test_every_engine_has_every_function():
    delay = "Sin[#Up] + 2*Cos[#Up/4.0] + Tan[#Up/3.0] + Atan[#Up] + Factorial[#Up]/4.0"
    delay += " + Asin[#Up/3.0] + 3*Acos[#Up/3.0]"
    guard = "Factorial[#Up] > Sin[#Up] + Acos[#Up/3.0] - Tan[0.5] - Atan[#Up] * Cos[#Down/4.0]"
    model, _ = read(project(delay=delay, nservers="1", guard=guard))
    rates = [
        math.sin(n) + 2 * math.cos(n / 4) + math.tan(n / 3) + math.atan(n) + math.factorial(n) / 4
        + math.asin(n / 3) + 3 * math.acos(n / 3)
        for n in (1, 2, 3)
    ]  # fmt: skip
    assert solved(model) == pytest.approx(mean_up(rates))
    assert petri.solve(model, "states", engine="snakes")["states"].value == 4
    report = verify.check(
        model, "tokens:Up", engines=["reachability", "petri"], tolerance=0.02, workers=1
    )
    assert report.verdict == "agree"
    rate = model.structure.transitions["fail"].rate
    assert [evaluate_formula(rate, {"Up": n}) for n in (1, 2, 3)] == pytest.approx(rates)


@pytest.mark.parametrize(
    ("text", "delay"),
    [
        ("I[r/2]", relsim.Deterministic(value=2.5)),
        ("Uniform[1, N]", relsim.Uniform(low=1, high=5)),
        ("R[1, 3]/2", relsim.Uniform(low=1, high=3)),
        ("0.5*Uniform[0, 1] + 0.5*R[1, 2]", relsim.Uniform(low=0, high=2)),
        ("Erlang[0.5, 3]", relsim.Erlang(stages=3, mean=6)),
        ("4*x*Exp[-2*x]", relsim.Erlang(stages=2, mean=1)),
        ("Triangular[1, 5]", Triangular(low=1, peak=3, high=5)),
        ("x*R[0, 1] + (2-x)*R[1, 2]", Triangular(low=0, peak=1, high=2)),
        ("2*x*R[0, 1]", Triangular(low=0, peak=1, high=1)),
        ("Pareto[2, 3]", Pareto(scale=2, shape=3)),
        ("0.25*I[1] + 3/4*I[2]", relsim.Empirical(samples=[1, 2, 2, 2])),
        ("0.5*Exp[-x] + Exp[-2*x]", relsim.Hyperexponential(weights=[0.5, 0.5], rates=[1, 2])),
    ],
)
def test_general_delays_are_read_and_written_back(text, delay):
    model, remarks = read(project(type="GEN", delay=text))
    fail = model.structure.transitions["fail"]
    assert (fail.delay, fail.memory, remarks) == (delay, "restart", [])
    with warnings.catch_warnings(action="ignore"):
        for format in ("yaml", "pnml"):
            assert petri.loads(petri.dumps(model, format)).structure == model.structure
    assert pickle.loads(pickle.dumps(delay)).expectation() == delay.expectation()


@pytest.mark.parametrize(
    ("text", "mean"),
    [
        ("Triangular[1, 5]", 3),
        ("Pareto[2, 3]", 3),
        ("r*Exp[-r*x]", 0.2),
        ("0.25*Erlang[1, 2] + 0.75*Erlang[2, 3]", 0.5 + 1.125),
        ("TruncatedExp[0.5, 2]", 2 * (1 - math.exp(-1))),
    ],
)
def test_the_share_of_time_in_a_general_delay(text, mean):
    model, _ = read(project(type="GEN", delay=text, marking="1"))
    assert solved(model) == pytest.approx(mean / (mean + 1))


def test_a_component_takes_the_same_distributions_and_they_are_checked():
    text = """components: {a: {life: {pareto: {shape: 3, scale: 100}},
                               repair: {triangular: {low: 1, peak: 2, high: 6}}}}\nblocks: a"""
    found = relsim.solve(relsim.loads(text), "availability")
    assert found["availability"].value == pytest.approx(150 / 153)
    with pytest.raises(relsim.ModelError, match="peak is 7; give a value from 1 to 6"):
        relsim.loads(text.replace("peak: 2", "peak: 7"))


@pytest.mark.parametrize(
    "delay",
    [Pareto(shape=0.7, scale=3), *(Triangular(low=1, peak=peak, high=6) for peak in (1, 2, 6))],
)
def test_the_quantiles_that_are_sampled_are_those_of_scipy(delay):
    levels = [0, 1e-9, 0.1, 0.2, 0.3, 0.9, 1 - 1e-9]
    assert [delay.quantile(p) for p in levels] == pytest.approx(list(delay.frozen.ppf(levels)))


def test_a_truncated_exponential_starts_anew_while_it_stays_enabled():
    """With tokens to spare and none coming back, firings are a renewal process."""
    back = '<arc kind="OUTPUT" tail="fail" head="Up"/>'
    text = project(arcs=back, type="GEN", delay="TruncatedExp[0.5, 2]", marking="1")
    text = text.replace('<arc kind="OUTPUT" tail="fail" head="Down"/>', "")
    model, remarks = read(text)
    assert solved(model, "throughput:fail") == pytest.approx(0.5 / (1 - math.exp(-1)))
    assert "'fail_early' and 'fail_limit'" in remarks[0]


def test_names_that_are_our_own_keywords_functions_or_units():
    names = ("if", "OR", "min", "pi", "h")
    nodes = "".join(f'<constant name="{name}" consttype="INTEGER" value="2"/>' for name in names)
    nodes += '<place name="not" marking="if"/><place name="d" marking="4"/>'
    text = project(nodes, delay="Min[min, OR] * pi * #not * 1.0/h * 8/#d", nservers="1")
    model, _ = read(text, parameters={"if": 3})
    assert solved(model) == pytest.approx(mean_up([12, 12, 12]))
    assert petri.loads(petri.dumps(model)).structure == model.structure


def test_arcs_of_old_files_of_no_tokens_and_side_by_side():
    arcs = """<arc type="INPUT" tail="Up" head="fail" multiplicity="2" multiplicity-k="0.5"/>
        <arc kind="OUTPUT" tail="fail" head="Up" mult="N-5"/>"""
    fail = failing(arcs=arcs)
    assert (fail.inputs, fail.outputs) == ({"Up": 3}, {"Down": 1})


def test_an_arc_goes_from_its_tail_to_its_head_whatever_its_kind():
    arcs = """<arc kind="INPUT" tail="fail" head="Down"/><arc kind="INPUT_OR_OUTPUT"/>
        <arc kind="INPUT_OR_OUTPUT" tail="Up" head="fail"/>"""
    model, remarks = read(project(arcs=arcs))
    fail = model.structure.transitions["fail"]
    assert (fail.inputs, fail.outputs) == ({"Up": 2}, {"Down": 2})
    assert ["the INPUT arc starts at 'fail'" in remark for remark in remarks] == [True]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"type": "GEN", "delay": "I[0]"}, "make the transition immediate"),
        ({"mult": "#Up/2.0"}, ":5: the multiplicity of the arc from 'Up' to 'fail' is #Up/2.0"),
        ({"arcs": '<arc kind="INPUT_OR_OUTPUT" tail="Up"/>'}, "at 'Up' has a loose end"),
        ({"type": "IMM", "priority": "#Up"}, "marking-dependent priority"),
        ({"nservers": "#Down"}, "marking-dependent number of servers"),
        ({"type": "GEN", "delay": "I[#Up]"}, "cannot depend on tokens"),
        ({"type": "GEN", "delay": "2.0"}, "for a fixed delay t, write I[t]"),
        ({"type": "GEN", "delay": "R[1, 3]"}, "integrates to 2;"),
        ({"type": "GEN", "delay": "0.3*I[1] + 0.5*I[2]"}, "integrates to 0.8;"),
        ({"type": "GEN", "delay": "0.5*I[1] + 0.5*R[2, 3]"}, "no distribution here"),
        ({"type": "GEN", "delay": "0.5*R[0, 1] + 0.5*R[2, 3]"}, "no distribution here"),
        ({"type": "GEN", "delay": "Erlang[2, 0.5]"}, "a whole number of stages"),
        ({"type": "GEN", "delay": "FN:infection"}, "code outside the project"),
        ({"type": "CONT"}, "'fail' is continuous"),
        ({"delay": "I[2]"}, "I is a density"),
        ({"delay": 'Call["f", 1]'}, "Call takes its value from outside"),
        ({"delay": "Card[<x>]"}, "Card is about colours"),
        ({"delay": "0,5"}, ":3: the delay of 'fail' is 0,5: it cannot be read at ','"),
        ({"delay": "#Upp"}, "'Upp' is no place; did you mean 'Up'"),
        ({"delay": "mu"}, "'mu' is no constant or template"),
        ({"delay": "when #Up > 1: 2;"}, "write 'ever' there"),
        ({"delay": "(" * 500 + "1"}, "nested too deeply"),
        ({"guard": "#Up"}, "give a condition"),
        ({"guard": "0 < #Up < 2"}, "cannot be read at '<'"),
        ({"marking": "N/0"}, "has no finite value"),
        ({"policy": "resume"}, "unknown attribute 'policy'"),
        ({"nodes": '<place name="P"><capacity/></place>'}, "holds the unknown <capacity>"),
    ],
    ids=lambda value: str(value)[:30],
)  # fmt: skip
def test_what_would_change_the_meaning_is_refused_by_name(changes, message):
    with pytest.raises(relsim.ModelError) as caught:
        petri.loads(project(**changes))
    assert message in str(caught.value)


REFUSED = {
    "cycpoll": "coloured net",
    "ranpoll": "coloured net",
    "MRNP1-pict": "has a loose end",
    "GSPN 6": "the density integrates to 1.3",
}
UNBOUND = {"MRNP3-1": {"n": 3}}


def test_every_public_net_opens_or_is_refused_by_name(public_data):
    opened = 0
    for file in sorted((public_data / "petri" / "greatspn").iterdir()):
        for page in ElementTree.parse(file).getroot().findall("gspn"):
            name = page.get("name")
            if name in REFUSED or name in UNBOUND:
                with pytest.raises(relsim.ModelError, match=REFUSED.get(name, "with --set")):
                    petri.load(file, net=name)
            if name not in REFUSED:
                net = read(file, net=name, parameters=UNBOUND.get(name))[0].structure
                assert {place.get("name") for place in page.iter("place")} <= set(net.places)
                opened += 1
    assert opened == 32


@pytest.mark.parametrize(
    "name", ["MRNP3withDSPNTool", "GSPN3withNsolve", "MRNP4bis-MeasuresNS", "MRNP5-MeasuresNS"]
)
def test_the_figures_that_greatspn_saved_in_a_public_project(name, public_data):
    file = public_data / "petri" / "greatspn" / "MRNPs.PNPRO"
    page = ElementTree.parse(file).getroot().find(f"measures[@name='{name}']")
    saved = {f"tokens:{e.get('place')}": float(e.get("value")) for e in page.iter("mean")}
    found = petri.solve(read(file, net=page.get("gspn-name"))[0], list(saved))
    assert saved
    assert {key: found[key].value for key in saved} == pytest.approx(saved, abs=1e-5)
