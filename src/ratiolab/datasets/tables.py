"""Tables in files or DataFrames, read into named columns."""

from collections.abc import Sequence
from typing import Any, TypeAlias, Unpack

import pandas as pd

from ratiolab.datasets.formats import values_in
from ratiolab.datasets.grids import open_sheet
from ratiolab.datasets.opening import Source, open_file
from ratiolab.problems.balancing.semi_matching import PAIRS
from ratiolab.problems.reading import places, trips
from ratiolab.problems.reading.headers import Column, plain
from ratiolab.problems.reading.layouts import COLUMNS, matrix_of
from ratiolab.problems.reading.options import ReadOptions, option, reading

__all__ = ["Column", "Source", "read_matrix", "read_pairs", "read_table", "read_values"]

Table: TypeAlias = Source | pd.DataFrame


def read_table(path: Any, columns: Sequence[Column]) -> pd.DataFrame:
    """The wanted columns under their own names. The index plus 1 is the row in the file."""
    return open_sheet(path, columns).table(columns)


def read_values(path: Table, name: str, **options: Unpack[ReadOptions]) -> pd.Series:
    """A number for each label, such as a demand or a weight, from the columns `node` and `name`.

    An SNDlib or TSPLIB file gives the demands that it carries. A table of trips gives its
    origins' demands and its destinations' capacities.
    """
    with reading(**options):
        return read_column(path, Column(name, (name + "s", "value"), numeric=True))


def read_column(path: Table, column: Column) -> pd.Series:
    """A number or a text for each label."""
    name = column.name
    source = path if isinstance(path, pd.DataFrame) else open_file(path)
    if not isinstance(source, pd.DataFrame) and (values := values_in(source, name)) is not None:
        return values
    columns = [Column("node", key=True), column]
    sheet = open_sheet(source, columns)
    keyed = {"node", "label", "name", "id"} & {
        *map(plain, sheet.header),
        *option("columns", {}),
    }
    if name in ("demand", "capacity") and not keyed and trips.has_both_ends(sheet.header):
        return trips.figures(sheet, column)
    if not places.has_axes(sheet):
        return sheet.table(columns).set_index("node")[name]
    body = sheet.named([places.NODE, column])  # labelled as `read_network` labels these places
    return sheet.origin.done(body.frame([column]).set_axis(places.labels_of(body))[name])


def read_pairs(path: Table, **options: Unpack[ReadOptions]) -> list[tuple[str, str]]:
    """(client, server) pairs, from the columns of those names."""
    with reading(**options):
        return list(read_table(path, PAIRS).itertuples(index=False, name=None))


def read_matrix(
    path: Table, format: str | None = None, **options: Unpack[ReadOptions]
) -> pd.DataFrame:
    """Numbers with a label at the head of each row and column, or listed as trips."""
    with reading(format, **options):
        sheet = open_sheet(path, (), COLUMNS)
        with sheet.origin.blamed():
            return matrix_of(sheet)
