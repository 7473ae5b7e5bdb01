"""Facilities from a table, and a region from GeoJSON."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import shapely

from ratiolab.datasets.opening import open_file
from ratiolab.datasets.tables import Column, Source, read_table
from ratiolab.errors import InputError
from ratiolab.problems.areas.integral import Shape


def read_facilities(path: Source) -> pd.DataFrame:
    """The columns x and y, indexed by the column name."""
    name = Column("name", ("facility", "label", "id", "node", "site"))
    columns = [name, Column("x", numeric=True), Column("y", numeric=True)]
    return read_table(path, columns).set_index("name")


def read_region(path: Source) -> Shape:
    """The union of the polygons in a GeoJSON file. Coordinates are taken as lying in a plane.

    The file may hold a geometry, a feature or a collection. Points and lines are passed over.
    """
    document = open_file(path).json()
    try:
        with np.errstate(invalid="ignore"):  # NaN is reported below
            shapes = [shape for shape in _polygons(document) if not shape.is_empty]
    except KeyError as error:
        raise InputError(f"{path} is not GeoJSON: an object lacks its {error}") from None
    except (TypeError, ValueError, IndexError, OverflowError, shapely.errors.ShapelyError) as error:
        raise InputError(f"{path} is not GeoJSON: {error}") from None
    if not shapes:
        raise InputError(f"{path} holds no polygon")
    for number, shape in enumerate(shapes, 1):
        if not shape.is_valid:
            reason = shapely.is_valid_reason(shape)
            raise InputError(f"{path}: polygon {number} is not valid: {reason}")
    return shapely.union_all(shapes)


def _polygons(node: Any) -> Iterator[Shape]:
    if not isinstance(node, dict):
        raise TypeError(f"expected an object, not {node!r:.40}")
    match node["type"]:
        case "FeatureCollection" | "GeometryCollection" as kind:
            for member in node["features" if kind == "FeatureCollection" else "geometries"]:
                yield from _polygons(member)
        case "Feature" if node["geometry"] is not None:
            yield from _polygons(node["geometry"])
        case "Polygon" | "MultiPolygon" as kind:
            for rings in [node["coordinates"]] if kind == "Polygon" else node["coordinates"]:
                yield shapely.Polygon(rings[0], rings[1:]) if rings else shapely.Polygon()
