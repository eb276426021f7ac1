import os
import shutil
import subprocess
import sys
import xml.etree.ElementTree as ET
from itertools import combinations, pairwise, permutations
from types import SimpleNamespace

import matplotlib
import networkx as nx
import pytest
from matplotlib.figure import Figure

import relsim
from relsim import (
    And,
    AtLeast,
    Branch,
    CommonCause,
    Component,
    Constant,
    EventTree,
    FaultTree,
    Fork,
    KOfN,
    LimitError,
    MarkovChain,
    Model,
    ModelError,
    Network,
    Not,
    Or,
    Parallel,
    PGraph,
    Series,
    SuccessTree,
    Unit,
    Xor,
    draw,
    to_dot,
    to_figure,
)
from tests.support.paths import ROOT

MODELS = ROOT / "scenarios" / "models"
ODD_NAMES = ["<script>", 'a"b\\c', "$x$", "node", "{a|b}", "two\nlines", "&lt;\\N", "ends\\"]

needs_graphviz = pytest.mark.skipif(not shutil.which("dot"), reason="Graphviz is not installed")


def model_of(structure, names=None, **options):
    parts = dict.fromkeys(names or structure.elements, Component(unreliability=0.01))
    return Model(structure, parts, **options)


def blocks():
    trains = Parallel(Series("power", "pump_a", "valve_a"), Series("power", "pump_b"), "tank")
    sensors = KOfN(2, ["sensor_1", "sensor_2", Series("sensor_3", Parallel("bus_a", "bus_b"))])
    return model_of(Series("intake", trains, sensors), name="Cooling")


def fault_tree():
    gates = {
        "no_flow": Or("both_trains", AtLeast(2, ["s1", "s2", "s3"]), "tank"),
        "both_trains": And("train_a", "train_b"),
        "train_a": Or("pump_a", "no_power"),
        "train_b": Or("pump_b", "no_power", "in_service"),
        "no_power": And("grid", "diesel"),
        "in_service": Constant(False),
        "false_alarm": And(Xor("s1", "s2"), Not("no_power")),
    }
    return model_of(FaultTree(top=["no_flow", "false_alarm"], gates=gates))


def wide_tree():
    names = [[f"cooling_water_pump_{i}_failure_{j}" for j in range(5)] for i in range(10)]
    gates = {f"loss_of_cooling_train_number_{i}": Or(row) for i, row in enumerate(names)}
    trains = list(gates)
    gates["top"] = Or(And(trains[:3]), AtLeast(2, trains[3:7]), *trains[7:], "operator")
    return model_of(FaultTree(top="top", gates=gates))


def event_tree():
    alarm = Fork(
        "alarm",
        {
            "sounds": Branch(then="evacuated", probability=0.9),
            "silent": Branch(then="casualties", probability=0.1),
        },
    )
    sprinkler = Fork(
        "sprinkler",
        {"works": Branch(then="wet", when=Not("dry")), "fails": Branch(then=alarm, when="dry")},
    )
    start = Fork(
        "ignition",
        {"no": Branch(then=alarm, probability=0.7), "yes": Branch(then=sprinkler, probability=0.3)},
    )
    trees = {"gas_leak": EventTree(start, 0.02)}
    return model_of(FaultTree(gates={"dry": Or("pump", "valve")}, event_trees=trees))


def network():
    ends = ["sa", "sb", "ab", "at", "bt", "bt", "bt", "aa"]
    links = {f"link_{i}": list(pair) for i, pair in enumerate(ends)}
    structure = Network(sources=["s"], targets=["t"], links=links, directed=True)
    return model_of(structure, ["a", *list(links)[1:]])


def grid(side=10):
    graph = nx.relabel_nodes(nx.grid_2d_graph(side, side), lambda at: f"n{at[0]}_{at[1]}")
    structure = Network.from_networkx(graph, sources=["n0_0"], targets=[f"n{side - 1}_{side - 1}"])
    return model_of(structure, structure.links)


def pgraph():
    units = {
        "mixer": Unit(inputs={"ore": 2.5, "water": 1, "recycle": 1}, outputs=["slurry"]),
        "reactor_a": Unit(inputs=["slurry", "acid"], outputs={"crude": 0.8}),
        "reactor_b": Unit(inputs=["slurry"], outputs={"crude": 0.6, "gas": 1}),
        "separator": Unit(inputs=["crude"], outputs={"metal": 1, "recycle": 0.2, "slag": 1}),
        "turbine": Unit(inputs=["gas", "water"], outputs=["power"]),
    }
    graph = PGraph(raw_materials=["ore", "water", "acid"], products=["metal", "power"], units=units)
    return model_of(graph, list(units)[1:])


def dense_chain():
    states = [f"state_with_a_long_name_{i}" for i in range(6)]
    moves = [(a, b, 0.00125 * (i + 1)) for i, (a, b) in enumerate(permutations(states, 2))]
    return Model(MarkovChain(initial=states[0], up=states[:4], transitions=moves))


