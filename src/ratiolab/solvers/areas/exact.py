"""The best partition into any regions, to a stated tolerance.

This is an optimal transport problem. Its dual maximises a concave function of one weight for each
facility, whose gradient is the area that each cell of the weighted Voronoi diagram still lacks.
"""

import math

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve
from scipy.spatial import KDTree

from ratiolab import clock, trace
from ratiolab.basics.arguments import real_number
from ratiolab.basics.arrays import Floats, Ints
from ratiolab.basics.figures import standing
from ratiolab.errors import NotApplicableError
from ratiolab.problems.areas import AreaPartition, AreaSolution
from ratiolab.problems.areas.partition import AREA_TOLERANCE
from ratiolab.problems.areas.shapes import equalised, pixels_of, sliced
from ratiolab.solvers.areas.bounds import DISC, disc_bound, dual_bound
from ratiolab.solvers.areas.diagram import Diagram, refined, triangulated
from ratiolab.solvers.method import EXACT, Answer, guaranteed

MAX_TRIANGLES = 1_000_000
"""No mesh is refined beyond this, since each triangle takes about a kilobyte."""

_FINISHING = 100_000  # steps of `clock.seconds_for` for each facility
_PATIENCE = 300  # steps without progress, after which rounding is taken to be the cause


@guaranteed(EXACT)
def exact(problem: AreaPartition, *, tolerance: float = 1e-4) -> Answer[AreaSolution]:
    """The weighted Voronoi diagram with equal areas, on ever finer meshes until the gap closes.

    Args:
        tolerance: the relative gap between the cost and the lower bound at which to stop.

    >>> import ratiolab as rl
    >>> result = rl.solve(rl.AreaPartition([(0.5, 0.5)] * 3, (0, 0, 1, 1)), tolerance=1e-6)
    >>> result.status, round(result.lower_bound / 3, 5)
    ('optimal', 0.3826)
    """
    tolerance = real_number(tolerance, "tolerance", least=AREA_TOLERANCE)
    # Joining the cells into polygons cannot be cut short, so its time is set aside.
    finishing = clock.seconds_for(_FINISHING * problem.size) if clock.limited() else 0.0
    if finishing > clock.remaining() + 1:
        raise NotApplicableError(f"it needs about {finishing:.0f} s to draw the regions alone")
    with clock.within(clock.remaining() - max(finishing - 0.5, 0)):
        return _search(problem, tolerance)


def _search(problem: AreaPartition, tolerance: float) -> Answer[AreaSolution]:
    # Facilities so close that it cannot matter share one cell. The bound uses their true places.
    reach = min(tolerance, 1e-3) / 8 * DISC * math.sqrt(problem.share)
    sites, site_of = _distinct(problem.xy, reach)
    wanted = np.bincount(site_of).astype(np.float64) * problem.share

    pixels = pixels_of(problem.region, problem.pixel_side(max(100, 12 * problem.size)))
    mesh = triangulated(pixels)
    diagram = balanced(mesh, sites, wanted, _start(mesh, sites, wanted), precision=1e-2)
    best, cost, bound = None, math.inf, disc_bound(problem)
    while True:
        if not clock.expired():
            mesh = refined(mesh)
            diagram = balanced(mesh, sites, wanted, diagram.weights, precision=1e-8)
        solution = _regions(problem, diagram, site_of)
        if (objective := problem.check(solution)) < cost:
            best, cost = solution, objective
        for cuts in (2, 4, 8, 16, 32):
            if cost > bound * (1 + tolerance):
                bound = max(bound, dual_bound(problem, mesh, diagram.weights[site_of], cuts))
        clock.report(standing(cost, bound))
        if trace.active():
            weights = dict(zip(problem.labels, diagram.weights[site_of].tolist(), strict=True))
            trace.record("mesh", triangles=len(mesh), cost=cost, lower_bound=bound, weights=weights)
        closed = cost <= bound * (1 + tolerance)
        if closed or clock.expired() or 4 * len(mesh) > MAX_TRIANGLES:
            note = f"optimal to a relative gap of {tolerance:g}, among regions of any shape"
            return Answer(best, bound, tolerance=tolerance, note=note if closed else "")


