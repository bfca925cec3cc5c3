"""The cells of one sheet of an xlsx workbook, as text."""

import io
import re
import warnings
import zipfile
from pathlib import Path
from typing import Any

from notake.errors import InputError, suggest
from notake.input_files import note_use
from notake.io.notes import doubt, note

# Stands, with the cell's address, for a formula that has no result. Reading it is an error.
UNCALCULATED = "=uncalculated "


def is_workbook(path: Path) -> bool:
    if path.suffix.lower() in (".xls", ".ods"):
        raise InputError("this format cannot be read; save it as .xlsx or .csv", file=path)
    return path.suffix.lower() in (".xlsx", ".xlsm") or zipfile.is_zipfile(path)


def workbook_rows(path: Path, sheet: str | None) -> list[list[str]]:
    """Every row of the named sheet, or of the only one that is not empty."""
    note_use(path)
    try:
        with warnings.catch_warnings(action="ignore"):
            return _rows(path, sheet)
    except InputError:
        raise
    except Exception as error:  # openpyxl has no common class for a damaged file
        message = f"is not a readable workbook ({error}); save it again as .xlsx or .csv"
        raise InputError(message, file=path) from None


def _rows(path: Path, sheet: str | None) -> list[list[str]]:
    import openpyxl

    content = io.BytesIO(path.read_bytes())
    book = openpyxl.load_workbook(content, read_only=True)
    if sheet is not None and sheet not in book.sheetnames:
        raise InputError(f"has no sheet '{sheet}'; {suggest(sheet, book.sheetnames)}", file=path)
    pages = {page.title: _cells(page) for page in book.worksheets if sheet in (None, page.title)}
    used = [title for title, rows in pages.items() if any(c.value for row in rows for c in row)]
    if len(used) > 1:
        message = f"has several sheets; name one with `sheet`: {', '.join(used)}"
        raise InputError(message, file=path)
    if not used:
        return []
    note(path, f"sheet {used[0]}")
    cells = pages[used[0]]
    rows = [["" if cell.value is None else str(cell.value) for cell in row] for row in cells]
    formulas = [
        (i, j) for i, row in enumerate(cells) for j, c in enumerate(row) if c.data_type == "f"
    ]
    if not formulas:
        return rows
    results = _cells(openpyxl.load_workbook(content, read_only=True, data_only=True)[used[0]])
    with zipfile.ZipFile(content) as archive:
        settings = b"".join(archive.read(n) for n in archive.namelist() if n == "xl/workbook.xml")
    # XlsxWriter stores 0 for every result, and asks the spreadsheet to calculate on opening.
    placeholders = re.search(rb'fullCalcOnLoad="(1|true)"', settings) and not any(
        results[i][j].value for i, j in formulas
    )
    if b'calcMode="manual"' in settings and re.search(rb'calcOnSave="(0|false)"', settings):
        doubt(
            path,
            "its formulas are calculated only on request, so their results may be stale; "
            "set calculation to automatic, and save it",
        )
    for i, j in formulas:
        result = results[i][j]
        if placeholders or (result.value is None and result.data_type != "str"):
            rows[i][j] = UNCALCULATED + cells[i][j].coordinate
        else:
            rows[i][j] = "" if result.value is None else str(result.value)
    return rows


def _cells(page: Any) -> list[Any]:
    page.reset_dimensions()  # the size that a sheet declares may be out of date
    return list(page.iter_rows())
