"""The layouts in which programs and books keep life data: each is read as meant, or asked about."""

import datetime
import re

import pandas as pd
import pytest

import relsim
from tests.support.life_tables import INF, INSPECTED, SIMPLE, lives, options_of

pytestmark = pytest.mark.filterwarnings("ignore:.*not used:relsim.ModelWarning")


TRUNCATED = [(5, 5, 1, 2), (7, INF, 1), (9, 9, 1, 4)]

LAYOUTS = {
    "decimal flags": ("time,event / 5,1.0 / 7,0.0 / 9,1.00", SIMPLE),
    "flags with a comma": ("time;failed / 5;1,0 / 7;0,0 / 9;1,0", SIMPLE),
    "flags and bounds": ("lower,upper,failed / 5,5,1.0 / 7,,0.0 / 9,9,1.0", SIMPLE),
    "opposite flags": ("time,failed,censored / 5,1.0,0.0 / 7,0.0,1.0 / 9,1.0,0.0", SIMPLE),
    "lifelines": (",T,E / 0,5,1 / 1,7,0 / 2,9,1", SIMPLE),
    "delta": ("rownames,time,delta / 1,5,1 / 2,7,0 / 3,9,1", SIMPLE),
    "R's write.table": ('"time" "event" / "1" 5 1 / "2" 7 0 / "3" 9 1', SIMPLE),
    "modes": ("Kilometers,Failure Mode / 5,Seal / 7,Censored / 9,Shaft", SIMPLE),
    "codes told by modes": ("distance,mode,status / 5,a,1 / 7,censored,0 / 9,b,1", SIMPLE),
    "codes told by open ends": ("lower,upper,status / 5,5,0 / 7,NA,1 / 9,9,0", SIMPLE),
    "covariates": ("time,death,age,sex / 5,1,61,1 / 7,0,48,2 / 9,1,55,1", SIMPLE),
    "one stress": ("Stress (MPa),Cycles,Runout / 300,5,no / 300,7,yes / 300,9,no", SIMPLE),
    "a worksheet": (
        "i,time,median rank,ln(t) / 1,5,0.29,1.61 / 2,7,0.5,1.95 / 3,9,0.71,2.2",
        [(5, 5, 1), (7, 7, 1), (9, 9, 1)],
    ),
    "a stopped test": (
        "cycles,status,count / 1,1,1 / 2,1,1 / 3,1,1 / 9,0,5",
        [(1, 1, 1), (2, 2, 1), (3, 3, 1), (9, INF, 5)],
    ),
    "JMP's censor, stopped": (
        "Time,Censor,Freq / 1,0,1 / 2,0,1 / 3,0,1 / 9,1,5",
        [(1, 1, 1), (2, 2, 1), (3, 3, 1), (9, INF, 5)],
    ),
    "SurPyval": ("x,c,n / 5,0,1 / 7,1,3 / 9,-1,2", [(0, 9, 2), (5, 5, 1), (7, INF, 3)]),
    "reliability": (
        "event time,censor code,number of events / 5,F,2 / 7,C,3",
        [(5, 5, 2), (7, INF, 3)],
    ),
    "Minitab": ("Start,End,Frequency / *,10,2 / 10,20,3 / 20,*,45", INSPECTED),
    "JMP": ("Start Time,End Time,Count / .,10,2 / 10,20,3 / 20,.,45", INSPECTED),
    "WeibullR": ("left,right,qty / 0,10,2 / 10,20,3 / 20,-1,45", INSPECTED),
    "L and R": ("L,R,n / -Inf,10,2 / 10,20,3 / 20,Inf,45", INSPECTED),
    "Meeker and Escobar": (
        "Years lower,Years upper,Censoring Indicator,Count / 10,10,Left,2 / 10,20,Interval,3"
        " / 20,20,Right,45",
        INSPECTED,
    ),
    "Weibull++": (
        "Number in State,Last Inspected,State F or S,State End Time / 2,0,F,10 / 3,10,F,20"
        " / 45,20,S,20",
        INSPECTED,
    ),
    "at risk": ("from,to,at risk,failed / 0,10,50,2.0 / 10,20,48,3.0", INSPECTED),
    "ranges": ("Interval (h),No. of failures / 0-10,2 / 10 - 20,3 / >20,45", INSPECTED),
    "readouts": ("Readout time,Failures,Removed / 10,2,0 / 20,3,45", INSPECTED),
    "survivors alone": ("time,survivors / 0,50 / 10,48 / 20,45", INSPECTED),
    "survivors": (
        "start,end,failures,survivors / 0,10,2,48 / 10,20,3,45 / 20,30,0,45",
        [(0, 10, 2), (10, 20, 3), (30, INF, 45)],
    ),
    "single failures at risk": (
        "from,to,at risk,failed / 0,10,50,1 / 10,20,49,0",
        [(0, 10, 1), (20, INF, 49)],
    ),
    "withdrawals": (
        "from,to,entering,failed,withdrawn / 0,10,50,2,4 / 10,20,44,3,1",
        [(0, 10, 2), (10, 20, 3), (10, INF, 4), (20, INF, 41)],
    ),
    "withdrawals implied": (
        "from,to,at risk,failed / 0,10,50,2 / 10,20,44,3",
        [(0, 10, 2), (10, 20, 3), (10, INF, 4), (20, INF, 41)],
    ),
    "Kaplan-Meier": (
        "time,n.risk,n.event,n.censor,surv,lower,upper / 5,4,1,1,.75,.4,1 / 9,2,1,0,.375,.1,1",
        [(5, 5, 1), (5, INF, 1), (9, 9, 1), (9, INF, 1)],
    ),
    "inspected once": (
        "hours,inspected,failed / 4,9,0 / 10,12,3",
        [(0, 10, 3), (4, INF, 9), (10, INF, 9)],
    ),
    "ReLife": ("time,event,entry / 5,1.0,2 / 7,0.0,0 / 9,1.0,4", TRUNCATED),
    "truncation age": (
        "Age,Status,Truncation Age,Truncation Type / 5,Failed,2,Left / 7,Censored,,None"
        " / 9,Failed,4,Left",
        TRUNCATED,
    ),
    "tl": ("x,c,tl,tr / 5,0,2,inf / 7,1,-inf,inf / 9,0,4,inf", TRUNCATED),
    "entry, exit and their gap": ("entry,exit,time,event / 2,5,3,1 / 0,7,7,0 / 4,9,5,1", TRUNCATED),
    "entry in months": ("time (y),event,entry (mo) / 5,1,24 / 7,0,0 / 9,1,48", TRUNCATED),
    "counting process": ("id,start,stop,event / a,2,3,0 / b,0,7,0 / a,3,5,1 / c,4,9,1", TRUNCATED),
    "dates": (
        "Asset,Install date,Failure date,Last seen / a,2020-02-26,2020-03-02,2021-01-01"
        " / b,2020-12-25,,2021-01-01 / c,2019-12-31,2020-01-09,2021-01-01",
        SIMPLE,
    ),
    "days first": (
        "installed,removed,status / 26/02/2020,02/03/2020,F / 01/01/2020,08/01/2020,S"
        " / 01/01/2020,10/01/2020,F",
        SIMPLE,
    ),
    "months first": (
        "installed,removed,status / 2/26/20,3/2/20,F / 12/31/99,1/7/00,S / 1/1/20,1/10/20,F",
        SIMPLE,
    ),
    "named months, and 9999": (
        'installed,failed,as of / 1-Jan-2020,"Jan 6, 2020",1 May 2020'
        " / 24 April 2020,9999-12-31,1 May 2020 / 01JAN2020,10JAN2020,1 May 2020",
        SIMPLE,
    ),
    "packed dates": (
        "start_date,end_date,event / 20200130,20200204,1 / 20191230,20200106,0"
        " / 20200101,20200110,1",
        SIMPLE,
    ),
    "instants": (
        "installed,removed,failed / 2020-01-01 22:00,2020-01-02 03:00,1"
        " / 2020-01-01T10:00+02:00,2020-01-01T15:00Z,0 / 1/13/2020 12:00 AM,1/13/2020 9:00 AM,1",
        SIMPLE,
    ),
    "years": (
        "install year,failure year,observed from,observed until / 1998,2003,2000,2020"
        " / 2013,,2000,2020 / 1996,2005,2000,2020",
        TRUNCATED,
    ),
    "a spreadsheet's serial numbers": (
        "install date,failure date,as of / 43831,43836,2020-02-01 / 43855,,2020-02-01"
        " / 43831,43840,2020-02-01",
        SIMPLE,
    ),
    "thousands at risk": (
        "from;to;at risk;failed / 0;1 000;2 000;3 / 1 000;2 000;1 997;5",
        [(0, 1000, 3), (1000, 2000, 5), (2000, INF, 1992)],
    ),
    "failed on its first day": (
        "installed,failed / 2020-01-01,2020-01-01 / 2020-01-01,2020-01-06",
        [(0, 1, 1), (5, 5, 1)],
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_layout_opens_with_no_option(load, layout):
    content, expected = LAYOUTS[layout]
    assert lives(load(content)) == expected


START_END = "start,end,failed / 2,5,1 / 0,7,0 / 4,9,1"
STEPS = "year,at risk,failures / 1,9,1 / 2,8,2 / 3,6,0"


@pytest.mark.parametrize(
    ("content", "advice", "expected"),
    [
        ("time,status / 5,2 / 7,1 / 9,2", "--failed 2", SIMPLE),
        ("time,event / 5,2 / 7,1 / 9,2", "--failed 2", SIMPLE),
        ("time,censor / 5,0 / 7,1 / 9,0", "--failed 0", SIMPLE),
        ("time,broke / 5,yes / 7,no / 9,yes", "--column status=broke", None),
        ("time,Zustand2 / 5,kaputt / 7,gut / 9,kaputt", "--column status=Zustand2", None),
        ("time,k,failed / 5,1,1 / 7,40,0", "--column count=k", [(5, 5, 1), (7, INF, 40)]),
        (
            "Hours,Status,Case weight / 5,Failed,1 / 7,Censored,40",
            '--column count="Case weight"',
            [(5, 5, 1), (7, INF, 40)],
        ),
        ("time,failed,w0 / 5,1,2.0 / 7,0,0 / 9,1,4.0", "--column count=w0", [(5, 5, 2), (9, 9, 4)]),
        ("time,failed,age0 / 5,1,4.5 / 7,0,6.5 / 9,1,8.5", "--column entry=age0", None),
        ("age,wear time,failed / 1,5,1 / 2,7,0 / 3,9,1", '--column time="wear time"', None),
        ("time,failed,volts / 5,1,20 / 7,0,20 / 9,1,30", "--where volts=20", SIMPLE[:2]),
        ("time,failed,volts / 5,1,20 / 7,0,20 / 9,1,30", "--column ignore=volts", SIMPLE),
        (START_END, "--column entry=start --column time=end", TRUNCATED),
        (
            START_END,
            "--column installed=start --column removed_on=end",
            [(3, 3, 1), (5, 5, 1), (7, INF, 1)],
        ),
        (
            "from,to,failed / 2,5,1 / 0,7,0",
            "--column lower=from --column time=to",
            [(2, 5, 1), (7, INF, 1)],
        ),
        (
            "from,to,failed / 2,5,1 / 0,7,0 / 4,9,1",
            "--column entry=from --column time=to",
            TRUNCATED,
        ),
        ("entry,duration,event / 2,3,1 / 0,7,0 / 4,5,1", "--column follow_up=duration", TRUNCATED),
        ("L,U,T / 5,8,3 / 7,inf,1", "--column entry=T", [(5, 8, 1, 3), (7, INF, 1, 1)]),
        (STEPS, "--column upper=year", [(0, 1, 1), (1, 2, 2), (3, INF, 6)]),
        (STEPS, "--column lower=year", [(1, 2, 1), (2, 3, 2), (3, INF, 6)]),
        (STEPS, "--column time=year", [(1, 1, 1), (2, 2, 2), (3, INF, 6)]),
        (
            "time,n,failed / 5,9,1 / 7,8,1 / 8,7,1",
            "--column at_risk=n",
            [(5, 5, 1), (7, 7, 1), (8, 8, 1), (8, INF, 6)],
        ),
        (
            "time,n,failed / 5,9,2 / 7,9,4",
            "--column inspected=n",
            [(0, 5, 2), (0, 7, 4), (5, INF, 7), (7, INF, 5)],
        ),
        (
            "time,failures,survivors / 5,1,9 / 7,2,7",
            "--column survivors=survivors",
            [(5, 5, 1), (7, 7, 2), (7, INF, 7)],
        ),
        ("days,fail / 10,2 / 20,3", "--column upper=days", INSPECTED[:2]),
        ("id,time,event / a,5,1 / a,7,0 / b,9,1", "--column ignore=id", SIMPLE),
        ("installed,removed / 2020-01-01,2020-01-06", "--column failed_on=removed", SIMPLE[:1]),
        ("installed,failed / 01/02/2020,06/02/2020", "--date-order dmy", SIMPLE[:1]),
    ],
)
def test_a_doubt_is_a_question_whose_answer_gives_that_reading(load, content, advice, expected):
    with pytest.raises(relsim.ModelError, match=re.escape(advice)):
        load(content)
    if expected:
        assert lives(load(content, **options_of(advice))) == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("from,to,at risk,failed / 0,1,9,2 / 1,2,8,1", ":3: .*leaves 7 units"),
        ("from,to,at risk,failed,withdrawn / 0,1,9,2,1 / 1,2,5,1,0", ":3: .*leaves 6 units"),
        ("from,to,at risk,failed / 0,1,2,3", "more units than that failed"),
        ("from,to,at risk,failed / 0,1,9,2 / 0,1,7,1", "--where"),
        ("time,failures / 1,2 / 2,5 / 3,6 / 5,9", "running total"),
        ("time,cumulative failures / 1,2 / 2,5", "running total"),
        ("time,failed,censored / 5,1,0 / 7,0,0", ":3: .*disagree"),
        ("lower,upper,failed / 1,2,3 / 2,,0", ":3: .*give their number"),
        ("age,failures / 10,0 / 12,2 / 10,1", "--failed"),
        ("time,event / 5,1 / 7,NA", ":3: event is 'NA'"),
        ("time / 5 / NA", ":3: time is 'NA'"),
        ("time,censored / 1,1 / 2,1 / 3,1 / 9,0 / 9,0 / 9,0", "how suspensions look"),
        ("time,mode / 5,seal / 7,censored / 9,preventive", "mode is 'preventive'"),
        ("x,c,tr / 1,0,5 / 2,0,7", "right truncated"),
        ("Age,Truncation Time,Truncation Type / 30,50,Right", "right truncated"),
        ("time,event,truncated / 5,1,1 / 7,0,0", "only 0 and 1"),
        ("system,hours,event / 1,5,1 / 1,8,1 / 1,9,0 / 2,7,0", ":3: .*repaired systems"),
        ("id,start,stop,event / 1,0,5,1 / 1,5,8,1", "repaired systems"),
        ("car,km,event / a,5,1 / a,9,0 / b,7,0 / c,2,1 / c,3,1 / c,4,0", "repaired systems"),
        ("time,failed,removed / 5,1,1 / 7,0,1", "If both count units"),
        ("n,time / 3,5 / 1,7 / 4,8 / 2,9", "may number the rows"),
        ("No.,time,failed / 2,5,1 / 1,7,1 / 40,9,0", "may count units"),
        ("time,side / 5,left / 7,left", "may say which units failed"),
        ("start,end,failed / 2,5,1 / 3,,0", "three ways"),
        ('time,failed,size / 5,1,1 / 7,0,"1,200" / 9,0,"2,400"', "may count units"),
        ("time,failures / 5, / 7,", "failures is empty"),
        ("hours,failed,qty,at risk / 5,1,2,9 / 7,0,7,7", "both count units"),
        ("failure time,censoring time / 5,9 / 8,7", "a row has both"),
        ("installed,failed / 2020-01-01, / 2020-01-01,2020-02-01", ":2: .*--observed-until"),
        ("installed,failed / 2020-03-01,2020-02-01", "after its failure"),
        ("installed,failed / 2020-02-30,2020-03-01", ":2: .*no such date"),
        ("installed,failed / 13/01/2020,01/14/2020", "no such date in the order dmy"),
        ("installed,failed / 1900-01-01,2020-03-01", "not known"),
        ("installed,failed,status / 2020-01-01,2020-03-01,running", "did not fail"),
        ("installed,failed,observed from / 1990,1995,2000", "before observation began"),
        ("installed,failed,audit / 2020-01-01,2020-03-01,2020-02-01", "observed_from=audit"),
        ("hours,failure date / 5,2020-01-01 / 7,", "may say which units failed"),
    ],
)
def test_a_table_that_would_be_misread_is_refused(load, content, message):
    with pytest.raises(relsim.ModelError, match=message):
        load(content)


