"""Sites that keep their distance: a local search for k of them, and the cliques that limit them."""

import numpy as np

from ratiolab.kernels import kernel
from ratiolab.kernels.draws import below, seeded
from ratiolab.problems.arrays import Bools, Floats, Ints


@kernel
def spread(apart: Floats, opened: Ints, fixed: int, least: float, work: int, seed: int) -> bool:
    """Move the sites `opened[fixed:]`, in place, until every two are more than `least` apart.

    A step lifts a site that has a clash, and puts it where the clashes weigh least. The weights
    of the sites that it still clashes with grow, which pushes the search out of a dead end.
    """
    rng = seeded(seed)
    m, k = len(apart), len(opened)
    weight, pressure, banned = np.ones(k, np.int64), np.zeros(m, np.int64), np.zeros(m, np.int64)
    for site in opened:
        _press(pressure, apart[site], least, 1)
        banned[site] = work + 9
    for step in range(1, 2 + work // (4 * m)):
        clashing = [slot for slot in range(fixed, k) if pressure[opened[slot]] > weight[slot]]
        if not clashing:
            return True
        slot = clashing[below(rng, len(clashing))]
        old, new, lightest, ties = opened[slot], opened[slot], np.inf, 0
        _press(pressure, apart[old], least, -weight[slot])
        for site in range(m):
            if pressure[site] <= lightest and banned[site] < step:
                ties = ties + 1 if pressure[site] == lightest else 1
                lightest = pressure[site]
                new = site if below(rng, ties) == 0 else new
        banned[old], opened[slot], weight[slot] = step + 1 + below(rng, 7), new, 1
        banned[new] = work + 9
        _press(pressure, apart[new], least, 1)
        for other in range(k):
            if other != slot and apart[new, opened[other]] <= least:
                weight[other] += 1
                _press(pressure, apart[opened[other]], least, 1)
    return False


@kernel
def _press(pressure: Ints, distances: Floats, least: float, weight: int) -> None:
    for site in range(len(pressure)):
        pressure[site] += weight * (distances[site] <= least)


@kernel
def clique_of(clash: Bools, order: Ints) -> Ints:
    """Take each site in turn that clashes with all those taken."""
    taken, size = np.empty(len(order), np.int64), 0
    for site in order:
        for index in range(size):
            if not clash[site, taken[index]]:
                break
        else:
            taken[size] = site
            size += 1
    return taken[:size]
