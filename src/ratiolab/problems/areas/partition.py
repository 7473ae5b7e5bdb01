"""Dividing a region equally among facilities."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import shapely

from ratiolab.basics.figures import figure, versus
from ratiolab.basics.labels import counted, positions, some
from ratiolab.basics.locations import Locations
from ratiolab.errors import InputError
from ratiolab.problems.areas.chart import Chart
from ratiolab.problems.areas.given import POLYGONAL, as_facilities, as_region
from ratiolab.problems.areas.integral import Shape, mean_distance
from ratiolab.problems.base import Problem, require
from ratiolab.problems.layers import Layers, Mapped
from ratiolab.reading.systems import as_system, on_earth

AREA_TOLERANCE = 1e-6
"""How far, relatively, an area may be from its share, and the regions' union from the whole."""

_REACH = 1e8  # in sides of a share; farther out, floats are too coarse for AREA_TOLERANCE


@dataclass(frozen=True, eq=False, repr=False)
class AreaSolution(Mapped):
    """Facility i serves `shapes[i]`, a `Polygon` or `MultiPolygon` in the problem's plane."""

    problem: "AreaPartition"
    shapes: tuple[Shape, ...]

    @property
    def regions(self) -> pd.Series:
        """Facility -> its region, in the input's coordinates."""
        facilities = self.problem.labels.rename("facility")
        shapes = list(map(self.problem.chart.from_plane, self.shapes))
        return pd.Series(shapes, index=facilities, name="region", dtype=object)

    def to_frame(self) -> pd.DataFrame:
        """A row for each facility: its position, its region's area and the mean distance there."""
        xy = self.problem.chart.points
        return pd.DataFrame(
            {
                "facility": self.problem.labels,
                "x": xy[:, 0],
                "y": xy[:, 1],
                "area": shapely.area(self.shapes),
                "mean_distance": list(map(mean_distance, self.problem.xy, self.shapes)),
            }
        )

    def _layers(self, where: Locations) -> Layers:
        return {"regions": self.to_frame().assign(geometry=self.regions.to_numpy())}

    def to_dict(self) -> dict[str, Any]:
        return {**super().to_dict(), "regions": self.to_geojson()}

    def summary(self) -> str:
        area = f"{figure(self.problem.share)}{self.problem.chart.area_unit}"
        return f"{counted(len(self.shapes), 'region')} of area {area}"


class AreaPartition(Problem[AreaSolution]):
    """Give each facility an equal area of the region, minimising the sum of the mean distances.

    Args:
        facilities: rows (x, y), a mapping from name to (x, y), or a DataFrame with the columns
            x and y, named by its column `name` or else its index. They may coincide, and may lie
            outside the region.
        region: (xmin, ymin, xmax, ymax), a shapely polygon with any holes and parts, or a
            GeoDataFrame of polygons.
        crs: the coordinate system, such as 4326, of whichever of the two does not state its own.
            A GeoDataFrame does, and so do columns called longitude and latitude.

    Attributes:
        xy, region: in the plane that methods work in. That is the input's own, unless `chart`
            projects it so that areas are those on the ground.

    >>> import ratiolab as rl
    >>> problem = rl.AreaPartition({"west": (0.5, 0.5), "east": (1.5, 0.5)}, (0, 0, 2, 1))
    >>> round(rl.solve(problem).objective, 6)
    0.765196
    """

    name = "area-partition"
    objective_name = "sum of mean distances"

    def __init__(self, facilities: Any, region: Any, *, crs: Any = None) -> None:
        self.labels, xy, system = as_facilities(facilities)
        region, own = as_region(region)
        self.chart = Chart.of(xy, system or as_system(crs), region, own or as_system(crs))
        self.xy, self.region = self.chart.flat_points, self.chart.flat_region
        self.share: float = self.region.area / self.size
        reach = _REACH * math.sqrt(self.share)
        if np.abs(self.region.bounds).max() > reach:
            raise InputError(
                f"the region is too small for its coordinates: areas of {figure(self.share)} "
                f"cannot be measured at {self.region.bounds}; move the origin nearer"
            )
        if (far := np.abs(self.xy).max(axis=1) > reach).any():
            raise InputError(
                f"facility {some(self.labels[far])} is too far from so small a region to measure "
                "distances within it; are both in the same units?"
            )

    @property
    def size(self) -> int:
        return len(self.labels)

    def check(self, solution: AreaSolution) -> float:
        require(isinstance(solution, AreaSolution), "the answer is not an AreaSolution")
        shapes = solution.shapes
        require(len(shapes) == self.size, f"{len(shapes)} regions for {self.size} facilities")
        for label, shape in zip(self.labels, shapes, strict=True):
            whose = f"the region of {some([label])}"
            require(isinstance(shape, POLYGONAL), f"{whose} is not a polygon")
            reason = shapely.is_valid_reason(shape)
            require(reason == "Valid Geometry", f"{whose} is not a valid polygon: {reason}")
            require(
                abs(shape.area - self.share) <= AREA_TOLERANCE * self.share,
                versus(f"{whose} has the area {{}}, not {{}}", shape.area, self.share),
            )
        # The areas add up to the whole, so an overlap or an overhang must leave a gap elsewhere.
        gap = self.region.difference(shapely.union_all(shapes)).area
        require(
            gap <= AREA_TOLERANCE * self.region.area,
            f"an area of {figure(gap)} is not served, so regions overlap or reach outside",
        )
        return math.fsum(map(mean_distance, self.xy, shapes))

    def solution(self, decisions: Any) -> AreaSolution:
        """From a mapping facility -> polygon, or from polygons in the facilities' order."""
        if isinstance(decisions, Mapping | pd.Series):
            order = np.argsort(positions(self.labels, decisions.keys(), "the regions"))
            shapes = [shape for _, shape in decisions.items()]
            decisions = [shapes[index] for index in order]
        return AreaSolution(self, tuple(map(self.chart.to_plane, decisions)))

    def pixel_side(self, pixels: int | None = None) -> float:
        """The longest side a pixel may have, if about that many are to cover the region.

        The default, which the declared model uses, is four for each facility and at least 256.
        """
        count = pixels or max(256, 4 * self.size)
        # A thin region is counted by its length: most of each pixel lies outside it.
        return float(max(math.sqrt(self.region.area / count), self.region.length / (8 * count)))

    def round_up(self, bound: float, slack: float) -> float:
        """A bound for the continuous problem, from one for the model on the default pixels.

        The model moves each point to its pixel's centroid, which is on average no more than
        half a diagonal away. So each facility's mean distance falls by at most that much.
        """
        return max(0.0, bound - slack - self.size * self.pixel_side() / math.sqrt(2))

    def objective_unit(self) -> str:
        return self.chart.area_unit.removeprefix(" square ")

    def whereabouts(self) -> Locations:
        return Locations(np.empty((0, 2)), self.chart.points, on_earth(self.chart.system))

    def arguments(self) -> dict[str, Any]:
        chart = self.chart
        facilities = pd.DataFrame(chart.points, index=self.labels, columns=["x", "y"], copy=True)
        system = {} if chart.system is None else {"crs": chart.system}
        return {"facilities": facilities, "region": chart.region, **system}

    def summary(self) -> str:
        facilities = "1 facility" if self.size == 1 else f"{self.size:,} facilities"
        parts = shapely.get_num_geometries(self.region)
        split = f" in {counted(parts, 'part')}" if parts > 1 else ""
        return f"{facilities}, area {figure(self.region.area)}{self.chart.area_unit}{split}"
