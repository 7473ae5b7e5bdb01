"""The way in: a file, a frame or a graph to a table, to a network's arrays, or to figures."""

import re
from collections.abc import Sequence
from typing import Any, TypeAlias, Unpack

import pandas as pd

from ratiolab.reading import formats
from ratiolab.reading.cells import layers
from ratiolab.reading.cells.delimited import delimited
from ratiolab.reading.cells.grid import Grid, Score
from ratiolab.reading.cells.streets import streets
from ratiolab.reading.cells.workbooks import workbook
from ratiolab.reading.doubts import LOCATED
from ratiolab.reading.files.kinds import OSM, PARQUET, WORKBOOK, binary_kind
from ratiolab.reading.files.opening import File, Source, open_file
from ratiolab.reading.formats.set_cover import BY_COLUMNS, BY_ROWS, format_of_sets
from ratiolab.reading.formats.topologies import graph_in
from ratiolab.reading.frames import table_of
from ratiolab.reading.meanings import graphs, layouts, lines, links, places, snapping, trips
from ratiolab.reading.meanings.building import NetworkData
from ratiolab.reading.options import ReadOptions, option, reading
from ratiolab.reading.origin import Origin
from ratiolab.reading.tables.headers import Column, plain
from ratiolab.reading.tables.roles import COLUMNS, MEMBERS, PAIRS
from ratiolab.reading.tables.table import Table, scorer

Tabular: TypeAlias = Source | pd.DataFrame

BY_ROADS = "give the homes first, and the lines as --roads (in Python, roads=)"

_SET_HEADER = re.compile(rb"\s*\d{1,18}[ \t]+\d{1,18}\s+(?=\d)")


def open_grid(file: File, score: Score) -> Grid:
    """The cells in a file."""
    if kind := binary_kind(file):
        if kind == OSM:
            return streets(file)
        if kind == WORKBOOK:
            return workbook(file, score)
        return layers.parquet(file, score) if kind == PARQUET else layers.gis(file, kind)
    if file.suffix in (".geojson", ".json") or re.match(rb'\s*\{\s*"', file.utf8):
        return layers.geojson(file)
    return delimited(file, score)


def open_table(source: Any, columns: Sequence[Column], headers: Sequence[Column] = ()) -> Table:
    """The table that has most of the `columns`. Further `headers` help to find its header."""
    if isinstance(source, pd.DataFrame | pd.Series):
        return table_of(source)
    file = open_file(source)
    known = (*columns, *headers)
    grid = open_grid(file, scorer(columns if binary_kind(file) or not columns else known))
    return Table(file, grid, known)


def open_network(source: Any, sites: Table | None = None) -> NetworkData:
    """Links, trips, points or a matrix. Points with located `sites` give clients × sites."""
    if (roads := option("roads")) is not None:
        return snapping.on_roads(
            _places(open_table(source, COLUMNS)),
            _places(sites) if sites else None,
            open_roads(roads),
        )
    if graphs.is_graph(source):
        return graphs.meaning_of(Origin("the graph"), source, list(source))
    if not isinstance(source, pd.DataFrame | pd.Series):
        source = open_file(source)
        if (name := formats.format_of(source)) in formats.ARGUMENTS:
            raise source.error(f"this is {name}, which holds a whole instance and not a network")
        if name not in formats.TABLES:
            network: NetworkData = formats.read_as(name, source)
            return network
    table = open_table(source, layouts.columns_of(option("format")))
    if sites is not None and (sites.located or sites.starts_with_numbers(1)):
        if layouts.layout_of(table) == "points":
            return places.between(places.located(table), places.located(sites))
        if links.are_roads(table):
            raise sites.origin.error(
                f"these are points, and {table.origin.name} holds lines; {BY_ROADS}"
            )
    return layouts.meaning_of(table)


def _places(table: Table) -> places.Located:
    if layouts.layout_of(table) != "points":
        raise table.origin.error("to be put on roads, its rows must be places with coordinates")
    return places.located(table)


def open_roads(source: Any) -> lines.Lines:
    """The lines in a layer, a graph or one of the field's formats."""
    if graphs.is_graph(source):
        return lines.of_graph(Origin("the roads"), source)
    if not isinstance(source, pd.DataFrame | pd.Series):
        source = open_file(source)
        if (name := formats.detected(source)) in ("gml", "graphml"):
            return lines.of_graph(source, graph_in(source, name))
        if name in formats.NETWORKS:
            return lines.of_network(formats.read_as(name, source))
    return lines.of_table(open_table(source, COLUMNS))


