"""The HTML report, as text and in a browser, and what a notebook shows."""

import csv
import dataclasses
import html
import json
import math
import os
import re
import shutil
import subprocess
import sys
from html.parser import HTMLParser

import pytest
from scipy import stats

import petri
import relsim as r
import scenarios
import verify
from relsim.analysis.default_analyses import default_analyses
from relsim.report.html.chapters import results_chapter
from relsim.report.html.rendering import render
from relsim.report.run_set import RunSet

PAIR = """\
name: Pair
time_unit: h
parameters: {lam: 0.1}
components:
  a: &unit {life: {exponential: {rate: lam}}}
  b: *unit
  c: {life: {exponential: {rate: lam / 10}}}
blocks: {series: [{parallel: [a, b]}, c]}
"""
QUICK = ("--engine", "bdd", "--engine", "compiled")
NAMES = ["<script>", "=1+1", "</text><img src=x onerror=alert(1)>", '$x^$ id="a" {{ 7*7 }}']
HOSTILE = json.dumps(
    {
        "name": "</title><script>document.title = 'ran'</script>",
        "description": "<b>bold</b> &amp;",
        "time_unit": "<i>",
        "components": {name: {"life": {"exponential": {"rate": 1}}} for name in NAMES},
        "blocks": {"parallel": [*NAMES[:2], {"series": NAMES[2:]}]},
        "measures": ["reliability@1,2", "birnbaum@1"],
    }
)


class Page(HTMLParser):
    """The tags of a page, and under each heading its text, table rows and pictures' text."""

    def __init__(self, source):
        super().__init__()
        self.tags, self.headings, self._open = [], [], []
        self.text, self.rows, self.drawn = {"": ""}, {"": []}, {"": []}
        self.feed(source if isinstance(source, str) else source.read_text(encoding="utf-8"))

    @property
    def _heading(self):
        return self.headings[-1] if self.headings else ""

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))
        self._open = [tag]
        if tag == "tr":
            self.rows[self._heading].append([])
        elif tag in ("td", "th"):
            self.rows[self._heading][-1].append("")

    def handle_endtag(self, tag):
        self._open = []

    def handle_data(self, data):
        if self._open == ["h2"]:
            self.headings.append(data)
            for found, empty in ((self.text, ""), (self.rows, []), (self.drawn, [])):
                found.setdefault(data, empty)
        elif self._open == ["text"]:
            self.drawn[self._heading].append(data)
        elif self._open != ["style"]:
            self.text[self._heading] += data + " "
            if self._open in (["td"], ["th"], ["span"], ["a"]) and self.rows[self._heading]:
                self.rows[self._heading][-1][-1] += data

    @property
    def hash(self):
        return re.search(r"\b[0-9a-f]{64}\b", self.text["Provenance"])[0]


@pytest.fixture(autouse=True)
def _no_fault_is_swallowed(monkeypatch):
    monkeypatch.setenv("RELSIM_DEBUG", "1")


@pytest.fixture
def report(relsim_cli, tmp_path):
    def run(*arguments):
        outcome = relsim_cli(*arguments, "--report", tmp_path / "report.html")
        return outcome.status, Page(tmp_path / "report.html")

    return run


