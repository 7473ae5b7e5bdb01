"""Facilities and their regions on a map."""

from dataclasses import replace

import numpy as np
import shapely
from matplotlib.axes import Axes
from shapely.plotting import patch_from_polygon

from ratiolab.problems.areas import AreaPartition, AreaSolution
from ratiolab.reading.systems import PLANE, unit_of
from ratiolab.report.pictures.colouring import colours_apart
from ratiolab.report.pictures.ground import TRUE_WITHIN, Ground, Scale
from ratiolab.report.pictures.maps import Map
from ratiolab.report.style import INK


def draw_areas(problem: AreaPartition, solution: AreaSolution, ax: Axes) -> None:
    """Each region and its facility in one colour, joined by a line if the facility is outside."""
    drawn, shapes, xy = area_map(problem, ax), solution.shapes, problem.xy
    pairs = shapely.STRtree(shapes).query(shapes, "dwithin", 1e-6 * problem.share**0.5)
    colours, facilities = colours_apart(len(shapes), pairs.T), np.arange(len(shapes))
    for shape, tint in zip(shapes, colours, strict=True):
        face = tint * (1, 1, 1, 0.6)
        ax.add_patch(patch_from_polygon(shape, facecolor=face, edgecolor=INK, linewidth=0.7))
    drawn.centres(facilities, colours, "facility", marker="o")
    if (away := ~shapely.intersects_xy(shapes, xy[:, 0], xy[:, 1])).any():
        inside = shapely.get_coordinates(shapely.point_on_surface(shapes))[away]
        lines = np.stack([xy[away], inside, np.full_like(inside, np.nan)], axis=1)
        ax.plot(*lines.reshape(-1, 2).T, ":", color=INK, linewidth=1, label="to its region")
    drawn.name(facilities, bold=True)
    drawn.finish()


def area_map(problem: AreaPartition, ax: Axes) -> Map:
    """The plane in which the region is divided, which keeps areas true."""
    system, extent = (
        problem.chart.system,
        np.r_[problem.xy, shapely.get_coordinates(problem.region)],
    )
    unit, metres = ("", 0.0) if system is None or system == PLANE else unit_of(system)
    wide = np.ptp(extent, axis=0).max() * metres > 2_000 * TRUE_WITHIN
    scale = Scale("km", 1000 / metres) if unit == "metres" else Scale(unit)
    scale = replace(scale, where="at the centre" if wide else "")
    return Map(ax, Ground(problem.xy, scale), problem.labels, extent)
