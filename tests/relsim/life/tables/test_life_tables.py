"""Tables as people save them: each gives the clean file's data, or names what is unclear."""

import contextlib
import datetime
import io
import math
import random
import warnings

import openpyxl
import pandas as pd
import pytest

import relsim

INF = math.inf
CLEAN = "time,status\n12.5,failed\n1200,suspended\n48,failed\n"
ROWS = [(12.5, 12.5, 1), (48, 48, 1), (1200, INF, 1)]
CELLS = [["time", "status"], [12.5, "failed"], [1200, "suspended"], [48, "failed"]]

pytestmark = pytest.mark.filterwarnings("error::relsim.ModelWarning")


def rows_of(data):
    return list(zip(*data.rows, strict=True))


@pytest.fixture
def load(tmp_path):
    def read(content, **options):
        path = tmp_path / "data.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return relsim.load_life_data(path, **options)

    return read


def ignoring_remarks():
    return warnings.catch_warnings(action="ignore", category=relsim.ModelWarning)


def workbook(**sheets):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(stream)
    return stream.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(e) for e in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        *(CLEAN.replace(",", delimiter) for delimiter in (";", "\t", "|", "   ", " , ")),
        *(CLEAN.replace("\n", end) for end in ("\r\n", "\r", ",\n", "\n\n,\n", "\n--,--\n")),
        "sep=;\n" + CLEAN.replace(",", ";"),
        "Pump test\nExported,2024-01-31\n\n# ages since new\n" + CLEAN,
        CLEAN + "# end\ntime,status\n",
        "TIME;Status\n12,5;F\n1.200;S\n48;f.",
        'Time to failure,State\n"12.5",Failure\n"1,200",Right-censored\n4.8E+01,FAILED',
        "Élettartam;Állapot\n12,5;meghibásodott\n1\u00a0200;működik\n48;hiba",
        "time,status\n[h],\n12.5,F\n1200,C\n48,F",
        "status,OperatingHours\nF,12.5\nrunning,1200\nF,48",
        "time,censored\n12.5,0\n1200,1\n48,0.0",
        "time,censored\n12.5,F\n1200,T\n48,F",
        "time,Failed?\n12.5,yes\n1200,no\n48,TRUE",
        "time,failed\n12.5,x\n1200,\n48,X",
        "time,status (0 = failed)\n12.5,0\n1200,1\n48,0",
        "time,failures,suspensions\n12.5,1,\n1200,0,1\n48,1,0",
        "failures,suspensions\n12.5,1200\n48,",
        "lower,upper\n12.5,12.5\n1200,\n48,48",
        "time\n12.5 h\n>50 d\n2 days",
        "time (h)\n12,5\n1200+\n2 d",
        "12.5\n1200+\n48",
        "time,kind\n12.5,Fail\n1200,Pass\n48,Fail",
        "t_lower,t_upper\n12.5,12.5\n1200,inf\n48,48",
        "time,unit,status\n12.5,h,F\n50,days,S\n2,d,F",
        "\uff54\uff49\uff4d\uff45\n\uff11\uff12\uff0e\uff15\n1200+\0\0\n48\n\x1a",
        workbook(data=CELLS),
        workbook(data=[[], [None, "Pump test"], *([None, *map(str, row)] for row in CELLS)]),
        workbook(data=[["hours", "failed"], [12.5, True], [1200, False], [48, True]]),
        workbook(data=[["time (h)"], [datetime.timedelta(hours=12.5)], ["1200+"], [48]]),
    ],
    ids=lambda content: "xlsx" if content[:2] == b"PK" else None,
)
def test_a_variation_gives_the_clean_files_data(load, content):
    assert rows_of(load(content)) == ROWS