def test_the_verdicts_come_first_and_the_rest_follows(report, write):
    path = write(PAIR + "measures: [mttf]\nclaims: {reliability@10: 0.6}")
    status, page = report("verify", path, "--seed", 7, *QUICK)
    a, c = -math.expm1(-1), -math.expm1(-0.1)
    truth = (1 - a * a) * (1 - c)
    assert status == 1
    assert page.headings[:5] == ["Verdicts", "Diagram", "Curves", "Importance", "Minimal cut sets"]
    assert "disagree 2 agree, 1 disagree" in " ".join(page.text[""].split())
    assert page.rows["Verdicts"][1][:4] == ["disagree", "reliability@10", f"{truth:.10g}", "0.6"]
    assert "--seed 7" in page.text["Verdicts"]
    assert {"a", "b", "c"} < set(page.drawn["Diagram"])
    assert {"bdd (exact)", "compiled (simulated)", "time (h)"} < set(page.drawn["Curves"])
    assert any(
        "FillBetween" in found.get("id", "") or "PolyCollection" in found.get("id", "")
        for _, found in page.tags
    )
    assert {f"{1 - a * a:.4g}", f"{a * (1 - c):.4g}"} < set(page.drawn["Importance"])
    assert page.rows["Minimal cut sets"][1:] == [
        ["2", f"{a * a:.6g}", f"{a * a / (1 - truth):.6g}", "a, b"],
        ["1", f"{c:.6g}", f"{c / (1 - truth):.6g}", "c"],
    ]
    assert all("no verdict covers it" in page.text[title] for title in page.headings[2:5])
    assert "Not repaired: every component" in page.text["Assumptions"]
    assert ["components", "a, b", "life exponential(rate 0.1)"] in page.rows["Assumptions"]
    assert re.search(rf"Seed 7 .*relsim {r.__version__}.*--seed 7", page.text["Provenance"], re.S)


def test_the_page_fetches_nothing_and_is_the_same_each_time():
    first, second = (r.to_html(r.solve(r.loads(PAIR))) for _ in range(2))
    assert first == second
    assert "http:" not in first
    assert "https:" not in first
    tags = Page(first).tags
    links = [v for _, found in tags for k, v in found.items() if k.endswith(("href", "src"))]
    ids = [found["id"] for _, found in tags if "id" in found]
    assert len(ids) == len(set(ids))
    assert links
    assert set(links) <= {f"#{own}" for own in ids}


def test_figures_that_nothing_checked_get_no_verdict(report, write):
    status, page = report("simulate", write(PAIR + "claims: {mttf: 99}"), "--replications", 50)
    assert (status, page.headings[0]) == (0, "Figures")
    assert "no verdict" in page.text[""]
    assert "did not judge: mttf = 99" in page.text["Figures"]
    assert "agree" not in "".join(page.text.values())


def test_several_files_share_a_page_that_names_the_one_that_failed(report, write, tmp_path):
    files = write(PAIR), tmp_path / "lost.yaml", scenarios.path("criticality_misprint")
    status, page = report("verify", *files, "--engine", "bdd", "--engine", "enumeration")
    assert status == 2
    assert [row[0] for row in page.rows[""][1:]] == ["unchecked", "error", "disagree"]
    assert "no such file" in page.rows[""][2][2]


def test_a_sweep_has_curves_over_its_parameter_and_a_hash_for_each_value(report, write):
    _, page = report("solve", write(PAIR), "--sweep", "lam=0.1,0.2,0.4")
    assert {"lam", "mttf"} < set(page.drawn["Curves"])
    assert [row[0] for row in page.rows["Figures"]] == ["at lam", "0.1", "0.2", "0.4"]
    assert len(set(re.findall("[0-9a-f]{64}", page.text["Provenance"]))) == 3


def test_a_front_is_drawn_and_listed():
    solution = r.design.solve(scenarios.load("synthesis_structures"))
    page = Page(r.to_html(solution))
    assert "proved optimal" in page.text[""]
    assert [row[1] for row in page.rows["Designs"][1:]] == [
        "15",
        "21",
        "27",
        "36",
        "40",
        "42",
        "50",
        "59",
    ]
    assert page.drawn["Front"]
    assert page.drawn["Diagram of design 1"]


def test_engines_at_odds_give_no_value():
    report = verify.check(r.loads(PAIR), "mttf", engines=["bdd", "markov", lambda *_: 1.0])
    verdict, _, value, evidence = Page(r.to_html(report)).rows["Verdicts"][1]
    assert (verdict, value) == ("disagree", "in dispute")
    assert "alone" in evidence


