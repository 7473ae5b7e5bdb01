"""Points, and the distances between them."""

import math
from dataclasses import dataclass, replace
from typing import Any, Literal, get_args

import numpy as np
from scipy.spatial.distance import cdist

from ratiolab.basics.arrays import Floats
from ratiolab.errors import InputError

Metric = Literal["euclidean", "great-circle"]
Rounding = Literal["down", "nearest"]

EARTH_RADIUS = 6371.0088
"""The mean radius in kilometres."""

METRES = {
    "metres": 1.0,
    "km": 1000.0,
    "miles": 1609.344,
    "feet": 0.3048,
    "US survey feet": 1200 / 3937,
}


@dataclass(frozen=True, eq=False)
class Points:
    """Rows (x, y) in the plane, or (longitude, latitude) in degrees for great circles.

    Those are in the unit of the sphere's `radius`. `whole` rounds every distance up, which keeps
    the triangle inequality. `rounding` takes it down or to the nearest, floor(d + 0.5), which
    does not.

    >>> poles = Points(np.array([[0.0, 90], [0, -90]]), "great-circle")
    >>> round(poles.distances_to(poles)[0, 1].item())
    20015
    """

    xy: Floats
    metric: Metric = "euclidean"
    radius: float = EARTH_RADIUS
    whole: bool = False
    rounding: Rounding | None = None

    def __post_init__(self) -> None:
        if self.metric not in get_args(Metric):
            raise InputError(f"metric must be {' or '.join(get_args(Metric))}, not {self.metric!r}")
        if self.rounding not in (None, *get_args(Rounding)):
            raise InputError(f"rounding must be down or nearest, not {self.rounding!r}")
        if self.whole and self.rounding:
            raise InputError(f"distances cannot be rounded both up and {self.rounding}")
        if self.xy.ndim != 2 or self.xy.shape[1] != 2:
            raise InputError(
                f"points must be rows of two coordinates, not of shape {self.xy.shape}"
            )
        usable = (abs(self.xy) < 1e150).all(axis=1)  # their squares must not overflow
        if self.metric == "great-circle":
            usable &= (abs(self.xy) <= (360, 90)).all(axis=1)
        if not usable.all():
            row = int(usable.argmin())
            kind = "longitude and latitude" if self.metric == "great-circle" else "finite position"
            raise InputError(f"point {row + 1} is at {self.xy[row].tolist()}, which is no {kind}")
        self.xy.flags.writeable = False

    @property
    def unit(self) -> str:
        """That of the distances, where the points alone tell it."""
        return "km" if self.metric == "great-circle" and self.radius == EARTH_RADIUS else ""

    def at(self, rows: Any) -> "Points":
        """Some of the points, measured in the same way."""
        return replace(self, xy=self.xy[rows])

    def in_space(self) -> Floats:
        """Cartesian coordinates, in which the straight distance grows with the real one."""
        if self.metric == "euclidean":
            return self.xy
        east, north = np.radians(self.xy).T
        return np.column_stack(
            [np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
        )

    def from_straight(self, straight: Floats) -> Floats:
        """Real distances, from straight ones between `in_space` coordinates."""
        if self.metric == "great-circle":
            straight = 2 * self.radius * np.arcsin(np.minimum(straight / 2, 1))
        if self.rounding:
            return np.floor(straight + 0.5 if self.rounding == "nearest" else straight)
        return np.ceil(straight) if self.whole else straight

    def to_straight(self, distance: float) -> float:
        """The longest straight distance that `from_straight` puts within `distance`."""
        if self.whole:
            distance = float(np.floor(distance)) * (1 + 1e-15)
        elif self.rounding and distance < math.inf:
            step = 0.5 if self.rounding == "nearest" else 1
            distance = math.nextafter(math.floor(distance) + step, 0)
        if self.metric == "euclidean":
            return distance
        angle = distance / self.radius
        return 2 * math.sin(angle / 2) if angle < math.pi else math.inf

    def distances_to(self, others: "Points") -> Floats:
        """A row for each of these points and a column for each of the others."""
        here, there = self.in_space(), others.in_space()
        distances, rows = np.empty((len(here), len(there))), 1 + 1_000_000 // max(len(there), 1)
        for first in range(0, len(here), rows):  # in blocks, or rounding would take a second matrix
            block = slice(first, first + rows)
            distances[block] = self.from_straight(cdist(here[block], there))
        return distances
