"""Coordinate systems, and the distances that they imply. pyproj is imported only if it is needed.

A system is any text that pyproj knows, `PLANE` for coordinates that are meant as they are, or None
where the data does not say.
"""

import math
from contextlib import suppress
from functools import lru_cache
from typing import Any

import numpy as np

from ratiolab.basics.arrays import Floats
from ratiolab.basics.locations import DEGREES as DEGREES
from ratiolab.basics.points import EARTH_RADIUS, Metric, Points
from ratiolab.errors import InputError
from ratiolab.reading.options import option
from ratiolab.reading.origin import Origin

PLANE = "plane"

TRUE_TO_SCALE = 0.004
"""A map may stretch distances this much. The sphere is off by up to 0.6 %: 1 % in all."""

_CELLS = 10


@lru_cache(32)
def parsed(system: str) -> Any:
    """The system as a two-dimensional `pyproj.CRS`."""
    import pyproj

    try:
        crs = pyproj.CRS.from_user_input(system).to_2d()
    except pyproj.exceptions.CRSError:
        raise InputError(
            f"no coordinate system is called {system[:60]!r}; name one as in EPSG:27700"
        ) from None
    if crs.is_geocentric or crs.is_vertical:
        raise InputError(f"{crs.name} is not the system of a map")
    return crs


def as_system(given: Any) -> str | None:
    """From a code such as 4326, text, or a `pyproj.CRS`."""
    if given is None or str(given) in (PLANE, DEGREES):
        return None if given is None else str(given)
    crs = parsed(str(given))
    return str(crs.to_string()) if crs.is_geographic or crs.is_projected else PLANE


def on_earth(system: Any) -> str | None:
    """The system of coordinates that serve only for maps, or None if it places nothing."""
    with suppress(InputError):
        return None if (known := as_system(system)) == PLANE else known
    return None


def of_map(system: Any) -> str | None:
    """As `on_earth`, where the options may stand in for the data's own word."""
    meant = option("crs") or (DEGREES if option("metric") == "great-circle" else None)
    return on_earth(meant if system is None else system)


def is_geographic(system: str | None) -> bool:
    """Whether the coordinates are angles."""
    return system == DEGREES or (system not in (None, PLANE) and parsed(system).is_geographic)


def unit_of(system: str) -> tuple[str, float]:
    """The name and the metres of the unit that distances are given in: km where it is an angle."""
    if is_geographic(system):
        return "km", 1000.0
    axis = parsed(system).axis_info[0]
    name = str(axis.unit_name).replace("foot", "feet").replace("metre", "metres")
    return name, float(axis.unit_conversion_factor)


def transformed(xy: Floats, source: str, target: str) -> Floats:
    """Rows (x, y) or (longitude, latitude), in another system."""
    if source == target:
        return xy
    moved = np.column_stack(_transformer(source, target).transform(*xy.T.copy()))
    if (lost := ~np.isfinite(moved).all(axis=1) & np.isfinite(xy).all(axis=1)).any():
        raise InputError(
            f"{xy[lost.argmax()].tolist()} is no position in {parsed(source).name} that can be "
            f"given in {parsed(target).name}; are the coordinates really in that system?"
        )
    return moved


@lru_cache(32)
def _transformer(source: str, target: str) -> Any:
    import pyproj

    try:
        return pyproj.Transformer.from_crs(parsed(source), parsed(target), always_xy=True)
    except pyproj.exceptions.ProjError:
        names = parsed(source).name, parsed(target).name
        raise InputError("there is no way from {} to {}".format(*names)) from None


