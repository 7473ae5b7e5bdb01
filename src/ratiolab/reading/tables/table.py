"""A grid with its header found and its columns' roles decided, read into named columns."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import cached_property

import pandas as pd

from ratiolab.reading.cells.grid import Grid, Row, Score
from ratiolab.reading.cells.values import is_number
from ratiolab.reading.options import Headers, column_waived, option
from ratiolab.reading.origin import Origin
from ratiolab.reading.tables.body import Body, indent
from ratiolab.reading.tables.geometry import add_shapes, column_of_positions
from ratiolab.reading.tables.headers import (
    SKIPPED,
    Column,
    check_missing,
    counts_rows,
    is_amount,
    known_names,
    match,
    names_rows,
    plain,
    spare_places,
    warn_of_unused,
)
from ratiolab.reading.tables.roles import ENDS, FOREIGN, GLOBE, PLANE, TRIP_ENDS


def scorer(columns: Sequence[Column]) -> Score:
    """The score for these columns."""
    known = known_names(columns)
    return lambda row: len(known.intersection(map(plain, row[:200]))) if known else 0


class Table:
    """A grid, with the row that holds most of the `columns` as its header.

    Attributes:
        first, top: the first row that is as wide as the table, and the header's.
        geometry: the column that holds whole positions, as WKT or pairs.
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
        self.below = [row for row in grid.head[self.top + 1 :] if any(row)]
        self._skip_twins()
        self.geometry = None if grid.layer else column_of_positions(self.header, self.below)
        if self.geometry is not None and self._goes_by_column(self.geometry):
            add_shapes(origin, grid, self.top, self.geometry)
        else:
            self.geometry = None

    def _goes_by_column(self, at: int) -> bool:
        """Lines give links their lengths. Other shapes count only if nothing else places a row."""
        if self.ends:
            return "linestring" in "".join(self.below[0][at:][:1]).casefold()
        return not self.axes and option("format") not in ("od", "matrix")

    def _skip_twins(self) -> None:
        """pandas writes a column twice if it is also the index."""
        first: dict[str, int] = {}
        for at, text in enumerate(self.header):
            earlier = first.setdefault(text, at)
            if text and earlier < at and all(r[at:][:1] == r[earlier:][:1] for r in self.below):
                self.grid.twins[at] = earlier
        self.header = [SKIPPED if at in self.grid.twins else x for at, x in enumerate(self.header)]

    @cached_property
    def ends(self) -> Sequence[Column]:
        """The two columns that make each row a link or a trip, if there are any."""
        return next(filter(self.has, (ENDS, TRIP_ENDS)), ())

    @cached_property
    def axes(self) -> Sequence[Column]:
        """The two columns of coordinates, if there are any."""
        plane = "x" in option("columns", {}) or (
            self.has(PLANE) and option("metric") == "euclidean"
        )
        return next(filter(self.has, [PLANE] * plane + [GLOBE, PLANE, *FOREIGN]), ())

    @property
    def located(self) -> bool:
        """Whether the rows have positions."""
        return self.grid.shapes is not None or bool(self.axes)

    @property
    def rows(self) -> list[Row]:
        """The table's first rows, without their empty cells."""
        return [list(filter(None, self.grid.head[at])) for at in self.filled if at >= self.first]

    def has(self, columns: Sequence[Column]) -> bool:
        """Whether the header names all the required columns."""
        found = match(self.origin, self.header, columns)
        return all(column.name in found for column in columns if column.required)

    def named(
        self, columns: Sequence[Column], unused: Sequence[Column] = (), more: Sequence[Column] = ()
    ) -> Body:
        """The rows below the header. Any of the `unused` columns gets a warning.

        The `columns` settle which rows there are and what they are called. Whatever `more` is
        asked for changes neither, so figures that are read apart belong to the same rows.
        """
        origin, left = self.origin, min(map(indent, self.below), default=0)
        header = self.header + [""] * (left + 1 - len(self.header))
        found = {} if self.geometry is None else {"geometry": self.geometry}
        found |= match(
            origin, [SKIPPED if at in found.values() else x for at, x in enumerate(header)], columns
        )
        for key in [column for column in columns if column.key and column.name not in found]:
            if left not in found.values() and self._first_may_name_rows(key, header[left]):
                found[key.name] = left
                if key.required:
                    self._doubt_serials(key, found)
        deciding = {found[c.name] for c in columns if c.numeric and c.name in found}
        labelling = set(found.values()) - deciding
        found |= match(origin, header, more)
        own = header[: len(header) - self.grid.layer]
        check_missing(origin, own, self.below, (*columns, *more), found)
        taken = [
            name if plain(header[at]) == plain(name) else f"{header[at]!r} as {name}"
            for name, at in sorted(found.items(), key=lambda item: item[1])
        ]
        spare = [header[at] for at in spare_places(own, found)]
        origin.notes += Headers.of("columns", taken), Headers.of("ignored", list(map(repr, spare)))
        numeric = deciding | {found[c.name] for c in more if c.numeric and c.name in found}
        body = Body(origin, self.grid, self.top + 1, header, numeric - labelling, found)
        body.drop_totals(deciding if self.geometry is None else {self.geometry})
        warn_of_unused(origin, spare, unused)
        return body

    def _doubt_serials(self, key: Column, found: dict[str, int]) -> None:
        """Joined by the numbers that a program gave the rows, figures may go to other places."""
        at = found[key.name]
        beside = "".join(self.header[at + 1 : at + 2])
        if (
            counts_rows("".join(self.header[at : at + 1]))
            and names_rows(beside)
            and at + 1 not in found.values()
            and all(row[at].isdigit() for row in self.below if any(row[at:]))
        ):
            self.origin.warn(
                f"the rows go by the numbers in column {at + 1}; if {beside!r} names them, say "
                f"--column {key.name}={beside}, and otherwise drop it"
            )

    def _first_may_name_rows(self, key: Column, header: str) -> bool:
        """A layer's attributes are in no order, and a DataFrame's own index beats mere numbers."""
        grid = self.grid
        if is_amount(header) or (not key.required and column_waived(key.name)):
            return False
        if grid.index is not None and (grid.index.name or not self.header[0]):
            return True
        if grid.layer:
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
        body = Body(self.origin, self.grid, start or self.first, header, numeric, found)
        body.drop_totals(numeric)
        return body

    def frame(self, columns: Sequence[Column], unused: Sequence[Column] = ()) -> pd.DataFrame:
        """The wanted columns under their own names. The index plus 1 is the row in the file."""
        return self.origin.done(self.named(columns, unused).frame(columns))

    def starts_with_numbers(self, skip: int = 0) -> bool:
        """Whether the first row is data, with only numbers after its first `skip` cells."""
        cells = self.rows[0][skip:]
        return self.grid.index is None and bool(cells) and all(map(is_number, cells))