def read_arguments(
    source: Source, format: str | None = None, **options: Unpack[ReadOptions]
) -> dict[str, Any]:
    """The data in a file that holds a whole instance.

    "orlib-uflp" and "ufllib" give `costs`, `demand` and `server_types`. "orlib-rcsp" gives `graph`,
    whose arcs have a `delay` and a `cost`, and `source`, `target` and `limit`. "orlib-scp" and
    "orlib-rail" give `sets`, `costs` and `elements`.
    """
    with reading(format=format, **options):
        file = open_file(source)
        if (name := formats.format_of(file)) not in formats.ARGUMENTS:
            raise file.error(f"this reads as {name}, not as {' or '.join(formats.ARGUMENTS)}")
        arguments: dict[str, Any] = formats.read_as(name, file)
        return arguments


def read_table(path: Any, columns: Sequence[Column]) -> pd.DataFrame:
    """The wanted columns under their own names. The index plus 1 is the row in the file."""
    return open_table(path, columns).frame(columns)


def read_values(path: Tabular, name: str, **options: Unpack[ReadOptions]) -> pd.Series:
    """A number for each label, such as a demand or a weight, from the columns `node` and `name`.

    A table of points needs no `node`: its figures are labelled as `read_network` labels its rows.
    An SNDlib or TSPLIB file gives the demands that it carries. A table of trips gives its
    origins' demands and its destinations' capacities.
    """
    with reading(**options):
        return read_column(path, Column(name, (name + "s", "value"), numeric=True))


def read_column(path: Tabular, column: Column) -> pd.Series:
    """A number or a text for each label."""
    name, columns = column.name, [Column("node", key=True), column]
    source = path if isinstance(path, pd.DataFrame) else open_file(path)
    if isinstance(source, File) and (values := formats.values_in(source, name)) is not None:
        return values
    table = open_table(source, columns, COLUMNS)
    keyed = {"node", "label", "name", "id"} & {*map(plain, table.header), *option("columns", {})}
    if name in ("demand", "capacity") and not keyed and trips.has_both_ends(table.header):
        return trips.figures(table, column)
    if table.located:
        values = places.figures(table, column)
        values.attrs[LOCATED] = True
        return table.origin.done(values)
    return table.frame(columns).set_index("node")[name]


def read_pairs(path: Tabular, **options: Unpack[ReadOptions]) -> list[tuple[str, str]]:
    """(client, server) pairs, from the columns of those names."""
    with reading(**options):
        return list(read_table(path, PAIRS).itertuples(index=False, name=None))


def read_sets(path: Source, **options: Unpack[ReadOptions]) -> dict[str, Any]:
    """A set cover's arguments, from an OR-Library file or a table of `set` and `element`.

    The table may also have a `cost`, which is then the same in all the rows of a set.
    """
    with reading(**options):
        file = open_file(path)
        if not option("format") and (header := _SET_HEADER.match(file.utf8[:200])):
            # A damaged file gets the message of the format that its second line suggests.
            second = file.utf8[header.end() :].split(b"\n", 1)[0].split()
            by_columns = second[1:2] == [b"%d" % (len(second) - 2)]
            name = format_of_sets(file) or (BY_COLUMNS if by_columns else BY_ROWS)
            return dict(formats.read_as(name, file))
        if (name := formats.format_of(file)) in (BY_ROWS, BY_COLUMNS):
            return dict(formats.read_as(name, file))
        return {"sets": read_table(path, MEMBERS)}


def read_matrix(
    path: Tabular, format: str | None = None, **options: Unpack[ReadOptions]
) -> pd.DataFrame:
    """Numbers with a label at the head of each row and column, or listed as trips."""
    with reading(format, **options):
        source = path if isinstance(path, pd.DataFrame | pd.Series) else open_file(path)
        if isinstance(source, File) and formats.is_routed(source):
            return source.done(formats.read_as("osrm", source).matrix())
        table = open_table(source, (), COLUMNS)
        with table.origin.blamed():
            return layouts.matrix_of(table)