def test_what_is_too_large_says_so_and_the_rest_is_there():
    names = [f"part {number}" for number in range(2100)]
    model = r.Model(r.Series(names), dict.fromkeys(names, r.Component(unreliability=1e-6)))
    page = Page(r.to_html(r.solve(model, ["reliability", "birnbaum"], engine="bdd")))
    assert re.search("Not shown: the picture would have 2,10. symbols", page.text["Diagram"])
    assert "first 300 of 2,101 rows" in page.text["Figures"]
    assert "birnbaum: the largest 20 of 2,100" in page.drawn["Importance"]
    assert "2,100 in all; these are the first 25" in page.text["Minimal cut sets"]
    assert page.hash


def test_a_fault_of_ours_in_one_section_loses_no_other(monkeypatch):
    monkeypatch.delenv("RELSIM_DEBUG")
    monkeypatch.setattr("relsim.report.html.model_sections.drawing_figure", lambda model: 1 / 0)
    page = Page(r.to_html(r.solve(scenarios.load("bridge"))))
    assert "relsim itself failed" in page.text["Diagram"]
    assert page.rows["Figures"][1][2] == "0.02152"


def test_the_hash_follows_the_system_and_not_its_wording():
    def hash_of(model):
        return Page(r.to_html(model)).hash

    model = r.loads(PAIR)
    same = [r.loads(r.dumps(model, "json")), model.replace(name="Other", claims={"mttf": 3})]
    assert {hash_of(other) for other in same} == {hash_of(model)}
    different = [
        r.loads(PAIR, parameters={"lam": 0.1000000001}),
        r.loads(PAIR.replace("parallel", "series")),
        model.replace(time_unit="d"),
        *(
            model.replace(components={**model.components, "c": r.Component(life=stats.fisk(shape))})
            for shape in (3, 4)
        ),
    ]
    assert len({hash_of(other) for other in [model, *different]}) == 6


def test_results_of_unknown_origin_claim_no_seed():
    page = Page(r.to_html(dataclasses.replace(r.solve(r.loads(PAIR)), origin=None)))
    assert "do not say which model and seed" in page.text["Provenance"]


def test_the_reward_of_a_net_is_shown_as_its_formula():
    net = petri.Net(places={"a": 1}, transitions={"t": petri.Transition(inputs="a", rate=1)})
    model = r.Model(net, rewards={"cost": petri.Reward(rate="40 * (3 - a)")})
    assert "rate 40 * (3 - a)" in Page(r.to_html(model)).text["Assumptions"]


def test_assumptions_follow_the_policies():
    text = Page(r.to_html(scenarios.load("pump_station"))).text["Assumptions"]
    assert "independent but for shocks, standby, load sharing, shared crews" in text
    assert "Does not age while the system is down: every component" in text
    assert "Repaired imperfectly, to a virtual age: fan_a, fan_b." in text
    assert "hidden until an inspection (proof test): relay." in text
    assert "Goes on ageing" not in text
    assert "does not describe" not in text


def test_a_feature_that_the_report_does_not_know_is_named_before_all_else():
    class Coupled(r.Component):
        def __init__(self, life, drags_down):
            super().__init__(life=life)
            object.__setattr__(self, "drags_down", drags_down)

    life = r.Exponential(rate=1)
    parts = {"a": Coupled(life=life, drags_down="b"), "b": r.Component(life=life)}
    text = Page(r.to_html(r.Model(r.Parallel("a", "b"), parts))).text["Assumptions"]
    assert text.split()[:5] == ["The", "model", "also", "has", "Coupled.drags_down,"]
    assert "independent but for perhaps Coupled.drags_down" in text
    assert "fail independently" not in text


@pytest.mark.parametrize(
    "structure",
    [
        type("Consecutive", (r.Parallel,), {})("a", "b"),
        type("Consecutive", (r.KOfN,), {})(1, ["a", "b"]),
        r.FaultTree(top="t", gates={"t": type("Consecutive", (r.And,), {})("a", "b")}),
    ],
)
def test_an_unknown_block_or_gate_is_never_shown_as_a_known_one(structure):
    page = Page(r.to_html(r.Model(structure, dict.fromkeys("ab", r.Component(reliability=0.9)))))
    assert "Consecutive" in page.drawn["Diagram"]
    assert "also has Consecutive" in page.text["Assumptions"]