def _spread(xy: Floats) -> Floats:
    """The outermost points, and one from each cell of a coarse grid that has any."""
    cells = ((xy - xy.min(axis=0)) * _CELLS // (np.ptp(xy, axis=0) + 1)) @ [1, _CELLS]
    return xy[np.r_[xy.argmin(axis=0), xy.argmax(axis=0), np.unique(cells, return_index=True)[1]]]


def _scale_error(here: Floats, there: Floats, system: str) -> float:
    """The most, as a fraction, by which the map is off from each point to its partner."""
    ends = np.hstack([transformed(end, system, DEGREES) for end in (here, there)])
    ground = parsed(DEGREES).get_geod().inv(*ends.T.copy())[2]
    drawn = np.linalg.norm(here - there, axis=1) * unit_of(system)[1]
    return float(abs(drawn / np.maximum(ground, 1e-9) - 1).max(initial=0, where=drawn > 1))


def stretch(xy: Floats, system: str) -> float:
    """The most by which the map's scale is off at these points, or half of that between them.

    A conic map is true along two parallels only. Distances between points are measured here as
    they will be used, so they need less of a margin.
    """
    sample, turns = _spread(xy), np.linspace(0, math.pi, 8, endpoint=False)
    steps = np.column_stack([np.cos(turns), np.sin(turns)]) * 100 / unit_of(system)[1]
    beside = (sample[:, None] + steps).reshape(-1, 2)
    here, there = sample[np.array(np.triu_indices(len(sample), 1))]
    near = _scale_error(sample.repeat(len(steps), axis=0), beside, system)
    return max(near, _scale_error(here, there, system) / 2)


def within_degrees(xy: Floats) -> bool:
    """Whether the rows could be (longitude, latitude)."""
    return not (abs(xy) > (360, 90)).any()


def looks_like_degrees(xy: Floats) -> bool:
    """Whether plain coordinates are more like places on Earth than like a drawing.

    A drawing has whole numbers, or starts at the origin, or is a small cloud around it.

    >>> towns, drawing = np.array([[8.5, 47.4], [7.4, 46.9]]), np.array([[1, 2], [9.5, 7]])
    >>> [looks_like_degrees(towns), looks_like_degrees(drawing)]
    [True, False]
    """
    low, high = xy.min(axis=0, initial=math.inf), xy.max(axis=0, initial=-math.inf)
    size = np.maximum(-low, high)
    if not len(xy) or size.max() > 180 or size.min() > 90 or not (xy % 1).any():
        return False
    at_origin = (np.maximum(low, -high) <= (high - low).max() / 2).all()
    return bool(size.max() > 1 and not (at_origin and (low.min() >= 0 or size.max() <= 10)))


def stated(origin: Origin, xy: Floats, system: str | None) -> str | None:
    """The system to measure in, by the data's own word and by the options."""
    system = as_system(option("crs") if system is None else system)
    if system is None and option("metric") is None and looks_like_degrees(xy):
        origin.warn(
            "x and y look like degrees, but are taken as a plane; for longitude and latitude say "
            "--metric great-circle (in Python, metric=), and otherwise --metric euclidean"
        )
    if option("metric") == "euclidean":
        return PLANE
    if system not in (None, PLANE) and not is_geographic(system) and looks_like_degrees(xy):
        origin.warn(
            f"the coordinates look like degrees, but are said to be in {parsed(system).name}; "
            "if they are longitude and latitude, their system is EPSG:4326"
        )
    if option("metric") == "great-circle" and system in (None, PLANE):
        system = DEGREES
    if is_geographic(system) and not within_degrees(xy) and system == DEGREES:
        raise origin.error(
            "the points are not longitude and latitude; name their system, as in "
            "--crs EPSG:27700, or say --metric euclidean"
        )
    return system


def measure(origin: Origin, xy: Floats, system: str | None) -> Points:
    """Points whose distances are those on the ground. A map keeps its unit; angles give km."""
    system = stated(origin, xy, system)
    if system is None or system == PLANE:
        origin.notes.append("plane distances")
        return Points(np.array(xy, order="C"), option("metric", "euclidean"))
    if system != DEGREES:
        origin.notes.append(f"in {parsed(system).name}")
    metric: Metric | None = option("metric")
    unit, metres = ("km", 1000.0) if metric else unit_of(system)
    if not metric and not is_geographic(system):
        if (error := stretch(xy, system)) <= TRUE_TO_SCALE:
            origin.notes.append(f"plane distances in {unit}")
            origin.unit, origin.system = unit, system
            return Points(np.array(xy, order="C"))
        origin.notes[-1] += f", whose scale is off by {error:.1%} or more here"
    origin.notes.append(f"great-circle {unit}")
    origin.unit, origin.system = unit, DEGREES
    degrees = np.array(transformed(xy, system, DEGREES), order="C")
    return Points(degrees, metric or "great-circle", EARTH_RADIUS * (1000 / metres))