def balanced(
    mesh: Floats, sites: Floats, wanted: Floats, weights: Floats, precision: float
) -> Diagram:
    """The diagram whose cells have the wanted areas, by Newton's method on the dual.

    An empty cell, or a region in several parts, makes the Hessian singular. So the steps are
    damped in the manner of Levenberg and Marquardt: more after a step that disappoints, less
    after one that does not.
    """
    diagram, identity = Diagram.of(mesh, sites, weights), sparse.eye_array(len(sites), format="csc")
    wanted = wanted * (diagram.areas.sum() / wanted.sum())  # so that rounding leaves nothing over
    damping, rates = 1 / math.sqrt(wanted.min()), diagram.rates()
    apart, neighbours = KDTree(sites).query(sites, range(1, min(len(sites), 64) + 1))
    outside = ((sites < mesh.min(axis=(0, 1))) | (sites > mesh.max(axis=(0, 1)))).any(axis=1)
    apart[outside, 1:] = math.inf  # lifting those would not bring them a cell
    least, idle = math.inf, 0
    while idle < _PATIENCE:
        lack = wanted - diagram.areas
        least, idle = (lack @ lack, 0) if lack @ lack < 0.99 * least else (least, idle + 1)
        error = abs(lack / wanted).max()
        if error <= precision or clock.expired():
            break
        clock.report(f"{len(mesh):,} triangles, areas within {error:.2g} of equal")
        shift = max(damping * abs(lack).max(), 1e-13 * rates.diagonal().max())
        step = spsolve(rates + shift * identity, lack - lack.mean())
        hoped = step @ lack - step @ (rates @ step) / 2
        # A site beaten at its own position has no cell, so the dual only gains by lifting it.
        lifted = ((diagram.weights + step)[neighbours] - apart).max(axis=1)
        trial = Diagram.of(mesh, sites, lifted)
        step = trial.weights - diagram.weights
        gained = step @ wanted + trial.integral - diagram.integral
        if hoped < 1e-11 * (abs(diagram.integral) + abs(diagram.weights) @ wanted):
            # The dual's values now differ by little more than rounding, but its slopes still tell.
            gained = step @ (lack + wanted - trial.areas) / 2
        damping *= 4 if gained < hoped / 4 else 1 / 3 if gained > hoped / 2 else 1
        if gained > 0:
            diagram, rates = trial, trial.rates()
    return diagram


def _start(mesh: Floats, sites: Floats, wanted: Floats) -> Floats:
    """Equal weights, or those that make all cells meet in the middle, if their dual is higher.

    The latter suit sites far outside, of which the nearest would otherwise take everything.
    """
    starts = np.zeros(len(sites)), np.hypot(*(sites - mesh.mean(axis=(0, 1))).T)
    return max(starts, key=lambda w: w @ wanted + Diagram.of(mesh, sites, w).integral)


def _distinct(points: Floats, reach: float) -> tuple[Floats, Ints]:
    """Points that stand for all others within reach, and which of them stands for each point."""
    tree, leader = KDTree(points), np.full(len(points), -1)
    for i, point in enumerate(points):
        if leader[i] < 0:
            leader[[j for j in tree.query_ball_point(point, reach) if leader[j] < 0]] = i
    leaders, site_of = np.unique(leader, return_inverse=True)
    return points[leaders], site_of


def _regions(problem: AreaPartition, diagram: Diagram, site_of: Ints) -> AreaSolution:
    """The cells as a feasible solution, even if the weights are unfinished.

    Facilities at one site slice its cell; every way to do so has the same total cost.
    """
    shapes = np.empty(problem.size, dtype=object)
    for site, cell in enumerate(diagram.cells()):
        sharers = np.flatnonzero(site_of == site)
        shapes[sharers] = sliced(cell, np.ones(len(sharers)))
    return AreaSolution(problem, equalised(list(shapes)))
