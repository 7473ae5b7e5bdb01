"""Delimited text as a grid of cells."""

import csv
import io
import re
from collections.abc import Collection, Iterator
from itertools import accumulate, islice, pairwise, starmap, zip_longest
from typing import Any

import numpy as np
import pandas as pd

from ratiolab.reading.cells.grid import HEAD_ROWS, Grid, Row, Score, check_cells
from ratiolab.reading.cells.values import Cells, is_number, mark_shown
from ratiolab.reading.files.opening import File
from ratiolab.reading.options import option
from ratiolab.threads import started

MAX_COLUMNS = 100_000

_BLOCK = 2**21  # bytes
_DELIMITERS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}


def delimited(file: File, score: Score) -> Grid:
    """The text, split by the delimiter that suits it best."""
    if separator := option("separator"):
        return Delimited(file, separator)

    def merit(grid: Delimited) -> tuple[bool, int, float]:
        split: float = sum(len(row) > 1 for row in grid.head)
        best = max(map(score, grid.head), default=0)
        others = [row for other in grids[:-1] for row in other.head[-8:]]
        if best > 1 and all(score(row) < 2 for other in grids[:-1] for row in other.head):
            others = []  # only spaces show a header
        # Spaces occur in any text, so they are the last resort, unless they alone set off numbers.
        if grid.delimiter == " " and _sets_off_numbers(grid.head, others):
            split += 0.5
        elif grid.delimiter == " ":
            split *= all(len(row) < 2 for other in grids[:-1] for row in other.head[-2:])
        return split > 0, best * (best > 1), split

    grids = [Delimited(file, delimiter) for delimiter in _DELIMITERS]
    best = max(grids, key=merit)
    return best if merit(best)[0] else Delimited(file, ",")


def _sets_off_numbers(rows: list[Row], others: list[Row]) -> bool:
    """Whether the rows are equally wide and end in a number, and no other delimiter finds one."""
    rows = [row for row in rows if row]
    even = len(set(map(len, rows))) == 1 and len(rows[0]) > 2
    numbers = even and all(is_number(row[-1]) for row in rows[1:] or rows)
    return numbers and not any(is_number(cell) for row in others if len(row) > 1 for cell in row)


