"""The table in an xlsx workbook, with each cell as the workbook shows it."""

from __future__ import annotations

from collections.abc import Sequence

from relsim.errors import LimitError, ModelError, suggestion, warn
from relsim.formats.spreadsheets.grids import RESAVE_ADVICE, Grid
from relsim.formats.spreadsheets.headings import Vocabulary
from relsim.formats.spreadsheets.quantities import is_quantity
from relsim.formats.spreadsheets.sheet_rows import displayed_grid
from relsim.formats.spreadsheets.sheets import Sheet
from relsim.formats.spreadsheets.xlsx import Workbook
from relsim.model.units.conversion import normalize_text


def is_workbook(data: bytes, file: str) -> bool:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise ModelError(f"it is an old or a locked Excel file; {RESAVE_ADVICE}", file=file)
    return data.startswith(b"PK\x03\x04")


def workbook_grid(data: bytes, wanted: str | None, vocabulary: Vocabulary, file: str) -> Grid:
    """The sheet that is `wanted`, or else the one that holds a table of this vocabulary.

    Its cells are numbers, text such as `1 %` and `45e-1 h`, or ISO dates.
    """
    try:
        book = Workbook(data, file)
        names = book.names
        if wanted is not None:
            names = [n for n in names if normalize_text(n) == normalize_text(str(wanted))][:1]
        sheets = [book.sheet(name) for name in names]
    except LimitError:
        raise
    except Exception as error:  # zipfile and the XML parser let through whatever damage causes
        message = f"it is not a workbook that can be read ({error!s:.80}); {RESAVE_ADVICE}"
        raise ModelError(message, file=file) from None
    if wanted is not None and not sheets:
        raise ModelError(f"it has no sheet '{wanted}'; {suggestion(wanted, book.names)}", (), file)
    sheet = sheets[0] if wanted is not None else _choose(sheets, vocabulary, file)
    return displayed_grid(sheet, vocabulary, file) if sheet else Grid([])


def _choose(sheets: Sequence[Sheet], vocabulary: Vocabulary, file: str) -> Sheet | None:
    filled = [sheet for sheet in sheets if sheet.rows]
    if len(filled) < 2:
        return next(iter(filled), None)
    numbered = [s for s in filled if any(any(map(is_quantity, row)) for row in s.rows.values())]
    fitting = [s for s in numbered if vocabulary.score(s.grid())[0]] or numbered or filled
    chosen, *others = [sheet for sheet in fitting if not sheet.hidden] or fitting
    if others:
        names = ", ".join(f"'{sheet.name}'" for sheet in (chosen, *others))
        raise ModelError(f"the sheets {names} each hold a table; choose one with --sheet", (), file)
    which = "hidden sheet" if chosen.hidden else "sheet"
    message = f"{file}: only the {which} '{chosen.name}' is read; --sheet chooses another"
    warn(message)
    return chosen
