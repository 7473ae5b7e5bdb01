"""Lecture 12."""

import math

import numpy as np
import shapely
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

import ratiolab as rl
from ratiolab.course.marking import Attempt, exercise, require


@exercise
def transport_duals(attempt: Attempt) -> str:
    points = np.mgrid[0.025:2:0.05, 0.025:2:0.05].reshape(2, -1).T
    for seed, due in enumerate([[0.25] * 4, [0.1, 0.2, 0.3, 0.4], [0.5, 0.3, 0.2]]):
        facilities = np.random.default_rng(seed).uniform(0, 2, (len(due), 2))
        distances = cdist(points, facilities)
        duals = np.asarray(attempt(distances.copy(), np.array(due)), dtype=float)
        require(duals.shape == (len(due),), "return one dual value for each facility.")
        held = np.bincount((distances - duals).argmin(axis=1), None, len(due)) / len(points)
        require(
            abs(held - due).max() <= 0.01,
            f"the facilities hold {held.round(3).tolist()}, but are due {due}.",
        )
    return "every facility holds the fraction that it is due, on 3 instances."


@exercise
def against_strips(attempt: Attempt) -> str:
    facilities = np.asarray(attempt(), dtype=float)
    require(facilities.shape == (16, 2), "return 16 points (x, y).")
    problem = rl.AreaPartition(facilities, (0, 0, 4, 4))
    samples = np.mgrid[0.0125:0.25:0.025, 0.0125:4:0.025].reshape(2, -1).T
    means = np.array([cdist(facilities - (i / 4, 0), samples).mean(axis=1) for i in range(16)])
    ratio = means[linear_sum_assignment(means)].sum() / rl.solve(problem, "grid-min-sum").objective
    require(
        ratio >= 3.3,
        f"the strips cost {ratio:.3g} times as much as the squares. Where do squares do best?",
    )
    return f"the strips cost {ratio:.3g} times as much as the squares."


@exercise
def compact_cells(attempt: Attempt) -> str:
    longest = 0.0
    for m in range(1, 41):
        corners = np.asarray(attempt(m), dtype=float)
        require(corners.shape == (m, 4), f"for m = {m}, return {m} tuples of four numbers.")
        cells, town = shapely.box(*corners.T), shapely.box(0, 0, math.sqrt(m), math.sqrt(m))
        require(np.allclose(shapely.area(cells), 1), f"for m = {m}, not every cell has area 1.")
        bare = town.difference(shapely.union_all(cells)).area
        require(bare < 1e-4, f"for m = {m}, an area of {bare:.3g} of the square is in no cell.")
        longest = max(longest, np.hypot(*(corners[:, 2:] - corners[:, :2]).T).max())
        require(longest <= 2 + 1e-9, f"for m = {m}, a cell has a diagonal of {longest:.4g}.")
    return f"your longest diagonal is {longest:.4g}."
