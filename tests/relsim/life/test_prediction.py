"""Stress laws and parts counts, against Jereb's examples 1.5.4 and table 2.1."""

import math

import pandas as pd
import pytest

import relsim

BOARD = """part,count,rate (FIT),doubling
IC,1,200,30
resistor,4,100,10
capacitor,4,50,10
joint,20,5,15
"""
HOT = {"reference_temperature": 25, "temperature": 55}

pytestmark = pytest.mark.filterwarnings("error::relsim.ModelWarning")


@pytest.mark.parametrize(
    ("tested", "used", "energy"),
    [(85, 55, 0.25), ("358.15 K", "131 °F", "250 meV"), ("85C", "55 ℃", "24.1213 kJ/mol")],
)
def test_arrhenius(tested, used, energy):
    stress = {"reference_temperature": tested, "temperature": used, "activation_energy": energy}
    assert 2.2e-7 * relsim.acceleration(**stress) == pytest.approx(1.049e-7, abs=5e-11)


def test_a_doubling_temperature_and_a_power_law_multiply():
    heat = {"reference_temperature": 25, "temperature": 75, "doubling": 10}
    assert relsim.predict("200 FIT", **heat).rate == pytest.approx(6.4e-6)
    strain = {"load": "25 V", "reference_load": "50 V", "exponent": 3}
    assert relsim.acceleration(**heat, **strain) == pytest.approx(32 / 8)


@pytest.mark.parametrize(
    "rate",
    ["100 FIT", "0.1 FPMH", "1e-7/h", "1e-7 1/h", "8.76e-4 per year", "0.1/1e6 h", "1e-7 h⁻¹"],
)
def test_units_of_rate(rate):
    prediction = relsim.predict(rate, time_unit="years")
    assert (prediction.fit, prediction.rate) == pytest.approx((100, 8.76e-4))


def test_the_parts_count_goes_into_a_model(relsim_cli, write, tmp_path):
    saved, table, plot = (tmp_path / name for name in ("m.yaml", "t.csv", "p.svg"))
    stress = ["--reference-temperature", 25, "--temperature", 55]
    outputs = ["--report", tmp_path / "r.html", "-o", saved, "--csv", table, "--plot", plot]
    found = relsim_cli("predict", write(BOARD, "board.csv"), *stress, *outputs, "--json").json
    assert (found["base_fit"], found["fit"]) == pytest.approx((900, 5600))
    assert [part["acceleration"] for part in found["parts"]] == pytest.approx([2, 8, 8, 4])
    assert list(pd.read_csv(table)["fit"]) == pytest.approx([400, 3200, 1600, 400])
    assert "57.1%" in plot.read_text()
    assert "capacitor" in (tmp_path / "r.html").read_text(encoding="utf-8")
    rates = [part.life.rate for part in relsim.load(saved).components.values()]
    assert rates == [4e-7, 3.2e-6, 1.6e-6, 4e-7]


def test_one_rate_on_the_command_line(relsim_cli):
    stress = ["--reference-temperature", 85, "--temperature", 55, "--activation-energy", 0.25]
    line = relsim_cli("predict", "2.2e-7/h", *stress).out.splitlines()[-1]
    model = relsim.loads(f"components:\n chip:\n{line}\nblocks: chip")
    assert model.components["chip"].life.rate == pytest.approx(1.049e-7, abs=5e-11)


def test_each_part_has_its_own_factors_and_law():
    parts = [
        {"part": "a", "rate": "10 FIT", "qty": 3, "pi_Q": 2, "πE": 4, "doubling": 15},
        {"part": "a", "mtbf": "1e8 h", "qty": 1, "load": 2, "rated load": 4, "exponent": 2},
        {"part": "c", "rate": "10 FIT", "qty": 1, "temperature": 25, "Learning factor": 10},
    ]
    prediction = relsim.predict(parts, factor=1.5, activation_energy=0.5, **HOT)
    heat = math.exp(0.5 * 11604.518 * (1 / 298.15 - 1 / 328.15))
    wanted = [1.5 * 30 * 8 * 4, 1.5 * 10 * heat / 4, 1.5 * 100]
    assert list(prediction.to_frame()["fit"]) == pytest.approx(wanted)
    assert list(prediction.to_model().components) == ["a", "a_2", "c"]


@pytest.mark.parametrize(
    ("text", "options", "warning"),
    [
        (BOARD, {}, "4 of the parts have an acceleration model but no temperature"),
        (BOARD, {**HOT, "activation_energy": 0.7}, "activation_energy given for all parts has no"),
        (BOARD + "Total,29,900", HOT, "board.csv:6: this row is a summary"),
        ("part,rate,unit,form factor,pin\na,1,FIT,0805,2", {}, "not used: 'form factor', 'pin';"),
        ("part,FIT,derating\na,1,0.5", {}, "not used: 'derating'"),
    ],
)
def test_nothing_is_left_out_without_a_word(write, text, options, warning):
    with pytest.warns(relsim.ModelWarning, match=warning):
        relsim.predict(write(text, "board.csv"), **options)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("part,rate\na,200", {}, "2: rate is '200'; give the rate a unit"),
        ("part,FIT\na,-2", {}, "2: FIT is '-2'; give zero or more"),
        ("part,FIT\na,0", {}, "total rate is 0"),
        ("part,FIT\na,2 kg", {}, "not a unit of rate"),
        ("part,price\na,2", {}, "--column rate=HEADING"),
        ("part,n,FIT\na,1.5,2", {}, "2: n is '1.5'; give a whole number"),
        ("part,FIT,mtbf (h)\na,1,2", {}, "both a rate and an mttf"),
        ("part,FIT\na,1\n,1", {}, "3: the last row has no name"),
        ("part,FIT\na,1", HOT, "2: the temperatures differ"),
        ("part,FIT,Ea\na,1,60", HOT, "give it in eV"),
        ("part,FIT,Ea,doubling\na,1,1,10", HOT, "keep one of the two"),
        ("part,FIT,load\na,1,0.5", {}, "exponent is missing"),
        (BOARD, {"temperature": 55}, "reference temperature is missing"),
        (BOARD, {**HOT, "temperature": -300}, "above absolute zero"),
        (BOARD, {**HOT, "temperature": 1e6}, "check the figures"),
        (BOARD, {"temprature": 55}, "did you mean 'temperature'"),
    ],
)
def test_bad_input_names_its_place_and_remedy(write, text, options, message):
    with pytest.raises(relsim.ModelError, match=message):
        relsim.predict(write(text, "board.csv"), **options)