def solvers_called_by(action):
    """The packages of engines, analyses and optimisers in which `action` runs any function."""
    solving = re.compile(
        r"(relsim\.(engine|exact|simulation|runs)|petri\.(engines|exact|simulation)"
        r"|relsim\.analysis\.(cut_sets|default_analyses)|relsim\.design\.\w+(?=\.))\b"
    )
    modules = set()
    sys.setprofile(lambda frame, *_: modules.add(frame.f_globals.get("__name__", "")))
    try:
        action()
    finally:
        sys.setprofile(None)
    return {found[0] for module in modules if (found := solving.match(module))}


def test_rendering_runs_no_engine():
    results = r.solve(r.loads(PAIR), "mttf")
    solution = r.design.solve(scenarios.load("design_replacement_age"))
    analyses = default_analyses(results, curves=True, importances=True)
    assert solution.best.model  # built at its first use, by a function beside the optimiser
    pages = []

    def render_all():
        pages.append(render("report.html", [results_chapter(RunSet(results), analyses)]))
        r.to_html(solution)
        results._repr_html_()

    assert solvers_called_by(render_all) == set()
    assert {"relsim.engine", "relsim.exact"} < solvers_called_by(
        lambda: pages.append(r.to_html(results))
    )
    assert pages[0] == pages[1]
    assert {"Curves", "Importance", "Minimal cut sets"} < set(Page(pages[0]).headings)


def test_an_analysis_that_meets_a_limit_gives_its_reason_and_loses_no_other_section():
    names = [f"part {number}" for number in range(40)]
    model = r.Model(r.KOfN(20, names), dict.fromkeys(names, r.Component(reliability=0.5)))
    page = Page(r.to_html(r.simulate(model, "reliability", replications=10, max_nodes=100)))
    assert re.search("Not shown: .*--max-nodes", page.text["Minimal cut sets"])
    assert page.drawn["Diagram"]


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("out.pdf", "end its name in .html"),
        ("no/out.html", "folder exists"),
        ("m.html", "being read"),
    ],
)
def test_a_bad_name_is_refused_before_the_run(relsim_cli, write, tmp_path, name, message):
    path = write(PAIR, "m.html")
    outcome = relsim_cli("solve", path, "--report", tmp_path / name)
    assert (outcome.status, outcome.out, path.read_text()) == (2, "", PAIR)
    assert message in outcome.err


def test_a_run_with_no_results_leaves_the_earlier_report(relsim_cli, write):
    earlier = write("earlier", "report.html")
    assert relsim_cli("verify", write("blocks: nothing"), "--report", earlier).status == 2
    assert earlier.read_text() == "earlier"


@pytest.mark.parametrize("wrong", [[], "model.yaml", [3]])
def test_only_results_make_a_report(wrong):
    with pytest.raises(r.ModelError, match="give"):
        r.to_html(wrong)


def assert_names_are_text(page):
    assert not {tag for tag, _ in page.tags} & {"script", "img", "b", "i"}
    assert set(NAMES) <= set(page.drawn["Diagram"]) & set(page.drawn["Importance"])
    assert {f"birnbaum:{name}@1" for name in NAMES} < {row[0] for row in page.rows["Figures"]}
    assert "<b>bold</b> &amp;" in page.text[""]


def test_names_stay_text_in_the_report_the_drawing_and_the_csv(relsim_cli, write, tmp_path):
    path = write(HOSTILE, "model.json")
    files = {suffix: tmp_path / f"out.{suffix}" for suffix in ("html", "csv", "svg")}
    assert relsim_cli("solve", path, "--report", files["html"], "--csv", files["csv"]).status == 0
    assert_names_are_text(Page(files["html"]))

    relsim_cli("draw", path, "-o", files["svg"])
    drawing = Page(files["svg"])
    assert set(NAMES) < set(drawing.drawn[""])
    assert not {tag for tag, _ in drawing.tags} & {"script", "img"}

    cells = []
    for arguments in (("solve", path), ("list", "path-sets", path)):
        relsim_cli(*arguments, "--csv", files["csv"])
        with files["csv"].open(newline="", encoding="utf-8") as file:
            cells += [cell for row in csv.reader(file) for cell in row]
    assert {"'=1+1", "<script>", "birnbaum:=1+1@1"} < set(cells)
    assert not [cell for cell in cells if cell.startswith(("=", "+", "@"))]


