"""A format takes one registration, and then serves every function and every command."""

import json
import pickle
import subprocess
import sys
import warnings

import pytest

import petri
import relsim
import scenarios
import verify
from relsim.formats.model_file.document import PROBLEM_KEYS, Document
from relsim.formats.model_file.entries import entries_from_data
from relsim.formats.protocol import FileFormat
from relsim.formats.registry import FORMATS, register_format

# Its rows look like a table's, which the loader would otherwise refuse as one.
PARTS = "series,parts\nlam=,0.01\npump,lam\nvalve,3 * lam\n"
UNIT = petri.Net(
    places={"working": 1, "broken": 0},
    transitions={
        "fail": petri.Transition(inputs="working", outputs="broken", rate=1),
        "mend": petri.Transition(inputs="broken", outputs="working", rate=3),
    },
    up="working > 0",
)
PAIR = relsim.Model(
    relsim.Parallel("a", "b"),
    dict.fromkeys("ab", relsim.Component(life=relsim.Exponential(mean=100))),
)


def read_parts(source):
    data = {"parameters": {}, "components": {}}
    for line in source.text().splitlines()[1:]:
        name, value = line.split(",")
        if name.endswith("="):
            data["parameters"][name[:-1]] = value
        else:
            data["components"][name] = {"life": {"exponential": {"rate": value}}}
    data["blocks"] = {"series": list(data["components"])}
    return Document(entries_from_data(data, file=source.file), source.name)


def write_parts(model):
    if not isinstance(model.structure, relsim.Series):
        raise relsim.UnsupportedError("a parts list is a series")
    rows = [f"{name},{part.life.rate}\n" for name, part in model.components.items()]
    return "series,parts\n" + "".join(rows), ["the claims are left out"] if model.claims else []


@pytest.fixture
def parsed():
    """Registers the format, and lists the files that its reader is given."""
    files = []
    register_format(
        FileFormat(
            name="parts",
            title="a series of parts",
            suffixes=(".parts",),
            holds=("blocks",),
            recognises=lambda source: source.preview.startswith("series,parts"),
            read=lambda source: files.append(source.file) or read_parts(source),
            write=write_parts,
        )
    )
    yield files
    FORMATS.unregister("parts")


def mttf(model):
    return relsim.solve(model, "mttf")["mttf"].value


def test_without_its_registration_the_format_is_refused():
    with pytest.raises(relsim.ModelError, match="it is a table"):
        relsim.loads(PARTS)


def test_a_registered_format_is_loaded_by_its_content(parsed, write):
    path = write(PARTS, "plant.yaml")
    for model in (relsim.load(path), petri.load(path), relsim.loads(PARTS), petri.loads(PARTS)):
        assert mttf(model) == pytest.approx(1 / 0.04)
    assert mttf(relsim.load(path, parameters={"lam": 0.5})) == pytest.approx(1 / 2)
    assert relsim.load(path).name == "plant"
    assert not relsim.design.is_problem(path)
    report = verify.check(path, "mttf", engines=["bdd", "markov"])
    assert [result.value for result in report] == pytest.approx([25, 25])
    with pytest.raises(relsim.ModelError, match="leave out --net"):
        relsim.load(path, net="first")


def test_a_registered_format_is_parsed_once_for_a_sweep(parsed, write, relsim_cli):
    path = write(PARTS, "plant.parts")
    model = relsim.load(path)
    for source in (model, path):
        swept = relsim.sweep(source, "lam", [0.01, 0.05, 0.25], "mttf")
        assert [run["mttf"].value for run in swept.runs] == pytest.approx([25, 5, 1])
    done = relsim_cli("solve", path, "-m", "mttf", "--sweep", "lam=0.05,0.25", "--json")
    found = [json.loads(line)["results"][0]["value"] for line in done.out.splitlines()]
    assert found == pytest.approx([5, 1])
    assert parsed == [str(path)] * 3


def test_a_registered_format_is_saved_with_conversion_and_warnings(parsed, tmp_path):
    tree = relsim.convert(relsim.loads(PARTS), "fault_tree")
    relsim.save(tree, tmp_path / "out.parts")
    text = (tmp_path / "out.parts").read_text(encoding="utf-8")
    assert text == relsim.dumps(tree, "parts") == "series,parts\npump,0.01\nvalve,0.03\n"
    with pytest.warns(relsim.ModelWarning, match="claims are left out") as caught:
        relsim.dumps(tree.replace(claims={"mttf": 25}), "parts")
    assert caught[0].filename == __file__


