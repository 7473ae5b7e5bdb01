"""What coordinates mean: how they go on the page, and what a length there is on the ground."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from ratiolab.basics.arrays import Floats, Ints
from ratiolab.basics.points import EARTH_RADIUS, METRES, Points
from ratiolab.errors import InputError
from ratiolab.problems.network import Network
from ratiolab.reading import systems
from ratiolab.report.pictures.layout import layout

KILOMETRES = {unit: metres / 1000 for unit, metres in METRES.items()}
TRUE_WITHIN = 2_000
"""Up to this many km from its centre, an azimuthal map's scale is off by less than 2 %."""


@dataclass(frozen=True)
class Scale:
    """One `unit` on the ground is `length` on the page; everywhere, unless `where` says."""

    unit: str = ""
    length: float = 1.0
    where: str = ""


class Ground:
    """Places in a plane, at the `points` of the page. Without a `scale` they are a diagram."""

    def __init__(self, points: Floats, scale: Scale | None = None) -> None:
        self.points, self.scale = points, scale

    def ways(self, starts: Ints, ends: Ints) -> Floats:
        """The shortest way between each pair of places, as points on the page."""
        return np.stack([self.points[starts], self.points[ends]], axis=1)

    def placed(self, xy: Floats, system: str | None) -> Floats:
        """Where other coordinates in the places' system are drawn."""
        return xy


