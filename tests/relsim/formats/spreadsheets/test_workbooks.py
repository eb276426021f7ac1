"""A workbook means what it shows. Each is compared with the plain text that says the same."""

import datetime
import io
import re
import zipfile

import openpyxl
import pytest
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from openpyxl.styles import Font

import relsim
from tests.support.paths import DIALECTS

pytestmark = pytest.mark.filterwarnings("error::relsim.ModelWarning")

PLANT = [["name", "mttf", "mttr"], ["a", 1000, 10], ["b", 2000, 10]]
PARTS = [["part", "qty", "FIT"], ["a", 2, 10], ["b", 3, 20]]
LIVES = [["hours", "status"], [10, "F"], [20, "F"], [30, "S"]]


def book(rows, merges="", edit=None):
    """A cell may be a pair of a value and its format. What lies under a merge is kept."""
    made, stream = openpyxl.Workbook(), io.BytesIO()
    for line, row in enumerate(rows, 1):
        for column, item in enumerate(row, 1):
            value, code = item if isinstance(item, tuple) else (item, "General")
            made.active.cell(line, column, value).number_format = code
    for area in merges.split():
        made.active.merged_cells.add(area)
    if edit:
        edit(made.active)
    made.save(stream)
    return stream.getvalue()


def rewritten(data, change):
    """With each part's name and text as `change` returns them."""
    stream = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(stream, "w") as new:
        for name in old.namelist():
            new.writestr(*change(name, old.read(name).decode("utf-8")))
    return stream.getvalue()


def struck(*cells):
    def edit(sheet):
        for cell in cells:
            sheet[cell].font = Font(strike=True)

    return edit


