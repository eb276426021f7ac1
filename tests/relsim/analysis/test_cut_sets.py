"""Cut sets, path sets, disjoint products, bounds and conversions."""

import itertools
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

import relsim as r
import scenarios
from tests.support import oracles
from tests.support.cases import close, exact

pytestmark = pytest.mark.filterwarnings("ignore::relsim.ModelWarning")


@given(oracles.systems(oracles.ANY), st.sampled_from(["order", "probability"]))
def test_minimal_sets_equal_brute_force_and_come_in_order(system, by):
    model, chances, is_down = system
    states = [failed for failed, _ in oracles.states(chances)]
    cuts = oracles.minimal(failed for failed in states if is_down(failed))
    paths = oracles.minimal(set(chances) - failed for failed in states if not is_down(failed))
    for name, truth in (("minimal_cut_sets", cuts), ("minimal_path_sets", paths)):
        listing = getattr(r, name)(model, by=by)
        assert ({entry.members for entry in listing}, listing.count) == (truth, len(truth))
        assert exact(model, name, engine="enumeration") == len(truth)
        keys = [(len(e.members) * (by == "order"), -round(e.probability, 9)) for e in listing]
        assert keys == sorted(keys)


@given(oracles.systems(oracles.ANY))
def test_disjoint_products_cover_each_working_state_once(system):
    model, chances, is_down = system
    products = r.disjoint_products(model)
    for failed, _ in oracles.states(chances):
        fitting = [p for p in products if failed >= set(p.failed) and failed.isdisjoint(p.working)]
        assert len(fitting) == (not is_down(failed))
    assert sum(p.probability for p in products) == close(exact(model, "reliability"))


@given(oracles.systems(oracles.COHERENT))
def test_bounds_follow_their_formulas_and_enclose_the_truth(system):
    model, _, _ = system
    cuts = [cut.probability for cut in r.minimal_cut_sets(model)]
    paths = [path.probability for path in r.minimal_path_sets(model)]
    formulas = {
        "rare_event": min(sum(cuts), 1),
        "cut_bound": 1 - math.prod(1 - p for p in cuts),
        "path_bound": math.prod(1 - p for p in paths),
    }
    for engine, value in formulas.items():
        (result,) = r.solve(model, "unreliability", engine=engine)
        assert (result.kind, result.value) == ("approximate", pytest.approx(value, 1e-9, 1e-15))
        assert result.low <= exact(model, "unreliability") <= result.high


def test_the_bridge_has_its_four_cuts_and_the_six_parts_six():
    cuts = {" ".join(cut.failed) for cut in r.minimal_cut_sets(scenarios.load("bridge_network"))}
    assert cuts == {"e1 e2", "e3 e4", "e1 e4 e5", "e2 e3 e5"}
    assert r.minimal_cut_sets(scenarios.load("six_parts")).count == 6


def test_a_vast_family_is_counted_and_its_best_are_listed():
    names = [f"e{i}" for i in range(50)]
    parts = {name: r.Component(unreliability=0.01 * (1 + i)) for i, name in enumerate(names)}
    listing = r.minimal_cut_sets(r.Model(r.KOfN(26, names), parts), by="probability", limit=2)
    assert listing.count == math.comb(50, 25)
    assert [cut.failed for cut in listing] == [tuple(names[25:]), (names[24], *names[26:])]


def test_an_order_limit_shortens_the_list_and_changes_no_figure():
    listing = r.minimal_cut_sets(scenarios.load("bridge"), max_order=2, by="probability")
    assert (len(listing), listing.count) == (2, 4)
    assert listing.to_frame().importance.tolist() == close([0.01 / 0.02152] * 2)


@given(oracles.systems(oracles.ANY), st.sampled_from(["yaml", "json"]))
def test_conversions_keep_the_probability_through_a_file(system, form):
    model, chances, is_down = system
    truth = float(sum(p for failed, p in oracles.states(chances) if is_down(failed)))
    texts = [r.dumps(model, form), r.dumps(model, "mef")]
    for first, second in itertools.pairwise(
        ["success_tree", "fault_tree", "pgraph", "blocks", "fault_tree"]
    ):
        try:
            texts.append(r.dumps(r.convert(r.convert(model, first), second), form))
        except r.UnsupportedError:
            assert {first, second} & {"blocks", "pgraph"}
            assert truth in (0, 1) or any(
                type(n.item) in (r.Not, r.Xor) for n in model.structure.nodes
            )
    for text in texts:
        assert exact(r.loads(text), "unavailability") == close(truth)


@pytest.mark.parametrize("name", scenarios.names("model"))
@pytest.mark.parametrize("suffix", ["yaml", "json"])
def test_a_saved_model_is_read_back_whole(tmp_path, name, suffix):
    model = scenarios.load(name)
    r.save(model, tmp_path / f"m.{suffix}")
    again = r.load(tmp_path / f"m.{suffix}")
    assert (again.components, again.claims, again.measures) == (
        model.components,
        model.claims,
        model.measures,
    )
    assert r.dumps(again) == r.dumps(model)


def test_what_a_target_cannot_hold_is_refused_by_name():
    tree = r.FaultTree(top="t", gates={"t": r.Xor("a", "b")})
    with pytest.raises(r.UnsupportedError, match="a xor gate"):
        r.convert(r.Model(tree, dict.fromkeys("ab", r.Component(reliability=0.9))), "blocks")
    with pytest.raises(r.UnsupportedError, match="no formula for 'a1'"):
        r.dumps(scenarios.load("plant"), "mef")


def test_the_commands_list_convert_and_draw(relsim_cli, tmp_path):
    bridge = scenarios.path("bridge_network")
    listed = relsim_cli(
        "list", "cut-sets", bridge, "--limit", 3, "--json", "--csv", tmp_path / "c.csv"
    )
    assert (listed.json["count"], len(listed.json["entries"])) == (4, 3)
    assert (tmp_path / "c.csv").read_text().count("\n") == 4
    assert "p[e1]*" in relsim_cli("list", "products", bridge).out
    assert relsim_cli("list", "products", bridge, "--by", "order").status == 2
    for arguments in (["--to", "blocks", "-o", tmp_path / "b.yaml"], ["-o", tmp_path / "b.xml"]):
        assert relsim_cli("convert", bridge, *arguments).status == 0
        solved = relsim_cli("solve", arguments[-1], "-m", "unavailability", "--json")
        assert solved.values == {"unavailability": close(0.02152)}
    assert relsim_cli("draw", bridge, "-o", tmp_path / "b.png").status == 0
    assert (tmp_path / "b.png").read_bytes().startswith(b"\x89PNG")
    assert "e5" in relsim_cli("draw", bridge).out
