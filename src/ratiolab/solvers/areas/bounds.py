"""Lower bounds on the cost of every equal-area partition, whatever the shapes of its regions."""

import math

import numpy as np
import shapely

from ratiolab import clock
from ratiolab.basics.arrays import Floats
from ratiolab.kernels.spatial.envelope import integral_from_below
from ratiolab.problems.areas import AreaPartition

DISC = 2 / (3 * math.sqrt(math.pi))
"""The mean distance from the centre of a disc of area 1. No shape of that area has less."""

ANY_REGIONS = "ratios are against the best partition into any regions, convex or not"


def disc_bound(problem: AreaPartition) -> float:
    """No facility does better than a disc around it, or than the region's nearest point."""
    nearest = shapely.distance(shapely.points(problem.xy), problem.region)
    return float(np.maximum(nearest, DISC * math.sqrt(problem.share)).sum())


def dual_bound(problem: AreaPartition, triangles: Floats, weights: Floats, cuts: int) -> float:
    """Σ_i w_i + ∫ min_i (|q - p_i| - w_i) dq / share, with the integral taken from below.

    Any weights give a bound: every point q pays at least the minimum plus its own facility's
    weight, and each facility has one share of the points. The triangles must tile the region.
    Returns 0 if time runs out.
    """
    integral, sites = 0.0, problem.xy.copy()
    for start in range(0, len(triangles), 1024):
        if clock.expired():
            return 0.0
        integral += integral_from_below(triangles[start : start + 1024], sites, weights, cuts)
    return float(weights.sum() + integral / problem.share)
