"""DataFrames and GeoDataFrames, read as their files would be."""

import math
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import pandas as pd

from ratiolab.basics.arguments import float_array
from ratiolab.basics.labels import as_index
from ratiolab.basics.points import Points
from ratiolab.reading.cells.grid import frame_grid, is_layer
from ratiolab.reading.cells.values import TOTALS
from ratiolab.reading.doubts import carried
from ratiolab.reading.meanings import charts, layouts, matrices, places, trips
from ratiolab.reading.meanings.building import NetworkData
from ratiolab.reading.origin import Origin
from ratiolab.reading.tables.distances import code_among
from ratiolab.reading.tables.headers import INDEX, Column, known_names, match, names_rows, plain
from ratiolab.reading.tables.roles import COLUMNS
from ratiolab.reading.tables.table import Table


def table_of(frame: Any, columns: Sequence[Column] = COLUMNS) -> Table:
    """A DataFrame, a Series or one of geopandas's as a table."""
    origin = Origin(f"the {type(frame).__name__}", warnings=list(carried(frame)))
    if not len(frame):
        raise origin.error("it has no rows")
    return Table(
        origin, frame_grid(frame, "a map layer" if is_layer(frame) else "a table"), columns
    )


def _may_name(frame: pd.DataFrame, columns: Sequence[Column]) -> bool:
    """A quick look at the headers, which spares a plain matrix the rest."""
    headers = [name for name in (*frame.index.names, *frame.columns[:200]) if isinstance(name, str)]
    return len(known_names(columns).intersection(map(plain, headers))) > 1


def meaning_of(frame: Any, sites: Iterable[Hashable] | None = None) -> NetworkData | pd.DataFrame:
    """A network, if the frame lists links, trips or points. Otherwise it is a matrix."""
    if is_layer(frame):
        return layouts.meaning_of(table_of(frame))
    if not isinstance(frame, pd.DataFrame):
        return frame
    columns = set(map(str, frame.columns))
    across = isinstance(sites, Iterable) and columns.issuperset(map(str, sites))
    numeric = _is_numeric(frame)
    if across and numeric:
        return frame  # the user has said which columns are sites
    if not across and len(frame) and (not numeric or _may_name(frame, COLUMNS)):
        table = table_of(frame)
        layout = layouts.layout_of(table)
        # Under labelled rows, and with no length beside them, columns u and v are two sites.
        labelled = numeric and frame.index.dtype.kind not in "iu" and frame.index.nlevels == 1
        paired = layout == "pairs" and table.ends
        if layout == "points" or (paired and (trips.has_cost(table.header) or not labelled)):
            return layouts.meaning_of(table)
    if numeric and _is_chart(frame):
        return layouts.meaning_of(table_of(frame))
    matrix: pd.DataFrame = distances_in(frame)
    named = all(isinstance(name, str) and name not in matrix.index for name in matrix.columns)
    if named and sites is None and _is_numeric(matrix):
        matrices.doubt_columns(Origin("the DataFrame"), matrix)
    return matrix


def distances_in(given: Any) -> Any:
    """A DataFrame as labelled distances alone. Anything else is left as it is."""
    if not isinstance(given, pd.DataFrame) or given.empty or _is_plain(given):
        return given
    return layouts.matrix_of(table_of(given))


def _is_numeric(frame: pd.DataFrame) -> bool:
    return all(kind.kind in "fiub" for kind in set(frame.dtypes))


def _is_chart(frame: pd.DataFrame) -> bool:
    named = frame.index.equals(frame.columns) and all(isinstance(x, str) for x in frame.columns)
    return named and charts.is_half_filled(frame.to_numpy(float, na_value=math.nan))


def _is_plain(frame: pd.DataFrame) -> bool:
    """Whether every column holds distances, and every row and column is a place."""
    names = [name for name in frame.columns if isinstance(name, str) and name not in frame.index]
    unlabelled = frame.index.name is None and frame.index.dtype.kind == "i"
    doubts = (
        names and not _is_numeric(frame),
        names and unlabelled and names_rows(str(frame.columns[0])),
        any(map(INDEX.fullmatch, names)) or matrices.doubtful_sites(names),
        names and matrices.is_no_site(str(frame.index[-1])),
        any(str(axis[-1]).casefold() in TOTALS for axis in frame.axes),
    )
    if any(doubts) or matrices.may_start_with_labels(frame):
        return False
    return not (names and code_among(frame.to_numpy(float, na_value=math.nan)))


def located(given: Any, what: str) -> places.Located:
    """Places from a frame that has geometry or names its coordinates, or else from rows (x, y)."""
    framed = isinstance(given, pd.DataFrame)
    if (is_layer(given) or (framed and len(given))) and (table := table_of(given)).located:
        return places.located(table)
    xy = Points(float_array(given, what)).xy
    labels = given.index if framed else pd.RangeIndex(len(xy))
    return places.Located(Origin(f"the {what}"), as_index(labels), xy, None, pd.DataFrame())


def with_names(frame: pd.DataFrame, columns: Sequence[Column]) -> pd.DataFrame:
    """Those of the columns that the frame has, under their own names and with their cells as is."""
    frame = frame.reset_index() if set(frame.index.names).isdisjoint({None, *frame}) else frame
    found = match(Origin("the DataFrame"), list(map(str, frame.columns)), columns)
    return frame.iloc[:, list(found.values())].set_axis(list(found), axis=1)
