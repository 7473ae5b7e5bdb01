"""Roads as lines of vertices, from a map layer, a graph or a network with coordinates."""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ratiolab.basics.arrays import Floats, Ints
from ratiolab.basics.links import Links
from ratiolab.reading.cells.distinct import Codes
from ratiolab.reading.cells.grid import Row
from ratiolab.reading.meanings import graphs, links, shapes
from ratiolab.reading.meanings.building import NetworkData, unit_lengths
from ratiolab.reading.options import option
from ratiolab.reading.origin import Origin
from ratiolab.reading.tables.body import Body
from ratiolab.reading.tables.headers import Column, match, unit_in
from ratiolab.reading.tables.roles import LENGTH, TIME
from ratiolab.reading.tables.table import Table

_HINTS = {
    "length": re.compile(
        r"(?i)(^|[\W_])(time|min|mins|minutes|secs?|seconds|hours?|cost)$|^time[\W_]"
    ),
    "oneway": re.compile(r"(?i)^one[\W_]?way([\W_]st|dir)|^traf\w*dir"),
}
"""Headers of roads that may mean a travel time or a direction, but are too unsure to go by."""


@dataclass(frozen=True)
class Lines:
    """Vertices in order along their lines. A road is one line, or several.

    Attributes:
        line, vertex: for each vertex, its line, and a number that is shared where lines meet.
        road: for each line, its road.
        costs: each road's length or time, if the data lists them, under this `header`.
        ways: for each road 1 if it is one-way, -1 if that is against its order, and else 0.
    """

    origin: Origin
    xy: Floats
    system: str | None
    line: Ints
    vertex: Ints
    road: Ints
    costs: Floats | None
    header: str
    ways: Codes


def road_rows(table: Table, cost: Column = LENGTH, ends: bool = False) -> Body:
    """The attributes of a layer of roads: any cost and direction, and if wanted their `ends`."""
    settled = option("directed") is not None
    columns = [
        *(table.ends if ends else ()),
        replace(cost, extra=True),
        *([] if settled else [links.ONEWAY]),
    ]
    body = table.named(columns, () if settled else links.UNUSED)
    if option("directed") and (found := match(table.origin, body.header, [links.ONEWAY])):
        table.origin.warn(
            f"--directed makes every road one-way; leave it out to go by "
            f"{body.header[found['oneway']]!r}"
        )
    if not settled and "oneway" not in body.found and "other_tags" in body.header:
        tags = body.texts([body.header.index("other_tags")])[1]  # as GDAL reads OpenStreetMap
        if any(re.search(r'"oneway"=>"(?!no")', str(text)) for text in tags):
            table.origin.warn(
                "'other_tags' marks one-way roads, but all are taken as two-way; put the tag in "
                "a column called oneway, or say --undirected"
            )
    return body


def shared_vertices(origin: Origin, xy: Floats) -> Ints:
    """A number for each position, which forgives a tool's rounding errors."""
    if not np.isfinite(xy).all():
        raise origin.error("a line has a vertex that is no finite position")
    digits = 10 - int(np.ceil(np.log10(abs(xy).max() + 1)))
    return np.asarray(pd.factorize(xy.round(digits) @ np.array([1, 1j]))[0])


def of_table(table: Table) -> Lines:
    """Lines meet at shared vertices, or where they name their ends, at those alone."""
    origin = table.origin
    if table.grid.shapes is None:
        raise origin.error("roads need lines: a map layer, a column of WKT, or a graph")
    body = road_rows(table, _cost_among(origin, table.header), ends=True)
    xy, line, road = shapes.vertices_of(body, shapes.LINES)
    vertex = shared_vertices(origin, xy)
    if table.ends and len(np.unique(road)) == len(road):
        ends = body.texts([body.found["source"], body.found["target"]])[0][road]
        vertex = _by_nodes(vertex, line, ends) if _agree(xy, line, ends) else vertex
    header = body.header[body.found["length"]] if "length" in body.found else ""
    if (ways := links.ways(body)) is None:
        ways = np.full(len(body.rows), int(option("directed", False)))
    costs = links.listed_lengths(body)
    for role, pattern in _HINTS.items():
        settled = unit_lengths() if role == "length" else option("directed") is not None
        hinted = [name for name in body.header if pattern.search(name)]
        if hinted and not (settled or role in body.found):
            origin.warn(
                f"{hinted[0]!r} is not used; if it should be, say --column {role}={hinted[0]}"
            )
    return Lines(origin, xy, table.grid.system, line, vertex, road, costs, header, ways)


