"""A grid of cells not yet given a meaning, and a DataFrame as one."""

import sys
from collections.abc import Callable, Collection, Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ratiolab.reading.cells.values import Cells, as_text
from ratiolab.reading.origin import Origin

HEAD_ROWS = 100
"""The header is looked for among this many rows."""

MAX_CELLS = 500_000_000

Row = list[str]
Score = Callable[[Row], int]
"""How many of the wanted headers a row holds. It settles delimiter, sheet and header."""


@dataclass(kw_only=True)
class Grid:
    """The first rows as text, to find the header in, and the columns.

    Attributes:
        body: the columns, less the first row if that is known to be the header.
        names: the header, where it is known.
        index: for a DataFrame, its rows' labels. Its labels keep their types; a file's are text.
        shapes: each row's geometry, in the coordinate `system`.
        layer: whether the rows are a map's features, which a GIS may number by their `keys`.
        twins: for a column that repeats an earlier one, that one's position.
    """

    head: list[Row]
    kind: str
    delimiter: str = ""
    body: Sequence[Cells] = ()
    names: list[Hashable] | None = None
    index: pd.Index | None = None
    shapes: Cells | None = None
    system: str | None = None
    layer: bool = False
    keys: Cells | None = None
    twins: dict[int, int] = field(default_factory=dict)

    @classmethod
    def headed(
        cls, columns: Sequence[tuple[Hashable, pd.Series]], kind: str, **rest: Any
    ) -> "Grid":
        """From named columns."""
        names, body = [name for name, _ in columns], [_cells(column) for _, column in columns]
        first = zip(*(column[: HEAD_ROWS - 1].tolist() for column in body), strict=True)
        head = [list(map(as_text, row)) for row in (names, *first)]
        return cls(head=head, kind=kind, body=body, names=names, **rest)

    def columns(self, start: int, numeric: Collection[int]) -> list[Cells]:
        """Each column from row `start`, counted from 0. The `numeric` ones may come as floats."""
        return [
            column.astype(np.float64) if at in numeric and column.dtype.kind in "iu" else column
            for at, column in enumerate(c[max(start - bool(self.names), 0) :] for c in self.body)
        ]

    def widths(self, start: int) -> list[int] | None:
        """How many cells each row from `start` has, if a row can be short of some."""
        return None


def check_cells(origin: Origin, cells: int, limit: int = MAX_CELLS) -> None:
    """Refuse a table that is too large."""
    if cells > limit:
        raise origin.error(f"the table has more than the limit of {limit:,} cells")


def is_layer(data: Any) -> bool:
    """Whether this is geopandas's. Whoever holds such a thing has imported it."""
    module = sys.modules.get("geopandas")
    if module is not None and isinstance(data, module.GeoDataFrame):
        return data.active_geometry_name in data.columns
    return module is not None and isinstance(data, module.GeoSeries)


def frame_grid(frame: Any, kind: str, *, stored: bool = False) -> Grid:
    """A DataFrame or a GeoDataFrame, as the file that it would be saved to.

    A `stored` one was a file, so its labels are text and its rows are numbered from 1.
    """
    layer = is_layer(frame)
    frame = frame.to_frame("geometry") if frame.ndim == 1 else frame
    index, columns = frame.index, list(frame.items())
    if all(name is not None for name in index.names):
        levels = [(name, index.get_level_values(at)) for at, name in enumerate(index.names)]
        columns = [level for level in levels if level[0] not in frame.columns] + columns
    elif not isinstance(index, pd.RangeIndex):
        columns = [("", index.to_flat_index()), *columns]
    labels = None if stored else index.to_flat_index()
    if not layer:
        return Grid.headed(columns, kind, index=labels)
    plain = [(name, column) for name, column in columns if column.dtype.name != "geometry"]
    system = frame.crs and frame.crs.to_string()
    return layer_grid(plain, np.asarray(frame.geometry.array), system, kind, labels)


def layer_grid(
    columns: Sequence[tuple[Hashable, pd.Series]],
    shapes: Cells,
    system: str | None,
    kind: str,
    index: pd.Index | None = None,
) -> Grid:
    """Features as a table: their attributes, and a column that keeps a row from being empty."""
    filler = ("geometry", pd.Series(np.zeros(len(shapes))))
    shapes = np.r_[np.array([None]), shapes]  # for the header
    return Grid.headed(
        [*columns, filler], kind, index=index, shapes=shapes, system=system, layer=True
    )


def _cells(column: pd.Series | pd.Index) -> Cells:
    cells: Cells
    if column.dtype.kind == "f":
        cells = column.to_numpy(float, na_value=np.nan, copy=True)
    elif isinstance(column.dtype, np.dtype) and column.dtype.kind == "i":
        cells = column.to_numpy()
    else:
        cells = column.to_numpy(object, copy=True)
        cells[np.asarray(column.isna())] = None
        if column.dtype == object:  # it may hold lists, which cannot be hashed
            lists = [isinstance(cell, list | dict | set | np.ndarray) for cell in cells]
            cells[lists] = list(map(str, cells[lists]))
    return cells