@pytest.mark.parametrize(
    ("content", "message", "options"),
    [
        ("time,status\n12.5,1\n1200,0\n48,1", ":2: status is '1'.*--failed", {"failed": 1}),
        ("time,censor\n12.5,0\n1200,1\n48,0", "--failed", {"failed": "0"}),
        ("time,state\n12.5,worn\n1200,ok\n48,leak", "'worn'", {"failed": ["worn", "Leak"]}),
        ("time,k\n12.5,F\n1200,S\n48,F", "may say which", {"columns": {"status": "k"}}),
        ("up,status\n12.5,F\n1200,S\n48,F", "--column time=", {"columns": {"time": "UP"}}),
        ("age,time\n1,12.5\n2,1200+\n3,48", "could each be", {"columns": {"ignore": "age"}}),
        ('time\n12.5\n"1,200+"\n48,0', ":3: .*could be 1200 or 1.2", None),
        (
            "time;status\n125e-1;F\n1.200;S\n48;F",
            "1.2 or 1200; give --decimal",
            {"decimal": "comma"},
        ),
        ("12,5\n1200+\n48", "--decimal comma if", {"decimal": "comma"}),
        ("time\n12.5\n50 d+\n48", ":2: .*--time-unit", {"time_unit": "h"}),
        (workbook(a=CELLS[:2], b=CELLS), "'a', 'b' each hold a table", {"sheet": "B"}),
    ],
    ids=lambda value: "xlsx" if isinstance(value, bytes) else None,
)
def test_what_is_unclear_names_the_option_that_settles_it(load, content, message, options):
    with pytest.raises(relsim.ModelError, match=message):
        load(content)
    if options:
        assert rows_of(load(content, **options)) == ROWS


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        ("Idő;Állapot\n12,5;F\n1200;működik\n48;F".encode("cp1250"), "not UTF-8.*--encoding"),
        (CLEAN + "Total,1260.5", ":5: this row is a summary"),
        (CLEAN + "\nSource: ours", ":6: this row is taken for a note"),
        (CLEAN + "# left out,77", ":5: this row is taken for a comment"),
        ("7,failed\n" + CLEAN, ":1: this row stands above the header"),
        ("id,time\na,12.5\nb,1200+\nc,48", "not used: 'id'"),
        (workbook(notes=[["Read me"]], data=CELLS), "only the sheet 'data'"),
    ],
    ids=lambda value: "bytes" if isinstance(value, bytes) else None,
)
def test_nothing_is_guessed_or_left_out_without_a_word(load, content, warning):
    with pytest.warns(relsim.ModelWarning, match=warning):
        assert rows_of(load(content)) == ROWS


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "it is empty"),
        ("time,status\n", "no rows below the header"),
        ("5,1\n7,0", "no header"),
        ("5;F\n7;S", "no header"),
        ("time\n5\nn/a", ":3: time is 'n/a'; give a number"),
        ("time\n5\n#DIV/0!", ":3: time is '#DIV/0!'"),
        ("time\n-5", "give zero or more"),
        ("time\n0", "a time above zero"),
        ("time\n1e999", "finite"),
        ("time\n2024-01-31", "not a date"),
        ("time\n5 m", "'m' is not a known unit"),
        ("time\n5 km\n6 h", "cannot be converted"),
        ("time,status\n5,\n6,F", ":2: status is empty"),
        ("time,status\n5+,F", "its status says otherwise"),
        ("time,status\n1,200,F", ":2: this row has 3 cells"),
        ('time,note\n5,"open\n6,b\n7,c', ":2: .*each quote is closed"),
        ("time,count\n5,1.5", "whole number"),
        ("time,failed\n5,3", "--column count=failed"),
        ("time,status,censored\n5,F,1", "disagree"),
        ("n,time\n1,5\n2,7\n3,9", "may number the rows"),
        ("time,failures,survivors\n5,1,9\n7,2,7", "still on test"),
        ("time,note\n5,\n7,taken out still working", "'note' may say which units failed"),
        ("lower,upper\n5,3", "not before lower"),
        ("entry,time\n7,5", "observation cannot begin after"),
        ("part,FIT\na,5", "relsim predict"),
        (workbook(data=[["time"], [5], ["=2*3"]]), r"\[data\]:3: .*formula has no value"),
        (workbook(data=CELLS)[:300], "not a workbook that can be read"),
        (b"\xd0\xcf\x11\xe0\x00", "old or a locked Excel file"),
    ],
    ids=lambda value: "bytes" if isinstance(value, bytes) else None,
)
def test_a_faulty_table_is_refused_with_its_place(load, content, message):
    with pytest.raises(relsim.ModelError, match=message):
        load(content)


