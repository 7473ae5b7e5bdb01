"""GRID-MIN-SUM and its variant on centres (sections 2 and 2.2).

The theorems compare with the best partition into convex regions. Both bounds hold against any
regions too, by the inequalities given with each method.
"""

import math
from dataclasses import dataclass

import numpy as np
import shapely
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from ratiolab import clock, trace
from ratiolab.basics.arrays import TOLERANCE, Floats
from ratiolab.basics.figures import in_full
from ratiolab.errors import NotApplicableError
from ratiolab.problems.areas import AreaPartition, AreaSolution
from ratiolab.problems.areas.shapes import Shapes
from ratiolab.solvers.areas.bounds import ANY_REGIONS, disc_bound
from ratiolab.solvers.method import Answer, Guarantee, guaranteed

TO_CENTRE = (math.sqrt(2) + math.asinh(1)) / 6
"""The mean distance from a point of the unit square to its centre."""

BETWEEN_POINTS = (2 + math.sqrt(2) + 5 * math.asinh(1)) / 15
"""The mean distance between two points of the unit square."""


@guaranteed(Guarantee(8 + 1.5 * math.sqrt(2 * math.pi), "Carmi and Katz, Theorem 1"))
def grid_min_sum(problem: AreaPartition) -> Answer[AreaSolution]:
    """Divide the rectangle into m squares, and match them to facilities by mean distance.

    Any partition gives a fractional matching, by the areas in which its regions meet the squares.
    Spreading those areas over their squares adds at most `BETWEEN_POINTS` sides for each facility,
    and some whole matching costs no more. That is the lower bound.

    >>> import ratiolab as rl
    >>> problem = rl.AreaPartition([(0, 0), (2, 1)], (0, 0, 2, 1))
    >>> round(rl.solve(problem, "grid-min-sum").objective, 6)
    1.530391
    """
    grid = Grid.of(problem)
    centres, weights = grid.centres(), np.empty((problem.size, problem.size))
    for i, facility in enumerate(grid.local(problem.xy)):
        clock.check()
        weights[i] = mean_to_unit_squares(centres - facility)
    return _matched(problem, grid, weights, BETWEEN_POINTS)


@guaranteed(Guarantee(8 + 3 * math.sqrt(2 * math.pi), "Carmi and Katz, Theorem 2"))
def grid_centers(problem: AreaPartition) -> Answer[AreaSolution]:
    """GRID-MIN-SUM′: the same squares, matched by the distance to their centres.

    The paper finds the matching in time O(m^(2+ε)); this uses an ordinary assignment solver, in
    O(m³). The matching weighs at most `TO_CENTRE` sides for each facility more than the optimum.

    >>> import ratiolab as rl
    >>> problem = rl.AreaPartition([(2, 1), (0, 0)], (0, 0, 2, 1))
    >>> rl.solve(problem, "grid-centers").solution.regions[0].bounds
    (1.0, 0.0, 2.0, 1.0)
    """
    grid = Grid.of(problem)
    return _matched(problem, grid, cdist(grid.local(problem.xy), grid.centres()), TO_CENTRE)


def _matched(
    problem: AreaPartition, grid: "Grid", weights: Floats, excess: float
) -> Answer[AreaSolution]:
    """The minimum-weight matching, which is within `excess` per facility of the optimum."""
    facilities, squares = linear_sum_assignment(weights)
    side, paid = math.sqrt(problem.share), weights[facilities, squares]
    if trace.active():
        trace.record("divide", columns=grid.columns, rows=grid.rows, side=side)
        for label, square, weight in zip(problem.labels, squares.tolist(), paid, strict=True):
            row, column = divmod(square, grid.columns)
            trace.record("match", facility=label, column=column, row=row, weight=side * weight)
    bound = max(disc_bound(problem), side * (paid - excess).sum())
    return Answer(AreaSolution(problem, tuple(grid.squares()[squares])), bound, note=ANY_REGIONS)


def mean_to_unit_squares(centres: Floats) -> Floats:
    """The mean distance from the origin to the upright unit square around each centre.

    >>> mean_to_unit_squares(np.array([[0, 0], [0.5, 0.5]])).round(8)
    array([0.38259786, 0.76519572])
    """

    def to_corner(x: Floats, y: Floats) -> Floats:
        """The signed integral of the distance over the rectangle from the origin to (x, y)."""
        across = x**3 * np.arcsinh(y / np.maximum(abs(x), 1e-100))
        up = y**3 * np.arcsinh(x / np.maximum(abs(y), 1e-100))
        return np.asarray((2 * x * y * np.hypot(x, y) + across + up) / 6)

    (x0, y0), (x1, y1), r = (centres - 0.5).T, (centres + 0.5).T, np.hypot(*centres.T)
    closed = to_corner(x1, y1) - to_corner(x0, y1) - to_corner(x1, y0) + to_corner(x0, y0)
    # From afar the four terms cancel, and two terms of the series are the more accurate.
    return np.where(r < 200, closed, r + 1 / (24 * np.maximum(r, 1)))


@dataclass(frozen=True, eq=False)
class Grid:
    """A rectangle, upright or not, as equal squares numbered row by row."""

    origin: Floats
    axes: Floats
    """Its two rows are the sides of one square."""
    columns: int
    rows: int

    @classmethod
    def of(cls, problem: AreaPartition) -> "Grid":
        """The division into one square for each facility; declines where there is none."""
        region, m = problem.region, problem.size
        hulls = (hull(region) for hull in (shapely.envelope, shapely.oriented_envelope))
        box = next((b for b in hulls if abs(b.area / region.area - 1) <= TOLERANCE), None)
        if box is None:
            raise NotApplicableError("the region is not a rectangle, so it has no grid of squares")
        corners = shapely.get_coordinates(box)
        sides = corners[[1, 3]] - corners[0]
        width, height = np.hypot(*sides.T)
        counts = np.array([width, height]) / math.sqrt(problem.share)
        if not np.allclose(counts, counts.round(), rtol=TOLERANCE, atol=0):
            raise NotApplicableError(
                f"a rectangle of {in_full(width)} × {in_full(height)} does not divide into {m:,} "
                f"equal "
                f"squares: that would take {counts[0]:.10g} columns and {counts[1]:.10g} rows"
            )
        return cls(corners[0], sides / counts.round()[:, None], round(counts[0]), round(counts[1]))

    def local(self, points: Floats) -> Floats:
        """The points as (column, row), in which every square has side 1."""
        return np.asarray((points - self.origin) @ np.linalg.inv(self.axes))

    def centres(self) -> Floats:
        """The squares' centres, as (column, row)."""
        row, column = np.divmod(np.arange(self.rows * self.columns), self.columns)
        return np.column_stack([column + 0.5, row + 0.5])

    def squares(self) -> Shapes:
        """The squares as polygons, in the problem's coordinates."""
        corners = self.centres()[:, None] + np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) / 2
        xy = self.origin + corners[..., :1] * self.axes[0] + corners[..., 1:] * self.axes[1]
        return np.asarray(shapely.polygons(xy))
