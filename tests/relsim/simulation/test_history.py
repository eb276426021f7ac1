import dataclasses
import re
import subprocess
import sys
from itertools import pairwise

import pytest
from matplotlib.image import imread

import relsim as r
import scenarios
from relsim import draw_timeline, history
from tests.support.cases import fixed, lasting, parallel, unit
from tests.support.paths import ROOT


def story(told):
    return [(event.time, event.subject, event.event, event.system_up) for event in told.events]


def spans(lane):
    return [dataclasses.astuple(span) for span in lane]


@pytest.fixture(scope="module")
def pumps():
    page = (ROOT / "docs" / "policies.md").read_text(encoding="utf-8")
    return r.loads(re.search(r"```yaml\n(.*?)```", page, re.DOTALL)[1])


@pytest.fixture
def standby_pair():
    a = r.Component(
        modes={"seal": r.Mode(life=fixed(2))},
        repair=fixed(1),
        inspection=r.Inspection(every=8, first=3),
        stock="seals",
    )
    stocks = {"seals": r.Stock(size=0, lead_time=fixed(2))}
    parts = {"a": a, "b": lasting(2.5)}
    return r.Model(r.Standby(["a", "b"]), parts, stocks=stocks, name="pair", time_unit="h")


def test_a_history_tells_each_event_in_order(standby_pair):
    assert story(history(standby_pair, 6)) == [
        (0, "system", "starts up", True),
        (2, "a", "fails", True),
        (2, "b", "enters service", True),
        (3, "a", "inspected", True),
        (3, "a", "found", True),
        (3, "a", "waits for spare", True),
        (4.5, "b", "fails", False),
        (4.5, "system", "goes down", False),
        (5, "seals", "spare arrives", False),
        (5, "a", "takes spare", False),
        (5, "a", "repair starts", False),
        (6, "a", "mended", True),
        (6, "a", "enters service", True),
        (6, "system", "comes up", True),
    ]


def test_lanes_hold_the_states_of_each_part(standby_pair):
    told = history(standby_pair, 7)
    assert spans(told.system) == [(0, 4.5, "up"), (4.5, 6, "down"), (6, 7, "up")]
    assert spans(told.lanes["b"]) == [(0, 2, "standby"), (2, 4.5, "working"), (4.5, 7, "failed")]
    assert spans(told.lanes["a"]) == [
        (0, 2, "working"),
        (2, 3, "hidden failure"),
        (3, 5, "waiting"),
        (5, 6, "in repair"),
        (6, 7, "working"),
    ]


def test_a_history_is_a_frozen_table(standby_pair):
    told = history(standby_pair, 2)
    assert (told.model, told.time, told.time_unit) == ("pair", 2, "h")
    row = {"time": 2, "subject": "a", "event": "fails", "system_up": True, "mode": "seal"}
    assert told.to_rows()[1] == {"model": "pair", **row}
    assert told.to_frame().to_dict("records") == told.to_rows()
    with pytest.raises(dataclasses.FrozenInstanceError):
        told.events[0].time = 1


def test_an_interrupted_job_waits():
    parts = {"a": lasting(4, 2, "crew"), "b": lasting(5, 1, "crew")}
    model = r.Model(r.Parallel("a", "b"), parts, crews={"crew": r.Crew(policy="preemptive_lifo")})
    events = [(e.time, e.event) for e in history(model, 7).events if e.subject == "a"]
    assert events[2:] == [(5, "interrupted"), (6, "repair resumes"), (7, "mended")]


def test_an_instant_repair_is_an_outage_of_no_length():
    model = r.Model(r.Series("a"), {"a": r.Component(life=fixed(2), repair="instant")})
    told = history(model, 3)
    assert spans(told.system) == [(0, 2, "up"), (2, 2, "down"), (2, 3, "up")]
    assert spans(told.lanes["a"])[1] == (2, 2, "in repair")


def test_a_chain_has_a_lane_for_each_state_that_it_was_in():
    moves = [("new", "worn", 1), ("worn", "broken", 1), ("broken", "scrap", 1)]
    chain = r.MarkovChain(initial="new", up=["new", "worn"], transitions=moves, step=2)
    told = history(r.Model(chain), 5)
    assert story(told)[2:] == [
        (2, "system", "enters worn", True),
        (4, "system", "enters broken", False),
        (4, "system", "goes down", False),
    ]
    assert {name: spans(lane) for name, lane in told.lanes.items()} == {
        "new": [(0, 2, "up")],
        "worn": [(2, 4, "up")],
        "broken": [(4, 5, "down")],
    }


def test_a_common_cause_has_a_lane_of_its_own():
    cause = r.CommonCause(members=["u0", "u1"], beta=0.1)
    model = parallel(unit(1), 2, common_causes={"both": cause})
    assert list(history(model, 1).lanes) == ["u0", "u1", "both"]


