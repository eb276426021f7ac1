"""Files as people save and type them: each gives the clean file's model, or names the cause."""

import json
import unicodedata

import openpyxl
import pytest

import petri
import relsim
import scenarios
import verify
from tests.support.cases import close
from tests.support.sound_files import CLEAN, HEAD, TABLE, TAIL

quiet = pytest.mark.filterwarnings("error::relsim.ModelWarning")


@pytest.fixture
def saved(tmp_path):
    def save(data, name="model.yaml"):
        (tmp_path / name).write_bytes(data if isinstance(data, bytes) else data.encode())
        return tmp_path / name

    return save


@quiet
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("form", ["yaml", "json", "mef", "pnml"])
def test_a_model_in_any_unicode_encoding_with_windows_line_ends(form, encoding, saved):
    model = relsim.Model(relsim.Series("clé"), {"clé": relsim.Component(reliability=0.9)})
    net = petri.Net(places={"clé": 1}, transitions={})
    text = petri.dumps(net, form) if form == "pnml" else relsim.dumps(model.replace(), form)
    clean = petri.load(saved(text))
    assert petri.load(saved(("\n" + text).replace("\n", "\r\n").encode(encoding))) == clean


@pytest.mark.parametrize("form", ["yaml", "mef"])
def test_a_legacy_code_page_is_read_with_a_warning(form, saved):
    model = relsim.Model(relsim.Series("clé"), {"clé": relsim.Component(reliability=0.9)})
    text = relsim.dumps(model, form)
    with pytest.warns(relsim.ModelWarning, match=r"model.yaml:\d+: this is not UTF-8"):
        assert "clé" in relsim.load(saved(text.encode("cp1252"))).components


@quiet
@pytest.mark.parametrize(
    "changes",
    [
        {"components": "Components", "weibull": "WEIBULL", "shape": "Shape", "lifo": "LIFO"},
        {"reliability@": "Reliability@", "time_unit": "Time_Unit"},
        {"2e-7": "200 FIT", "72": "3 d", "17520": "2 y", "@8760": "@1 y"},
        {"2e-7": "0.001752/y", "72": "2 * 36 h", "17520": "2 Years", "@8760": "@365d"},
        {"2e-7": "lam", "time_unit": "parameters: {lam: 0.2 FPMH}\ntime_unit"},
        {"0.999": '"0,999"', "1.5": '"1,5"'},
        {"007, clé": unicodedata.normalize("NFD", "007, clé")},
        {"name:": '"$schema": x.json\nname:'},
    ],
    ids=str,
)
def test_other_ways_to_type_the_same_model(changes):
    text = CLEAN
    for old, new in changes.items():
        text = text.replace(old, new)
    assert relsim.loads(text).replace(parameters={}) == relsim.loads(CLEAN)


@quiet
def test_json_with_tabs():
    data = json.loads(relsim.dumps(relsim.loads(CLEAN), "json"))
    assert relsim.loads(json.dumps(data, indent="\t")) == relsim.loads(CLEAN)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("72", "200 FIT", ":4: mean: '200 FIT' is a rate; give a time"),
        ("2e-7", "3 d", ":4: rate: '3 d' is a time; give a rate"),
        ("1.5", "1.5 h", ":5: shape: '1.5 h' is a time; give a plain number"),
        (
            "72",
            "3 m",
            ":4: mean: '3 m' is not a number or an expression; write . for a product, or",
        ),
        ("72", '"1,200"', ":4: mean: '1,200' is not a number.*write a decimal point"),
        ("@8760", "@200 FIT", ":9: '200 FIT' is a rate; give a time"),
        (
            "time_unit: h",
            "parameters: {t: 3 d}",
            ":2: t: 'd' is a unit, but the model has no time_",
        ),
        ("time_unit: h", "time_unit: h\nclaims: {mttf: 2 FIT}", ":3: claim on mttf: '2 FIT' is a"),
        ("shape: 1.5", "shape: 1.5, Shape: 2", ":5: 'shape' is already given"),
        ("[no,", "[No,", ":8: unknown component 'No'; did you mean 'no'"),
    ],
)
def test_what_is_wrong_or_ambiguous_is_named(old, new, message):
    with pytest.raises(relsim.ModelError, match=message):
        relsim.loads(CLEAN.replace(old, new))


def test_a_parameter_is_never_taken_for_a_unit():
    model = relsim.loads(CLEAN.replace("2e-7", "2/d") + "parameters: {d: 8}")
    assert model.components["no"].life.rate == 0.25


def test_a_list_that_may_hold_decimal_commas_gets_a_warning():
    with pytest.warns(relsim.ModelWarning, match=":1: this list is read as 4 numbers"):
        relsim.loads("components: {a: {life: {empirical: {samples: [1,5, 2,5]}}}}\nblocks: a")


def test_units_in_a_net_and_in_days():
    text = """
    time_unit: d
    petri:
      places: {up: 2}
      transitions: {fail: {inputs: up, rate: 1000 FIT * up}}
      up: up
    """
    assert petri.solve(petri.loads(text), "mttf")["mttf"].value == close(1.5e6 / 24)


