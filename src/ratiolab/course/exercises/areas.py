"""Lecture 6."""

import numpy as np
from scipy.spatial.distance import cdist

import ratiolab as rl
from ratiolab.course.marking import call, exercise, require


@exercise
def matched_squares(answer):
    for seed in range(8):
        problem = rl.generate("area-partition", size=9, seed=seed)
        yours, theirs = (rl.solve(problem, method).objective for method in (answer, "grid-centers"))
        require(
            yours <= theirs * (1 + 1e-9),
            f"your partition costs {yours:.3f}, and grid-centers {theirs:.3f}, on "
            f"{call('area-partition', seed, {'size': 9})}.",
        )
    return "you do as well as grid-centers on 8 instances."


@exercise
def balancing_weights(answer):
    ticks = np.arange(0.025, 2, 0.05)
    points = np.array([(x, y) for x in ticks for y in ticks])
    for seed in range(3):
        problem = rl.generate("area-partition", size=4, seed=seed)
        distances = cdist(points, problem.xy)
        weights = np.asarray(answer(distances.copy()), dtype=float)
        require(weights.shape == (4,), "return one weight for each column.")
        shares = np.bincount((distances - weights).argmin(axis=1), minlength=4) / len(points)
        require(
            abs(shares - 0.25).max() <= 0.01,
            f"the shares are {shares.round(2).tolist()}. Raise the weights of those with too few.",
        )
        dual = weights.sum() + 4 * (distances - weights).min(axis=1).mean()
        optimum = rl.solve(problem).objective
    return f"the shares are even. Your last dual value is {dual:.3f}; the optimum is {optimum:.3f}."
