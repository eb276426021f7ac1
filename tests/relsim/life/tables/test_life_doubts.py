"""Tables that look like plain lives and are not, and plain ones under unusual headings."""

import re

import numpy as np
import pandas as pd
import pytest

import relsim
from tests.support.life_tables import INF, INSPECTED, SIMPLE, lives, options_of

pytestmark = pytest.mark.filterwarnings("ignore:.*not used:relsim.ModelWarning")


COUNTED = [(5, 5, 1), (7, INF, 40), (9, 9, 1)]
MODES = "km,mode,status / 5,Seal,F / 7,,S / 9,Shaft,F / 11,Seal,F"
DATED = "installed,failure date,{} / 2020-01-01,2020-01-06,{} / 2020-01-01,2020-01-10,{}"
BY_DATES = [(5, 5, 1), (9, 9, 1)]


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (
            "serial,power_on_hours,capacity_bytes,failure / a,5,4e12,1 / b,7,8e12,0 / c,9,4e12,1",
            SIMPLE,
        ),
        ("Odometer,Condition (F or S) / 5,F / 7,S / 9,F", SIMPLE),
        ("value,Failure/Suspension / 5,F / 7,S / 9,F", SIMPLE),
        ("hours,failure_flag / 5,1 / 7,0 / 9,1", SIMPLE),
        ("hours,censored_flag / 5,0 / 7,1 / 9,0", SIMPLE),
        ("ttf,broken,downtime (h) / 5,1,2.5 / 7,0,0 / 9,1,1.5", SIMPLE),
        (
            "\tkm\tMode\t\tEvent / \t5\tA\t\tFailed / \t7\tCensored\tCensored / \t9\tB\t\tFailed",
            SIMPLE,
        ),
        ("Failure,Censor,Freq / 5,F,1 / 7,C,40 / 9,F,1", COUNTED),
        ("Hours,Status,Weight / 5,Failed,1 / 7,Censored,40 / 9,Failed,1", COUNTED),
        ("Hours,Status,# of units / 5,F,1 / 7,S,40 / 9,F,1", COUNTED),
        ("from,to,Units at start,Failures in interval / 0,10,50,2 / 10,20,48,3", INSPECTED),
        (
            "lower,upper,count,Plant / 0,10,2,1 / 10,20,3,2 / 20,,15,1 / 20,,15,2 / 20,,15,3",
            INSPECTED,
        ),
        (
            "install date,failure date,last seen / 43831,43836,43862 / 43855,,43862",
            SIMPLE[:2],
        ),
        ("year built,year failed / 1990,1995 / 1991,2000", BY_DATES),
        (DATED.format("age", 5, 9), BY_DATES),
        (
            "cycles,status / 20,0 / 20,0 / 20,0 / 1,1 / "
            + " / ".join(f"{n},1" for n in range(1, 9)),
            [(1, 1, 2), *((n, n, 1) for n in range(2, 9)), (20, INF, 3)],
        ),
    ],
)
def test_a_table_with_one_reading_opens_with_no_option(load, content, expected):
    assert lives(load(content)) == expected


