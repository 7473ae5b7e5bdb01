"""Delimited text, xlsx, Parquet and map layers as one thing: a grid of cells."""

import csv
import io
import re
from collections.abc import Collection, Iterator, Sequence
from importlib.util import find_spec
from itertools import accumulate, islice, pairwise, starmap
from typing import Any

import numpy as np
import pandas as pd

from ratiolab.datasets import layers
from ratiolab.datasets.kinds import PARQUET, WORKBOOK, binary_kind
from ratiolab.datasets.opening import File, open_file
from ratiolab.datasets.quiet import ignoring_warnings
from ratiolab.problems.labels import some
from ratiolab.problems.reading.cells import ERRORS, Cells, as_text, is_number
from ratiolab.problems.reading.frames import sheet_of
from ratiolab.problems.reading.grid import HEAD_ROWS, Grid, Row, frame_grid
from ratiolab.problems.reading.headers import Column
from ratiolab.problems.reading.options import option
from ratiolab.problems.reading.sheet import Score, Sheet, scorer
from ratiolab.threads import started

MAX_CELLS = 500_000_000
MAX_COLUMNS = 100_000
MAX_SHEET_CELLS, MAX_SHEET_ROWS = 50_000_000, 2**20

_BLOCK = 2**21  # bytes
_DELIMITERS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}


def open_sheet(
    source: Any, columns: Sequence[Column], headers: Sequence[Column] | None = None
) -> Sheet:
    """The table that has most of the `columns`, in a file or a frame.

    `headers`, if given, are looked for in its header instead.
    """
    if isinstance(source, pd.DataFrame | pd.Series):
        return sheet_of(source)
    file = open_file(source)
    return Sheet(file, open_grid(file, scorer(columns)), headers or columns)


def open_grid(file: File, score: Score) -> Grid:
    """The grid in a file."""
    if kind := binary_kind(file):
        if kind == WORKBOOK:
            return _workbook(file, score)
        return _parquet(file, score) if kind == PARQUET else layers.gis(file, kind)
    if file.suffix in (".geojson", ".json") or re.match(rb'\s*\{\s*"', file.utf8):
        return layers.geojson(file)
    if separator := option("separator"):
        return Delimited(file, separator)

    def merit(grid: Delimited) -> tuple[bool, int, float]:
        split: float = sum(len(row) > 1 for row in grid.head)
        others = [row for other in grids[:-1] for row in other.head[-8:]]
        # Spaces occur in any text, so they are the last resort, unless they alone set off numbers.
        if grid.delimiter == " " and _sets_off_numbers(grid.head, others):
            split += 0.5
        elif grid.delimiter == " ":
            split *= all(len(row) < 2 for other in grids[:-1] for row in other.head[-2:])
        best = max(map(score, grid.head), default=0)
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
        if self.delimiter == ";" or option("decimal") == "," or truth:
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

    def _parse(self, start: int, types: list[Any]) -> list[Cells]:
        data = self.file.utf8
        if len(types) > MAX_COLUMNS:
            raise self.file.error(f"a row has more than the limit of {MAX_COLUMNS:,} cells")
        cuts = _cuts(data, self._offsets[start])
        counts = [_line_ends(data, begin, end) for begin, end in pairwise(cuts)]
        _check_cells(self.file, len(types) * sum(counts), MAX_CELLS)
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


def _workbook(file: File, score: Score) -> Grid:
    import openpyxl

    with file.parsing("xlsx"), ignoring_warnings():
        book = openpyxl.load_workbook(io.BytesIO(file.data), read_only=True, data_only=True)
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
        table = pd.DataFrame(list(_rows(file, book[title])), dtype=object)
    file.name = f"{file.name.removesuffix(f'#{file.sheet}')}#{title}"
    kind = "xlsx" if len(heads) == 1 else f"xlsx, one of {len(heads)} sheets"
    return Grid(head=heads[title], kind=kind, body=[table[at].to_numpy() for at in table])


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
        _check_cells(file, number * width, MAX_SHEET_CELLS)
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


def _parquet(file: File, score: Score) -> Grid:
    try:
        import pyarrow.parquet
    except ImportError:
        raise file.error('Parquet needs pyarrow: pip install "ratiolab[parquet]"') from None
    with file.parsing("Parquet"):
        source = pyarrow.parquet.ParquetFile(io.BytesIO(file.data))
        facts = source.metadata
        _check_cells(file, facts.num_rows * facts.num_columns, MAX_CELLS)
        groups = map(facts.row_group, range(facts.num_row_groups))
        file.check_expansion(len(file.data), sum(group.total_byte_size for group in groups))
        if b"geo" in (source.schema_arrow.metadata or {}):
            names = source.schema_arrow.names  # without the extra, they may still say enough
            if find_spec("geopandas") or score(names) < 2:
                return layers.geoparquet(file)
        table = source.read(use_threads=False).to_pandas(use_threads=False)
        return frame_grid(table, "Parquet", stored=True)


def _check_cells(file: File, cells: int, limit: int) -> None:
    if cells > limit:
        raise file.error(f"the table has more than the limit of {limit:,} cells")
