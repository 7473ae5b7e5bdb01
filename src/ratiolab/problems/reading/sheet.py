"""A grid with its header found, read into named columns."""

import re
from collections import Counter
from collections.abc import Callable, Sequence

import pandas as pd

from ratiolab.problems.reading.body import Body, indent
from ratiolab.problems.reading.cells import is_number
from ratiolab.problems.reading.grid import Grid, Row
from ratiolab.problems.reading.headers import (
    Column,
    check_missing,
    counts_rows,
    known_names,
    match,
    names_rows,
    plain,
    warn_of_unused,
)
from ratiolab.problems.reading.options import Headers, column_waived
from ratiolab.problems.reading.origin import Origin

Score = Callable[[Row], int]
"""How many of the wanted headers a row holds. It settles delimiter, sheet and header."""


def scorer(columns: Sequence[Column]) -> Score:
    """The score for these columns."""
    known = known_names(columns)
    return lambda row: len(known.intersection(map(plain, row[:200]))) if known else 0


class Sheet:
    """A grid, with the row that holds most of the `columns` as its header.

    Attributes:
        first, top: the first row that is as wide as the table, and the header's.
    """

    def __init__(self, origin: Origin, grid: Grid, columns: Sequence[Column]) -> None:
        self.origin, self.grid = origin, grid
        self.filled = [at for at, row in enumerate(grid.head) if any(row)]
        if not self.filled:
            raise origin.error("there is no table at its start")
        origin.notes.insert(0, grid.kind)
        # A title is narrower than the table. A header has words where the rows have numbers.
        sizes = [sum(map(bool, row)) for row in grid.head]
        self.width = Counter(sizes[at] for at in reversed(self.filled)).most_common(1)[0][0]
        self.first = self.top = 0
        if grid.names is None:
            wide = [at for at in self.filled if sizes[at] >= max(self.width - 1, 2)]
            self.first = (wide or self.filled)[0]
            scores = list(map(scorer(columns), grid.head))
            self.top = scores.index(max(scores)) if max(scores) > 1 else self.first
            if max(scores) == 1 and not scores[self.first] and sizes[scores.index(1)] == 1:
                self.top = min(scores.index(1), self.first)  # the labels' column has no header
        self.header = grid.head[self.top]
        if grid.delimiter == " ":  # in `length (km)`, the unit is no column
            self.header = [word for word in self.header if not re.fullmatch(r"[(\[].*[)\]]", word)]

    @property
    def rows(self) -> list[Row]:
        """The table's first rows, without their empty cells."""
        return [list(filter(None, self.grid.head[at])) for at in self.filled if at >= self.first]

    def has(self, columns: Sequence[Column]) -> bool:
        """Whether the header names all the required columns."""
        found = match(self.origin, self.header, columns)
        return all(column.name in found for column in columns if column.required)

    def named(self, columns: Sequence[Column], unused: Sequence[Column] = ()) -> Body:
        """The rows below the header. Any of the `unused` columns gets a warning."""
        header, below = self.header, self.grid.head[self.top + 1 :]
        found = match(self.origin, header, columns)
        left = min((indent(row) for row in below if any(row)), default=0)
        header = header + [""] * (left + 1 - len(header))
        for column in columns:
            wanted = column.key and (column.required or not column_waived(column.name))
            free = left not in found.values() and plain(header[left]) not in known_names(unused)
            if wanted and column.name not in found and free and self._first_may_name_rows(column):
                found[column.name] = left
                if column.required:
                    self._doubt_serials(column, found, below)
        own = len(header) - (self.grid.shapes is not None)
        check_missing(self.origin, header[:own], below, columns, found)
        taken = [
            name if plain(header[at]) == plain(name) else f"{header[at]!r} as {name}"
            for name, at in sorted(found.items(), key=lambda item: item[1])
        ]
        self.origin.notes.append(Headers.of("columns", taken))
        spare = [text for at, text in enumerate(header[:own]) if text and at not in found.values()]
        self.origin.notes.append(Headers.of("ignored", list(map(repr, spare))))
        numeric = {found[c.name] for c in columns if c.numeric and c.name in found}
        body = Body(self.origin, self.grid, self.top + 1, header, numeric, found)
        warn_of_unused(self.origin, spare, unused)
        return body

    def _doubt_serials(self, key: Column, found: dict[str, int], below: list[Row]) -> None:
        """Joined by the numbers that a program gave the rows, figures may go to other places."""
        at = found[key.name]
        beside = "".join(self.header[at + 1 : at + 2])
        if (
            counts_rows("".join(self.header[at : at + 1]))
            and names_rows(beside)
            and at + 1 not in found.values()
            and all(row[at].isdigit() for row in below if any(row[at:]))
        ):
            self.origin.warn(
                f"the rows go by the numbers in column {at + 1}; if {beside!r} names them, say "
                f"--column {key.name}={beside}, and otherwise drop it"
            )

    def _first_may_name_rows(self, key: Column) -> bool:
        """A layer's attributes are in no order, and a DataFrame's own index beats mere numbers."""
        grid = self.grid
        if grid.index is not None and (grid.index.name or not self.header[0]):
            return True
        if grid.shapes is not None:
            return False
        return key.required or grid.index is None or grid.body[0].dtype.kind != "f"

    def unnamed(self, columns: Sequence[Column], start: int | None = None) -> Body:
        """The rows from `start`, by default all, with the columns taken in their order."""
        places = [at for at, cell in enumerate(self.grid.head[self.first]) if cell]
        found = {column.name: at for column, at in zip(columns, places, strict=False)}
        names = dict(zip(found.values(), found, strict=True))
        header = [names.get(at, "") for at in range(places[-1] + 1)]
        numeric = {found[c.name] for c in columns if c.numeric and c.name in found}
        reason = "no header" if start is None else "an unknown header"
        self.origin.notes.append(f"{reason}, so the columns are {', '.join(found)}")
        return Body(self.origin, self.grid, start or self.first, header, numeric, found)

    def table(self, columns: Sequence[Column], unused: Sequence[Column] = ()) -> pd.DataFrame:
        """The wanted columns under their own names. The index plus 1 is the row in the file."""
        return self.origin.done(self.named(columns, unused).frame(columns))

    def starts_with_numbers(self, skip: int = 0) -> bool:
        """Whether the first row is data, with only numbers after its first `skip` cells."""
        cells = self.rows[0][skip:]
        return self.grid.index is None and bool(cells) and all(map(is_number, cells))
