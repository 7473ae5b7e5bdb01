"""Tables in CSV, TSV, xlsx and Parquet files, read into named columns."""

from collections import Counter
from collections.abc import Sequence
from typing import Unpack

import numpy as np
import pandas as pd

from ratiolab.datasets.body import TOTALS, Body, indent
from ratiolab.datasets.cells import is_number, unescaped
from ratiolab.datasets.grids import Row, open_grid
from ratiolab.datasets.headers import Column, check_missing, known_names, match, plain
from ratiolab.datasets.opening import File, Source, open_file
from ratiolab.datasets.options import ReadOptions, account, column_waived, reading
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
        left = min((indent(row) for row in below if any(row)), default=0)
        for column in columns:
            wanted = column.key and (column.required or not column_waived(column.name))
            if wanted and column.name not in found and left not in found.values():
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
        if top and sum(map(bool, head[top - 1])) == 1 and self.width == 2 and indent(head[top - 1]):
            top -= 1  # one column, under an empty corner
        header, below = head[top], [row for row in head[top + 1 :] if any(row)]
        left = min(map(indent, below), default=0)
        if _lacks_corner(header, below, left):
            header = [""] * (left + 1) + header[left:]
        places = [at for at, text in enumerate(header) if text and at > left]
        if not places or (header[left] and self.starts_with_numbers()):
            raise self.file.error("a matrix needs a label at the head of each row and column")
        body = Body(self.file, self.grid, top + 1, header, set(places))
        names = pd.Index([unescaped(header[at]) if body.escaped else header[at] for at in places])
        if names.has_duplicates:
            raise self.file.error(f"the header repeats {names[names.duplicated()][0]!r}", top + 1)
        rows = body.labels([left], unique=True)[1]
        matrix = pd.DataFrame(body.numbers(places), rows.tolist(), names, copy=False)
        if (
            len(names) > 2
            and names[-1].casefold() in TOTALS
            and np.allclose(matrix.iloc[:, :-1].sum(axis=1), matrix.iloc[:, -1], rtol=1e-3)
        ):
            self.file.notes.append(f"{names[-1]!r} ignored, since it holds totals")
            matrix = matrix.iloc[:, :-1]
        size = f"{counted(len(rows), 'row')} and {counted(matrix.shape[1], 'column')}"
        self.file.notes.append(f"a matrix of {size}, the rows named by column {left + 1}")
        return matrix

    def starts_with_numbers(self, skip: int = 0) -> bool:
        """Whether the first row is data, with only numbers after its first `skip` cells."""
        cells = [cell for cell in self.grid.head[self.first] if cell][skip:]
        return bool(cells) and all(map(is_number, cells))


def _lacks_corner(header: Row, below: list[Row], left: int) -> bool:
    """Whether the header starts with the first column's label, as R writes it."""
    short = all(len(row) == len(header) + 1 and row[-1] for row in below)
    return bool(below) and short and header[left:][:1] in ([row[left]] for row in below)
