"""Tables in CSV, TSV, xlsx and Parquet files, read into named columns."""

from collections import Counter
from collections.abc import Sequence
from typing import NoReturn, Unpack

import numpy as np
import pandas as pd

from ratiolab.datasets.cells import Cells, as_labels, as_numbers, is_empty, is_number, unescaped
from ratiolab.datasets.grids import Grid, Row, open_grid
from ratiolab.datasets.headers import Column, check_missing, known_names, match, plain
from ratiolab.datasets.opening import File, Source, open_file
from ratiolab.datasets.options import ReadOptions, account, reading
from ratiolab.errors import InputError
from ratiolab.problems.arrays import Bools, Floats, Ints
from ratiolab.problems.labels import counted

__all__ = ["Column", "Source", "read_matrix", "read_pairs", "read_table", "read_values"]


def read_table(path: Source, columns: Sequence[Column]) -> pd.DataFrame:
    """The wanted columns under their own names. The index plus 1 is the row in the file."""
    sheet = Sheet(open_file(path), columns)
    body, found = sheet.named(columns)
    present = [column for column in columns if column.name in found]
    numeric = [column.name for column in present if column.numeric]
    table = dict(zip(numeric, body.numbers([found[name] for name in numeric]).T, strict=True))
    for column in present:
        if not column.numeric:
            codes, labels = body.labels([found[column.name]], unique=column.key)
            table[column.name] = labels[codes[:, 0]]
    account(sheet.file.name, sheet.file.notes)
    return pd.DataFrame(table, index=body.rows)[[column.name for column in present]]


def read_values(path: Source, name: str, **options: Unpack[ReadOptions]) -> pd.Series:
    """A number for each label, such as a demand or a weight, from the columns `node` and `name`."""
    columns = [Column("node", key=True), Column(name, (name + "s", "value"), numeric=True)]
    with reading(**options):
        return read_table(path, columns).set_index("node")[name]


def read_pairs(path: Source, **options: Unpack[ReadOptions]) -> list[tuple[str, str]]:
    """(client, server) pairs, from the columns of those names."""
    columns = [Column("client", ("source", "from")), Column("server", ("site", "target", "to"))]
    with reading(**options):
        return list(read_table(path, columns).itertuples(index=False, name=None))


def read_matrix(path: Source, **options: Unpack[ReadOptions]) -> pd.DataFrame:
    """Numbers with a label at the head of each row and column."""
    with reading(**options):
        sheet = Sheet(open_file(path), ())
        matrix = sheet.matrix()
        account(sheet.file.name, sheet.file.notes)
    return matrix


