"""The cells of an xlsx workbook."""

from __future__ import annotations

import io
import warnings
import zipfile
from collections.abc import Iterator, Sequence

from relsim.errors import LimitError, ModelError, ModelWarning, suggestion
from relsim.formats.spreadsheets.grids import ANOTHER_FORMAT, Grid, filled_rows
from relsim.formats.spreadsheets.headings import Vocabulary
from relsim.formats.spreadsheets.quantities import is_quantity
from relsim.model.units import folded

MOST_UNPACKED_BYTES = 500_000_000


def is_workbook(data: bytes, file: str) -> bool:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise ModelError(f"it is an old or a locked Excel file; {ANOTHER_FORMAT}", file=file)
    return data.startswith(b"PK\x03\x04")


def workbook_grid(data: bytes, wanted: str | None, vocabulary: Vocabulary, file: str) -> Grid:
    return _choose_sheet(_grids(data, file), wanted, vocabulary, file)


def _choose_sheet(
    sheets: Sequence[Grid], wanted: str | None, vocabulary: Vocabulary, file: str
) -> Grid:
    by_name = {str(grid.sheet): grid for grid in sheets}
    if wanted is not None:
        named = [grid for name, grid in by_name.items() if folded(name) == folded(str(wanted))]
        if not named:
            raise ModelError(f"it has no sheet '{wanted}'; {suggestion(wanted, by_name)}", (), file)
        return named[0]
    filled = [grid for grid in sheets if grid.rows]
    numbered = [g for g in filled if any(is_quantity(v) for row in g.rows for v in row.values)]
    fitting = [grid for grid in numbered if vocabulary.merit(grid)[0]] or numbered or filled
    if len(fitting) > 1:
        names = ", ".join(f"'{grid.sheet}'" for grid in fitting)
        raise ModelError(f"the sheets {names} each hold a table; choose one with --sheet", (), file)
    if len(filled) > 1:
        message = f"{file}: only the sheet '{fitting[0].sheet}' is read; --sheet chooses another"
        warnings.warn(message, ModelWarning, stacklevel=3)
    return fitting[0] if fitting else Grid([])


def _grids(data: bytes, file: str) -> list[Grid]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > MOST_UNPACKED_BYTES:
                raise LimitError(
                    f"{file}: it unpacks to more than {MOST_UNPACKED_BYTES:,} bytes; save the "
                    "sheet that is needed as CSV"
                )
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            return list(_sheets(data, file))
    except LimitError:
        raise
    except Exception as error:  # openpyxl lets through whatever a damaged file causes
        message = f"it is not a workbook that can be read ({error!s:.80}); {ANOTHER_FORMAT}"
        raise ModelError(message, file=file) from None


def _sheets(data: bytes, file: str) -> Iterator[Grid]:
    from openpyxl import load_workbook

    # A formula that was never worked out has no value, and must not pass for an empty cell.
    books = [load_workbook(io.BytesIO(data), read_only=True, data_only=v) for v in (True, False)]
    for worked, typed in zip(books[0].worksheets, books[1].worksheets, strict=True):
        worked.reset_dimensions()  # other programs write them wrongly
        typed.reset_dimensions()
        rows = (
            [
                formula if cell.value is None and cell.data_type != "str" else cell.value
                for cell, formula in zip(cells, formulas, strict=True)
            ]
            for cells, formulas in zip(worked.iter_rows(), typed.values, strict=True)
        )
        yield Grid(filled_rows(enumerate(rows, 1), file), sheet=worked.title)