def test_a_system_may_start_down():
    told = history(parallel(r.Component(reliability=0), 1), 1)
    assert story(told) == [(0, "u0", "starts failed", False), (0, "system", "starts down", False)]


def test_the_seed_fixes_the_history_and_a_longer_one_goes_on_from_it(pumps):
    short, long = history(pumps, 20_000, seed=1), history(pumps, 40_000, seed=1)
    assert short == history(pumps, 20_000, seed=1)
    assert long.events[: len(short.events)] == short.events
    assert history(pumps, 20_000, seed=2).events != short.events


def test_no_more_parts_are_in_repair_than_the_crew_has_repairers():
    told = history(scenarios.load("plant_with_crews"), 50_000)
    at_work, most = 0, 0
    for event in told.events:
        at_work += {"repair starts": 1, "mended": -1}.get(event.event, 0)
        most = max(most, at_work)
    assert most == 2
    for lane in (told.system, *told.lanes.values()):
        assert (lane[0].start, lane[-1].end) == (0, 50_000)
        assert all(a.end == b.start and a.state != b.state for a, b in pairwise(lane))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"time": 0}, "time is 0; give a value above zero"),
        ({"time": float("inf")}, "time is inf; give a finite number"),
        ({"time": "long"}, "time is 'long'; give a number"),
        ({"seed": -1}, "seed is -1; give a whole number"),
        ({"max_events": 0}, "max_events is 0; give a whole number"),
        ({"model": "plant.yaml"}, "give a Model"),
        (
            {"model": parallel(r.Component(unavailability="periodic_test(1e-6, 720, 0, t)"), 1)},
            "'u0' has only an unavailability",
        ),
    ],
)
def test_a_bad_argument_is_refused_with_a_remedy(standby_pair, arguments, message):
    with pytest.raises(r.ModelError, match=message):
        history(**{"model": standby_pair, "time": 1, **arguments})


def test_too_many_events_are_refused_even_if_none_changes_anything():
    part = r.Component(life=fixed(1e9), repair=fixed(1), inspection=r.Inspection(every=1))
    with pytest.raises(r.LimitError, match="100 events at time 101; ask for a shorter time"):
        history(parallel(part, 1), 1e6, max_events=100)


def test_importing_it_loads_nothing_heavy():
    code = (
        "import sys, relsim.report.plots.timeline;"
        "print(*{'simpy', 'pandas', 'matplotlib'} & set(sys.modules))"
    )
    ran = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert ran.stdout.strip() == ""


@pytest.mark.parametrize(("suffix", "start"), [("png", b"\x89PNG"), ("PDF", b"%PDF")])
def test_a_timeline_is_written_in_the_format_of_its_suffix(pumps, tmp_path, suffix, start):
    draw_timeline(history(pumps, 20_000), path := tmp_path / f"timeline.{suffix}")
    assert path.read_bytes().startswith(start)


def test_a_timeline_names_its_lanes_literally_and_only_the_states_that_it_shows(tmp_path):
    model = r.Model(r.Series(r"$\bad{$"), {r"$\bad{$": lasting(1, 1)}, name="$a$", time_unit="$h$")
    draw_timeline(history(model, 4), path := tmp_path / "timeline.svg")
    texts = re.findall(r">([^<>]+)</text>", path.read_text(encoding="utf-8"))
    assert {"system", r"$\bad{$", "$a$ (seed 0)", "time ($h$)", "in repair", "down"} <= set(texts)
    assert "standby" not in texts


def test_an_outage_of_no_length_still_shows(tmp_path):
    def picture(life):
        part = r.Component(life=fixed(life), repair="instant")
        draw_timeline(history(parallel(part, 1), 1000), path := tmp_path / "timeline.png")
        return imread(path)[..., :3].mean(axis=2)

    assert (abs(picture(600) - picture(700)) > 0.3).sum() > 100


def test_a_timeline_that_cannot_be_drawn_is_refused_with_a_remedy(standby_pair, tmp_path):
    told = history(standby_pair, 1)
    with pytest.raises(r.ModelError, match=r"end it in one of \.png, \.svg, \.pdf"):
        draw_timeline(told, tmp_path / "timeline.dot")
    with pytest.raises(r.ModelError, match="check that its folder exists"):
        draw_timeline(told, tmp_path / "missing" / "timeline.png")
    with pytest.raises(r.ModelError, match=r"give what relsim\.history returns"):
        draw_timeline(standby_pair, tmp_path / "timeline.png")
    with pytest.raises(r.LimitError, match="301 lanes"):
        draw_timeline(history(parallel(unit(1), 301), 1e-3), tmp_path / "timeline.png")
    assert not list(tmp_path.iterdir())
