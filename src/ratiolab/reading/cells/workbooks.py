"""A sheet of an xlsx workbook as a grid of cells."""

import io
import re
import zipfile
from collections import Counter
from collections.abc import Iterator
from itertools import islice, zip_longest
from typing import Any

import numpy as np

from ratiolab.basics.labels import some
from ratiolab.basics.quiet import ignoring_warnings
from ratiolab.reading.cells.grid import HEAD_ROWS, Grid, Score, check_cells
from ratiolab.reading.cells.values import ERRORS, UNCALCULATED, as_text
from ratiolab.reading.files.opening import File
from ratiolab.reading.options import option

MAX_SHEET_CELLS, MAX_SHEET_ROWS = 50_000_000, 2**20


def workbook(file: File, score: Score) -> Grid:
    """The sheet that was named, or else the first with the best score."""
    with file.parsing("xlsx"), ignoring_warnings():
        book = _loaded(file, results=True)
        heads = {
            sheet.title: [list(map(as_text, row)) for row in islice(_rows(file, sheet), HEAD_ROWS)]
            for sheet in book.worksheets
        }

        def merit(title: str) -> tuple[bool, bool, int]:
            shown = book[title].sheet_state == "visible"
            return any(map(any, heads[title])), shown, max(map(score, heads[title]), default=0)

        wanted = str(file.sheet or option("sheet") or max(heads, key=merit))
        title = next((name for name in heads if name.casefold() == wanted.casefold()), None)
        if title is None:
            raise file.error(f"no sheet is called {wanted!r}; there are {some(heads, 20)}")
        rows = list(_rows(file, book[title]))
        doubt = _mark_uncalculated(file, title, rows)
    if doubt:
        file.warn(doubt)
    file.name = f"{file.name.removesuffix(f'#{file.sheet}')}#{title}"
    kind = "xlsx" if len(heads) == 1 else f"xlsx, one of {len(heads)} sheets"
    head = [list(map(as_text, row)) for row in rows[:HEAD_ROWS]]
    return Grid(head=head, kind=kind, body=[np.array(x, object) for x in zip_longest(*rows)])


def _loaded(file: File, results: bool) -> Any:
    import openpyxl

    return openpyxl.load_workbook(io.BytesIO(file.data), read_only=True, data_only=results)


def _rows(file: File, sheet: Any) -> Iterator[list[Any]]:
    sheet.reset_dimensions()  # the size that a sheet declares is often wrong
    width = 0
    for number, row in enumerate(sheet.iter_rows(), 1):
        if number > MAX_SHEET_ROWS:
            raise file.error(f"a sheet has more than the limit of {MAX_SHEET_ROWS:,} rows")
        values = [_shown(cell) for cell in row]
        while values and values[-1] is None:
            values.pop()
        width = max(width, len(values))
        check_cells(file, number * width, MAX_SHEET_CELLS)
        yield values


def _shown(cell: Any) -> Any:
    """The cell's value; 7 in the format 000 is the label 007."""
    if cell.data_type == "e":
        return cell.value if cell.value in ERRORS else "#ERROR!"
    if cell.value in ERRORS:  # mere text, marked as in a CSV file
        return f"'{cell.value}"
    if isinstance(cell.value, bool):
        return str(cell.value).upper()
    if isinstance(cell.value, int) and re.fullmatch("00+", cell.number_format or ""):
        return str(cell.value).zfill(len(cell.number_format))
    return cell.value


def _mark_uncalculated(file: File, title: str, rows: list[list[Any]]) -> str:
    """A library that writes formulas stores no result, or 0, and asks for them to be worked out."""
    archive = zipfile.ZipFile(io.BytesIO(file.data))
    parts = [name for name in archive.namelist() if name.endswith(".xml")]
    books = (archive.read(name) for name in parts if "workbook" in name)
    asked = any(re.search(rb'fullCalcOnLoad="(1|true)"', book) for book in books)
    sign = b"</f>" if asked else b"</f></c>"
    if not any(sign in archive.read(name) for name in parts if "worksheets/" in name):
        return ""
    sheet = _loaded(file, results=False)[title]
    sheet.reset_dimensions()
    cells = [(c.row - 1, c.column - 1) for row in sheet.rows for c in row if c.data_type == "f"]
    for row, at in cells:
        rows[row] += [None] * (at + 1 - len(rows[row]))
    zeros = [(row, at) for row, at in cells if asked and rows[row][at] == 0]
    doubt = ""
    if zeros and any(rows[row][at] for row, at in cells):
        doubt = f"a formula in row {zeros[0][0] + 1} gives 0, but may never have been calculated"
        zeros = []
    stale = zeros + [(row, at) for row, at in cells if rows[row][at] is None]
    formulas = Counter(row for row, _ in stale)
    for row, at in stale:
        rows[row][at] = None
    for row, at in stale:  # one alone in its row is a sum or a remark
        if formulas[row] > 1 or any(cell is not None for cell in rows[row]):
            rows[row][at] = UNCALCULATED
    return doubt
