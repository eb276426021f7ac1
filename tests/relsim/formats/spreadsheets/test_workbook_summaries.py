"""Which rows of a workbook are totals, and which marks and titles bear on its numbers."""

import re
import zipfile

import openpyxl
import pytest
from openpyxl.worksheet.table import Table

import relsim

pytestmark = pytest.mark.filterwarnings("error::relsim.ModelWarning")

RATES = [["part", "FIT"], ["a", 10], ["b", 20]]
PARTS = [["part", "qty", "FIT"], ["a", 4, 10], ["b", 6, 20]]
TIMES = [["hours"], [100], [200], [300]]
COUNTS = [["hours", "status", "count"], [100, "F", 2], [200, "F", 3]]


@pytest.fixture
def book(tmp_path):
    def save(rows, *results, code="General", merge=None):
        """`results` are the values of its formulas, and `code` is the format of its last row."""
        made, draft, path = openpyxl.Workbook(), tmp_path / "draft.xlsx", tmp_path / "table.xlsx"
        for row in rows:
            made.active.append(row)
        made.active.cell(len(rows), 1).number_format = code
        if rows[:3] == RATES:
            made.active.add_table(Table(displayName="Parts", ref="A1:B3"))
        if merge:
            made.active.merge_cells(merge)
        made.save(draft)
        values = iter(results)
        with zipfile.ZipFile(draft) as old, zipfile.ZipFile(path, "w") as new:
            for name in old.namelist():
                text = old.read(name).decode("utf-8")
                new.writestr(
                    name, re.sub("<v ?/>|<v></v>", lambda _: f"<v>{next(values)}</v>", text)
                )
        return path

    return save


@pytest.mark.parametrize(
    "below",
    [
        [["Board", "=SUM(Parts[FIT])"]],
        [["Board", "=SUM(Sheet!$B$2:$B$3)"]],
        [["Board", "=sum(b2:b3)"]],
        [["Board", '=SUMIF(A2:A3,"*",B2:B3)']],
        [["Board", "=SUM(B2:B3)"], ["MTBF (h)", "=1E9/B4"]],
    ],
    ids=lambda rows: rows[-1][1],
)
def test_totals_and_what_follows_from_them_are_no_parts(book, below):
    with pytest.warns(relsim.ModelWarning, match="summar"):
        assert relsim.predict(book(RATES + below, 30, 3.3e7)).fit == pytest.approx(30)


@pytest.mark.parametrize(
    "formulas",
    [
        ["=AVERAGE(A2:A4)", "=1/A5"],
        ["=SUM(A2:A4)", "=COUNT(A2:A4)", "=A5/A6"],
        ["=_xlfn.PERCENTILE.INC(A2:A4,0.1)", "=HARMEAN(A2:A4)"],
    ],
    ids=str,
)
def test_statistics_below_life_data_are_no_failures(book, formulas):
    with pytest.warns(relsim.ModelWarning, match="summaries"):
        data = relsim.load_life_data(book(TIMES + [[each] for each in formulas], 7, 8, 9))
    assert list(data.rows.upper) == [100, 200, 300]


def test_a_summary_may_be_named_in_the_status_column(book):
    path = book([*COUNTS, ["=AVERAGE(A2:A3)", "mean", "=SUM(C2:C3)"]], 150, 5)
    with pytest.warns(relsim.ModelWarning, match=":4: this row is a summary"):
        assert relsim.load_life_data(path).units == 5


@pytest.mark.parametrize(
    ("row", "result", "units"),
    [([500, "S", "=100-SUM(C2:C3)"], 95, 100), (["=MAX(A2:A3)", "S", 8], 200, 13)],
)
def test_suspensions_worked_out_from_the_failures_are_kept(book, row, result, units):
    data = relsim.load_life_data(book([*COUNTS, row], result))
    assert (data.failures, data.units) == (5, units)


@pytest.mark.parametrize(
    ("rows", "result", "total"),
    [
        ([*PARTS, ["solder joints", "=2*SUM(B2:B3)", 0.5]], 20, 170),
        ([*RATES, ["c", "=SUM(Other[FIT])"]], 5, 35),
        ([*RATES, ["c", '=VLOOKUP("a",A2:B3,2)']], 10, 40),
    ],
)
def test_a_part_may_borrow_a_figure(book, rows, result, total):
    assert relsim.predict(book(rows, result)).fit == pytest.approx(total)


@pytest.mark.parametrize(
    "rows",
    [
        [*PARTS, ["module", 2, "=C2+C3"]],
        [*PARTS, ["sockets", "=SUM(B2:B3)", 0.5]],
        [*RATES, ["c", "=AVERAGE(B2:B3)"]],
        [*RATES, ["Board 1", "=SUM(B2:B3)"], ["Board 2", "=B4"]],
    ],
    ids=lambda rows: rows[-1][0],
)
def test_a_row_that_may_be_a_part_or_a_total_is_refused(book, rows):
    with pytest.raises(relsim.ModelError, match=f":{len(rows)}: .* may be their summary"):
        relsim.predict(book(rows, 30, 30))


@pytest.mark.parametrize("code", ['"≥"0', '0"*"', '0"†"', "0‰"])
def test_a_mark_in_a_format_is_not_dropped(book, code):
    with pytest.raises(relsim.ModelError, match=r":4: hours is '\D*300"):
        relsim.load_life_data(book(TIMES, code=code))


@pytest.mark.parametrize("code", ["G/標準", "G/通用格式"])
def test_the_general_format_under_its_local_name(book, code):
    assert list(relsim.load_life_data(book(TIMES, code=code)).rows.upper) == [100, 200, 300]


def test_units_still_in_service_are_not_taken_for_failures(book):
    rows = [["id", "hours"], ["a", 5], ["Units in service"], ["b", 7]]
    with pytest.raises(relsim.ModelError, match="may say how the units below it ended"):
        relsim.load_life_data(book(rows, merge="A3:B3"))


def model_under(book, title):
    path = book([title, ["name", "mttf", "mttr"], ["a", 900, 2]]).with_name("model.yaml")
    path.write_text("time_unit: h\ncomponents: table.xlsx\nblocks: {series: [a]}\n", "utf-8")
    return relsim.load(path)


@pytest.mark.parametrize(
    "title", [["All times in days"], [None, "years", "days"], [None, "Times (d)"]], ids=str
)
def test_another_unit_above_the_header_is_refused(book, title):
    with pytest.raises(relsim.ModelError, match=r":1: this line speaks of .* 'mttf' has no unit"):
        model_under(book, title)


@pytest.mark.parametrize("title", ["All times in hours", "Pump(s) in hall 2"])
def test_other_titles_change_nothing(book, title):
    assert model_under(book, [title]).components["a"].repair.expectation() == pytest.approx(2)
