"""The mean distance from a point to a polygon, in closed form. Only the checker prices with it."""

from typing import Any, TypeAlias

import numpy as np
import shapely

from ratiolab.basics.arrays import Floats

Shape: TypeAlias = Any
"""A shapely `Polygon` or `MultiPolygon`; shapely ships no types."""


def mean_distance(point: Floats, shape: Shape) -> float:
    """The mean of |q - point| over all q in the shape, which may have holes and several parts.

    Each edge spans a signed triangle with the point. If the edge's line is at height h above the
    point, and t runs along it, the integral over that triangle is

        h/6 · [t·r + h²·asinh(t/|h|)],  where r = √(t² + h²).

    >>> round(mean_distance(np.array([0.5, 0.5]), shapely.box(0, 0, 1, 1)), 10)
    0.3825978582
    """
    rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(shape)))
    corners, ring = shapely.get_coordinates(rings, return_index=True)
    edges = np.diff(corners, axis=0)
    real = (np.diff(ring) == 0) & edges.any(axis=1)
    start, end, edges = corners[:-1][real] - point, corners[1:][real] - point, edges[real]

    length = np.hypot(*edges.T)
    along = edges / length[:, None]
    height = start[:, 0] * along[:, 1] - start[:, 1] * along[:, 0]
    # The bracket, in sums of its two ends' r and t: their differences would cancel from afar.
    r, t = np.hypot(*start.T) + np.hypot(*end.T), ((start + end) * along).sum(axis=1)
    detour = np.maximum(r - length, 1e-16 * length)  # 0 only where the height is 0 too
    bracket = length * (r + t * t / r) / 2 + height**2 * np.log1p(2 * length / detour)
    return float(height @ bracket / (6 * shape.area))