@pytest.mark.parametrize(
    "content",
    [
        "lower,upper,count\n,10,2\n10,20,3\n20,inf,4",
        "from,to,failed,removed\n0,10,2,0\n10,20,3,4",
        "last inspected,time,status,n\n,10,left,2\n10,20,F,3\n,20,S,4",
    ],
)
def test_inspections_with_counts(load, content):
    assert rows_of(load(content)) == [(0, 10, 2), (10, 20, 3), (20, INF, 4)]


@pytest.mark.parametrize(
    ("heading", "unit"),
    [("time_d", "d"), ("Day(s)", "d"), ("age in years", "y"), ("time [km]", "km"), ("t", "")],
)
def test_a_heading_gives_the_unit(load, heading, unit):
    assert load(f"{heading}\n3").time_unit == unit


def test_times_are_converted_to_the_unit_asked_for(load):
    assert rows_of(load("days\n3\n1 y", time_unit="h")) == [(72, 72, 1), (8760, 8760, 1)]
    with pytest.raises(relsim.ModelError, match="'x1000 hours' cannot be converted"):
        load("hours (x1000)\n3", time_unit="h")


def test_python_tables_read_as_files_do():
    columns = {"time": [12.5, 1200, 48], "failed": [True, False, True]}
    frame = pd.DataFrame(columns)
    for source in (columns, frame, frame.convert_dtypes(), frame.to_dict("records")):
        assert rows_of(relsim.fit(source, "exponential").data) == ROWS


def test_the_command_takes_the_options_for_reading(relsim_cli, tmp_path):
    path = tmp_path / "log.csv"
    text = "Тип;Часы;Код\nнасос;1,500;1\nклапан;7;1\nНасос;2,500;0"  # noqa: RUF001
    path.write_bytes(text.encode("cp1251"))
    columns = ["--column", "time=Часы", "--column", "status=Код", "--failed", 1]
    reading = ["--encoding", "cp1251", "--decimal", "comma", "--where", "Тип=насос"]
    outcome = relsim_cli("fit", path, *columns, *reading, "--time-unit", "h", "--json")
    assert outcome.err == ""
    assert outcome.json["fits"][0]["life"]["exponential"]["rate"] == pytest.approx(1 / 4)


def test_any_input_gives_data_or_our_own_error(tmp_path):
    headings = "time status count lower upper failed suspended part FIT mtbf doubling load pi_q x"
    odd = 'F S x left 3+ <2 1,234 1.234 -1 1e400 1e99 1e-200 inf nan 5d 5km 5FIT 1/h % . # " ² ٣'
    cells = [*["1", "0", "2", "7.5", "30"] * 8, *odd.split(), "", "\0", "\n", "=1", "9" * 400]
    draw, path, read = random.Random(0), tmp_path / "any.csv", 0
    book = workbook(data=CELLS)
    for case in range(600):
        width = draw.randint(1, 4)
        rows = [draw.sample(headings.split(), width)]
        rows[0][0] = draw.choice(["time", "FIT", rows[0][0]])
        rows += [draw.choices(cells, k=width) for _ in range(draw.randint(0, 3))]
        text = "\n".join(map(draw.choice(",;\t ").join, rows))
        data = bytearray(text.encode(draw.choice(["utf-8", "utf-16"])) if case % 30 else book)
        if case % 5 == 0:
            data[draw.randrange(len(data))] = draw.randrange(256)
        path.write_bytes(data)
        for reader in (relsim.load_life_data, relsim.predict):
            with contextlib.suppress(relsim.RelsimError), ignoring_remarks():
                read += bool(reader(path))
    assert read > 60