@pytest.mark.parametrize(
    ("content", "advice", "expected"),
    [
        ("hours,status,sample / 5,F,1 / 7,S,40", "--column count=sample", COUNTED[:2]),
        ("hours,status,# / 5,F,1 / 7,S,40", '--column count="#"', COUNTED[:2]),
        ("hours,status,item / 5,F,1 / 7,S,40 / 9,F,1", "--column count=item", COUNTED),
        ("day,failures / 1,1 / 2,0 / 3,0 / 4,1", "--column upper=day", [(0, 1, 1), (3, 4, 1)]),
        (
            "t,failed,n / 5,1,3 / 7,0,2 / 8,0,2 / 9,1,1",
            "--column at_risk=n",
            [(5, 5, 1), (8, INF, 1), (9, 9, 1)],
        ),
        ("t,status,n / 5,F,9 / 7,S,8 / 9,F,7", "--column ignore=n", SIMPLE),
        ("hours,failed,oven / 5,1,85C / 7,0,85C / 9,1,125C", "--where oven=85C", SIMPLE[:2]),
        ("age,ttf,failed / 1,5,1 / 2,7,0", "--column entry=age", [(5, 5, 1, 1), (7, INF, 1, 2)]),
        (DATED.format("Age (y)", 6, 6), "--column installed=installed", BY_DATES),
        (DATED.format("repair time", 40, 2), "--column installed=installed", BY_DATES),
        (
            "installed,failed,status / 2020-01-01,2020-01-06,F / 2020-01-01,2020-01-08,S",
            "--column removed_on=failed",
            SIMPLE[:2],
        ),
    ],
)
def test_the_advice_of_a_question_gives_that_reading(load, content, advice, expected):
    with pytest.raises(relsim.ModelError, match=re.escape(advice)):
        load(content)
    assert lives(load(content, **options_of(advice))) == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("hours,failures / 100,2 / 200,5 / 300,9", "running total"),
        ("time,count / 1,2 / 2,5 / 3,9 / 4,14", "running total"),
        ("hours,total failures / 100,2 / 200,5", "running total"),
        ("part,hours,failures / fan,400,3 / pump,900,2", "total time in service"),
        ("hours,failures / 900,3 / 400,2", "total time in service"),
        ("time,reliability / 100,0.99 / 200,0.95 / 400,0.85", "survival curve"),
        ("time,F(t) / 1,0.1 / 2,0.3 / 3,0.6 / 4,0.8 / 5,0.99", "survival curve"),
        ("ttf,rank / 100,1 / 200,3 / 400,7", "rows of their own"),
        ("hours,reason / 5,leak / 7,overhaul / 9,crack", "may say which units failed"),
        ("hours,code / 5,E / 7,C / 9,L", "may say which units failed"),
        (DATED.format("reason", "Leak", "Preventive"), "'Preventive' for a unit that is read as"),
        ("Hours,Event,Truntime,Truntype / 4,Failure,100,Right", "right truncated"),
        ("age,event,entry date / 10,1,2001-01-01", "when observation began"),
        ("age,failed,install year,observed from / 40,1,1970,2000", "column headed entry"),
        ("sensor,value,failure / a,3.3,0 / b,4.5,1", "known as the time"),
        ("hours / 5 / 7s / 9", ":3: .*for a suspension"),
        ("log10(cycles) / 5.2 / 6.1", "logarithms"),
        ("Failures,Survivors / 3,97 / 5,92", "known as the time"),
        (
            "id,asset,install year,failed / 1,a,2010,2012 / 2,a,2010,2015",
            "repaired systems",
        ),
        ("%PDF-1.7 / 1 0 obj", "a PDF .*; give a table"),
    ],
)
def test_what_is_no_list_of_lives_is_not_fitted_as_one(load, content, message):
    with pytest.raises(relsim.ModelError, match=message):
        load(content)


@pytest.mark.filterwarnings("ignore::relsim.ModelWarning")
def test_one_mode_is_fitted_with_the_others_as_suspensions(load):
    advice = "--column status=mode --failed Seal"
    assert advice in str(load(MODES).reading)
    with pytest.raises(relsim.ModelError, match=advice):
        load(MODES, where={"mode": "Seal"})
    found = lives(load(MODES, **options_of(advice)))
    assert found == [(5, 5, 1), (7, INF, 1), (9, INF, 1), (11, 11, 1)]


def test_pooled_groups_are_named_but_a_second_status_is_no_group(load):
    content = "t,failed,design,fate / 5,1,Old one,x1 / 7,0,Old one,x2 / 9,1,New,x1"
    (note,) = load(content).reading.notes
    assert note == """the 2 groups in 'design' are pooled; --where "design=Old one" fits one"""


def test_counts_stay_counts_in_a_group_that_has_only_0_and_1(load):
    content = "time,failures,lot / 5,3,a / 7,2,a / 9,1,b / 11,0,b"
    assert lives(load(content, where={"lot": "b"})) == [(9, 9, 1)]


def test_leaving_out_the_suspensions_is_warned_of(load):
    with pytest.warns(relsim.ModelWarning, match="too short a life"):
        load(MODES, where={"status": "F"})


def test_a_stopped_test_with_no_status_is_warned_of(load):
    with pytest.warns(relsim.ModelWarning, match="share the greatest age, 9"):
        load("hours / 1 / 2 / 4 / 9 / 9 / 9")


def test_a_unit_within_a_heading_is_the_unit_of_the_times(load):
    assert lives(load("Engine hours at failure,failed / 48,1", time_unit="d")) == [(2, 2, 1)]


@pytest.mark.parametrize("resolution", ["D", "ns"])
def test_numpy_durations_are_ages_in_hours(resolution):
    ages = np.array([1, 2, "NaT"], "timedelta64[D]").astype(f"timedelta64[{resolution}]")
    data = relsim.load_life_data({"lower": ages[[0, 1]], "upper": ages[[1, 2]]})
    assert (lives(data), data.time_unit) == ([(24, 48, 1), (48, INF, 1)], "h")


def test_columns_of_a_frame_may_be_headed_by_numbers():
    frame = pd.DataFrame([[5, 1], [7, 0], [9, 1]])
    assert lives(relsim.load_life_data(frame, columns={"time": 0, "failed": 1})) == SIMPLE