def test_every_doubtful_column_is_named_before_all_are_waved_through(load):
    content = "time,failed,temp,weight,colour / 5,1,20,3,red / 7,0,30,8,red / 9,1,20,1,blue"
    with pytest.raises(relsim.ModelError, match=r"(?s)'temp'.*'weight'.*--ignore-other-columns"):
        load(content)
    data = load(content, ignore_other_columns=True)
    assert (lives(data), data.reading.unused) == (SIMPLE, ("temp", "weight", "colour"))


def test_columns_with_no_heading_are_named_by_their_place(load):
    columns = {"time": "column 1", "failed": "column 2"}
    assert lives(load("5,1 / 7,0 / 9,1", columns=columns)) == SIMPLE


def test_a_code_can_stand_for_a_unit_found_failed(load):
    data = load("time,status / 5,1 / 7,0 / 9,2", failed=1, left_censored=2)
    assert lives(data) == [(0, 9, 1), (5, 5, 1), (7, INF, 1)]


@pytest.mark.parametrize(("when", "age"), [("start", 10), ("middle", 15), ("end", 20)])
def test_withdrawals_are_placed_as_asked(load, when, age):
    data = load("from,to,failed,withdrawn / 10,20,2,4", withdrawn_at=when)
    assert lives(data) == sorted([(10, 20, 2), (age, INF, 4)])
    assert f"at the {when} of their interval" in str(data.reading)


