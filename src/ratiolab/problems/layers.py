"""A solution as layers of a map, and those as GeoJSON. shapely is imported only for a map."""

import math
from collections.abc import Iterable
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from ratiolab.basics.arrays import Floats
from ratiolab.basics.locations import DEGREES, Locations
from ratiolab.errors import InputError
from ratiolab.problems.base import Problem, Solution

Layers = dict[str, pd.DataFrame]
"""Tables by name, each with shapely's shapes in a column `geometry`."""

UNLOCATED = "the instance has no coordinates"

# Without this, a GIS would take plain x and y for longitude and latitude.
_NOWHERE = {"type": "name", "properties": {"name": 'LOCAL_CS["plane",UNIT["unknown",1]]'}}


class Mapped(Solution):
    """A solution that has a map, if its instance has coordinates."""

    def _whereabouts(self) -> Locations | None:
        """A solution that does not keep its `problem` overrides this."""
        problem: Problem[Any] = vars(self)["problem"]
        return problem.whereabouts()

    def _layers(self, where: Locations) -> Layers:
        raise NotImplementedError

    def _located(self) -> Locations:
        if (where := self._whereabouts()) is None:
            raise InputError(f"there is no map to write, since {UNLOCATED}")
        return where

    def layers(self) -> tuple[Layers, str | None]:
        """Tables with a column of shapes, topmost first; and their coordinate system, if known."""
        where = self._located()
        layers = {name: _typed(table) for name, table in self._layers(where).items()}
        return layers, where.system

    def to_geojson(self) -> dict[str, Any]:
        """A FeatureCollection in longitude and latitude, as RFC 7946 asks.

        Of several layers, the property `layer` names each feature's. Coordinates in no known
        system stay as they are, and the collection's `crs` says that they are not on Earth.
        """
        from shapely import orient_polygons

        (layers, system), features = self.layers(), []
        for name, table in reversed(layers.items()):  # later features are drawn on top
            shapes = table["geometry"].to_numpy()
            shapes = orient_polygons(shapes if system is None else in_degrees(shapes, system))
            named = {"layer": name} if len(layers) > 1 else {}
            features += [
                {"type": "Feature", "properties": named | row, "geometry": shape.__geo_interface__}
                for row, shape in zip(records(table.drop(columns="geometry")), shapes, strict=True)
            ]
        document = {"type": "FeatureCollection", "version": 1, "features": features}
        return document if system else document | {"crs": _NOWHERE}


def records(table: pd.DataFrame) -> list[dict[Any, Any]]:
    """The rows, with None for a figure that does not exist."""
    return list(table.astype(object).where(table.notna(), None).to_dict("records"))


def point_layer(table: pd.DataFrame, xy: Floats) -> pd.DataFrame:
    """The table, with a point for each row."""
    import shapely

    return table.assign(geometry=shapely.points(xy))


def line_layer(table: pd.DataFrame, paths: Floats | Iterable[Floats]) -> pd.DataFrame:
    """The table, with a line through the points of each row's path, unless it goes nowhere."""
    import shapely

    if isinstance(paths, np.ndarray):
        lines = shapely.linestrings(paths)
    else:
        lines = np.array([shapely.LineString(xy) if len(xy) > 1 else None for xy in paths], object)
    return table.assign(geometry=lines)[shapely.length(lines) > 0].reset_index(drop=True)


def segment_layer(table: pd.DataFrame, segments: Iterable[Floats]) -> pd.DataFrame:
    """The table, with each row's segments joined into lines, unless they go nowhere."""
    import shapely

    lines = [shapely.multilinestrings(ends) if len(ends) else None for ends in segments]
    merged = shapely.line_merge(np.array(lines, dtype=object))
    return table.assign(geometry=merged)[shapely.length(merged) > 0].reset_index(drop=True)


def _typed(table: pd.DataFrame) -> pd.DataFrame:
    """A map's column has one type, so labels are text unless all are numbers that JSON keeps."""

    def exact(label: Any) -> bool:
        number = isinstance(label, Real) and not isinstance(label, bool)
        return number and bool(abs(label) < 2**53)

    def typed(column: pd.Series) -> pd.Series:
        if column.name == "geometry" or column.dtype.kind == "f":
            return column
        present = column.dropna().tolist()
        if not present or not all(map(exact, present)):
            return column.astype(object).map(str, na_action="ignore").astype(object)
        whole = all(isinstance(label, Integral) for label in present)
        return column.astype("Int64" if whole else "float64")

    return pd.DataFrame({name: typed(column) for name, column in table.items()})


def in_degrees(shapes: Any, system: str) -> Any:
    """The shapes between the longitudes -180 and 180, and cut where they cross that meridian."""
    import shapely

    from ratiolab.reading.systems import transformed

    if system != DEGREES:
        regions = shapely.get_dimensions(shapes) == 2  # whose straight edges come out bent
        shapes = shapely.segmentize(shapes, np.where(regions, shapely.length(shapes) / 200, 1e300))
        shapes = shapely.transform(shapes, lambda xy: transformed(xy, system, DEGREES))
    west, _, east, _ = shapely.bounds(shapes).T
    shapes = shapes.copy()
    for at in np.flatnonzero((west < -180) | (east > 180) | (east - west > 180)):
        shapes[at] = _cut(shapes[at])
    return shapes


def _cut(shape: Any) -> Any:
    import shapely
    from shapely.affinity import translate

    def unwrapped(xy: Floats) -> Floats:
        return np.column_stack([np.unwrap(xy[:, 0], period=360), xy[:, 1]])

    shape = shapely.transform(shape, unwrapped)
    first, last = (math.floor((east + 180) / 360) for east in shape.bounds[::2])
    if first == last:
        return translate(shape, -360 * first)
    world, pieces = shapely.box(-180, -90, 180, 90), []
    for turn in range(first, last + 1):
        pieces += list(shapely.get_parts(translate(shape.buffer(0) or shape, -360 * turn) & world))
    dimension = shapely.get_dimensions(shape)
    kept = [piece for piece in pieces if piece and shapely.get_dimensions(piece) == dimension]
    return shapely.MultiPolygon(kept) if dimension == 2 else shapely.MultiLineString(kept)