@pytest.fixture
def saved(tmp_path):
    def save(content):
        if isinstance(content, list):
            content = "\n".join(",".join(map(str, row)) for row in content)
        path = tmp_path / ("table.csv" if isinstance(content, str) else "table.xlsx")
        path.write_bytes(content.encode("utf-8") if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def components(saved):
    def load(content, names="a, b", unit="h", more=""):
        path = saved(content)
        text = f"time_unit: {unit}\ncomponents: {path.name}\nblocks: {{series: [{names}]}}\n{more}"
        path.with_name("model.yaml").write_text(text, encoding="utf-8")
        model = relsim.load(path.with_name("model.yaml"))
        model.resolve(None)
        return dict(model.components)

    return load


@pytest.fixture
def fits(saved):
    return lambda content, **given: [p.fit for p in relsim.predict(saved(content), **given).parts]


@pytest.fixture
def lives(saved):
    def load(content, **given):
        data = relsim.load_life_data(saved(content), **given)
        return data.time_unit, list(zip(*data.rows, strict=True))

    return load


@pytest.mark.parametrize(
    ("cell", "hours"),
    [
        ((0.1875, "h:mm"), 4.5),
        ((0.1875, "[$-409]hh:mm:ss;@"), 4.5),
        ((0.1875, r"[$-F400]h:mm:ss\ AM/PM"), 4.5),
        ((1.25, "[h]:mm"), 30),
        ((1.25, '[h]" h "mm" min"'), 30),
        ((1.25, 'd "days" h:mm'), 30),
        ((0.0125, "mm:ss"), 0.3),
        ((0.125, "[mm]:ss"), 3),
        ((0.125, "[ss]"), 3),
        ((datetime.timedelta(days=70, minutes=20), "[h]:mm:ss"), 1680 + 1 / 3),
        ((2, '0 "days"'), 48),
        ((2, r"0\ \d"), 48),
        ((2, 'General" d"'), 48),
        ((2, "#,##0 [$d]"), 48),
        ((2, '"days "0'), 48),
        ((1.234, '0.0 "d"'), 29.616),
        ((1, '[=1]0 "day";0 "days"'), 24),
        ((90, '[>100]0 "h";0 "min"'), 1.5),
        ((2, '[Blue]0_)"wk";[Red](0)"wk";"-"'), 336),
        ((12345, '0,"k"'), 12345),
        ((12345, '0.0," kh"'), 12345),
        ((12_345_000, '0.0,," million h"'), 12_345_000),
        ((1500, '0.0," s"'), 1.5 / 3600),
        ((7, "#,##0.00 [$€-407]"), 7),
        ((7, '_("$"* #,##0.00_);_("$"* \\(#,##0.00\\);_("$"* "-"??_);_(@_)'), 7),
        ((7.25, "# ?/?"), 7.25),
        ((7.25, "0.0E+00"), 7.25),
        ((7, "@"), 7),
        (("2", '@" d"'), 48),
        ("4:30", 4.5),
        ("30:00:36", 30.01),
        ("4:30 min", 0.075),
        (CellRichText(TextBlock(InlineFont(strike=True), "100"), " 200"), 200),
    ],
    ids=lambda value: str(value)[:40],
)
def test_a_time_is_read_as_it_is_shown(components, cell, hours):
    found = components(book([PLANT[0], ["a", 1000, cell]]), "a")
    assert 1 / found["a"].repair.rate == pytest.approx(hours, rel=1e-12)


@pytest.mark.parametrize("heading", ["unreliability", "Unreliability (%)"])
@pytest.mark.parametrize("cell", [(0.01234, "0%"), (1.234, '0"%"'), (1.234, r"0.0\%"), "1.234%"])
def test_a_percentage_is_scaled_once(components, heading, cell):
    found = components(book([["name", heading], ["a", cell]]), "a")
    assert found == components("name,unreliability\na,0.01234", "a")


@pytest.mark.parametrize("heading", ["rate (1/y)", "rate (%/y)", "Failure rate per year"])
def test_a_percentage_of_failures_in_a_year(components, fits, heading):
    data = book([["name", heading], ["a", (0.02, "0%")]])
    assert components(data, "a")["a"].life.rate == pytest.approx(0.02 / 8760)
    assert fits(data) == pytest.approx([0.02 / 8760 * 1e9])


def test_formats_in_a_parts_list(fits):
    rows = [
        ["part", "qty", "rate", "duty factor", "load", "temperature"],
        ["a", (2, '0 "pcs"'), (10, '0.0 "FIT"'), (0.5, "0%"), (0.5, "0%"), (308.15, '0 "K"')],
        ["b", 1, (0.02, '0.00" FPMH"'), (3, '0"x"'), 1, (77, '0"°F"')],
    ]
    laws = {"reference_load": 1, "exponent": 2, "reference_temperature": 25, "doubling": 10}
    assert fits(book(rows), **laws) == pytest.approx([2 * 10 * 0.5 * 0.25 * 2, 60])


def test_formats_in_life_data(lives):
    distance, status = "#,##0 [$km]", '"failed";;"suspended"'
    rows = [["life", "status"], [(1.234, distance), (1, status)], [(2000, distance), (0, status)]]
    assert lives(book(rows)) == lives("life (km),status\n1.234,F\n2000,S")
    padded = [["hours", "failed"], [(10, "000"), (1, "00")], [20, 1], [30, (0, "00")]]
    assert lives(book(padded)) == lives(LIVES)
    assert lives(book([["hours"], [10], [20], [(30, '0"+"')]])) == lives(LIVES)


def test_durations_and_dates_in_life_data(lives):
    hours = lives("hours,status\n4.5,F\n30,S")
    assert lives("time (h:mm)\n4:30\n30:00+") == hours
    assert lives("time,status\n04:30:00,F\n30:00:00,S") == hours
    assert (
        lives(book([["time (h:mm)", "status"], [(0.1875, "h:mm"), "F"], [(1.25, "[h]:mm"), "S"]]))
        == hours
    )
    dated = [
        ["installed", "failed"],
        [(43891, "d-mmm"), (43901, "dd/mm/yy")],
        [None, (43921, "mmm-yy")],
    ]
    assert lives(book(dated, "A2:A3")) == lives("days\n10\n30")


def test_names_are_those_shown(components):
    rows = [["name", "mttf"], [(7, "000"), 5], [(8, '"P"00'), 5]]
    assert list(components(book(rows), "'007', P08")) == ["007", "P08"]


def test_a_formatted_number_says_nothing_of_the_mark_in_typed_ones(fits):
    data = book([["part", "FIT"], ["a", (4.5, '0.0 "FIT"')], ["b", "1,234"]])
    with pytest.raises(relsim.ModelError, match="--decimal"):
        fits(data)
    assert fits(data, decimal="comma") == pytest.approx([4.5, 1.234])


def test_a_raised_power_stays_one(fits):
    power = TextBlock(InlineFont(vertAlign="superscript"), "6")
    assert fits(
        book([["part", CellRichText("rate (per 10", power, " h)")], ["a", 2]])
    ) == pytest.approx([2000])


@pytest.mark.parametrize(
    ("rows", "merges"),
    [
        ([*PLANT[:2], ["b", 2000]], "C2:C3"),
        ([["Plant"], *PLANT], "A1:C1"),
        ([PLANT[0], [], PLANT[1], [], PLANT[2], []], "A1:A2 B1:B2 A3:A4 B3:B4 C3:C4 A5:A6"),
        ([["name", "Times"], [None, "mttf", "mttr"], *PLANT[1:]], "A1:A2 B1:C1"),
        (
            [[None, "Times (d)"], PLANT[0], ["a", "1000 h", 10 / 24], ["b", "2000 h", 10 / 24]],
            "B1:C1",
        ),
        ([PLANT[0], [None, "min"], ["a", 60_000, 600], ["b", 120_000, 600]], "B2:C2"),
        (
            [["name", "mttf", "Repair"], [None, None, "rate"], ["a", 1000, 0.1], ["b", 2000]],
            "A1:A2 C3:C4",
        ),
        (
            [["name", None, "mttf", "mttr"], ["a", None, 1000, 10], ["b", None, 2000, 10]],
            "A1:B1 A2:B2",
        ),
        ([["name", "mttf", None, "mttr"], ["a", None, 1000, 10], ["b", None, 2000, 10]], "B1:C1"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_merged_cells_and_headings(components, rows, merges):
    assert components(book(rows, merges)) == components(PLANT)


def test_a_group_title_tells_like_headings_apart(components):
    rows = [
        ["Name", "Life", None, "Repair"],
        [None, "Shape", "Scale", "Shape", "Scale"],
        [None, "-", "(y)", "-", "(d)"],
        ["a", 2, 1, 3, 2],
    ]
    found = components(book(rows, "A1:A3 B1:C1 D1:E1"), "a")["a"]
    assert found.life == relsim.Weibull(shape=2, scale=8760)
    assert found.repair == relsim.Weibull(shape=3, scale=48)


def test_groups_of_columns_in_life_data(lives):
    lists = [["Hours"], ["failed", "suspended"], [10, 30], [20]]
    assert lives(book(lists, "A1:B1")) == lives(LIVES)
    data = book(
        [["Old", None, "New"], ["id", "hours", "id", "hours"], ["a", 4, "b", 7]], "A1:B1 C1:D1"
    )
    with pytest.raises(relsim.ModelError, match="'Old hours' and 'New hours' could each be"):
        lives(data)
    assert lives(data, columns={"time": "New hours"}, ignore_other_columns=True) == lives(
        "hours\n7"
    )


def test_rows_under_a_merged_cell_are_selected_with_it(lives):
    rows = [["type", "hours"], ["A", 1], ["", 2], ["B", 3]]
    assert lives(book(rows, "A2:A3"), where={"type": "A"}) == lives("hours\n1\n2")
    with pytest.warns(relsim.ModelWarning, match=":3: type is empty below 'A'"):
        lives(rows, where={"type": "A"})


@pytest.mark.parametrize("tool", ["libreoffice", "xlsxwriter"])
def test_a_workbook_as_a_program_saves_it(components, tool):
    """A title, two rows of headings, merged cells, and percentages, units and durations."""
    data = (DIALECTS / tool / "plant.xlsx").read_bytes()
    text = "name,unreliability,rate,mttr\na,,2000 FIT,4.5\nb,,0.5 FPMH,4.5\nc,,2 %/y,30\nd,0.015,,"
    assert components(data, "a, b, c, d") == components(text, "a, b, c, d")


def test_a_formula_counts_only_once_it_is_calculated(fits):
    """XlsxWriter stores 0 for its value. The other file is the same one, recalculated."""
    with pytest.raises(relsim.ModelError, match=r"FIT \(C3\) is empty, as its formula has no"):
        fits((DIALECTS / "xlsxwriter" / "formula.xlsx").read_bytes())
    assert fits((DIALECTS / "libreoffice" / "formula.xlsx").read_bytes()) == [20, 60]


def test_merged_cells_in_parts_and_lives(fits, lives):
    rows = [["part", "qty", "rate", None, "pi_E"], ["a", 2, 10, "FIT", 4], [None, 3, 0.02, "FPMH"]]
    assert fits(book(rows, "A2:A3 C1:D1 E2:E3")) == pytest.approx([80, 240])
    assert lives(book([*LIVES[:2], [20], LIVES[3]], "B2:B3")) == lives(LIVES)


def hide_row(sheet):
    sheet.row_dimensions[3].hidden = True


def hide_column(sheet):
    sheet.column_dimensions.group("A", "B", hidden=True)


def add_hidden_sheet(sheet):
    old = sheet.parent.copy_worksheet(sheet)
    old.sheet_state, old["C2"] = "hidden", 99


def filled_right(data):
    """As Excel saves a formula that was dragged to the next cell."""

    def share(name, text):
        text = text.replace("<f>SUM", '<f t="shared" ref="B4:C4" si="0">SUM')
        return name, text.replace("<f>0</f>", '<f t="shared" si="0"/>')

    return calculated(rewritten(data, share), 5)


def calculated(data, value):
    return rewritten(
        data, lambda name, text: (name, re.sub("<v ?/>|<v></v>", f"<v>{value}</v>", text))
    )


@pytest.mark.parametrize(
    ("data", "warning"),
    [
        (book([PARTS[0], ["Board 1"], *PARTS[1:]], "A2:C2"), ":2: this row is a title"),
        (book([*PARTS, ["c", 1, 5]], edit=struck("A4", "B4", "C4")), ":4: this row is struck"),
        (calculated(book([*PARTS, ["Board", "=SUM(B2:B3)", "=SUM(C2:C3)"]]), 5), ":4: .* summary"),
        (calculated(book([*PARTS, ["Typical", None, "=AVERAGE(C2:C3)"]]), 15), ":4: .* summary"),
        (book([*PARTS, ["Total", None, (1.5, "h:mm")]], "A4:B4"), ":4: .* summary"),
        (calculated(book([*PARTS, ["Board", 1, "=C2+C3"]]), 30), ":4: .* summary"),
        (
            calculated(book([*PARTS, ["Board", 1, "=SUMPRODUCT(B2:B3,C2:C3)"]]), 80),
            ":4: .* summary",
        ),
        (filled_right(book([*PARTS, ["Board", "=SUM(B2:B3)", "=0"]])), ":4: .* summary"),
        (book(PARTS, edit=hide_row), ":3: hidden or filtered rows are read"),
        (book(PARTS, edit=hide_column), "the column '(part|qty)' is hidden, and is read"),
        (book(PARTS, edit=add_hidden_sheet), "only the sheet 'Sheet' is read"),
        (book([*PARTS[:2], ["b", 6, 999]], "C2:C3"), r"FIT \(C3\) holds '999' under a merged"),
        (book([*PARTS[:2], ["b", 3, (0.02, '0.00 "FPMH"')]]), "shown, in FPMH, which is not"),
        ("part,FIT,unit\na,0.02,FPMH\nb,60,", ":3: unit is empty"),
        ("part,qty,FIT,pi_E\na,1,10,2\nb,3,20,", ":3: pi_E is empty, and is taken as 1"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_what_is_held_and_not_shown_gets_a_warning(fits, data, warning):
    with pytest.warns(relsim.ModelWarning, match=warning):
        assert fits(data) == pytest.approx([20, 60])


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (book([*PARTS[:2], ["b", None, 20]], "B2:B3"), r"qty \(B2\) is merged .* count once"),
        (
            book([["part", "FIT", "mode"], ["a", 9, "open"], [None, None, "short"]], "A2:A3 B2:B3"),
            "count once",
        ),
        (book([*PARTS[:2], ["b", 3]], "B3:C3"), "merged with the cell under 'FIT'; unmerge B3:C3"),
        (
            book([["part", "FIT"], [None, 25, 55], ["a", 1, 2]], "A1:A2 B1:C1"),
            "stands over|could each",
        ),
        (book([["part", "FIT"], ["a", 1, 2]], "B1:C1"), "could each be the rate"),
        (book(PARTS, edit=struck("C3")), r":3: FIT \(C3\) is struck through, and the rest"),
        (book([*PARTS, ["c", 1, "#DIV/0!"]]), r":4: FIT \(C4\) shows the error #DIV/0!"),
        (book([*PARTS, ["c", 1, "=2*3"]]), "formula has no value"),
        (book([*PARTS, ["c", 1, True]]), "FIT is 'True'; give a number"),
        (book([*PARTS, ["c", 1, (12345, "0,")]]), "shows 12.345 and holds 12345"),
        (book([*PARTS, ["c", 1, (5, ";;;")]]), "holds 5, which its format hides"),
        (book([*PARTS, ["c", 1, (0.5, "0%")]]), "'%' is not a unit of rate"),
        ("part,qty,FIT\na,2,10\nb,3,20\nBoard total,1,80", ":4: 'Board total' may be the sum"),
        ("part,qty,FIT\na,2,10\nb,,20", ":3: qty is empty"),
        ("part,qty,FIT\na,2,10\nb,3,", ":3: FIT is empty"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_a_parts_list_in_doubt_is_refused(fits, data, message):
    with pytest.raises(relsim.ModelError, match=message):
        fits(data)


@pytest.mark.parametrize(
    ("heading", "cell", "message"),
    [
        ("mttr", (1.25, "h:mm"), r"mttr \(C2\) holds 30 h, of which its format shows 6 h"),
        ("mttr", (0.1875, "mm:ss"), "holds 270 min, of which its format shows 30 min"),
        ("mttr (min)", (0.1875, "h:mm"), "takes 4:30 for hours and minutes"),
        ("mttr (d)", "4:30", r"end the heading with \(h:mm\)"),
        ("mttr (h:mm)", 4.3, "its column is in h:mm"),
        ("mttr", (0.6, "h:mm AM/PM"), "not a time of day"),
        ("mttr", (43891, "d-mmm"), "'2020-03-01'; give a number, not a date"),
        ("mttr", (5, '0 "shifts"'), "'shifts' cannot be converted"),
        ("mttr", (430, '0":"00'), "holds 430, whose digits its format splits"),
        ("repair rate", (0.05, "0%"), "say in what time"),
    ],
)
def test_a_time_in_doubt_is_refused(components, heading, cell, message):
    with pytest.raises(relsim.ModelError, match=message):
        components(book([["name", "mttf", heading], ["a", 1000, cell]]), "a")


def test_a_known_title_over_unknown_headings_is_refused(components):
    rows = [["name", "mttf", "MTTR"], [None, None, "least", "most"], ["a", 1000, 1, 2]]
    with pytest.raises(relsim.ModelError, match="'MTTR' stands over 'least', 'most'"):
        components(book(rows, "C1:D1"), "a")


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (book([["id", "hours"], ["a", 5], ["Suspended units"], ["b", 7]], "A3:B3"), "may say how"),
        (book([["date", "time"], [(43891, "d-mmm"), (0.6, "h:mm")]]), "time of day"),
        ("date,time\n2020-03-01,14:30:00", "time of day"),
        ("time\n4:30", "hours and minutes, or minutes and seconds"),
        (book([["hours", "failed", "suspended"], [5, 3, 0], [7, None, 1]], "B2:B3"), "count once"),
    ],
    ids=["banner", "time of day", "in text", "two fields", "merged tally"],
)
def test_life_data_in_doubt_are_refused(lives, data, message):
    with pytest.raises(relsim.ModelError, match=message):
        lives(data)


@pytest.mark.parametrize("formula", ["=C2*2", "=C2+B2", "=SUM(E3:F3)", "=SUM(Other!C2:C9)"])
def test_other_formulas_are_data(fits, formula):
    assert fits(calculated(book([*PARTS[:2], ["b", 3, formula]]), 20)) == [20, 60]


def test_faults_in_a_column_that_is_not_read_do_no_harm(fits):
    rows = [[*PARTS[0], "cost"], [*PARTS[1], "#REF!"], [*PARTS[2], "=D2"]]
    assert fits(book(rows, edit=struck("D2")), columns={"ignore": "cost"}) == [20, 60]


@pytest.mark.parametrize(("from_1904", "date"), [(False, "2020-03-01"), (True, "2024-03-02")])
def test_the_date_system_moves_dates_and_not_durations(components, from_1904, date):
    def edit(sheet):
        if from_1904:
            sheet.parent.epoch = datetime.datetime(1904, 1, 1)

    rows = [PLANT[0], ["a", (70.5, "[h]:mm"), (0.5, "h:mm")]]
    assert components(book(rows, edit=edit), "a") == components("name,mttf,mttr\na,1692,12", "a")
    with pytest.raises(relsim.ModelError, match=f"'{date} 12:00:00'"):
        components(book([PLANT[0], ["a", 1, (43891.5, "m/d/yy h:mm")]], edit=edit), "a")


@pytest.mark.parametrize(
    ("heading", "cell", "hours"),
    [("mttr (h:mm)", "4:30", 4.5), ("mttr (mm:ss)", "4:30", 0.075), ("mttr (d)", "36:00:00", 36)],
)
def test_a_clock_in_a_text_file(components, heading, cell, hours):
    found = components(f"name,mttf,{heading}\na,1000,{cell}", "a")
    assert 1 / found["a"].repair.rate == pytest.approx(hours)


@pytest.mark.parametrize(
    ("row", "warning"),
    [
        ("b,2000,,,", ":3: mttr is empty, so 'b' is never repaired"),
        ("b,2000,10,,", ":3: crew is empty, so 'b' waits for no crew"),
        ("b,2000,10,fitters,", ":3: priority is empty"),
    ],
)
def test_an_empty_cell_among_filled_ones_gets_a_warning(components, row, warning):
    head, crew = (
        "name,mttf,mttr,crew,priority\na,1000,10,fitters,2\n",
        "crews: {fitters: {size: 1, policy: priority}}",
    )
    with pytest.warns(relsim.ModelWarning, match=warning):
        components(head + row, more=crew)
    assert components(head + "b,2000,-,,", more=crew)["b"].repair is None


def test_an_empty_temperature_among_filled_ones_gets_a_warning(fits):
    text = "part,FIT,temperature,tref,doubling\na,10,35,25,10\nb,60,,,"
    with pytest.warns(relsim.ModelWarning, match=":3: temperature is empty"):
        assert fits(text) == pytest.approx([20, 60])


def prefixed(name, text):
    if name.startswith("xl/") and "spreadsheetml/2006/main" in text:
        text = re.sub(r"<(/?)(?=[a-zA-Z]+[ />])", r"<\1x:", text).replace("xmlns=", "xmlns:x=")
    return name, text


def strict(name, text):
    for old, new in [
        ("spreadsheetml/2006", "spreadsheetml"),
        ("officeDocument/2006", "officeDocument"),
    ]:
        text = text.replace(f"schemas.openxmlformats.org/{old}", f"purl.oclc.org/ooxml/{new}")
    return name, text.replace('t="n"><v>0.5<', 't="d"><v>12:00:00<')


@pytest.mark.parametrize(
    "change",
    [
        prefixed,
        strict,
        lambda name, text: (name, re.sub(r'(<c|<row) r="\w+"', r"\1", text)),
        lambda name, text: (name.replace("/", "\\").replace("styles", "Styles"), text),
    ],
    ids=["prefixed", "strict", "no references", "other paths"],
)
def test_the_spellings_of_other_programs(components, change):
    data = rewritten(book([PLANT[0], ["a", 1000, (0.5, "h:mm")], ["b", 2000]], "C2:C3"), change)
    assert components(data) == components("name,mttf,mttr\na,1000,12\nb,2000,12")