class Sheet:
    """A file's grid, with the row that holds most of the `columns` as its header."""

    def __init__(self, file: File, columns: Sequence[Column]) -> None:
        self.file, self._known = file, known_names(columns)
        self.grid = open_grid(file, self._score)
        self.filled = [at for at, row in enumerate(self.grid.head) if any(row)]
        if not self.filled:
            raise file.error("there is no table at the start of the file")
        file.notes.insert(0, self.grid.kind)
        # A title is narrower than the table. A header has words where the rows have numbers.
        sizes = [sum(map(bool, row)) for row in self.grid.head]
        self.width = Counter(sizes[at] for at in reversed(self.filled)).most_common(1)[0][0]
        wide = [at for at in self.filled if sizes[at] >= max(self.width - 1, 2)]
        self.first = (wide or self.filled)[0]
        scores = [self._score(row) for row in self.grid.head]
        self.top = scores.index(max(scores)) if max(scores) > 1 else self.first
        if max(scores) == 1 and not scores[self.first] and sizes[scores.index(1)] == 1:
            self.top = min(scores.index(1), self.first)  # the labels' column has no header

    def _score(self, row: Row) -> int:
        return len(self._known.intersection(map(plain, row[:200]))) if self._known else 0

    def has(self, columns: Sequence[Column]) -> bool:
        """Whether the header names all the required columns."""
        found = match(self.file, self.grid.head[self.top], columns)
        return all(column.name in found for column in columns if column.required)

    def named(self, columns: Sequence[Column]) -> tuple["Body", dict[str, int]]:
        """The rows below the header, and the position of each column that is there."""
        header, below = self.grid.head[self.top], self.grid.head[self.top + 1 :]
        found = match(self.file, header, columns)
        left = min((_indent(row) for row in below if any(row)), default=0)
        for column in columns:
            if column.key and column.name not in found and left not in found.values():
                found[column.name] = left
        header = header + [""] * (left + 1 - len(header))
        check_missing(self.file, header, below, columns, found)
        taken = (
            name if plain(header[at]) == plain(name) else f"{header[at]!r} as {name}"
            for name, at in sorted(found.items(), key=lambda item: item[1])
        )
        self.file.notes.append(f"columns {', '.join(taken)}")
        if spare := [text for at, text in enumerate(header) if text and at not in found.values()]:
            self.file.notes.append(f"ignored {', '.join(map(repr, spare[:8]))}")
        numeric = {found[c.name] for c in columns if c.numeric and c.name in found}
        return Body(self.file, self.grid, self.top + 1, header, numeric), found

    def matrix(self) -> pd.DataFrame:
        """The table as a labelled matrix."""
        head, top = self.grid.head, self.first
        if (
            top
            and sum(map(bool, head[top - 1])) == 1
            and self.width == 2
            and _indent(head[top - 1])
        ):
            top -= 1  # one column, under an empty corner
        header, below = head[top], [row for row in head[top + 1 :] if any(row)]
        left = min(map(_indent, below), default=0)
        if _lacks_corner(header, below, left):
            header = [""] * (left + 1) + header[left:]
        places = [at for at, text in enumerate(header) if text and at > left]
        if not places:
            raise self.file.error("a matrix needs a label at the head of each row and column")
        body = Body(self.file, self.grid, top + 1, header, set(places))
        names = pd.Index([unescaped(header[at]) if body.escaped else header[at] for at in places])
        if names.has_duplicates:
            raise self.file.error(f"the header repeats {names[names.duplicated()][0]!r}", top + 1)
        rows = body.labels([left], unique=True)[1]
        self.file.notes.append(f"a matrix of {counted(len(rows), 'row')} by {len(names):,}")
        return pd.DataFrame(body.numbers(places), index=rows.tolist(), columns=names, copy=False)

    def starts_with_numbers(self, skip: int = 0) -> bool:
        """Whether the first row is data, with only numbers after its first `skip` cells."""
        cells = [cell for cell in self.grid.head[self.first] if cell][skip:]
        return bool(cells) and all(map(is_number, cells))


def _indent(row: Row) -> int:
    return next((at for at, cell in enumerate(row) if cell), 0)


def _lacks_corner(header: Row, below: list[Row], left: int) -> bool:
    """Whether the header starts with the first column's label, as R writes it."""
    short = all(len(row) == len(header) + 1 and row[-1] for row in below)
    return bool(below) and short and header[left:][:1] in ([row[left]] for row in below)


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
        for at in range(_indent(header) + 1, len(columns)):
            if not "".join(header[at : at + 1]):
                hint = "; is a comma unquoted?" if grid.delimiter == "," else ""
                self.require(is_empty(self.columns[at]), at, f"this cell has no header{hint}")

    def fail(self, row: int, at: int, cause: str) -> NoReturn:
        """Raise the error for one cell."""
        name = "".join(self.header[at : at + 1])
        column = repr(name[:40]) if name else at + 1
        raise InputError(f"{self.file.name}, row {self.rows[row] + 1}, column {column}: {cause}")

    def require(self, valid: Bools, at: int, cause: str) -> None:
        """Raise the error for the first cell of a column that is not valid."""
        if not valid.all():
            self.fail(int(valid.argmin()), at, cause)

    def labels(self, places: list[int], unique: bool = False) -> tuple[Ints, Cells]:
        """Codes, a column for each place, into one array of labels in order of appearance."""
        codes, labels = as_labels(self._joined(places), self.escaped)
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
        numbers = as_numbers(self._joined(places), self._delimiter, fail, self.file.notes)
        return numbers.reshape(-1, len(places))

    def _joined(self, places: list[int]) -> Cells:
        columns = [self.columns[at] for at in places]
        return columns[0] if len(columns) == 1 else np.column_stack(columns).ravel()