@pytest.mark.parametrize(
    ("heading", "unit"),
    [
        ("Kilometers", "km"),
        ("Thousands of Cycles", "thousands of cycles"),
        ("Millions of revolutions", "millions of revolutions"),
        ("Weeks", "wk"),
    ],
)
def test_a_heading_that_is_a_unit_is_the_time(load, heading, unit):
    assert load(f"{heading},failed / 3,1").time_unit == unit


@pytest.mark.parametrize("heading", ["Hundreds of hours", "hours x1000", "time in 1000 hours"])
def test_a_multiple_of_a_unit_is_never_taken_for_the_unit(load, heading):
    with pytest.raises(relsim.ModelError, match="cannot be converted"):
        load(f"{heading} / 3", time_unit="h")


def test_an_age_with_no_unit_shares_that_of_the_time(load):
    assert lives(load("days,event,entry / 3,1,2", time_unit="h")) == [(72, 72, 1, 48)]


def test_the_period_of_observation_gives_suspensions_and_ages_at_entry():
    frame = pd.DataFrame(
        {
            "installed": pd.to_datetime(["2019-12-30", "2020-01-24", "2019-12-28"]),
            "failed": pd.to_datetime(["2020-01-04", None, "2020-01-06"]),
        }
    )
    period = {"observed_from": datetime.date(2020, 1, 1), "observed_until": "2020-01-31"}
    data = relsim.load_life_data(frame, **period)
    assert (lives(data), data.time_unit) == (TRUNCATED, "d")
    assert lives(relsim.load_life_data(frame, **period, time_unit="h"))[0] == (120, 120, 1, 48)


