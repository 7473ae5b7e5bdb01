"""Dispersion: a tabu search for k sites that are far apart, and cliques of the conflict graph."""

import numpy as np

from ratiolab.basics.arrays import Bools, Floats, Ints
from ratiolab.kernels import kernel
from ratiolab.kernels.draws import below, seeded


@kernel
def spread(apart: Floats, opened: Ints, fixed: int, least: float, work: int, seed: int) -> bool:
    """Move the sites `opened[fixed:]`, in place, until every two are more than `least` apart.

    A move swaps a site that is in conflict for the one whose conflicts weigh least. The weights
    of the sites that it still conflicts with grow, which leads out of a local optimum.
    """
    rng = seeded(seed)
    m, k = len(apart), len(opened)
    weight, penalty, tabu = np.ones(k, np.int64), np.zeros(m, np.int64), np.zeros(m, np.int64)
    for site in opened:
        _penalise(penalty, apart[site], least, 1)
        tabu[site] = work + 9
    for step in range(1, 2 + work // (4 * m)):
        violated = [slot for slot in range(fixed, k) if penalty[opened[slot]] > weight[slot]]
        if not violated:
            return True
        slot = violated[below(rng, len(violated))]
        old, new, lightest, ties = opened[slot], opened[slot], np.inf, 0
        _penalise(penalty, apart[old], least, -weight[slot])
        for site in range(m):
            if penalty[site] <= lightest and tabu[site] < step:
                ties = ties + 1 if penalty[site] == lightest else 1
                lightest = penalty[site]
                new = site if below(rng, ties) == 0 else new
        tabu[old], opened[slot], weight[slot] = step + 1 + below(rng, 7), new, 1
        tabu[new] = work + 9
        _penalise(penalty, apart[new], least, 1)
        for other in range(k):
            if other != slot and apart[new, opened[other]] <= least:
                weight[other] += 1
                _penalise(penalty, apart[opened[other]], least, 1)
    return False


@kernel
def _penalise(penalty: Ints, distances: Floats, least: float, weight: int) -> None:
    for site in range(len(penalty)):
        penalty[site] += weight * (distances[site] <= least)


@kernel
def clique_of(conflict: Bools, order: Ints) -> Ints:
    """Take each site in turn that conflicts with all those taken."""
    taken, size = np.empty(len(order), np.int64), 0
    for site in order:
        for index in range(size):
            if not conflict[site, taken[index]]:
                break
        else:
            taken[size] = site
            size += 1
    return taken[:size]
