"""The rows below a header, as labels and numbers."""

import math
from collections.abc import Callable, Hashable, Sequence
from copy import copy
from functools import cached_property
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from ratiolab.basics.arrays import Bools, Floats, Ints
from ratiolab.basics.labels import counted
from ratiolab.errors import InputError
from ratiolab.reading.cells.distinct import Codes, distinct, joined
from ratiolab.reading.cells.grid import Grid, Row
from ratiolab.reading.cells.values import (
    BLANKS,
    ERRORS,
    TOTALS,
    UNCALCULATED,
    Cells,
    as_labels,
    as_text,
    failed,
    has_empty,
    is_empty,
    is_number,
    lookalikes,
    mark_shown,
    number_in,
    unescaped,
)
from ratiolab.reading.options import option
from ratiolab.reading.origin import Origin
from ratiolab.reading.tables.headers import Column

LARGEST = {"longitude": 360.0, "latitude": 90.0}


def indent(row: Row) -> int:
    """The position of the first cell that is not empty."""
    return next((at for at, cell in enumerate(row) if cell), 0)


class Body:
    """The rows from `start` that are not empty. Errors name the origin, row and column.

    Attributes:
        found: the position of each named column.
        rows: each row's place in the grid, counted from 0.
        serials: each row's number, which stays when other rows are left out.
    """

    def __init__(
        self,
        origin: Origin,
        grid: Grid,
        start: int,
        header: Row,
        numeric: set[int],
        found: dict[str, int] | None = None,
        *,
        ragged: bool = False,
    ) -> None:
        self.origin, self.grid, self.header, self.found = origin, grid, header, found or {}
        self._start = start
        columns = grid.columns(
            start, numeric | {at for at, x in grid.twins.items() if x in numeric}
        )
        count = len(columns[0]) if columns else 0
        first, *others = sorted(columns, key=lambda c: c.dtype.kind != "f") or [np.empty(0)]
        blank = np.flatnonzero(is_empty(first))
        for column in others:
            blank = blank[is_empty(column[blank])] if len(blank) else blank
        if len(blank) == count:
            raise origin.error("the table has no rows below its header")
        self.rows = pd.RangeIndex(start, start + count).delete(blank)
        self.columns = [np.delete(column, blank) for column in columns] if len(blank) else columns
        self.serials = pd.RangeIndex(1, len(self.rows) + 1)
        last = max((at for at, text in enumerate(header) if text), default=0)
        self.columns += [np.full(len(self.rows), np.nan)] * (last + 1 - len(columns))
        if not ragged:
            self._check_widths(last, numeric)
        for twin, at in grid.twins.items():
            if at in numeric or at in self.found.values():
                same = np.equal(*distinct(self.columns[at], self.columns[twin])[0].reshape(-1, 2).T)
                self.require(same, at, f"column {twin + 1} has this header too, but another value")
        for at in range(indent(header) + 1, len(columns)):
            if not "".join(header[at : at + 1]):
                hint = "; is a comma unquoted?" if grid.delimiter == "," else ""
                idle = is_empty(cells := self.columns[at]) | (
                    cells.dtype == object and cells == UNCALCULATED
                )
                self.require(idle, at, f"this cell has no header{hint}")

    def keep(self, rows: Ints | slice) -> None:
        """Go on with these rows only."""
        self.rows, self.columns = self.rows[rows], [column[rows] for column in self.columns]
        self.serials = self.serials[rows]

    def _check_widths(self, last: int, numeric: set[int]) -> None:
        """A row that is short of a cell may have lost any of them, and the rest would shift.

        It may leave out remarks at its end, since a remark cannot pass for the number before it.
        """
        suspect = self.grid.delimiter and has_empty(self.columns[last])
        if suspect and (widths := self.grid.widths(self._start)) is not None:
            sizes = np.array(widths)[self.rows - self._start]
            used = max(self.found.values(), default=last)
            remarks = used in numeric and all(map(self._holds_words, range(used + 1, last + 1)))
            if (short := sizes <= (used if remarks else last)).any():
                spaces = "; a name with a space needs quotes" if self.grid.delimiter == " " else ""
                raise InputError(
                    f"{self.origin.name}, row {self.rows[short.argmax()] + 1}, does not match the "
                    f"header: it has {counted(sizes[short.argmax()], 'cell')}, and the header has "
                    f"{last + 1}{spaces}"
                )

    def _holds_words(self, at: int) -> bool:
        texts = list(filter(None, self.texts([at])[1]))
        return bool(texts) and not any(map(is_number, texts))

    def drop_totals(self, places: set[int]) -> None:
        """Leave out a last row that is called a total, and only sums or counts these columns."""
        last = [as_text(column[-1]).casefold() for column in self.columns]
        if len(self.rows) < 3 or not places or TOTALS.isdisjoint(last):
            return
        idle = ("", str(len(self.rows) - 1), UNCALCULATED.casefold(), *TOTALS)
        filled, row = [at for at in places if last[at] not in idle], f"row {self.rows[-1] + 1}"
        numbers = np.array([[number_in(self.columns[at][-1], x) for at in filled] for x in ".,"])
        rest = copy(self)
        rest.keep(slice(-1))
        sums = (
            np.nansum(rest.numbers(filled, gaps=True), axis=0)
            if np.isfinite(np.fmin(*numbers)).all()
            else np.nan
        )
        if np.isclose(numbers, sums, rtol=1e-3).any(axis=0).all():
            self.origin.notes.append(f"{row} ignored, since it holds totals")
            self.keep(slice(-1))
        else:
            self.origin.warn(f"{row} is called a total but holds no sums, so it is read as a place")

    def fail(self, row: int, at: int, cause: str) -> NoReturn:
        """Raise the error for one cell."""
        name = "".join(self.header[at : at + 1])
        column = repr(name[:40]) if name else at + 1
        where = f"row {self.rows[row] + 1}, column {column}"
        if self.grid.index is not None:
            where = f"row {self.grid.index[self.rows[row] - 1]}, column {column}"
        elif self.grid.layer:
            where = f"feature {self.rows[row]}, column {column}"
        elif self.grid.kind.startswith("xlsx"):
            from openpyxl.utils import get_column_letter

            where += f" (cell {get_column_letter(at + 1)}{self.rows[row] + 1})"
        cell = as_text(self.columns[at][row])
        raise InputError(
            f"{self.origin.name}, {where}: {failed(cell) if cell in ERRORS else cause}"
        )

    def require(self, valid: Bools, at: int, cause: str) -> None:
        """Raise the error for the first cell of a column that is not valid."""
        if not valid.all():
            self.fail(int(valid.argmin()), at, cause)

    def texts(self, places: list[int], typed: bool = False) -> tuple[Codes, Cells]:
        """Codes, a column for each place, into one array of texts in order of appearance."""
        columns = [self.columns[at] for at in places]
        codes, texts = as_labels(columns, bool(self.grid.delimiter), typed)
        return codes.reshape(-1, len(places)), texts

    def labels(self, places: list[int], unique: bool = False) -> tuple[Codes, Cells]:
        """As `texts`, for the names of places."""
        typed = self.grid.index is not None
        codes, labels = self.texts(places, typed)
        words = [label for label in labels if isinstance(label, str)] if typed else labels.tolist()
        text = "\0".join(["", *words, ""]) if words else ""
        if "\0\0" in text or "#" in text:
            suspects = [code for code, x in enumerate(labels) if x == "" or x in ERRORS]
            for row, at in np.argwhere(np.isin(codes, suspects)):
                if not (cell := as_text(self.columns[places[at]][row])) or cell in ERRORS:
                    self.fail(row, places[at], "the label is empty")
        if twins := lookalikes(text):
            both = " and ".join(map(repr, twins))
            self.origin.warn(f"{both} are taken for two places; if they are one, spell them alike")
        if unique and len(labels) < len(codes):
            row = int((codes[:, 0] != np.arange(len(codes))).argmax())
            earlier = self.rows[codes[row, 0]] + 1
            self.fail(row, places[0], f"{labels[codes[row, 0]]!r} is already in row {earlier}")
        return codes, labels

    def headers(self, places: list[int]) -> list[Hashable]:
        """These columns' headers, as the labels of places."""
        grid = self.grid
        names: list[Hashable] = [unescaped(self.header[at], bool(grid.delimiter)) for at in places]
        if grid.index is not None and grid.names is not None:
            names = [grid.names[at] for at in places]
        for at, name, repeated in zip(places, names, pd.Series(names).duplicated(), strict=True):
            if repeated or self.header[at] in ERRORS:
                cause = f"the header repeats {name!r}" if repeated else failed(str(name))
                raise self.origin.error(f"{cause} (column {at + 1})", self._start)
        return names

    def index(self) -> pd.Index:
        """Labels for rows that have none: a DataFrame's index, or else numbers from 1."""
        if self.grid.index is not None and (index := self.grid.index[self.rows - 1]).is_unique:
            self.origin.notes.append("nodes go by the index")
            return index.rename(None)
        if self.grid.keys is not None and self.rows.is_unique:
            self.origin.notes.append("nodes go by the layer's key")
            return pd.Index(self.grid.keys[self.rows - 1])
        self.origin.notes.append("nodes numbered from 1")
        own = not self.grid.layer and self.rows.is_unique
        return self.serials if own else pd.RangeIndex(1, len(self.rows) + 1)

    def frame(self, columns: Sequence[Column]) -> pd.DataFrame:
        """Those of the columns that were found, under their own names."""
        present = [column for column in columns if column.name in self.found]
        numeric = [column.name for column in present if column.numeric]
        numbers = self.numbers([self.found[name] for name in numeric])
        table = dict(zip(numeric, numbers.T, strict=True))
        for column in present:
            if not column.numeric:
                place = [self.found[column.name]]
                codes, labels = (
                    self.texts(place) if column.extra else self.labels(place, column.key)
                )
                table[column.name] = texts = labels[codes[:, 0]]
                if column.extra:
                    self.require(~pd.Index(texts, object).isin(ERRORS), place[0], "")
        return pd.DataFrame(table, index=self.rows)[[column.name for column in present]]

    def numbers(
        self, places: list[int], gaps: bool = False, meant: Callable[[list[Any]], Any] = list
    ) -> Floats:
        """A column of floats for each place. A blank cell is an error, or with `gaps` NaN.

        `meant` may replace those of the distinct texts that stand for a number.
        """
        if not places:
            return np.empty((len(self.rows), 0))
        cells = joined([self.columns[at] for at in places])
        if cells.dtype.kind != "f":
            codes, found = distinct(cells)
            cells = self._parsed(meant(found.tolist()), codes, places)[codes]
        numbers = cells.reshape(-1, len(places))
        if not gaps:
            self.refuse(np.isnan(numbers), places)
        return numbers

    def refuse(
        self, wrong: Bools, places: list[int], cause: str = "is not a number", hint: str = ""
    ) -> None:
        """Raise the error for the first wrong cell of these columns, with its text."""
        if wrong.any():
            row, at = divmod(int(wrong.argmax()), len(places))
            text = as_text(self.columns[places[at]][row])
            cause = (
                f"{text[:40]!r} {cause}" if text else "the cell is empty, where a number is needed"
            )
            self.fail(row, places[at], cause + hint)

    @cached_property
    def marks(self) -> dict[int, str]:
        """The decimal mark of each column that shows one, whether or not it is asked for."""
        worded = [at for at, cells in enumerate(self.columns) if cells.dtype.kind in "SO"]
        shown = {at: mark_shown(distinct(self.columns[at])[1], self._most([at])) for at in worded}
        return {at: mark for at, mark in shown.items() if mark}

    def _most(self, places: list[int]) -> float:
        """Degrees have no thousands."""
        return 360 if set(places) <= set(map(self.found.get, LARGEST)) else math.inf

    def _parsed(self, values: list[Any], codes: Codes, places: list[int]) -> Floats:
        """The distinct `values` as floats, with one decimal mark."""
        read = {mark: np.array([number_in(value, mark) for value in values]) for mark in ".,"}
        filled = np.array([as_text(value).casefold() not in BLANKS for value in values])
        self.refuse((np.isnan(np.fmin(*read.values())) & filled)[codes], places)
        if not (differ := (read["."] != read[","]) & filled).any():
            return read["."]
        fit = {mark: (abs(read[mark]) <= self._most(places)).sum() for mark in read}
        own = max(fit, key=fit.__getitem__) if fit["."] != fit[","] else None
        mark = option("decimal") or own or self._tables_mark(values, differ, codes, places)
        name = "comma" if mark == "," else "point"
        cause = f"is not a number with a decimal {name}, as this table's are"
        self.refuse((np.isnan(read[mark]) & filled)[codes], places, cause)
        self.origin.notes.append(f"decimal {name}")
        return read[mark]

    def _tables_mark(self, values: list[Any], differ: Bools, codes: Codes, at: list[int]) -> str:
        """For cells such as 1,250 and 1.250: what other columns show, or else the delimiter."""
        delimiter, advice = self.grid.delimiter, "say --decimal . or --decimal ,"
        usual = {",": ".", ";": ","}.get(delimiter)
        used = {mark for place, mark in self.marks.items() if place in self.found.values()}
        if len(shown := used or set(self.marks.values())) == 1:
            (mark,) = shown
            # Against the delimiter's custom, a column such as "1,2" may be a list and no number.
            cell = as_text(values[differ.argmax()])
            if usual not in (None, mark) and not (used and str(usual) in cell):
                mark = mark if used else str(usual)
                self.origin.warn(f"{cell!r} is taken as {number_in(cell, mark):g}; {advice}")
            return mark
        if delimiter != ",":
            unusual = "." if delimiter == ";" else ","
            doubtful = np.array([bool(shown) or unusual in as_text(x) for x in values])
            self.refuse((differ & doubtful)[codes], at, f"may have decimals or thousands; {advice}")
        return usual or "."