def test_the_command_shows_how_the_table_was_read(relsim_cli, write, tmp_path):
    path = write("serial,installed,failed\na,1998,2003\nb,2013,\nc,1996,2005", "fleet.csv")
    command = ["fit", path, "-d", "exponential", "--observed-from", 2000, "--observed-until", 2020]
    text = relsim_cli(*command, "--report", tmp_path / "fit.html").out
    report = (tmp_path / "fit.html").read_text(encoding="utf-8")
    for shown in (text, report):
        assert "3 rows, 3 units: 2 failed at a known age, 1 suspended; 2 left truncated" in shown
    assert "failed_on = 'failed'" in text
    found = relsim_cli(*command, "--json").json
    assert found["fits"][0]["life"]["exponential"]["rate"] == pytest.approx(2 / (3 + 7 + 5))
    assert [(c["role"], c["heading"]) for c in found["reading"]["columns"]] == [
        ("installed", "installed"),
        ("failed_on", "failed"),
    ]
    assert found["reading"]["unused"] == ["serial"]


def test_the_reading_counts_the_rows_of_each_status(load):
    reading = load("time,event / 5,1.0 / 7,0.0 / 9,1.0").reading
    assert reading.statuses == (("event", "1.0", "failed", 2), ("event", "0.0", "suspended", 1))


def test_a_fleet_with_ages_at_entry_gives_its_published_fit(public_data):
    (expected,) = pd.read_csv(public_data / "life" / "expected.csv").itertuples()
    fit = relsim.fit(public_data / "life" / expected.file, "weibull").best
    assert fit["shape"].value == pytest.approx(expected.weibull_shape, rel=1e-5)
    assert fit["scale"].value == pytest.approx(expected.weibull_scale, rel=1e-5)
