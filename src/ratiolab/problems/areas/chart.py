"""The plane in which a region is divided, and the way between it and the input's coordinates."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely

from ratiolab.basics.arrays import Floats
from ratiolab.basics.points import EARTH_RADIUS, Points
from ratiolab.errors import InputError
from ratiolab.problems.areas.integral import Shape
from ratiolab.reading import systems
from ratiolab.reading.doubts import warn
from ratiolab.reading.systems import DEGREES, PLANE, is_geographic, transformed


@dataclass(frozen=True, eq=False)
class Chart:
    """Facilities and a region in the input's `system`, and the `plane` that they are projected to.

    A map that is true to scale is its own plane. Any other is replaced by Lambert's azimuthal
    projection around the region, which keeps areas exactly and distances nearly.

    Attributes:
        side: about the side of one share in metres, which sets how finely edges are followed.
    """

    points: Floats
    region: Shape
    system: str | None = None
    plane: str | None = None
    side: float = 1e9

    @classmethod
    def of(cls, points: Floats, theirs: str | None, region: Shape, own: str | None) -> "Chart":
        """In the region's `own` system, or in that of the points if it has none."""
        corners = shapely.get_coordinates(region)
        small_points, small_region = map(systems.within_degrees, (points, corners))
        if own is None and theirs not in (None, PLANE) and small_region and not small_points:
            own = DEGREES  # as GeoJSON has it, which need not say so
        system = own or theirs
        if system is None or PLANE in (own, theirs):
            if system is None and any(
                map(systems.looks_like_degrees, (np.r_[points, corners], corners))
            ):
                warn(
                    "the coordinates look like degrees, but areas are taken in their plane; for "
                    "longitude and latitude say --crs 4326, and otherwise --crs plane "
                    "(in Python, crs=)"
                )
            return cls(points, region, system and PLANE)
        points = transformed(points, theirs or system, system)
        fits = systems.within_degrees(np.r_[points, corners]) or not is_geographic(system)
        if not fits or (theirs is None and small_points != small_region):
            raise InputError(
                "the facilities and the region are not in one coordinate system; name the one "
                "that is not stated, as in --crs EPSG:27700"
            )
        if not is_geographic(system) and systems.stretch(corners, system) <= systems.TRUE_TO_SCALE:
            return cls(points, region, system)
        outline = shapely.get_coordinates(region.segmentize(region.length / 200))
        chart = cls(points, region, system, _plane_around(outline, points, system))
        share = chart.to_plane(region).area / len(points)
        return replace(chart, side=math.sqrt(share) * systems.unit_of(system)[1])

    @cached_property
    def flat_points(self) -> Floats:
        """The facilities in the plane."""
        if self.system is None or self.plane is None:
            return self.points
        return transformed(self.points, self.system, self.plane)

    @cached_property
    def flat_region(self) -> Shape:
        """The region in the plane, without the corners that only slow the methods down."""
        if self.plane is None:
            return self.region
        return self.to_plane(self.region).simplify(
            1e-6 * self.side / systems.unit_of(self.plane)[1]
        )

    @property
    def area_unit(self) -> str:
        """What follows an area in a summary."""
        if self.system is None or self.system == PLANE:
            return ""
        return f" square {systems.unit_of(self.system)[0]}"

    def to_plane(self, shape: Shape) -> Shape:
        """A shape in the input's coordinates, in the plane."""
        if self.system is None or self.plane is None or not isinstance(shape, shapely.Geometry):
            return shape
        return self._moved(shape, self.system, self.plane)

    def from_plane(self, shape: Shape) -> Shape:
        """The inverse of `to_plane`."""
        if self.system is None or self.plane is None:
            return shape
        return self._moved(shape, self.plane, self.system)

    def _moved(self, shape: Shape, source: str, target: str) -> Shape:
        metres = 111_000 if is_geographic(source) else systems.unit_of(source)[1]
        west, _, east, _ = self.region.bounds

        def move(xy: Floats) -> Floats:
            xy = transformed(xy, source, target)
            if is_geographic(target):  # near the region's own longitudes, which may pass 180
                middle = (west + east) / 2 if east - west < 180 else xy[0, 0]
                xy[:, 0] -= 360 * np.round((xy[:, 0] - middle) / 360)
            return xy

        # A straight edge comes out bent. Its bulge must stay below the checker's tolerance.
        step = 5e-4 * math.sqrt(self.side * 1000 * EARTH_RADIUS)
        moved = shapely.transform(shape.segmentize(step / metres), move)
        if moved.is_valid:
            return moved
        return shapely.make_valid(moved, method="structure", keep_collapsed=False)


def _plane_around(outline: Floats, points: Floats, system: str) -> str:
    """Lambert's projection, centred on the outline, in the system's unit of distance."""
    globe = Points(transformed(np.r_[outline, points], system, DEGREES), "great-circle").in_space()
    x, y, z = centre = (globe[: len(outline)].min(axis=0) + globe[: len(outline)].max(axis=0)) / 2
    angle = math.acos(np.clip((globe @ centre).min() / max(np.linalg.norm(centre), 1e-9), -1, 1))
    if angle > math.pi / 2:
        raise InputError(
            "the region and its facilities span more than a hemisphere, which no plane can show; "
            "are both longitude first, and in one system?"
        )
    if (error := 1 / math.cos(angle / 2) - 1) > 0.01:
        warn(
            f"the region is so large that its plane, which keeps areas, is off in distances by up "
            f"to {error:.1%}; the partition is the best in that plane"
        )
    east, north = math.degrees(math.atan2(y, x)), math.degrees(math.atan2(z, math.hypot(x, y)))
    unit = systems.unit_of(system)[1]
    return (
        f"+proj=laea +lat_0={north:.4f} +lon_0={east:.4f} +datum=WGS84 +to_meter={unit} +type=crs"
    )