SAMPLES = {
    "blocks": blocks,
    "long_blocks": lambda: model_of(Series(f"component_with_long_name_{i}" for i in range(30))),
    "fault_tree": fault_tree,
    "wide_tree": wide_tree,
    "event_tree": event_tree,
    "network": network,
    "pgraph": pgraph,
    "chain": lambda: relsim.load(MODELS / "fallible_switch.yaml"),
    "dense_chain": dense_chain,
}


def oddly_named(kind):
    pairs = list(pairwise(ODD_NAMES))
    first, last = ODD_NAMES[0], ODD_NAMES[-1]
    if kind == "chain":
        moves = [(a, b, 1) for a, b in pairs]
        return Model(MarkovChain(initial=first, up=[first], transitions=moves), name="$t$ <b>")
    links = {f"l{i}": pair for i, pair in enumerate(pairs)}
    units = {name: Unit(inputs=["in"], outputs=["out"]) for name in ODD_NAMES}
    fork = Fork("ask", {name: Branch(then="end", when=name) for name in ODD_NAMES})
    structures = {
        "blocks": Parallel(ODD_NAMES),
        "tree": FaultTree(top="top", gates={"top": Or(ODD_NAMES)}),
        "event_tree": FaultTree(event_trees={"start": EventTree(fork)}),
        "network": Network(sources=[first], targets=[last], links=links),
        "pgraph": PGraph(raw_materials=["in"], products=["out"], units=units),
    }
    return model_of(structures[kind], ODD_NAMES, name="$t$ <b>")


def words(model):
    return [text.get_text() for text in to_figure(model).axes[0].texts]


def places(model):
    return {text.get_text(): text.get_position() for text in to_figure(model).axes[0].texts}


def svg_lines(svg):
    return {text.text for text in ET.fromstring(svg).iter("{http://www.w3.org/2000/svg}text")}


def through_graphviz(model):
    command = ["dot", "-Tsvg"]
    done = subprocess.run(command, input=to_dot(model).encode(), capture_output=True, check=True)
    assert not done.stderr
    return svg_lines(done.stdout)


def names_in(model):
    return {model.name, *model.components, *getattr(model.structure, "states", ())}


@pytest.mark.parametrize("sample", SAMPLES)
def test_every_name_is_shown_whole_and_clear_of_the_others(sample):
    model = SAMPLES[sample]()
    figure = to_figure(model)
    texts = [(text.get_text(), text.get_window_extent()) for text in figure.axes[0].texts]
    assert names_in(model) <= {line for text, _ in texts for line in text.split("\n")}
    assert [(a, b) for (a, one), (b, other) in combinations(texts, 2) if one.overlaps(other)] == []
    assert all(figure.bbox.contains(*corner) for _, box in texts for corner in box.get_points())


@needs_graphviz
@pytest.mark.parametrize("sample", SAMPLES)
def test_graphviz_reads_the_dot_text_and_shows_every_name(sample):
    model = SAMPLES[sample]()
    assert names_in(model) <= through_graphviz(model)


@pytest.mark.parametrize("kind", ["blocks", "tree", "event_tree", "network", "pgraph", "chain"])
def test_names_stay_literal(kind, tmp_path):
    model = oddly_named(kind)
    wanted = {model.name, *"\n".join(ODD_NAMES).split("\n")}
    draw(model, tmp_path / "odd.svg")
    assert wanted <= svg_lines((tmp_path / "odd.svg").read_bytes())
    if shutil.which("dot"):
        assert wanted <= through_graphviz(model)


def test_control_characters_are_spelt_out(tmp_path):
    draw(model_of(Series("a"), name="bell\x07"), tmp_path / "bell.svg")
    assert "bell\\x07" in svg_lines((tmp_path / "bell.svg").read_bytes())


def test_series_runs_left_to_right_and_parallel_blocks_are_stacked():
    at = places(model_of(Series("a", KOfN(2, ["b", "c", "d"]), "e")))
    assert at["a"][0] < at["b"][0] == at["c"][0] == at["d"][0] < at["2/3"][0] < at["e"][0]
    assert at["b"][1] < at["c"][1] < at["d"][1]


def test_only_a_shared_component_gets_a_double_outline():
    doubled = [line for line in to_dot(blocks()).splitlines() if "peripheries" in line]
    assert len(doubled) == 2
    assert all("power" in line for line in doubled)


def test_a_gate_used_three_times_is_drawn_once_and_then_referred_to():
    shown = words(fault_tree())
    assert (shown.count("no_power"), shown.count("diesel")) == (3, 1)
    assert to_dot(fault_tree()).count('"triangle"') == 2


def test_a_success_tree_keeps_its_own_gates():
    text = to_dot(model_of(SuccessTree(top="up", gates={"up": And("a", "b")})))
    assert '"AND"' in text
    assert '"OR"' not in text


def test_common_causes_are_drawn_as_components():
    causes = {"flood": CommonCause(members=["a", "b"], beta=0.1)}
    shown = words(model_of(Parallel("a", "b"), common_causes=causes))
    assert (shown.count("flood"), shown.count("q = 0.001"), shown.count("q = 0.009")) == (2, 2, 2)


