"""Worked solutions for lecture 6."""

import numpy as np
import shapely
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist


def matched_squares(problem):
    """A minimum-weight matching between the facilities and the squares' centres."""
    corners = np.array([(x, y) for x in range(3) for y in range(3)])
    _, matched = linear_sum_assignment(cdist(problem.xy, corners + 0.5))
    return [shapely.box(x, y, x + 1, y + 1) for x, y in corners[matched]]


def balancing_weights(distances):
    """Climb the dual. Its slope in a weight is the share that is due, less the share that is held.

    The dual is concave, so steps that shrink slowly enough reach its top.
    """
    points, facilities = distances.shape
    weights = np.zeros(facilities)
    for turn in range(1, 1000):
        held = np.bincount((distances - weights).argmin(axis=1), minlength=facilities) / points
        weights += (1 / facilities - held) / np.sqrt(turn)
    return weights
