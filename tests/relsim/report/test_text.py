"""`print` of a result shows what the command shows."""

import pytest

import relsim as r
import scenarios
import verify

PLANT = """
name: Plant
time_unit: h
parameters: {lam: 0.01}
components:
  a: &unit {life: {exponential: {rate: lam}}}
  b: *unit
blocks: {series: [a, b]}
claims: {mttf: 60}
"""
ENGINES = "--engine", "bdd", "--engine", "markov"
TIMES = "time\n12\n31\n45\n67\n90\n"

# The command, in which FILE stands for the file; the file's text; and the same from Python.
CASES = {
    "results": (["solve", "FILE"], PLANT, lambda file: r.solve(r.load(file))),
    "report": (
        ["verify", "FILE", *ENGINES],
        PLANT,
        lambda file: verify.check(file, engines=["bdd", "markov"]),
    ),
    "sweep": (
        ["solve", "FILE", "--sweep", "lam=0.01,0.02"],
        PLANT,
        lambda file: r.sweep(file, "lam", "0.01,0.02"),
    ),
    "history": (
        ["history", "FILE", "--time", 500],
        PLANT,
        lambda file: r.history(r.load(file), 500),
    ),
    "solution": (
        ["design", "FILE"],
        scenarios.path("design_risk_front").read_text(encoding="utf-8"),
        lambda file: r.design.solve(r.design.load(file)),
    ),
    "fits": (
        ["fit", "FILE", "-d", "exponential"],
        TIMES,
        lambda file: r.fit(r.load_life_data(file), "exponential"),
    ),
    "prediction": (["predict", "200 FIT"], "", lambda file: r.predict("200 FIT")),
}


@pytest.mark.parametrize("name", CASES)
def test_print_shows_the_table_of_the_command(name, relsim_cli, write):
    words, text, call = CASES[name]
    file = write(text, "lives.csv" if text is TIMES else "model.yaml")
    shown = relsim_cli(*(file if word == "FILE" else word for word in words)).out
    lines = [line.rstrip().replace("\u2500", "-") for line in shown.rstrip().splitlines()]
    assert len(lines) > 3
    assert str(call(file)).splitlines() == lines


def test_a_report_shows_its_figures_units_and_verdicts():
    text = str(verify.check(r.loads(PLANT), engines=["bdd", "markov"]))
    rows = [line.split() for line in text.splitlines()]
    assert ["mttf", "(h)", "bdd", "50", "exact", "agree"] in rows  # 1 / (0.01 + 0.01)
    assert ["claim", "60", "20%", "off", "disagree"] in rows
    assert text.endswith("Verdict: disagree (1 agree, 1 disagree)")


def test_a_listing_shows_its_count_and_its_sets():
    parts = {"a": r.Component(unreliability=0.1), "b": r.Component(unreliability=0.2)}
    lines = str(r.minimal_cut_sets(r.Model(r.Series("a", "b"), parts), limit=1)).splitlines()
    assert lines[0] == "2 in all; here are 1"
    assert lines[-1].split()[0] == "1"
    assert lines[-1].split()[-1] in parts


def test_the_text_is_plain_whatever_the_terminal_and_the_model_ask_for(monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")
    model = r.loads(PLANT).replace(name="Plant\x1b[2J")
    text = str(verify.check(model, engines="bdd"))
    assert text.isascii()
    assert text.startswith("Plant\\x1b[2J\n")
    assert "\x1b" not in text