def of_graph(origin: Origin, graph: Any) -> Lines:
    """Each edge follows its `geometry`, as in OSMnx, or else is straight."""
    ends, edges = graphs.edges_of(origin, graph)
    xy, system = graphs.places_of(origin, graph)
    keys = graphs.keys_of(edges)
    found = match(origin, header := list(map(str, keys)), [_cost_among(origin, header)])
    costs, name = None, header[found["length"]] if found else ""
    if found:
        costs, origin.unit = (
            graphs.lengths_of(origin, graph, edges, keys[found["length"]]),
            unit_in(name),
        )
        origin.notes.append(f"lengths from {name!r}")
    drawn = [edge.get("geometry") for edge in edges]
    xy = graphs.drawn(graph) if xy is None else xy
    lines = _between_nodes(origin, np.column_stack(ends), xy, drawn, graph.is_directed())
    return replace(lines, system=system and str(system), costs=costs, header=name)


def of_network(data: NetworkData) -> Lines:
    """Straight links."""
    if not isinstance(given := data.source, Links):
        raise data.origin.error("it has no links to serve as roads")
    ends = np.c_[given.tails, given.heads]
    lines = _between_nodes(data.origin, ends, data.coordinates, [None] * len(ends), given.directed)
    return replace(lines, system=data.origin.system, costs=given.lengths)


def _cost_among(origin: Origin, header: Row) -> Column:
    """The length, or failing that a travel time."""
    if unit_lengths():
        return LENGTH  # which is then not looked for
    length, time = (match(origin, header, [column]).get("length") for column in (LENGTH, TIME))
    if length is not None and time not in (None, length):
        origin.warn(
            f"{header[length]!r} is used and not {header[time or 0]!r}; "
            "choose with --column length=HEADER"
        )
    return TIME if length is None else LENGTH


def _between_nodes(
    origin: Origin, ends: Ints, nodes: Floats | None, drawn: list[Any], directed: bool
) -> Lines:
    import shapely

    if nodes is None or not len(ends) or not np.isfinite(nodes[ends]).all():
        raise origin.error("roads need links, and coordinates for all their nodes")
    lines = shapely.linestrings(nodes[ends])
    for at, shape in enumerate(drawn):
        shape = shapely.from_wkt(shape, "ignore") if isinstance(shape, str) else shape
        if isinstance(shape, shapely.LineString) and not shape.is_empty:
            lines[at] = shape
    gaps = shapely.get_coordinates(shapely.get_point(lines, 0))[:, None] - nodes[ends]
    turned = np.diff(np.linalg.norm(gaps, axis=2))[:, 0] < 0  # an undirected edge runs either way
    lines[turned] = shapely.reverse(lines[turned])
    xy, line = shapely.get_coordinates(lines, return_index=True)
    vertex = _by_nodes(shared_vertices(origin, xy), line, ends)
    ways = np.full(len(ends), int(option("directed", directed)))
    return Lines(origin, xy, None, line, vertex, np.arange(len(ends)), None, "", ways)


def _tips(line: Ints) -> Ints:
    """For each line, its first and its last vertex."""
    last = np.flatnonzero(np.diff(line, append=-1))
    return np.asarray(np.c_[np.r_[0, last[:-1] + 1], last])


def _agree(xy: Floats, line: Ints, ends: Codes) -> bool:
    """Whether each name stands for one spot. Columns called from and to may name streets."""
    tips, spot = xy[_tips(line)], np.empty((ends.max() + 1, 2))
    spot[ends] = tips
    return bool(abs(spot[ends] - tips).max() <= np.median(abs(tips[:, 0] - tips[:, 1]).max(1)) / 10)


def _by_nodes(vertex: Ints, line: Ints, ends: Codes) -> Ints:
    """Lines meet at their ends alone. The two directions of one road share all their vertices."""
    keys = np.c_[np.sort(ends, axis=1)[line], vertex]
    keys[_tips(line)] = np.stack([ends, ends, np.full(ends.shape, -1)], axis=-1)
    return np.asarray(np.unique(keys, axis=0, return_inverse=True)[1].ravel())
