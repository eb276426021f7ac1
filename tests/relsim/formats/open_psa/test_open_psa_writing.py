"""What we write keeps to the rules that SCRAM 0.16.2 was seen to have, or says that it does not."""

import itertools
import math
import random
from xml.etree import ElementTree

import pytest

import relsim as r
from relsim import And, AtLeast, Branch, Constant, EventTree, Fork, Not, Or, Xor
from tests.support.cases import close, exact

pytestmark = pytest.mark.filterwarnings("error::relsim.ModelWarning")
PARTS = {
    name: r.Component(unreliability=q) for name, q in zip("abcd", (0.1, 0.2, 0.3, 0.6), strict=True)
}


def tree(top, parts=PARTS, **more):
    return r.Model(r.FaultTree(top="top", gates={"top": top}), parts, **more)


def events_tree(start, frequency=None):
    return r.Model(r.FaultTree(event_trees={"I": EventTree(start, frequency)}), PARTS)


def written_with_warning(model, match):
    with pytest.warns(r.ModelWarning, match=match):
        return r.dumps(model, "mef")


def random_gate(draw, depth=0):
    if depth and (depth > 2 or draw.random() < 0.6):
        return draw.choice("abcd")
    inputs = [random_gate(draw, depth + 1) for _ in range(draw.randint(1, 5))]
    vote = AtLeast(draw.randint(1, len(inputs)), inputs)
    constant = Constant(draw.random() < 0.5)
    return draw.choice([And(inputs), Or(inputs), Xor(inputs), Not(inputs[0]), constant, vote, vote])


def occurs(item, gates, failed):
    if isinstance(item, str):
        return occurs(gates[item], gates, failed) if item in gates else item in failed
    count = sum(occurs(part, gates, failed) for part in item.of)
    match item:
        case Constant():
            return item.value
        case Not() | Xor():
            return count % 2 == isinstance(item, Xor)
        case AtLeast():
            return count >= item.k
    return count >= (1 if isinstance(item, Or) else len(item.of))


def test_awkward_gates_keep_their_truth_tables_in_the_shapes_that_scram_takes():
    draw = random.Random(1)
    gates = {f"top{number}": random_gate(draw) for number in range(60)}
    text = r.dumps(r.Model(r.FaultTree(top=list(gates), gates=gates), PARTS), "mef")
    for (formula,) in ElementTree.fromstring(text).iter("define-gate"):
        inputs = [part.attrib["name"] for part in formula]
        assert len(set(inputs)) == len(inputs)
        assert formula.tag not in ("and", "or") or len(inputs) > 1
        assert formula.tag != "xor" or len(inputs) == 2
        assert formula.tag != "atleast" or 1 < int(formula.attrib["min"]) < len(inputs)
    copy = r.loads(text).structure
    assert set(copy.tops) == set(gates)
    for size in range(5):
        for failed in itertools.combinations("abcd", size):
            for name, gate in gates.items():
                assert occurs(name, copy.gates, failed) == occurs(gate, {}, failed)


def test_a_vote_stays_one_only_while_each_input_has_an_event_to_itself():
    trains = AtLeast(2, [Or(name, "d") for name in "abc"])
    assert "<atleast" in r.dumps(tree(trains), "mef")
    for twin in ("a", Or("a"), Not(Not("a")), Or("a", And("c", Constant(False)))):
        text = r.dumps(tree(AtLeast(2, ["a", twin, "b"])), "mef")  # SCRAM would give that of b
        assert "<atleast" not in text
        assert exact(r.loads(text), "unavailability") == close(0.1)


@pytest.mark.parametrize(
    ("name", "written"),
    [("\u00b5-pump", "\u03bc_pump"), ("x²", "x2"), ("șurub", "surub"), ("2 of", "_2_of")],
)
def test_a_name_outside_xml_schemas_letters_is_changed_and_kept_as_a_label(name, written):
    text = written_with_warning(tree(Or(name), {name: PARTS["a"]}), f"becomes '{written}'")
    assert list(r.loads(text).components) == [written]
    assert f"<label>{name}</label>" in text


def test_names_that_scram_takes_stay_and_changed_ones_stay_apart():
    names = ["pump", "Pump", "pompe-é", "насос", "泵", "\u03bc"]
    parts = dict.fromkeys(names, PARTS["a"])
    assert list(r.loads(r.dumps(tree(Or(names), parts), "mef")).components) == names
    text = written_with_warning(tree(Or(*names, "\u00b5"), parts | {"\u00b5": PARTS["b"]}), "_2'")
    assert exact(r.loads(text), "availability") == close(0.9**6 * 0.8)


