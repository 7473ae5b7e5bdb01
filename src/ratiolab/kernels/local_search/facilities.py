"""Tabu search on which sites are open, where no capacity binds (Michel and Van Hentenryck)."""

import numpy as np

from ratiolab.basics.arrays import Bools, Floats, Ints
from ratiolab.kernels import kernel, summing_kernel
from ratiolab.kernels.draws import below, seeded
from ratiolab.kernels.small import copy_into


@kernel
def flip_search(costs: Floats, charges: Floats, start: Bools, moves: int, seed: int) -> Bools:
    """Open or shut the site that gains most and is not tabu, and keep the best seen.

    `costs` is sites × clients, for a whole client, and finite.

    >>> flip_search(np.array([[0.0, 9], [9, 0], [1, 1]]), np.full(3, 3.0), np.ones(3, bool), 9, 0)
    array([False, False,  True])
    """
    rng = seeded(seed)
    m, n = costs.shape
    is_open, best, least = start.copy(), start.copy(), np.inf
    near, second, home = np.empty(n), np.empty(n), np.empty(n, np.int64)
    tabu_until, gain, tenure = np.zeros(m, np.int64), np.empty(m), 5
    for move in range(moves + 1):
        cost = _assigned(costs, charges, is_open, near, second, home)
        if cost < least:
            copy_into(best, is_open)
            least = cost
        for j in range(m):
            gain[j] = charges[j] if is_open[j] else _saving(near, costs[j]) - charges[j]
        for i in range(n):
            gain[home[i]] -= second[i] - near[i]
        site = -1
        for j in range(m):
            allowed = tabu_until[j] <= move or cost - gain[j] < least * (1 - 1e-12)
            if allowed and gain[j] > -np.inf and (site < 0 or gain[j] > gain[site]):
                site = j
        if site < 0:
            continue
        if move % 50 == 0:
            tenure = 2 + below(rng, 2 + min(m // 4, 20))
        is_open[site] = not is_open[site]
        tabu_until[site] = move + (2 + below(rng, 3) if is_open[site] else 2 + tenure)
    return best


@kernel
def _assigned(
    costs: Floats, charges: Floats, is_open: Bools, near: Floats, second: Floats, home: Ints
) -> float:
    near[:], second[:], home[:] = np.inf, np.inf, 0
    for j in np.flatnonzero(is_open):
        for i in range(len(near)):
            home[i] = j if costs[j, i] < near[i] else home[i]
            second[i] = min(second[i], max(near[i], costs[j, i]))
            near[i] = min(near[i], costs[j, i])
    return float(near.sum() + (charges * is_open).sum())


@summing_kernel
def _saving(near: Floats, costs: Floats) -> float:
    total = 0.0
    for i in range(len(near)):
        total += near[i] - costs[i] if near[i] > costs[i] else 0.0
    return total