class Delimited(Grid):
    """Text with one delimiter. pandas reads the body, and makes no Python object per cell."""

    def __init__(self, file: File, delimiter: str) -> None:
        kind = f"text separated by {_DELIMITERS.get(delimiter, repr(delimiter))}"
        super().__init__(head=[], kind=kind, delimiter=delimiter)
        self.file, self._offsets = file, [0]
        stream = io.BytesIO(file.utf8)
        try:
            for row in islice(self._rows(stream), HEAD_ROWS):
                comment = row[:1] == ["#"] and delimiter == " "
                self.head.append([] if comment else [cell.strip() for cell in row])
                self._offsets.append(stream.tell())
                if stream.tell() > 2**20 and len(self.head) > 8:
                    break
        except csv.Error:
            pass  # an endless cell: the wrong delimiter, or a fault that `columns` will report

    def _rows(self, stream: io.BytesIO) -> Iterator[Row]:
        lines = (line.decode() for line in stream)
        if self.delimiter == " ":
            lines = (line.replace("\t", " ").strip() for line in lines)
        return csv.reader(lines, delimiter=self.delimiter, skipinitialspace=True)

    def widths(self, start: int) -> list[int]:
        with self.file.parsing("a table"):
            return list(map(len, self._rows(io.BytesIO(self.file.utf8[self._offsets[start] :]))))

    def columns(self, start: int, numeric: Collection[int]) -> list[Cells]:
        sample = self.head[start:]
        count = max(map(len, self.head[max(start - 1, 0) :]), default=1)
        longest = max((len(cell.encode()) for row in sample for cell in row[:8]), default=0)
        if len(numeric) < count <= 8:
            texts = (cell for row in sample for at, cell in enumerate(row) if at not in numeric)
            longest = max((len(cell.encode()) for cell in texts), default=0)
        # Where a point may mark thousands, or pandas would take True for 1, numbers stay text.
        truth = any(cell.lower() in ("true", "false") for row in sample for cell in row)
        if truth or self._may_mark_thousands(sample):
            numeric = ()
        width = longest // 8 * 8 + 8
        while True:
            text: Any = f"S{width}" if width <= 64 else object
            try:
                columns = self._parse(
                    start, [float if i in numeric else text for i in range(count)]
                )
            except pd.errors.ParserError as error:
                count = self._wider(start, count, str(error))
            except ValueError as error:
                if not numeric:
                    raise self.file.error(str(error)) from None
                numeric = ()
            else:
                if not any(_clipped(column) for column in columns):
                    return columns
                width *= 3

    def _may_mark_thousands(self, sample: list[Row]) -> bool:
        """Whether a point may not be the decimal mark, by a quick look at the text."""
        if option("decimal") or b"." not in self.file.utf8:
            return bool(option("decimal") == ",")
        commas = (b'"' if self.delimiter == "," else b",") in self.file.utf8
        columns = islice(zip_longest(*sample[:20], fillvalue=""), 50)
        shown = set(map(mark_shown, columns)) - {""}
        return shown != {"."} and (commas or self.delimiter == ";" or "," in shown)

    def _parse(self, start: int, types: list[Any]) -> list[Cells]:
        data = self.file.utf8
        if len(types) > MAX_COLUMNS:
            raise self.file.error(f"a row has more than the limit of {MAX_COLUMNS:,} cells")
        cuts = _cuts(data, self._offsets[start])
        counts = [_line_ends(data, begin, end) for begin, end in pairwise(cuts)]
        check_cells(self.file, len(types) * sum(counts))
        columns = [np.empty(sum(counts) + 1, dtype=kind) for kind in types]

        def fill(begin: int, end: int, row: int) -> int:
            # pandas would take a long first row to hold an index, so later blocks get a short one.
            extra = begin > cuts[0]
            table = self._block(b"0\n" * extra + data[begin:end], types)
            if not isinstance(table.index, pd.RangeIndex) and len(table):
                raise self.file.error("the row has more cells than the header", start + 1)
            filled = row + len(table) - extra
            for at, column in enumerate(columns):
                column[row:filled] = table[at].to_numpy()[extra:]
            return filled

        # The parser releases the GIL, so another thread takes the first half of the blocks.
        blocks = list(zip(cuts, cuts[1:], accumulate(counts, initial=0), strict=False))
        first = started(lambda: list(starmap(fill, blocks[: len(blocks) // 2])))
        try:
            *_, rows = starmap(fill, blocks[len(blocks) // 2 :])
        finally:
            first.result()  # its error is the earlier one
        return [column[:rows] for column in columns]

    def _block(self, text: bytes, types: list[Any]) -> pd.DataFrame:
        return pd.read_csv(
            io.BytesIO(text),
            sep=r"\s+" if self.delimiter == " " else self.delimiter,
            header=None,
            names=range(len(types)),
            # pandas would swap the warning filters to convert them, which threads must not do.
            dtype=dict(enumerate(map(np.dtype, types))),
            keep_default_na=False,
            na_values={at: [""] for at, kind in enumerate(types) if kind is float},
            skip_blank_lines=False,
            skipinitialspace=b" " in text,  # it rules out the parser's fastest path
            low_memory=len(text) > 2 * _BLOCK,
        )

    def _wider(self, start: int, count: int, message: str) -> int:
        """Room for a row with more cells than the first ones; any other fault is final."""
        if (saw := re.search(r"saw (\d+)", message)) and int(saw[1]) > count:
            return max(int(saw[1]), count + count // 2)
        if opened := re.search(r"EOF inside string starting at row (\d+)", message):
            raise self.file.error("a quotation mark is never closed", start + int(opened[1]) + 1)
        raise self.file.error(message.strip())


def _cuts(data: bytes, begin: int) -> list[int]:
    """Where to cut the text into blocks of whole rows. A quoted cell could span a cut."""
    cuts = [begin]
    if data.find(b'"', begin) < 0:
        step = max(_BLOCK, 1000 * (data.find(b"\n", begin) - begin))
        while 0 < (cut := data.find(b"\n", cuts[-1] + step) + 1) < len(data):
            cuts.append(cut)
    return [*cuts, len(data)]


def _line_ends(data: bytes, begin: int, end: int) -> int:
    """As `data.count`, several times as fast."""
    return int(np.count_nonzero(np.frombuffer(data, dtype=np.uint8)[begin:end] == ord("\n")))


def _clipped(column: Cells) -> bool:
    size = column.itemsize
    return column.dtype.kind == "S" and bool(column.view(np.uint8)[size - 1 :: size].any())
