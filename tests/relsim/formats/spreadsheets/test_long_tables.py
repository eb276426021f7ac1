"""A long table is split by a quicker route, which must read what the usual one reads."""

import random
import re
import warnings

import pytest

import relsim
from relsim.formats.spreadsheets.cells import CellBlock
from relsim.formats.spreadsheets.headings import Role
from relsim.formats.spreadsheets.table import read_table

ROWS = [f"{n}.5,{'' if n % 3 else n + 2},{n % 5 + 1}" for n in range(1, 5001)]


def outcome(path, text):
    path.write_text(text, encoding="utf-8", newline="")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            found = [column.tolist() for column in relsim.load_life_data(path).records]
        except relsim.ModelError as error:
            found = str(error)
    return found, [str(each.message) for each in caught]


@pytest.mark.parametrize("end", ["\n", "\r\n"])
@pytest.mark.parametrize(
    "odd",
    [
        ["7,8,1"],
        ["7,8,"],
        ["7,x,1"],
        [" 7, 8 ,1"],
        [",,"],
        [""],
        ["Total,,9"],
        ["lower,upper,count"],
        ["7,8", "7,8,1,1"],
    ],
)
def test_a_long_table_is_read_alike_with_and_without_a_quote(tmp_path, odd, end):
    body = end.join([*ROWS[:4000], *odd, *ROWS[4000:], ""])
    assert len(body) > 50_000
    path = tmp_path / "long.csv"
    plain = outcome(path, f"lower,upper,count{end}{body}")
    assert plain == outcome(path, f'"lower",upper,count{end}{body}')
    if odd == ["7,8,1"]:
        assert sum(plain[0][-1]) == 15_001


def test_reading_in_bulk_gives_what_reading_each_cell_gives():
    forms = "#", "##.#", "#.###", "#,###", "#,#", "#.###,#", "# ###", "#e-#", ".#", "#.# h", "-#"
    draw, agreed = random.Random(0), 0
    for _ in range(300):
        cells = draw.choices(draw.sample(forms, 2), k=8)
        texts = [re.sub("#", lambda _: draw.choice("0159"), cell) for cell in cells]
        mark = draw.choice([None, None, "point", "comma"])
        table = read_table({"x": texts}, {"x": Role("x")}, decimal=mark)
        (column,) = table.columns
        held = CellBlock(table, table.rows)[column]
        try:
            expected = [tuple(table.quantity(column, row)) for row in table.rows]
        except relsim.ModelError as error:
            with pytest.raises(relsim.ModelError, match=re.escape(error.message)):
                held.quantities(~held.blank)
            continue
        values, units = held.quantities(~held.blank)
        assert list(zip(values, [units.texts[i] for i in units.which], strict=True)) == expected
        agreed += 1
    assert 100 < agreed < 280
