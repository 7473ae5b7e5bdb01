"""Separation of zero-half cuts: constraints whose sum, halved and rounded up, is violated."""

import numpy as np

from ratiolab.basics.arrays import Bools, Floats, Ints
from ratiolab.kernels import kernel
from ratiolab.kernels.draws import below, seeded

Lists = tuple[Ints, Ints]


@kernel
def odd_sets(
    by_row: Lists,
    by_site: Lists,
    odd: Bools,
    slack: Floats,
    opened: Floats,
    seeds: Ints,
    steps: int,
) -> tuple[Bools, Floats]:
    """For each seed, a set of nearby rows whose right sides have an odd sum, and its loss.

    The lists hold the odd coefficients, and `odd` the odd right sides. The loss is the rows' slack
    plus the LP value of each site whose coefficients have an odd sum. The cut is violated
    if that is below 1. This is a tabu search that takes one row in or out at each step.
    """
    (row_starts, sites), (site_starts, rows), count = by_row, by_site, len(slack)
    rng = seeded(len(sites))
    found, least = np.zeros((len(seeds), count), np.bool_), np.ones(len(seeds))
    alone, around = slack.copy(), np.empty(count, np.int64)
    for row in range(count):
        for at in range(row_starts[row], row_starts[row + 1]):
            alone[row] += opened[sites[at]]
    for turn, row in enumerate(seeds):
        change, worth = alone.copy(), opened.copy()  # what taking a row or a site does to the loss
        inside, tabu_until = np.zeros(count, np.bool_), np.full(count, -1)
        loss, is_odd, size = 0.0, False, 0
        for step in range(steps):
            loss, is_odd, inside[row] = loss + change[row], is_odd != odd[row], not inside[row]
            change[row] += 2 * slack[row] * (-1 if inside[row] else 1)
            tabu_until[row] = step + 3 + below(rng, 5) if step else steps
            for at in range(row_starts[row], row_starts[row + 1]):
                site = sites[at]
                worth[site] = -worth[site]
                for entry in range(site_starts[site], site_starts[site + 1]):
                    other = rows[entry]
                    change[other] += 2 * worth[site]
                    if tabu_until[other] < 0:
                        around[size], tabu_until[other] = other, 0
                        size += 1
            if is_odd and loss < least[turn] - 1e-6:
                least[turn] = loss
                for at in range(count):
                    found[turn, at] = inside[at]
            best, row = np.inf, -1
            for at in range(size):
                other = around[at]
                value = change[other] + (0.0 if inside[other] else 0.02)  # small sets are sparse
                if value < best and tabu_until[other] <= step:
                    best, row = value, other
            if row < 0:
                break
    return found, least