def curve(formula):
    return tree(Or("a"), {"a": r.Component(unavailability=formula)})


@pytest.mark.parametrize(
    ("formula", "refused", "truth"),
    [
        ("glm(0.1, 0, 0.01, t)", "<GLM", 0.1 * math.exp(-1)),
        ("periodic_test(0, 30, 0, t)", "<periodic-test", 0),
        ("1e-4 * add(t)", "<add", 0.01),
    ],
)
def test_a_formula_that_scram_refuses_is_written_otherwise(formula, refused, truth):
    text = r.dumps(curve(formula), "mef")
    assert refused not in text
    assert exact(r.loads(text), "unavailability@100") == close(truth)


def test_a_formula_that_scram_cannot_bound_or_truncates_gives_a_warning():
    written_with_warning(curve("t / (t + 100)"), "SCRAM may refuse the formula of 'a'")
    written_with_warning(curve("0.01 * log(t)"), "SCRAM may refuse")
    written_with_warning(curve("1e-3 * mod(t, 100.7)"), "SCRAM drops the fractions")
    assert "<exp>" in r.dumps(curve("1 - exp(-1e-4 * t)"), "mef")


def test_the_mission_time_and_the_time_unit_are_said_to_be_lost():
    parts = {"a": r.Component(life=r.Exponential(rate=1e-3))}
    written_with_warning(tree(Or("a"), parts, measures="unreliability@500"), "--mission-time 500")
    written_with_warning(tree(Or("a"), parts, time_unit="d"), "take them for hours")


def ask(event, name, works, fails):
    ways = {"works": Branch(when=Not(name), then=works), "fails": Branch(when=name, then=fails)}
    return Fork(event, ways)


def order_of(text):
    return [e.attrib["name"] for e in ElementTree.fromstring(text).iter("define-functional-event")]


def test_functional_events_are_listed_in_the_order_of_every_path():
    late = ask("H", "c", "ok", "bad")
    model = events_tree(ask("F", "a", late, ask("G", "b", ask("H", "d", "ok", "bad"), "bad")))
    assert order_of(r.dumps(model, "mef")) == ["F", "G", "H"]


def test_an_event_that_a_path_asks_twice_gets_a_second_name():
    text = written_with_warning(events_tree(ask("F", "a", "ok", ask("F", "b", "ok", "bad"))), "F_2")
    assert order_of(text) == ["F", "F_2"]
    assert exact(r.loads(text), "sequence_probability:I/bad") == close(0.02)


def test_a_bare_path_beside_a_formula_collects_true():
    fork = Fork("F", {"x": Branch(when="a", then="s"), "y": Branch(then="s")})
    assert '<constant value="true"' in r.dumps(events_tree(fork), "mef")


def test_event_trees_that_scram_refuses_or_misreads_give_a_warning():
    chance = Fork("G", {"x": Branch(probability=0.3, then="s"), "y": Branch(then="s")})
    written_with_warning(events_tree(chance), "SCRAM will misread the fork 'G'")
    written_with_warning(events_tree(ask("F", "a", "ok", chance)), "SCRAM will refuse")
    written_with_warning(events_tree(ask("F", "a", "ok", "bad"), 0.05), "initiating frequencies")


def test_a_shared_fork_is_copied_unless_the_copies_would_be_too_many():
    def ladder(rungs):
        onward = ask("last", "b", "ok", "bad")
        for rung in range(rungs):
            onward = ask(f"F{rung}", "a", onward, onward)
        return events_tree(onward)

    short, long = r.dumps(ladder(3), "mef"), written_with_warning(ladder(30), "named branches")
    assert "<define-branch" not in short
    assert long.count("<fork") == 31
    for text in (short, long):
        assert exact(r.loads(text), "sequence_probability:I/bad") == close(0.2)


def test_a_draw_that_overlapping_paths_share_stays_one_draw():
    draw = Fork("G", {"x": Branch(probability=0.5, then="s")})
    model = events_tree(Fork("F", {name: Branch(when=name, then=draw) for name in "ab"}))
    with pytest.warns(r.ModelWarning):
        copy = r.loads(r.dumps(model, "mef"))
    assert exact(copy, "sequence_probability:I/s") == close(0.28 * 0.5)
