"""Cutting and joining polygons, for the pixel model and for the methods that draw regions."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.optimize import brentq

from ratiolab.basics.arrays import Floats
from ratiolab.problems.areas.integral import Shape

Shapes = NDArray[Any]

_NOTHING = shapely.Polygon()
_NEGLIGIBLE = 1e-8  # of a share, and far below what the checker allows


def polygons(shapes: Any) -> Shapes:
    """The polygons in the shapes, without the points and lines that an overlay leaves behind."""
    parts: Shapes = shapely.get_parts(shapely.get_parts(shapes))
    return parts[shapely.area(parts) > 0]  # type: ignore[no-any-return]


def joined(shapes: Any) -> Shape:
    """The union of the shapes' polygons."""
    parts = polygons(shapely.union_all(polygons(shapes)))
    return parts[0] if len(parts) == 1 else shapely.MultiPolygon(list(parts))


def pixels_of(region: Shape, side: float) -> Shapes:
    """The pieces into which a grid cuts the region; none is wider or higher than `side`.

    >>> len(pixels_of(shapely.box(0, 0, 3, 2), side=1))
    6
    """
    bounds, pieces = np.array(region.bounds), polygons(region)
    for axis in (0, 1):
        low, high = bounds[axis], bounds[axis + 2]
        count = max(1, math.ceil((high - low) / side - 1e-9))
        step, extent = (high - low) / count, shapely.bounds(pieces)[:, axis::2]
        first = np.floor((extent[:, 0] - low) / step).astype(np.int64).clip(0, count - 1)
        last = np.ceil((extent[:, 1] - low) / step).astype(np.int64).clip(first + 1, count)
        strip = np.concatenate(list(map(np.arange, first, last)))
        boxes = np.tile(bounds, (len(strip), 1))
        boxes[:, axis] = low + strip * step
        boxes[:, axis + 2] = np.where(strip + 1 == count, high, low + (strip + 1) * step)
        pieces = polygons(shapely.intersection(pieces.repeat(last - first), shapely.box(*boxes.T)))
    return pieces


def sliced(shape: Shape, proportions: Floats) -> list[Shape]:
    """The shape, cut in two across its longer side, and so on, into areas in these proportions.

    >>> [round(s.area, 9) for s in sliced(shapely.box(0, 0, 4, 1), np.array([3.0, 1.0]))]
    [3.0, 1.0]
    """
    if len(proportions) == 1 or shape.is_empty:
        return [shape] * len(proportions)
    bounds = np.array(shape.bounds)
    axis = int(np.argmax(bounds[2:] - bounds[:2]))

    def between(start: float, end: float) -> Shape:
        box = bounds.copy()
        box[axis::2] = np.interp([start, end], [0, 1], bounds[axis::2])
        return shape.intersection(shapely.box(*box)) if box[axis] < box[axis + 2] else _NOTHING

    first, second = np.array_split(proportions, 2)
    area = between(0, 1).area * min(first.sum() / proportions.sum(), 1)
    cut = brentq(lambda x: between(0, x).area - area, 0, 1, xtol=1e-14, disp=False)
    return sliced(joined(between(0, cut)), first) + sliced(joined(between(cut, 1)), second)


def equalised(shapes: Sequence[Shape]) -> tuple[Shape, ...]:
    """The same ground in equal areas: the large shapes' surplus is shared among the small ones."""
    result, areas = list(shapes), shapely.area(shapes)
    share = areas.mean()
    large = np.flatnonzero(areas > share * (1 + _NEGLIGIBLE)).tolist()
    small = np.flatnonzero(areas < share * (1 - _NEGLIGIBLE)).tolist()
    if large and small:
        surplus = []
        for i in large:
            result[i], rest = sliced(shapes[i], np.array([share, areas[i] - share]))
            surplus.append(rest)
        for i, gift in zip(small, sliced(joined(surplus), share - areas[small]), strict=True):
            result[i] = joined([shapes[i], gift])
    return tuple(result)
