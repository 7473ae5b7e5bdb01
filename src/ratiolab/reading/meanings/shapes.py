"""The geometry of a map layer: points, lines and regions."""

from typing import Any

import numpy as np

from ratiolab.basics.arrays import Bools, Floats, Ints
from ratiolab.basics.labels import counted
from ratiolab.reading import systems
from ratiolab.reading.cells.distinct import Codes
from ratiolab.reading.cells.values import Cells
from ratiolab.reading.options import option
from ratiolab.reading.origin import Origin
from ratiolab.reading.tables.body import Body
from ratiolab.reading.tables.table import Table

POINTS, LINES, POLYGONS = 0, 1, 2
DROP = "; to leave out the rows without a position, say --unlocated drop"


def parts_of(shapes: Cells, dimension: int) -> tuple[Cells, Ints]:
    """The single points, lines or polygons among the shapes, and which shape each is from."""
    import shapely

    rows = np.arange(len(shapes))
    while (shapely.get_type_id(shapes) > shapely.GeometryType.POLYGON).any():
        shapes, within = shapely.get_parts(shapes, return_index=True)
        rows = rows[within]
    wanted = (shapely.get_dimensions(shapes) == dimension) & ~shapely.is_empty(shapes)
    return shapes[wanted], rows[wanted]


def holds(table: Table, *dimensions: int) -> bool:
    """Whether the layer has any points, lines or polygons."""
    shapes = table.grid.shapes
    return shapes is not None and any(len(parts_of(shapes, kind)[0]) for kind in dimensions)


def _inner_points(shapes: Cells) -> tuple[Cells, Ints]:
    """A point for each shape that has polygons: its centroid, unless that lies outside."""
    import shapely

    rows = np.unique(parts_of(shapes, POLYGONS)[1])
    zones = shapely.make_valid(shapes[rows])
    middle = shapely.centroid(zones)
    return np.where(shapely.contains(zones, middle), middle, shapely.point_on_surface(zones)), rows


def vertices_of(body: Body, dimension: int) -> tuple[Floats, Ints, Ints]:
    """The vertices of the rows' points or lines, each one's part, and each part's row."""
    import shapely

    assert body.grid.shapes is not None
    shapes, noun = body.grid.shapes[body.rows], ("point", "line")[dimension]
    parts, rows = parts_of(shapes, dimension)
    if not len(parts) and dimension == POINTS:
        parts, rows = _inner_points(shapes)
        body.origin.notes.append(f"{counted(len(parts), 'polygon')}, each at a point inside it")
    if not len(parts):
        raise body.origin.error(f"it holds no {noun}")
    if (lacking := np.isin(np.arange(len(shapes)), rows, invert=True)).any():
        others = f"{counted(int(lacking.sum()), 'feature')} without a {noun}"
        if option("unlocated") == "error":
            raise body.origin.error(f"there are {others}")
        if option("unlocated") != "drop":
            if not body.grid.layer:
                body.refuse(lacking, [body.found["geometry"]], f"is no {noun}", DROP)
            body.origin.warn(f"{others} ignored; if that is right, say --unlocated drop")
        body.origin.notes.append(f"{others} ignored")
    xy, part = shapely.get_coordinates(parts, return_index=True)
    return xy, part, rows


def steps(body: Body, xy: Floats, line: Ints) -> Floats:
    """The distance on the ground from each vertex to the next one of its line."""
    points = systems.measure(body.origin, xy, body.grid.system)
    body.origin.notes[-1] = f"lengths along the lines, as {body.origin.notes[-1]}"
    apart = points.from_straight(np.linalg.norm(np.diff(points.in_space(), axis=0), axis=1))
    return np.append(np.where(np.diff(line) == 0, apart, 0), 0)


def along_lines(body: Body, ends: Codes, measured: bool) -> tuple[Floats | None, Floats | None]:
    """For lines that name their ends: their lengths if wanted, and where the nodes are drawn."""
    import shapely

    assert body.grid.shapes is not None
    parts, rows = parts_of(body.grid.shapes[body.rows], LINES)
    drawn: Bools = np.isin(np.arange(len(ends)), rows)
    if measured:
        body.require(drawn, len(body.header) - 1, "this link has neither a line nor a length")
    if not drawn.all():
        return None, None
    xy, line = shapely.get_coordinates(parts, return_index=True)
    row, places = rows[line], np.empty((ends.max() + 1, 2))
    places[ends[:, 0]] = xy[np.diff(row, prepend=-1) != 0]
    places[ends[:, 1]] = xy[np.diff(row, append=-1) != 0]
    lengths = np.bincount(row, steps(body, xy, line)).astype(float) if measured else None
    body.origin.system = systems.of_map(body.grid.system)
    return lengths, places


def united(origin: Origin, shapes: Cells) -> Any:
    """The union of the polygons among the shapes."""
    import shapely

    polygons = parts_of(shapes, POLYGONS)[0]
    if not len(polygons):
        raise origin.error("it holds no polygon")
    for number, polygon in enumerate(polygons, 1):
        if not polygon.is_valid:
            raise origin.error(f"polygon {number} is not valid: {shapely.is_valid_reason(polygon)}")
    origin.notes.append(counted(len(polygons), "polygon"))
    return shapely.union_all(polygons)
