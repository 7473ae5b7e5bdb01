"""The rows below a header, as labels and numbers."""

from typing import NoReturn

import numpy as np
import pandas as pd

from ratiolab.datasets.cells import Cells, as_labels, as_numbers, as_text, is_empty
from ratiolab.datasets.distinct import Codes, joined
from ratiolab.datasets.grids import Grid, Row
from ratiolab.datasets.opening import File
from ratiolab.errors import InputError
from ratiolab.problems.arrays import Bools, Floats

TOTALS = ("total", "totals", "total:", "grand total", "sum")


def indent(row: Row) -> int:
    """The position of the first cell that is not empty."""
    return next((at for at, cell in enumerate(row) if cell), 0)


class Body:
    """The rows from `start` that are not empty. Errors name the file, row and column."""

    def __init__(self, file: File, grid: Grid, start: int, header: Row, numeric: set[int]) -> None:
        self.file, self.header, self._delimiter = file, header, grid.delimiter
        self.escaped = bool(grid.delimiter)
        columns = grid.columns(start, numeric)
        count = len(columns[0]) if columns else 0
        first, *others = sorted(columns, key=lambda c: c.dtype.kind != "f") or [np.empty(0)]
        blank = np.flatnonzero(is_empty(first))
        for column in others:
            blank = blank[is_empty(column[blank])] if len(blank) else blank
        if len(blank) == count:
            raise file.error("the table has no rows below its header")
        self.rows = pd.RangeIndex(start, start + count).delete(blank)
        self.columns = [np.delete(column, blank) for column in columns] if len(blank) else columns
        for at in range(indent(header) + 1, len(columns)):
            if not "".join(header[at : at + 1]):
                hint = "; is a comma unquoted?" if grid.delimiter == "," else ""
                self.require(is_empty(self.columns[at]), at, f"this cell has no header{hint}")

        if self._ends_in_totals(numeric):
            file.notes.append(f"row {self.rows[-1] + 1} ignored, since it holds totals")
            self.rows, self.columns = self.rows[:-1], [column[:-1] for column in self.columns]

    def _ends_in_totals(self, numeric: set[int]) -> bool:
        last = [as_text(column[-1]).casefold() for column in self.columns]
        if len(self.rows) < 3 or not numeric or not any(text in TOTALS for text in last):
            return False
        numbers = self.numbers([at for at in sorted(numeric) if last[at]])
        return bool(numbers.size) and np.allclose(numbers[:-1].sum(axis=0), numbers[-1], rtol=1e-3)

    def fail(self, row: int, at: int, cause: str) -> NoReturn:
        """Raise the error for one cell."""
        name = "".join(self.header[at : at + 1])
        column = repr(name[:40]) if name else at + 1
        raise InputError(f"{self.file.name}, row {self.rows[row] + 1}, column {column}: {cause}")

    def require(self, valid: Bools, at: int, cause: str) -> None:
        """Raise the error for the first cell of a column that is not valid."""
        if not valid.all():
            self.fail(int(valid.argmin()), at, cause)

    def labels(self, places: list[int], unique: bool = False) -> tuple[Codes, Cells]:
        """Codes, a column for each place, into one array of labels in order of appearance."""
        codes, labels = as_labels([self.columns[at] for at in places], self.escaped)
        codes = codes.reshape(-1, len(places))
        for empty in np.flatnonzero(labels == ""):
            row, at = np.argwhere(codes == empty)[0]
            self.fail(row, places[at], "the label is empty")
        if unique and len(labels) < len(codes):
            row = int((codes[:, 0] != np.arange(len(codes))).argmax())
            earlier = self.rows[codes[row, 0]] + 1
            self.fail(row, places[0], f"{labels[codes[row, 0]]!r} is already in row {earlier}")
        return codes, labels

    def numbers(self, places: list[int]) -> Floats:
        """A column of floats for each place."""

        def fail(position: int, cause: str) -> NoReturn:
            self.fail(position // len(places), places[position % len(places)], cause)

        if not places:
            return np.empty((len(self.rows), 0))
        cells = joined([self.columns[at] for at in places])
        numbers = as_numbers(cells, self._delimiter, fail, self.file.notes)
        return numbers.reshape(-1, len(places))