def test_an_at_sign_in_a_name_is_no_time():
    model = r.Model(
        r.Parallel("a@5", "b"), dict.fromkeys(["a@5", "b"], r.Component(reliability=0.9))
    )
    assert {"birnbaum", "a@5", "b"} < set(Page(r.to_html(r.solve(model))).drawn["Importance"])


def test_a_notebook_shows_tables_and_pictures():
    model = r.loads(PAIR)
    sweep = r.sweep(scenarios.path("bridge"), "q", [0.1, 0.2])
    shown = {
        "a": model,
        "bdd (exact)": r.solve(model, "reliability@1,2,3"),
        "q": sweep,
        "compiled": verify.check(model, "mttf", engines=["bdd", "compiled"]),
        "system": r.history(model, 50),
    }
    for drawn, thing in shown.items():
        page = Page(thing._repr_html_())
        assert any(drawn in texts for texts in page.drawn.values())
        assert any(len(rows) > 1 for rows in page.rows.values())
        assert "body" not in {tag for tag, _ in page.tags}
    cuts = Page(r.minimal_cut_sets(r.loads(HOSTILE))._repr_html_())
    assert cuts.rows[""][1] == ["3", ", ".join(NAMES[:3])]


# The page forbids scripts, so a second page beside it takes its measurements.
MEASURE = """<iframe src="report.html" style="width: 900px; height: 900px"></iframe><pre></pre>
<script>onload = () => {
  const page = frames[0].document, all = (selector) => [...page.querySelectorAll(selector)];
  document.querySelector("pre").textContent = JSON.stringify({
    title: page.title,
    source: page.documentElement.outerHTML,
    fetched: frames[0].performance.getEntriesByType("resource").length,
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
    pictures: all("svg").map((svg) => svg.getBoundingClientRect().height),
    verdict: page.querySelector(".badge").getBoundingClientRect().top,
    colour: frames[0].getComputedStyle(page.querySelector(".badge")).backgroundColor,
  });
}</script>"""


def test_a_browser_lays_it_out_prints_it_and_runs_nothing(tmp_path):
    names = ("chromium", "chromium-browser", "google-chrome")
    if not (browser := next(filter(None, map(shutil.which, names)), None)):
        pytest.skip("Chromium is not on PATH")
    model = r.loads(HOSTILE).replace(claims={"reliability@1": 0.1})
    r.save_report(verify.check(model, engines=["bdd", "enumeration"]), tmp_path / "report.html")
    (tmp_path / "measure.html").write_text(MEASURE)
    command = [
        browser,
        *["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"],
        *["--disable-background-networking", "--disable-component-update"],
        *["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0),
        f"--user-data-dir={tmp_path / 'profile'}",
    ]

    def run(page, *options):
        arguments = [*command, *options, (tmp_path / page).as_uri()]
        return subprocess.run(arguments, capture_output=True, check=True, timeout=120).stdout

    dumped = run("measure.html", "--allow-file-access-from-files", "--dump-dom").decode()
    seen = json.loads(html.unescape(re.search("<pre>(.*)</pre>", dumped, re.S)[1]))
    assert seen["title"].startswith(model.name)
    assert (seen["fetched"], seen["overflow"]) == (0, 0)
    assert len(seen["pictures"]) == 3
    assert min(seen["pictures"]) > 100
    assert seen["verdict"] < 200
    assert seen["colour"] == "rgb(164, 35, 26)"
    assert_names_are_text(Page(seen["source"]))

    run("report.html", f"--print-to-pdf={tmp_path / 'report.pdf'}")
    assert 2 <= len(re.findall(rb"/Type /Page\b", (tmp_path / "report.pdf").read_bytes())) <= 5
