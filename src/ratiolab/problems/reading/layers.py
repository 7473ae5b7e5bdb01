"""The geometry of a map layer: points, road lines and regions."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import shapely
from scipy.sparse import csgraph

from ratiolab.problems.arrays import Bools, Floats, Ints
from ratiolab.problems.doubts import attach
from ratiolab.problems.labels import counted
from ratiolab.problems.network import Network
from ratiolab.problems.reading import links, systems
from ratiolab.problems.reading.body import Body
from ratiolab.problems.reading.building import linked, unit_lengths
from ratiolab.problems.reading.cells import Cells
from ratiolab.problems.reading.distinct import Codes
from ratiolab.problems.reading.options import option
from ratiolab.problems.reading.origin import Origin
from ratiolab.problems.reading.sheet import Sheet

POINTS, LINES, POLYGONS = 0, 1, 2


def parts_of(shapes: Cells, dimension: int) -> tuple[Cells, Ints]:
    """The single points, lines or polygons among the shapes, and which shape each is from."""
    rows = np.arange(len(shapes))
    while (shapely.get_type_id(shapes) > shapely.GeometryType.POLYGON).any():
        shapes, within = shapely.get_parts(shapes, return_index=True)
        rows = rows[within]
    wanted = (shapely.get_dimensions(shapes) == dimension) & ~shapely.is_empty(shapes)
    return shapes[wanted], rows[wanted]


def holds(sheet: Sheet, dimension: int) -> bool:
    """Whether the layer has any points, lines or polygons."""
    return sheet.grid.shapes is not None and len(parts_of(sheet.grid.shapes, dimension)[0]) > 0


def _parts(body: Body, dimension: int) -> tuple[Cells, Ints]:
    """As `parts_of`, for the body's rows, with a word on the features that have none."""
    assert body.grid.shapes is not None
    shapes, noun = body.grid.shapes[body.rows - 1], ("point", "line")[dimension]
    parts, rows = parts_of(shapes, dimension)
    if not len(parts):
        regions = "; give a point for each of its polygons, such as the centroid"
        advice = regions if len(parts_of(shapes, POLYGONS)[0]) else ""
        raise body.origin.error(f"it holds no {noun}{advice}")
    if lacking := len(shapes) - len(np.unique(rows)):
        others = f"{counted(lacking, 'feature')} without a {noun}"
        if option("unlocated") == "error":
            raise body.origin.error(f"there are {others}")
        body.origin.notes.append(f"{others} ignored")
        if option("unlocated") != "drop":
            body.origin.warn(f"{others} ignored; if that is right, say --unlocated drop")
    return parts, rows


def points_of(body: Body) -> Floats:
    """The layer's points. The body is left with a row for each."""
    parts, rows = _parts(body, POINTS)
    body.keep(rows)
    return np.asarray(shapely.get_coordinates(parts))


def _steps(body: Body, xy: Floats, line: Ints) -> Floats:
    """The distance on the ground from each vertex to the next one of its line."""
    points = systems.measure(body.origin, xy, body.grid.system)
    body.origin.notes[-1] = f"lengths along the lines, as {body.origin.notes[-1]}"
    steps = points.from_straight(np.linalg.norm(np.diff(points.in_space(), axis=0), axis=1))
    return np.append(np.where(np.diff(line) == 0, steps, 0), 0)


def along_lines(body: Body, ends: Codes, measured: bool) -> tuple[Floats | None, Floats | None]:
    """For lines that name their ends: their lengths if wanted, and where the nodes are drawn."""
    assert body.grid.shapes is not None
    parts, rows = parts_of(body.grid.shapes[body.rows - 1], LINES)
    drawn: Bools = np.isin(np.arange(len(ends)), rows)
    if measured:
        body.require(drawn, len(body.header) - 1, "this link has neither a line nor a length")
    if not drawn.all():
        return None, None
    xy, line = shapely.get_coordinates(parts, return_index=True)
    row, places = rows[line], np.empty((ends.max() + 1, 2))
    places[ends[:, 0]] = xy[np.diff(row, prepend=-1) != 0]
    places[ends[:, 1]] = xy[np.diff(row, append=-1) != 0]
    lengths = np.bincount(row, _steps(body, xy, line)).astype(float) if measured else None
    body.origin.system = systems.of_map(body.grid.system)
    return lengths, places


def roads(sheet: Sheet) -> Network:
    """Lines as links. They join where they end or share a vertex, so a bridge is no junction."""
    settled = option("directed") is not None
    columns = [replace(links.LENGTH, extra=True), *([] if settled else [links.ONEWAY])]
    body, origin = sheet.named(columns, () if settled else links.UNUSED), sheet.origin
    if not settled and "oneway" not in body.found and "other_tags" in body.header:
        tags = body.texts([body.header.index("other_tags")])[1]  # as GDAL reads OpenStreetMap
        if any(re.search(r'"oneway"=>"(?!no")', str(text)) for text in tags):
            origin.warn(
                "'other_tags' marks one-way roads, but all are taken as two-way; put the tag in "
                "a column called oneway, or say --undirected"
            )
    parts, rows = _parts(body, LINES)
    xy, line = shapely.get_coordinates(parts, return_index=True)
    if not np.isfinite(xy).all():
        raise origin.error("a line has a vertex that is no finite position")
    digits = 10 - int(np.ceil(np.log10(abs(xy).max() + 1)))  # forgives a tool's rounding errors
    vertex = pd.factorize(xy.round(digits) @ np.array([1, 1j]))[0]
    last = np.diff(line, append=-1) != 0
    cuts = np.flatnonzero(last | np.roll(last, 1) | (np.bincount(vertex)[vertex] > 1))
    starts = ~last[cuts]
    node, first = pd.factorize(vertex[cuts])[0], np.flatnonzero(starts)
    ends, row = np.column_stack([node[first], node[first + 1]]), rows[line[cuts[first]]]
    places = xy[cuts[np.unique(node, return_index=True)[1]]]

    lengths = None
    if not unit_lengths():
        lengths = np.add.reduceat(_steps(body, xy, line), cuts)[starts]
        if (listed := links.listed_lengths(body)) is not None:
            origin.notes[-1] = "a line's length is shared among its parts"
            lengths = np.maximum(lengths, 1e-100)
            lengths = listed[row] * (lengths / np.bincount(row, lengths)[row])
    origin.system = systems.of_map(body.grid.system)
    origin.notes.append(f"{counted(len(places), 'junction')} numbered from 1")
    ends, directed = links.oriented(body, ends, row)
    labels, sides = range(1, len(places) + 1), (ends[:, 0], ends[:, 1])
    ways = False if directed is None else directed
    network = linked(
        origin, labels, sides, lengths, ways, places, measured="length" not in body.found
    )
    if (count := csgraph.connected_components(network.adjacency, directed=False)[0]) > 1:
        origin.warn(
            f"the lines fall into {count:,} separate networks, since they join only at shared "
            "vertices; if they should meet elsewhere, snap and split them first"
        )
        attach(network, origin.warnings)
    return network


def united(origin: Origin, shapes: Cells) -> Any:
    """The union of the polygons among the shapes."""
    polygons = parts_of(shapes, POLYGONS)[0]
    if not len(polygons):
        raise origin.error("it holds no polygon")
    for number, polygon in enumerate(polygons, 1):
        if not polygon.is_valid:
            raise origin.error(f"polygon {number} is not valid: {shapely.is_valid_reason(polygon)}")
    origin.notes.append(counted(len(polygons), "polygon"))
    return shapely.union_all(polygons)
