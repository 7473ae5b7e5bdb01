"""Delimited text, xlsx and Parquet as one thing: a grid of cells not yet given a meaning."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Collection, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import accumulate, islice, pairwise
from typing import Any, Protocol

import numpy as np
import pandas as pd

from ratiolab.datasets.cells import Cells, as_text
from ratiolab.datasets.features import read_features
from ratiolab.datasets.opening import File
from ratiolab.datasets.options import option
from ratiolab.problems.labels import some

MAX_CELLS = 500_000_000
MAX_COLUMNS = 100_000
MAX_SHEET_CELLS, MAX_SHEET_ROWS = 50_000_000, 2**20
HEAD_ROWS = 100
"""The header is looked for among this many rows."""

Row = list[str]
Score = Callable[[Row], int]
"""How many of the wanted headers a row holds. It settles the delimiter and the sheet."""

_BLOCK = 2**21  # bytes
_DELIMITERS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}


class Grid(Protocol):
    """The first rows as text, to find the header in, and then the columns below it."""

    head: list[Row]
    delimiter: str
    kind: str

    def columns(self, start: int, numeric: Collection[int]) -> list[Cells]:
        """Each column from row `start`, counted from 0. The `numeric` ones may come as floats."""


def is_binary_table(file: File) -> bool:
    """Whether this is a workbook or Parquet, whatever its name."""
    return file.data.startswith((b"PK\3\4", b"PAR1", b"\xd0\xcf\x11\xe0"))


def open_grid(file: File, score: Score) -> Grid:
    """The grid in a file."""
    if file.data.startswith(b"\xd0\xcf\x11\xe0"):
        raise file.error("this workbook is in the old .xls format, or encrypted; save it as .xlsx")
    if is_binary_table(file):
        return _parquet(file) if file.data.startswith(b"PAR1") else _workbook(file, score)
    if file.suffix in (".geojson", ".json"):
        return _features(file, score)

    def merit(grid: Delimited) -> tuple[bool, int, int]:
        split = sum(len(row) > 1 for row in grid.head)
        if grid.delimiter == " ":  # spaces occur in any text, so they are the last resort
            split = split * all(len(row) < 2 for other in grids[:-1] for row in other.head[-2:])
        best = max(map(score, grid.head), default=0)
        return split > 0, best * (best > 1), split

    grids = [Delimited(file, delimiter) for delimiter in _DELIMITERS]
    best = max(grids, key=merit)
    return best if merit(best)[0] else Delimited(file, ",")


class Delimited:
    """Text with one delimiter. pandas reads the body, and makes no Python object per cell."""

    def __init__(self, file: File, delimiter: str) -> None:
        self.file, self.delimiter = file, delimiter
        self.kind = f"text separated by {_DELIMITERS[delimiter]}"
        self.head: list[Row] = []
        self._offsets = [0]
        stream = io.BytesIO(file.utf8)
        lines = (line.decode() for line in stream)
        if delimiter == " ":
            lines = (line.replace("\t", " ").strip() for line in lines)
        rows = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
        try:
            for row in islice(rows, HEAD_ROWS):
                comment = row[:1] == ["#"] and delimiter == " "
                self.head.append([] if comment else [cell.strip() for cell in row])
                self._offsets.append(stream.tell())
                if stream.tell() > 2**20 and len(self.head) > 8:
                    break
        except csv.Error:
            pass  # an endless cell: the wrong delimiter, or a fault that `columns` will report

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

        with ThreadPoolExecutor(2) as pool:  # the parser releases the GIL
            *_, rows = pool.map(fill, cuts, cuts[1:], accumulate(counts, initial=0))
        return [column[:rows] for column in columns]

    def _block(self, text: bytes, types: list[Any]) -> pd.DataFrame:
        return pd.read_csv(
            io.BytesIO(text),
            sep=r"\s+" if self.delimiter == " " else self.delimiter,
            header=None,
            names=range(len(types)),
            dtype=dict(enumerate(types)),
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


@dataclass
class Typed:
    """Cells that carry their own types. `body` starts at row `first`."""

    head: list[Row]
    body: list[Cells]
    first: int
    kind: str
    delimiter: str = ""

    def columns(self, start: int, numeric: Collection[int]) -> list[Cells]:
        return [column[max(start - self.first, 0) :] for column in self.body]


def _workbook(file: File, score: Score) -> Typed:
    import openpyxl

    with file.parsing("xlsx"), warnings.catch_warnings(action="ignore"):
        members = zipfile.ZipFile(io.BytesIO(file.data)).infolist()
        file.check_expansion(len(file.data), sum(member.file_size for member in members))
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
    return Typed(heads[title], [table[at].to_numpy() for at in table], 0, kind)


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
    if isinstance(cell.value, bool):
        return str(cell.value).upper()
    if isinstance(cell.value, int) and re.fullmatch("00+", cell.number_format or ""):
        return str(cell.value).zfill(len(cell.number_format))
    return cell.value


def _parquet(file: File) -> Typed:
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
        table = source.read(use_threads=False).to_pandas(use_threads=False)
        if table.index.name is not None or not isinstance(table.index, pd.RangeIndex):
            table = table.reset_index(names=[name or "" for name in table.index.names])
        return _headed(table.columns, [_stored(column) for _, column in table.items()], "Parquet")


def _stored(column: pd.Series) -> Cells:
    if column.dtype.kind == "f":
        return column.to_numpy(float, na_value=np.nan)  # type: ignore[no-any-return]
    if column.dtype == object:  # decimals, but also lists, which cannot be hashed
        column = column.map(as_text)
    return column.astype(object).where(column.notna(), None).to_numpy()  # type: ignore[no-any-return]


def _features(file: File, score: Score) -> Typed:
    """GeoJSON points: a row each, with its coordinates and its properties."""
    xy, properties, projected = read_features(file)
    plane = projected or score(["longitude", "latitude"]) < 2
    axes = ["x", "y"] if plane else ["longitude", "latitude"]
    keys = list(dict.fromkeys(key for facts in properties for key in facts if key not in axes))
    body: list[Cells] = [
        np.array([as_text(facts.get(key)) for facts in properties], dtype=object) for key in keys
    ]
    return _headed([*keys, *axes], [*body, xy[:, 0], xy[:, 1]], "geojson")


def _headed(header: Iterable[Any], body: list[Cells], kind: str) -> Typed:
    first = zip(*(column[: HEAD_ROWS - 1] for column in body), strict=True)
    return Typed([list(map(as_text, row)) for row in (header, *first)], body, 1, kind)


def _check_cells(file: File, cells: int, limit: int) -> None:
    if cells > limit:
        raise file.error(f"the table has more than the limit of {limit:,} cells")