def test_functional_events_head_the_columns_in_order():
    at = places(event_tree())
    heads = [at[head] for head in ("ignition", "sprinkler", "alarm", "sequence")]
    assert heads == sorted(heads)
    assert len({y for _, y in heads}) == 1
    assert {"works\nif not dry", "silent\np = 0.1"} <= at.keys()


def test_a_grid_looks_like_a_grid():
    at = places(grid(6))
    for a, b in nx.grid_2d_graph(6, 6).edges:
        (x0, y0), (x1, y1) = at["n{}_{}".format(*a)], at["n{}_{}".format(*b)]
        short, long = sorted([abs(x1 - x0), abs(y1 - y0)])
        assert short < 0.25 * long


def test_a_process_flows_down_in_spite_of_its_recycle():
    at = places(pgraph())
    heights = [at[name][1] for name in ("ore", "mixer", "slurry", "crude", "separator", "metal")]
    assert heights == sorted(set(heights))
    assert "2.5" in at
    assert "1" not in at


def test_rates_between_the_same_states_add_up():
    moves = [("ok", "down", 0.25), ("ok", "down", 0.5), ("down", "ok", 3)]
    at = places(Model(MarkovChain(initial="ok", up=["ok"], transitions=moves)))
    assert {"0.75", "3", "initial"} <= at.keys()
    assert at["0.75"] != at["3"]


def test_a_very_deep_tree_is_written_as_dot_and_refused_as_a_picture():
    gates = {f"g{i}": Or(f"e{i}", f"g{i + 1}") for i in range(5000)} | {"g5000": Or("last")}
    model = model_of(FaultTree(top="g0", gates=gates))
    assert '"last\\n' in to_dot(model)
    with pytest.raises(LimitError, match=r"symbols.*DOT"):
        to_figure(model)


def test_very_deep_blocks_are_written_as_dot():
    block = Series("last")
    for level in range(5000):
        block = (Series if level % 2 else Parallel)(f"e{level}", block)
    assert to_dot(model_of(block)).count('shape="box"') == 5001


def test_shared_blocks_and_forks_are_not_multiplied_out():
    block, fork = Series("a", "b"), "end"
    for level in range(40):
        block = Parallel(block, Series(block, "c"))
        fork = Fork(f"e{level}", dict.fromkeys("yn", Branch(then=fork, probability=0.5)))
    assert len(to_dot(model_of(block)).splitlines()) < 1000
    assert len(to_dot(Model(FaultTree(event_trees={"i": EventTree(fork)}))).splitlines()) < 1000


def test_a_large_network_is_refused_as_a_picture(tmp_path):
    with pytest.raises(LimitError, match=r"400 nodes.*300.*DOT"):
        draw(grid(20), tmp_path / "grid.png")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("suffix", "start"),
    [("png", b"\x89PNG"), ("SVG", b"<?xml"), ("pdf", b"%PDF"), ("dot", b"digraph"), ("gv", b"di")],
)
def test_the_suffix_chooses_the_format_and_the_bytes_repeat(suffix, start, tmp_path):
    paths = [tmp_path / f"{name}.{suffix}" for name in "ab"]
    settings = dict(matplotlib.rcParams.find_all("svg|pdf"))
    for path in paths:
        draw(network(), str(path))
    assert paths[0].read_bytes().startswith(start)
    assert paths[0].read_bytes() == paths[1].read_bytes()
    assert dict(matplotlib.rcParams.find_all("svg|pdf")) == settings


@pytest.mark.parametrize(
    ("name", "remedy"),
    [("a.jpg", r"\.png, \.svg"), ("a", "no suffix"), ("missing/a.png", "folder exists")],
)
def test_a_bad_path_is_refused_with_the_remedy(name, remedy, tmp_path):
    with pytest.raises(ModelError, match=remedy):
        draw(blocks(), tmp_path / name)


def test_a_failed_write_keeps_the_old_file(tmp_path, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    path = tmp_path / "old.svg"
    path.write_text("old")
    monkeypatch.setattr(os, "replace", full)
    with pytest.raises(ModelError, match="No space"):
        draw(model_of(Series("a")), path)
    assert path.read_text() == "old"


def test_dot_text_needs_no_heavy_library():
    code = (
        "import sys, relsim; from relsim import to_dot;"
        "to_dot(relsim.load(sys.argv[1]));"
        "assert not {'matplotlib', 'networkx', 'numba'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code, MODELS / "bridge.yaml"], check=True)


def test_plot_takes_whatever_has_a_figure_of_its_own(tmp_path):
    figure = Figure(figsize=(1, 1))
    figure.suptitle("own", gid="own-title")
    relsim.plot(SimpleNamespace(to_figure=lambda: figure), tmp_path / "own.svg")
    assert "own-title" in (tmp_path / "own.svg").read_text()
    with pytest.raises(relsim.ModelError, match="cannot plot a list"):
        relsim.plot([], tmp_path / "none.svg")