@pytest.mark.parametrize(("claim", "verdict"), [("570.8 y", "agree"), ("570.9 y", "disagree")])
def test_a_claim_keeps_its_digits_in_its_own_unit(claim, verdict):
    text = "time_unit: h\ncomponents: {a: {life: {exponential: {rate: 200 FIT}}}}\nblocks: a\n"
    model = relsim.loads(text + f"claims: {{mttf: {claim}}}")
    assert verify.check(model, engines=["bdd"]).checks[1].verdict == verdict
    assert relsim.loads(relsim.dumps(model)) == model


@pytest.mark.parametrize(
    "data",
    [
        TABLE.encode(),
        TABLE.encode("utf-16"),
        ("Parts of line 2\n\n" + TABLE.replace("\n007", "\n,,,,,,\n007")).encode("utf-8-sig"),
        TABLE.replace(",", ";").replace(".", ",").replace("\n", "\r\n").encode(),
        TABLE.replace(",", "\t").replace("Name", "COMPONENT").replace("Shape", "beta").encode(),
    ],
    ids=["plain", "utf-16", "titled", "semicolons", "tabs"],
)
@quiet
def test_components_from_a_table(data, saved):
    saved(data, "parts.csv")
    assert relsim.load(saved(HEAD + "components: parts.csv\n" + TAIL)) == relsim.loads(CLEAN)


@quiet
def test_components_from_a_sheet_beside_others_in_the_file(saved, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["name", "reliability"])
    sheet = book.create_sheet("Parts")
    sheet.append(["Id", "life", "repair", "crew", "Maker"])
    sheet.append(["no", "exponential: {rate: 200 FIT}", "exponential: {mean: 72}", "fitters", "x"])
    sheet.append(["007", "weibull: {shape: 1.5, scale: 17520}"])
    book.save(tmp_path / "parts.xlsx")
    listed = """components:
    - {file: parts.xlsx, sheet: parts, columns: {name: Id, ignore: Maker}}
    - clé: {reliability: 0.999}
"""
    assert relsim.load(saved(HEAD + listed + TAIL)) == relsim.loads(CLEAN)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("200", "-200", "parts.csv:2: no: life rate is -2e-07"),
        ("007", "no", "parts.csv:3: 'no' is already on line 2"),
        ("1.5,2 y", "1.5,", "parts.csv:3: weibull has no 'scale'"),
        ("fitters", "fiters", "parts.csv:2: no: unknown crew 'fiters'"),
        ("2 y", "2 kg", "parts.csv:3: Scale is '2 kg'; 'kg' cannot be converted"),
    ],
)
def test_a_fault_in_a_table_has_its_row(old, new, message, saved, relsim_cli):
    saved(TABLE.replace(old, new), "parts.csv")
    outcome = relsim_cli("solve", saved(HEAD + "components: parts.csv\n" + TAIL))
    assert outcome.status == 2
    assert message in outcome.err


def test_results_never_overwrite_the_table(saved, relsim_cli):
    table = saved(TABLE, "parts.csv")
    outcome = relsim_cli("solve", saved(HEAD + "components: parts.csv\n" + TAIL), "--csv", table)
    assert (outcome.status, table.read_text(encoding="utf-8")) == (2, TABLE)


def test_the_bounds_keep_a_tiny_reliability():
    model = scenarios.load("constant_rate")
    (true,) = relsim.solve(model, "reliability@1e8")
    (bound,) = relsim.solve(model, "reliability@1e8", engine="cut_bound")
    assert bound.value == close(true.value)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("17520", '"10,000 h"', "no thousands separator"),
        ("17520", '"2 * 1,5 y"', "decimal point"),
        ("2e-7", '"1,200 FIT"', "no thousands separator"),
        ("72", "1/2 d", "is a rate; give a time"),
        ("measures:", "claims: {mttf: 1/2 d}\nmeasures:", "is a rate; give a time"),
        ("reliability@8760", '"reliability@10,000 h"', "only some times"),
        ("reliability@8760", '"reliability@1,2,5 y"', "only some times"),
        ("reliability@8760", '"reliability@0:10:1 y"', "only some times"),
    ],
)
def test_a_unit_that_might_belong_to_more_than_its_number_is_refused(old, new, cause):
    with pytest.raises(relsim.ModelError, match=rf"<text>:\d+: .*{cause}"):
        relsim.loads(CLEAN.replace(old, new))


def test_commas_between_times_that_each_have_a_unit():
    text = CLEAN.replace("reliability@8760", '"reliability@0,1 d,max(3,2 d),0:2 y:1 y"')
    assert {measure.time for measure in relsim.loads(text).measures} == {0, 24, 48, 8760, 17520}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"```yaml\n{CLEAN}```", "remove the lines with"),
        (f"// pumps\n{CLEAN}", "comment with #"),
        (CLEAN.replace("name: ", "name:\xa0"), "no-break"),
    ],
)
def test_text_pasted_from_elsewhere_names_what_came_with_it(text, cause):
    with pytest.raises(relsim.ModelError, match=cause):
        relsim.loads(text)


def test_a_typographic_minus_in_a_number_with_a_unit():
    assert relsim.loads(CLEAN.replace("72", "30e\u22121 d")) == relsim.loads(CLEAN)


def test_a_table_whose_name_no_file_can_have():
    with pytest.raises(relsim.ModelError, match="there is no table"):
        relsim.load({"components": "a" * 5000 + ".csv", "blocks": "a"})
