"""The facilities and the region, from the forms in which a user may give them."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import shapely

from ratiolab.basics.arguments import float_array
from ratiolab.basics.arrays import Floats
from ratiolab.basics.labels import some, unique_labels
from ratiolab.errors import InputError
from ratiolab.problems.areas.integral import Shape
from ratiolab.reading.cells.grid import is_layer
from ratiolab.reading.frames import table_of
from ratiolab.reading.meanings.places import located
from ratiolab.reading.meanings.shapes import united
from ratiolab.reading.origin import Origin
from ratiolab.reading.systems import as_system
from ratiolab.reading.tables.headers import Column

FACILITY = Column("name", ("facility", "label", "id", "node", "site"), required=False, key=True)

POLYGONAL = (shapely.Polygon, shapely.MultiPolygon)


def as_facilities(given: Any) -> tuple[pd.Index, Floats, str | None]:
    """Their labels, positions and coordinate system."""
    names, system = None, None
    if is_layer(given) or (isinstance(given, pd.DataFrame) and not {"x", "y"} <= set(given)):
        if not (table := table_of(given)).located:
            raise InputError(f"facilities need the columns x and y, not {some(given.columns)}")
        found = located(table, FACILITY, unused=())
        names, given, system = found.labels, found.xy, found.system
    elif isinstance(given, pd.DataFrame):
        system = given.attrs.get("crs")
        names, given = given.get("name", given.index), given[["x", "y"]]
    elif isinstance(given, Mapping | pd.Series):
        names, given = given.keys(), [point for _, point in given.items()]
    if isinstance(given, list | tuple):
        given = [p.coords[0][:2] if isinstance(p, shapely.Point) and p else p for p in given]
    xy = float_array(given, "the facilities' coordinates")
    if xy.size == 0:
        raise InputError("there must be at least one facility")
    if xy.ndim != 2 or xy.shape[1] != 2:
        raise InputError(f"facilities must be rows (x, y), not of shape {xy.shape}")
    labels = unique_labels(range(len(xy)) if names is None else names, "the facilities' names")
    if (lost := ~np.isfinite(xy).all(axis=1)).any():
        raise InputError(f"facility {some(labels[lost])} has no finite position")
    return labels, xy, as_system(system)


def as_region(given: Any) -> tuple[Shape, str | None]:
    """A valid polygon, and its coordinate system."""
    system = None
    if is_layer(given):
        given, system = united(Origin("the region"), np.asarray(given.geometry.array)), given.crs
    elif isinstance(given, shapely.Geometry):
        system = int(shapely.get_srid(given)) or None
    if not isinstance(given, shapely.Geometry):
        box = float_array(given, "the region's bounds")
        if box.shape != (4,) or not np.isfinite(box).all() or not (box[:2] < box[2:]).all():
            raise InputError(
                "the region must be a shapely polygon, or finite (xmin, ymin, xmax, ymax) with "
                f"xmin < xmax and ymin < ymax, not {given!r}"
            )
        given = shapely.box(*box)
    if not isinstance(given, POLYGONAL):
        raise InputError(f"the region must be a polygon, not a {given.geom_type}")
    if given.is_empty:
        raise InputError("the region is empty")
    if not 1e-30 < np.abs(given.bounds).max() < 1e30:  # their cubes must stay well within floats
        raise InputError(f"the region's bounds {given.bounds} are out of range; change the units")
    if not given.is_valid:
        raise InputError(f"the region is not a valid polygon: {shapely.is_valid_reason(given)}")
    return shapely.force_2d(given), as_system(system)