def test_the_commands_offer_a_registered_format(parsed, write, relsim_cli, tmp_path):
    path = write(relsim.dumps(relsim.loads(PARTS)), "plant.yaml")
    assert relsim_cli("convert", path, "--to", "parts").out.startswith("series,parts\n")
    assert relsim_cli("convert", path, "-o", tmp_path / "out.parts").status == 0
    assert "pump" in relsim_cli("list", "cut-sets", tmp_path / "out.parts").out
    assert "parts" in relsim_cli("convert", "--help").out
    assert "parts" in relsim_cli("convert", path, "--to", "prats").err


@pytest.mark.filterwarnings("ignore::relsim.ModelWarning")
@pytest.mark.parametrize("package", [relsim, petri])
@pytest.mark.parametrize(
    ("model", "name", "sign", "expected"),
    [
        (UNIT, "m.yaml", "petri:", 1),
        (UNIT, "m.json", '"petri"', 1),
        (UNIT, "m.pnml", "grammar/ptnet", 1),
        (UNIT, "m.xml", "P/T net", 1),
        (PAIR, "m.YML", "blocks:", 150),
        (PAIR, "m.xml", "<opsa-mef", 150),
        (PAIR, "m.opsa", "<opsa-mef", 150),
        (PAIR, "m.pnml", "grammar/ptnet", 150),
    ],
)
def test_either_package_saves_and_loads_any_model(tmp_path, package, model, name, sign, expected):
    package.save(model, tmp_path / name)
    assert sign in (tmp_path / name).read_text(encoding="utf-8")
    assert mttf(package.load(tmp_path / name)) == pytest.approx(expected)


def test_a_bare_net_stands_for_its_model():
    assert relsim.solve(UNIT, "availability")["availability"].value == pytest.approx(3 / 4)
    with pytest.raises(relsim.ModelError, match="give a Model"):
        relsim.dumps(relsim.Series("a", "b"))


def test_convert_makes_a_net():
    assert relsim.convert(PAIR, "petri") == petri.translate(PAIR)


@pytest.mark.parametrize(
    ("model", "arguments", "message"),
    [
        (PAIR, ["--to", "blocks", "-o", "m.xml"], "holds fault_tree or event_tree, and not blocks"),
        (PAIR, ["--to", "fault_tree", "-o", "m.pnml"], "PNML holds petri, and not fault_tree"),
        (PAIR, ["--to", "mef", "-o", "m.yaml"], "is saved as .xml or .opsa"),
        (PAIR, ["--to", "greatspn"], "is only read"),
        (PAIR, ["-o", "m.pnpro"], "is no model format"),
        (UNIT, ["--to", "blocks"], "a Petri net cannot become blocks"),
        (UNIT, ["-o", "m.opsa"], "a Petri net cannot become fault_tree"),
    ],
)
def test_a_target_that_does_not_fit_is_refused(
    relsim_cli, write, monkeypatch, tmp_path, model, arguments, message
):
    monkeypatch.chdir(tmp_path)
    path = write(relsim.dumps(model), "given.yaml")
    done = relsim_cli("convert", path, *arguments)
    assert (done.status, list(tmp_path.iterdir())) == (2, [path])
    assert message in done.err


def test_the_loader_knows_every_kind_of_design_problem():
    from relsim.design.registry import PROBLEM_KINDS

    assert set(PROBLEM_KEYS) == set(PROBLEM_KINDS)


def test_a_model_and_a_problem_are_each_sent_to_their_own_function():
    design, model = (scenarios.path(scenarios.names(kind)[0]) for kind in ("design", "model"))
    with pytest.raises(relsim.ModelError, match=r"relsim\.design\.load"):
        relsim.load(design)
    with warnings.catch_warnings(action="ignore"):
        texts = [relsim.dumps(PAIR, name) for name in ("mef", "pnml")]
    for text in (model.read_text(encoding="utf-8"), *texts):
        with pytest.raises(relsim.ModelError, match="run relsim solve"):
            relsim.design.loads(text)


def test_a_net_unpickled_in_a_new_process_is_saved_as_a_net(tmp_path):
    net = relsim.loads("petri: {places: {a: 1}, transitions: {t: {inputs: [a], rate: 1}}}")
    code = "import pickle, sys, relsim; relsim.save(pickle.load(sys.stdin.buffer), sys.argv[1])"
    path = tmp_path / "net.xml"
    subprocess.run([sys.executable, "-c", code, path], input=pickle.dumps(net), check=True)
    assert relsim.load(path).structure == net.structure


def test_a_wrong_argument_gets_a_short_message():
    with pytest.raises(relsim.ModelError, match="give a dictionary"):
        relsim.loads("{components: {a: {reliability: 1}}, blocks: a}", parameters=["lam=1"])
    with pytest.raises(relsim.ModelError, match=r"^model is .{,80}; give a Model"):
        relsim.solve(scenarios.load(scenarios.names("design")[0]))