class Globe(Ground):
    """Longitudes and latitudes, projected to kilometres.

    A region gets the azimuthal equidistant projection around its middle, to which the poles and
    the date line are like any other place. The world gets Equal Earth, cut where it is emptiest.
    """

    def __init__(self, degrees: Floats, unit: str = "km") -> None:
        import pyproj

        self.degrees, self.space = degrees, Points(degrees, "great-circle").in_space()
        middle = (self.space.min(axis=0) + self.space.max(axis=0)) / 2
        nearest = (self.space @ middle).min() / max(float(np.linalg.norm(middle)), 1e-9)
        self.reach = EARTH_RADIUS * float(np.arccos(np.clip(nearest, -1, 1)))
        self.world = self.reach > 7_000
        east, north = _in_degrees(middle)
        if self.world:
            around = np.sort(degrees[:, 0] % 360)
            gaps = np.diff(around, append=around[0] + 360)
            pacific = np.searchsorted(around, 180) - 1
            cut = gaps.argmax() if gaps.max() > gaps[pacific] + 45 else pacific
            east, north = (around[cut] + gaps[cut] / 2) % 360 - 180, 0
        self.east, self.north = float(east), float(north)
        name = "eqearth" if self.world else "aeqd"
        self._project = pyproj.Proj(proj=name, lon_0=self.east, lat_0=self.north, R=EARTH_RADIUS)
        scale = Scale(unit, KILOMETRES[unit], "at the centre" * (self.reach > TRUE_WITHIN))
        if self.world:
            radian = self.on_page(np.array([self.east + np.degrees(1), 0]))[0]
            scale = Scale(unit, scale.length * radian / EARTH_RADIUS, "along the equator")
        super().__init__(self.on_page(degrees), scale)

    def on_page(self, degrees: Floats) -> Floats:
        """Where these longitudes and latitudes are drawn."""
        return np.stack(self._project(degrees[..., 0], degrees[..., 1]), axis=-1)

    def placed(self, xy: Floats, system: str | None) -> Floats:
        degrees = systems.transformed(xy.reshape(-1, 2), system or systems.DEGREES, systems.DEGREES)
        return self.on_page(degrees).reshape(xy.shape)

    def ways(self, starts: Ints, ends: Ints) -> Floats:
        """Great circles, with a gap where they leave one side of the world for the other."""
        if self.reach <= TRUE_WITHIN:
            return super().ways(starts, ends)
        part = np.linspace(0, 1, int(np.clip(300_000 // (len(starts) + 1), 3, 65)))[:, None]
        degrees = _in_degrees((1 - part) * self.space[starts, None] + part * self.space[ends, None])
        ways = self.on_page(degrees)
        if self.world:
            jumps = abs(np.diff((degrees[..., 0] - self.east + 180) % 360)) > 180
            jumps[:, -2] |= jumps[:, -1]  # the gap takes the place of a point, but not of an end
            jumps[:, -1] = False
            ways[:, 1:][jumps] = np.nan
        return ways

    def graticule(self) -> list[tuple[str, Floats]]:
        """Named parallels and meridians, unless north is up and the scale true throughout."""
        east, north = (self.degrees[:, 0] - self.east + 180) % 360 - 180, self.degrees[:, 1]
        if np.ptp(east) < 30 and self.reach <= TRUE_WITHIN:
            return []
        meridians, parallels = _round_degrees(east + self.east), _round_degrees(north).clip(-90, 90)
        west, far = max(meridians[0], self.east - 179.99), min(meridians[-1], self.east + 179.99)
        lines = []
        for y in np.unique(parallels[abs(parallels) < 90]):
            lines.append((_bearing(y, "NS"), np.linspace((west, y), (far, y), 181)))
        for x in meridians[(meridians >= west) & (meridians <= far)]:
            ends = (x, parallels[0]), (x, parallels[-1])
            lines.append((_bearing((x + 180) % 360 - 180, "EW"), np.linspace(*ends, 181)))
        return [(name, self.on_page(line)) for name, line in lines]


def ground_of(network: Network) -> Ground:
    """Where a network's nodes lie, followed by its sites if it is a table of clients and sites."""
    if (where := network.locations) is None:
        return Ground(layout(network))
    xy = np.r_[where.clients, where.sites] if network.rectangular else where.clients
    unit = network.unit
    if where.system is not None:
        with suppress(InputError):  # coordinates that their system cannot place are still a drawing
            return _on_earth(xy, where.system, unit)
    if network.points is not None:
        return Ground(xy, Scale(unit))

    # Nothing says what the coordinates are, so they get a scale only if the lengths bear it out.
    tails, heads, lengths = _some_lengths(network)
    if systems.within_degrees(xy):
        sphere = Points(xy, "great-circle")
        space = sphere.in_space()
        direct = sphere.from_straight(np.linalg.norm(space[tails] - space[heads], axis=1))
        if _measures(lengths * KILOMETRES.get(unit or "km", 0), direct):
            return _on_earth(xy, systems.DEGREES, unit)
    direct = np.linalg.norm(xy[tails] - xy[heads], axis=1)
    in_unit = unit in ("", *KILOMETRES) and _measures(lengths, direct)
    return Ground(xy, Scale(unit) if in_unit else None)


def _on_earth(xy: Floats, system: str, unit: str) -> Ground:
    """A projection that is true to scale is kept, and one like Web Mercator replaced."""
    unit = "miles" if unit == "miles" else "km"
    if not systems.is_geographic(system) and systems.stretch(xy, system) <= 0.02:
        return Ground(xy, Scale(unit, 1000 * KILOMETRES[unit] / systems.unit_of(system)[1]))
    return Globe(systems.transformed(xy, system, systems.DEGREES), unit)


def _some_lengths(network: Network) -> tuple[Ints, Ints, Floats]:
    """The links, or a sample of the matrix."""
    if (links := network.links) is not None:
        return links.tails, links.heads, links.lengths
    rows, columns = np.random.default_rng(0).integers(network.distances.shape, size=(1_000, 2)).T
    return rows, columns + len(network) * network.rectangular, network.distances[rows, columns]


def _measures(lengths: Floats, direct: Floats) -> bool:
    """Whether the lengths are the direct distances, give or take rounding and a road's detours."""
    usable = (direct > 0) & np.isfinite(lengths)
    if not usable.any():
        return False
    least, most = np.quantile(lengths[usable] / direct[usable], [0.1, 0.9])
    if len(np.unique(lengths[usable])) < 5:  # hops, or so few that they may be close by chance
        return bool(least >= 0.99 and most <= 1.01)
    return bool(0.95 <= least <= 1.3 and most <= 1.5 * least)


def _in_degrees(space: Floats) -> Floats:
    x, y, z = np.moveaxis(space, -1, 0)
    return np.asarray(np.degrees(np.stack([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))], -1)))


def _round_degrees(values: Floats) -> Floats:
    """A few round angles, from below the least value to above the greatest."""
    step = next(step for step in (1, 2, 5, 10, 20, 30, 60) if np.ptp(values) <= 6 * step)
    return np.asarray(step * np.arange(values.min() // step, values.max() // step + 2))


def _bearing(angle: Any, sides: str) -> str:
    return f"{abs(angle):g}°{sides[int(angle < 0)] if angle % 180 else ''}"
